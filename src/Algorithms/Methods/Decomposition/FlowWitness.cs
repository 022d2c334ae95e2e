using System.Runtime.CompilerServices;
using Flowrel.Graphs;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Decomposition;

/// <summary>The witness of a plain problem: a flow of the demand that is found greedily to need little uncertain capacity.</summary>
internal sealed class FlowWitness(UnspecifiedSet set, RepairableFlow flow, StateSampler sampler) : Witness(set)
{
    /// <summary>The steps that the first flow may spend on cheap paths, which can be very many. Then any flow will do.</summary>
    private const long MaxPricedSteps = 10_000_000;

    /// <summary>The changes that it may make meanwhile, since each is kept in memory.</summary>
    private const long MaxPricedChanges = MaxPricedSteps / 10;

    private RiskPrices prices = new(set);
    private DrawnCapacities drawn = new(set, sampler);

    public override long Steps => flow.Steps;

    public override int Changes => flow.Changes;

    public RepairableFlow Flow => flow;

    /// <summary>The present random vector.</summary>
    public ref DrawnCapacities Drawn => ref drawn;

    /// <summary>The flow on each half with which to start, or null if no possible state carries the demand.</summary>
    public static long[]? FirstFlow(Problem problem, Adjacency graph, CancellationToken cancellation)
    {
        var flow = new RepairableFlow(graph, new long[graph.Halves.Length], cancellation);
        var all = new UnspecifiedSet(problem);
        var prices = new RiskPrices(all);
        long left = problem.Demand;
        while (left > 0 && flow.Steps < MaxPricedSteps && flow.Changes < MaxPricedChanges)
        {
            long sent = flow.SendCheapest(Problem.Source, Problem.Sink, left, ref prices);
            if (sent == 0)
                return null;
            left -= sent;
        }
        return left == 0 ? [.. flow.Flows] : AnyFlow(problem, graph, all, cancellation);
    }

    public override int ChangedLink(int change) => flow.ChangedLink(change);

    public override void Undo(int kept) => flow.Undo(kept);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override int Needs(int link) => Set.Holding(link, flow.UsedCapacity(link));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override bool Repair(int link) => flow.RepairCheaply(link, ref prices);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override bool Carries(RandomStream sample, ReadOnlySpan<Pivot> pivots)
    {
        drawn.Begin(sample);
        return flow.Fits(pivots, ref drawn);
    }

    /// <summary>A flow of the demand on each half that fills the low states before it uses the high; null if there is none.</summary>
    private static long[]? AnyFlow(Problem problem, Adjacency graph, UnspecifiedSet all, CancellationToken cancellation)
    {
        var flow = new MaxFlow(graph);
        foreach (int[] states in (int[][])[all.Low, all.High])
        {
            cancellation.ThrowIfCancellationRequested();
            for (int link = 0; link < problem.Links.Length; link++)
                flow.SetCapacity(link, all.Capacities[link][states[link]]);
            flow.Augment(problem.Demand);
        }
        if (flow.Value < problem.Demand)
            return null;

        var flows = new long[graph.Halves.Length];
        for (int link = 0; link < problem.Links.Length; link++)
        {
            Set(graph.Links[link].First, flow.ArcFlow(link, 0));
            Set(graph.Links[link].Last, flow.ArcFlow(link, problem.Links[link].Arcs.Length - 1));
        }
        return flows;

        void Set(int half, long amount)
        {
            flows[half] = amount;
            flows[graph.Mates[half]] = -amount;
        }
    }

    /// <summary>Capacity that the set guarantees is free. Each further state costs the probability of falling just short of it.</summary>
    private readonly struct RiskPrices(UnspecifiedSet set) : ICapacities, ICapacityPrices
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public long Of(int link) => set.Capacities[link][set.High[link]];

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public (double Price, long UpTo) Quote(int link, long flow)
        {
            int state = set.Holding(link, flow);
            long[] capacities = set.Capacities[link];
            return capacities[state] > flow || state == set.High[link]
                ? (0, capacities[state])
                : (set.Probabilities[link][state], capacities[state + 1]);
        }
    }
}
