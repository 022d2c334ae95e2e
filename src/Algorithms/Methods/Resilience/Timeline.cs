using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Resilience;

/// <summary>The distribution of each disturbed link at any time.</summary>
/// <remarks>
/// A component is governed by the last disturbance that hit it, and is in the first of its stages whose end, a sum of durations, is
/// still to come. Its distribution is the sum over the stages of their probability times their distribution: equation 11 of Bai et
/// al. (2023), after Liu, Bai, Tao et al. (2022). Given the shared draws, components are hit and repaired independently, so at any one
/// time their own states are independent, and the network's diagram applies. The network's events hit those states as they always do.
/// </remarks>
/// <param name="Disturbances">Those within the horizon, in order of time.</param>
/// <param name="SharedDraws">The positions of those whose chance is drawn once for several links, ascending.</param>
internal sealed record Timeline(
    [property: WireName("horizon")] double Horizon,
    [property: WireName("disturbances")] Disturbance[] Disturbances,
    [property: WireName("exposedLinks")] ExposedLink[] ExposedLinks,
    [property: WireName("sharedDraws")] int[] SharedDraws)
{
    /// <summary>
    /// How closely polynomials on the mesh follow the probability of each stage. It can be coarse: the exact method refines the mesh,
    /// and the errors of samples are larger.
    /// </summary>
    private const double MeshTolerance = 1e-5;

    private readonly Lock scheduling = new();
    private StageSchedule[]? schedules;

    /// <summary>What a scenario does to the links of a problem.</summary>
    /// <param name="declared">The network before any outcome was given, in which those of the disturbances are looked up.</param>
    /// <param name="components">The network's components, to which <see cref="Link.Component"/> refers.</param>
    public static Timeline Of(Scenario scenario, Network declared, IReadOnlyList<Component> components, Problem problem)
    {
        Disturbance[] disturbances = [.. scenario.Disturbances.Where(each => each.At <= scenario.Horizon).OrderBy(each => each.At)];
        Dictionary<string, int> linkOf = [];
        for (int link = 0; link < problem.Links.Length; link++)
        {
            if (problem.Links[link].Component >= 0)
                linkOf[components[problem.Links[link].Component].Id] = link;
        }

        var hits = new List<Hit>?[problem.Links.Length];
        List<int> sharedDraws = [];
        foreach ((int index, Disturbance disturbance) in disturbances.Index())
        {
            ILookup<string, EventHit> hitsOn = disturbance.HitsIn(declared).Where(hit => hit.Chance > 0)
                .SelectMany(hit => hit.Components.Where(linkOf.ContainsKey).Select(id => (Id: id, Hit: hit)))
                .ToLookup(pair => pair.Id, pair => pair.Hit);
            // A draw ties no links together if it is certain, or if it is for one link alone.
            bool isShared = disturbance is { Together: true, Chance: > 0 and < 1 } && hitsOn.Count > 1;
            if (isShared)
                sharedDraws.Add(index);
            foreach (IGrouping<string, EventHit> own in hitsOn)
            {
                int link = linkOf[own.Key];
                var damage = new ComponentDamage(components[problem.Links[link].Component], problem.Links[link].Probabilities, own);
                double chance = (isShared ? 1 : disturbance.Chance ?? 1) * damage.Chance;
                hits[link] ??= [];
                hits[link]!.Add(new(index, chance, [.. disturbance.Stages.Select(damage.DistributionIn)]));
            }
        }
        IEnumerable<ExposedLink> exposed = Arrays.Range(hits.Length).Where(link => hits[link] is not null)
            .Select(link => new ExposedLink(link, problem.Links[link].Probabilities, [.. hits[link]!]));
        return new((double)scenario.Horizon, disturbances, [.. exposed], [.. sharedDraws]);
    }

    /// <summary>A time of a scenario as a double. Equal decimals give equal doubles, however they were written.</summary>
    public static double ToTime(decimal time) => (double)Decimals.Trim(time);

    /// <summary>
    /// Ascending times from 0 to the horizon. Between two of them nothing jumps, and a polynomial follows every stage's probability.
    /// </summary>
    public List<double> Mesh(CancellationToken cancellation)
    {
        StageSchedule[] all = Schedules(cancellation);
        StageEnd[] ends = [.. all.SelectMany(schedule => schedule.Ends).Distinct()];
        IEnumerable<double> jumps = all.Select(schedule => schedule.Start).Concat(ends.Select(end => end.Earliest));
        List<double> mesh = [.. jumps.Where(time => time < Horizon).Append(0).Append(Horizon).Distinct().Order()];
        foreach (StageEnd end in ends.Where(end => end.Delay is not null))
        {
            cancellation.ThrowIfCancellationRequested();
            List<ChebyshevInterpolant> polynomials = ChebyshevInterpolant.Fit(
                mesh, times => Array.ConvertAll(times, end.ProbabilityAfter), polynomial => polynomial.Error <= MeshTolerance);
            mesh = [.. polynomials.Select(polynomial => polynomial.From), Horizon];
        }
        return mesh;
    }

    /// <summary>The chance of a disturbance's shared draw; 1 if it has none.</summary>
    public double SharedChance(int disturbance) =>
        Array.BinarySearch(SharedDraws, disturbance) >= 0 ? Disturbances[disturbance].Chance!.Value : 1;

    /// <summary>A reader of the distributions, for one thread.</summary>
    public TimelineCursor NewCursor(CancellationToken cancellation) => new(this, Schedules(cancellation));

    /// <summary>The schedules are slow to make, so they are made once, by the first piece that needs them.</summary>
    private StageSchedule[] Schedules(CancellationToken cancellation)
    {
        lock (scheduling)
        {
            schedules ??= StageSchedule.Of(Disturbances, Horizon, cancellation);
            return schedules;
        }
    }
}
