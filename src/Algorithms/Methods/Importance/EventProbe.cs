using System.Runtime.InteropServices;
using Flowrel.Methods.Sampling;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Importance;

/// <summary>The probe of a problem with events. Its variables are the links' own states, and whether each event happens.</summary>
/// <remarks>
/// The events and the own states are drawn independently, so their weights multiply. The events come from a defensive
/// <see cref="EventSampler"/>. The tilts of the own states aim at failures without an event, while a failure with one often needs only
/// one or two rare states more. So some samples take their own states from <see cref="RaisedStates"/> instead.
/// </remarks>
/// <param name="links">A probe of the problem without its events.</param>
internal sealed class EventProbe(Problem problem, LinkProbe links, RaisedStates raised) : StateProbe
{
    /// <summary>A less likely event is tried in the samples that work, since those that draw it weigh too little to square.</summary>
    public const double MinProbability = 1e-100;

    /// <summary>The factor by which a sample may weigh more than its own states do under their tilts.</summary>
    public const double MaxFactor = EventSampler.MaxWeight / (1 - RaisedShare);

    /// <summary>The share of the samples whose own states are raised.</summary>
    private const double RaisedShare = 1.0 / 3;

    /// <summary>The fork of a sample's stream that decides whether its own states are raised. No other sampler uses it.</summary>
    private const long RaisedFork = -2_000_003;

    /// <summary>The steps charged for drawing and weighing one variable.</summary>
    private const int StepsPerVariable = 4;

    private readonly EventSampler events = EventSampler.Defensive(problem);
    private readonly int[] own = new int[problem.Links.Length];
    private readonly int[] impossible = Array.FindAll(
        Arrays.Range(problem.Events.Length), cause => problem.Events[cause].Probabilities[ProblemEvent.Happens] < MinProbability);

    private readonly List<int> hitBefore = [];
    private readonly List<(int Link, int State)> changes = [];
    private long steps;

    public override long Steps => links.Steps + steps;

    /// <summary>For each event, what <see cref="MaxFactor"/> is among the samples in which it happens.</summary>
    /// <remarks>
    /// A defensive sampler forces each of n events in 1/(3n) of its samples. It then draws an outcome with at least half its share, and
    /// in half of those samples any hits by chance as they are declared.
    /// </remarks>
    public static double[] MaxFactorsGiven(Problem problem)
    {
        bool hasChances = Array.Exists(problem.Links, link => Array.Exists(link.Hazard?.Hits ?? [], hit => hit.Miss > 0));
        int forced = EventHits.Hitting(problem).Length;
        return Array.ConvertAll(problem.Events, cause =>
        {
            double dilution = forced * (cause.Shares.Length > 1 ? 2 : 1) * (hasChances ? 2 : 1);
            return MaxFactor * Math.Min(1, dilution * cause.Probabilities[ProblemEvent.Happens]);
        });
    }

    public override (bool Works, double Weight) Draw(RandomStream sample, List<(int Variable, int State)> candidates)
    {
        double weight = DrawOwnStates(sample);
        events.Draw(sample);
        foreach (int link in events.HitLinks)
            links[link] = events.StateAfter(link, own[link]);
        steps += StepsPerVariable * (own.Length + problem.Events.Length);
        bool works = links.Decide(candidates);

        // The candidates came with their states after the hits. A hit link's own state is the one that it has, and is enough.
        foreach (ref (int Variable, int State) candidate in CollectionsMarshal.AsSpan(candidates))
        {
            if (!works || events.StateAfter(candidate.Variable, candidate.State) < candidate.State)
                candidate.State = own[candidate.Variable];
        }
        foreach (int cause in works ? impossible : events.Happened)
        {
            bool happens = events.Outcomes[cause] != ProblemEvent.NoOutcome;
            candidates.Add((own.Length + cause, happens ? ProblemEvent.Happens : ProblemEvent.DoesNotHappen));
        }
        return (works, weight * events.Weight);
    }

    public override bool Carries(int variable, int state)
    {
        if (variable < own.Length)
            return links.Carries(variable, events.StateAfter(variable, state));
        bool happens = state == ProblemEvent.Happens;
        hitBefore.Clear();
        hitBefore.AddRange(events.HitLinks);
        events.Switch(variable - own.Length, happens);
        changes.Clear();
        foreach (int link in happens ? events.HitLinks : hitBefore)
        {
            int after = events.StateAfter(link, own[link]);
            if (after != links[link])
                changes.Add((link, after));
        }
        events.Restore();
        steps += problem.Events.Length + hitBefore.Count;
        return links.Carries(CollectionsMarshal.AsSpan(changes));
    }

    /// <returns>Their weight.</returns>
    private double DrawOwnStates(RandomStream sample)
    {
        bool isRaised = sample.Fork(RaisedFork).Uniform(0) < RaisedShare;
        double share = links.Begin(sample, mayTilt: !isRaised);
        for (int link = 0; link < own.Length; link++)
        {
            if (isRaised)
                links[link] = raised.Draw(link, sample.Uniform(link));
            own[link] = links[link];
        }
        return share / (((1 - RaisedShare) / links.Weigh()) + (RaisedShare * raised.Ratio(own)));
    }
}
