using System.Runtime.CompilerServices;
using Flowrel.Graphs;
using Flowrel.Methods.Sampling;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Losses;

/// <summary>Finds what a state vector that was drawn at an envelope lacks at other levels of its model. For one thread.</summary>
/// <remarks>Where a level's numbers need rounding, it is in their favour, so that a demand which is met exactly is not lost.</remarks>
internal sealed class LevelFlows(LoadModel model, LoadLevel[] levels, Problem envelope)
{
    /// <summary>About the work steps for each link in making the problem of a level.</summary>
    private const long StepsPerLinkInLevel = 40;

    /// <summary>The problems of levels are kept while they have no more links than this in all, which is some tens of megabytes.</summary>
    private const int MaxKeptLinks = 300_000;

    private readonly FairFlow flow = new(envelope);
    private readonly Dictionary<int, LevelProblem> kept = [];
    private readonly long[] capacities = new long[envelope.Links.Length];
    private readonly double[] sinkShortfalls = new double[model.Sinks.Length];

    // The state of each link. One whose states may merge at a level has a point in its distribution instead.
    private readonly int[] states = new int[envelope.Links.Length];
    private readonly double[] points = new double[envelope.Links.Length];

    private double unit;
    private long ownSteps;

    /// <summary>The work so far.</summary>
    public long Steps => ownSteps + flow.Steps;

    /// <summary>Whether a link that can be hit has states that are equal at an envelope, and may differ at one of its levels.</summary>
    public static bool NeedsStates(LoadModel model, Problem envelope) => Array.Exists(envelope.Links, link =>
    {
        if (link.Hazard is null || link.Component < model.Sinks.Length)
            return false;
        decimal[] declared = model.Components[link.Component - model.Sinks.Length].Capacities;
        return Enumerable.Range(1, declared.Length - 1).Any(state => declared[state - 1] < declared[state]
            && link.Capacities[state - 1] == link.Capacities[state] && link.Capacities[state] < envelope.Demand);
    });

    /// <summary>Goes on to the vector with these capacities at the envelope.</summary>
    /// <param name="hits">Its hits. Null if no event happens in it, or if no link <see cref="NeedsStates"/>.</param>
    /// <param name="random">Chooses among the states that the envelope does not tell apart.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Take(ReadOnlySpan<long> drawn, DrawnHits? hits, RandomStream random)
    {
        for (int position = 0; position < states.Length; position++)
        {
            Link link = envelope.Links[position];
            int state = Routing.StateFor(link.Capacities, drawn[position]);
            states[position] = state;
            if (link.Hazard is not null && Varies(link))
                states[position] = hits?.StateOf(position) ?? AmongEqualStates(link, state, random.Uniform(position));
            if (!MayMerge(link))
                continue;
            points[position] = random.Uniform(position) * link.Probabilities[state];
            for (int below = 0; below < state; below++)
                points[position] += link.Probabilities[below];
        }
    }

    /// <summary>The shortfall of the vector at a level, in the network's own units.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Shortfall(int level)
    {
        LevelProblem at = ProblemAt(level);
        for (int position = 0; position < capacities.Length; position++)
        {
            Link link = at.Problem.Links[position];
            capacities[position] = link.Capacities[MayMerge(link) ? StateAt(link, points[position]) : states[position]];
        }
        unit = at.Unit;
        return unit * flow.Shortfall(capacities, at.Problem.Demand);
    }

    /// <summary>After <see cref="Shortfall"/>: what each sink that has a link lacks in the fairest flow. The array is used again.</summary>
    public double[] SinkShortfalls()
    {
        flow.MakeFair();
        for (int link = 0; link < capacities.Length; link++)
        {
            int sink = envelope.Links[link].Component;
            if (sink >= 0 && sink < sinkShortfalls.Length)
                sinkShortfalls[sink] = flow.LostShare(link) * capacities[link] * unit;
        }
        return sinkShortfalls;
    }

    private static int StateAt(Link link, double point)
    {
        int state = 0;
        for (double upTo = link.Probabilities[0]; point >= upTo && state + 1 < link.Probabilities.Length; upTo += link.Probabilities[state])
            state++;
        return state;
    }

    /// <summary>Draws by their own probabilities among the states that have the capacity of one, which is the lowest of them.</summary>
    private static int AmongEqualStates(Link link, int state, double uniform)
    {
        int last = Array.LastIndexOf(link.Capacities, link.Capacities[state]);
        double point = 0;
        for (int equal = state; equal <= last; equal++)
            point += uniform * link.Probabilities[equal];
        for (; state < last && point >= link.Probabilities[state]; state++)
            point -= link.Probabilities[state];
        return state;
    }

    private bool Varies(Link link) => link.Component >= model.Sinks.Length;

    /// <summary>Whether it may have other states at each level. One that can be hit keeps them all.</summary>
    private bool MayMerge(Link link) => Varies(link) && link.Hazard is null;

    private LevelProblem ProblemAt(int level)
    {
        if (kept.TryGetValue(level, out LevelProblem? at))
            return at;
        ownSteps += StepsPerLinkInLevel * capacities.Length;
        at = model.At(levels[level], optimistic: true);
        if ((long)kept.Count * capacities.Length <= MaxKeptLinks)
            kept[level] = at;
        return at;
    }
}
