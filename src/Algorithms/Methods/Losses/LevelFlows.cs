using System.Runtime.CompilerServices;
using Flowrel.Graphs;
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

    // The state of each link. A component that varies has a point in its distribution instead, since its states may merge at a level.
    private readonly int[] states = new int[envelope.Links.Length];
    private readonly double[] points = new double[envelope.Links.Length];

    private double unit;
    private long ownSteps;

    /// <summary>The work so far.</summary>
    public long Steps => ownSteps + flow.Steps;

    /// <summary>Goes on to the vector with these capacities at the envelope.</summary>
    /// <param name="random">Chooses among the states that the envelope does not tell apart.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Take(ReadOnlySpan<long> drawn, RandomStream random)
    {
        for (int position = 0; position < states.Length; position++)
        {
            Link link = envelope.Links[position];
            int state = Routing.StateFor(link.Capacities, drawn[position]);
            states[position] = state;
            if (!Varies(link))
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
            capacities[position] = link.Capacities[Varies(link) ? StateAt(link, points[position]) : states[position]];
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

    private bool Varies(Link link) => link.Component >= model.Sinks.Length;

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
