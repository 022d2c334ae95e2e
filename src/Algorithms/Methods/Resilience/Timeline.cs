using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Resilience;

/// <summary>The distribution of each disturbed link at any time.</summary>
/// <remarks>
/// A component is governed by the last disturbance that hit it, and is in the first of its stages whose end, a sum of durations, is
/// still to come. Its distribution is the sum over the stages of their probability times their distribution: equation 11 of Bai et
/// al. (2023), after Liu, Bai, Tao et al. (2022). Components are hit and repaired independently, so at any one time their states are
/// independent, and the network's diagram applies.
/// </remarks>
/// <param name="Disturbances">Those within the horizon, in order of time.</param>
internal sealed record Timeline(
    [property: WireName("horizon")] double Horizon,
    [property: WireName("disturbances")] Disturbance[] Disturbances,
    [property: WireName("exposedLinks")] ExposedLink[] ExposedLinks)
{
    /// <summary>
    /// How closely polynomials on the mesh follow the probability of each stage. It can be coarse: the exact method refines the mesh,
    /// and the errors of samples are larger.
    /// </summary>
    private const double MeshTolerance = 1e-5;

    private readonly Lock scheduling = new();
    private StageSchedule[]? schedules;

    /// <summary>What a scenario does to the links of a problem.</summary>
    /// <param name="components">The network's components, to which <see cref="Link.Component"/> refers.</param>
    public static Timeline Of(Scenario scenario, IReadOnlyList<Component> components, Problem problem)
    {
        Disturbance[] disturbances = [.. scenario.Disturbances.Where(each => each.At <= scenario.Horizon).OrderBy(each => each.At)];
        ILookup<string, int> disturbancesOf = disturbances
            .SelectMany((disturbance, index) => disturbance.Components.Select(id => (Id: id, Index: index)))
            .ToLookup(pair => pair.Id, pair => pair.Index);
        List<ExposedLink> exposed = [];
        for (int position = 0; position < problem.Links.Length; position++)
        {
            Link link = problem.Links[position];
            if (link.Component < 0 || !disturbancesOf.Contains(components[link.Component].Id))
                continue;
            Component component = components[link.Component];
            IEnumerable<Hit> hits = disturbancesOf[component.Id].Select(
                index => new Hit(index, [.. disturbances[index].Stages.Select(stage => Distribution(stage, component, link))]));
            exposed.Add(new ExposedLink(position, link.Probabilities, [.. hits]));
        }
        return new((double)scenario.Horizon, disturbances, [.. exposed]);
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

    /// <summary>A reader of the distributions, for one thread.</summary>
    public TimelineCursor NewCursor(CancellationToken cancellation) => new(this, Schedules(cancellation));

    /// <summary>The distribution of every link of the problem at one time.</summary>
    public double[][] Distributions(Problem problem, double time, CancellationToken cancellation)
    {
        double[][] distributions = Array.ConvertAll(problem.Links, link => link.Probabilities);
        TimelineCursor cursor = NewCursor(cancellation);
        cursor.MoveTo(time);
        foreach (ExposedLink exposed in ExposedLinks)
            distributions[exposed.Link] = cursor.Distribution(exposed).ToArray();
        return distributions;
    }

    /// <summary>A link's distribution in a stage, by ascending capacity.</summary>
    private static double[] Distribution(Stage stage, Component component, Link link)
    {
        int[] ascending = component.Ascending();
        if (stage.Probabilities is { } declared)
        {
            double sum = declared.Sum();
            return [.. ascending.Select(state => declared[state] / sum)];
        }

        int[] falls = component.Falls(stage.Keeps!.Value);
        var distribution = new double[falls.Length];
        for (int state = 0; state < falls.Length; state++)
            distribution[falls[state]] += link.Probabilities[state];
        return distribution;
    }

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
