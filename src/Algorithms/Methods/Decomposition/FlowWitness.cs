using System.Runtime.CompilerServices;
using Flowrel.Graphs;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Decomposition;

/// <summary>The witness of a plain problem: a flow of the demand that leans on uncertain capacity as little as it easily can.</summary>
internal sealed class FlowWitness(UnspecifiedSet set, RepairableFlow flow, StateSampler sampler) : Witness(set)
{
    /// <summary>The steps that the first flow may spend on cheap paths.</summary>
    private const long MostPricedSteps = 10_000_000;

    private Terms terms = new(set);
    private DrawnCapacities drawn = new(set, sampler);

    public override long Steps => flow.Steps;

    public override int Changes => flow.Changes;

    public RepairableFlow Flow => flow;

    /// <summary>The random vector in hand.</summary>
    public ref DrawnCapacities Drawn => ref drawn;

    /// <summary>The flow on each half with which to start, or null if no possible state carries the demand.</summary>
    public static long[]? FirstFlow(Problem problem, Adjacency graph, CancellationToken cancellation)
    {
        var flows = new long[graph.Halves.Length];
        var flow = new RepairableFlow(graph, flows, cancellation);
        var all = new UnspecifiedSet(problem);
        var terms = new Terms(all);
        long left = problem.Demand;
        while (left > 0 && flow.Steps < MostPricedSteps && flow.Changes < MostPricedSteps / 10)
        {
            long sent = flow.SendCheapest(Problem.Source, Problem.Sink, left, ref terms);
            if (sent == 0)
                return null;
            left -= sent;
        }
        if (left == 0)
            return [.. flow.Flows];

        var any = new MaxFlow(problem);
        foreach (int[] states in (int[][])[all.Low, all.High])
        {
            cancellation.ThrowIfCancellationRequested();
            for (int link = 0; link < problem.Links.Length; link++)
                any.SetCapacity(link, all.Capacities[link][states[link]]);
            any.Augment(problem.Demand);
        }
        if (any.Value < problem.Demand)
            return null;
        for (int link = 0; link < problem.Links.Length; link++)
        {
            (int one, int other) = graph.Along[link];
            flows[graph.Halves[one].Mate] = -(flows[one] = any.ArcFlow(link, 0));
            flows[graph.Halves[other].Mate] = -(flows[other] = any.ArcFlow(link, problem.Links[link].Arcs.Length - 1));
        }
        return flows;
    }

    public override int ChangedLink(int change) => flow.ChangedLink(change);

    public override void Undo(int kept) => flow.Undo(kept);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override int Needs(int link) => Set.Holding(link, flow.On(link));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override bool Repair(int link) => flow.RepairCheaply(link, ref terms);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override bool Carries(RandomStream sample, ReadOnlySpan<Pivot> doubtful)
    {
        drawn.Begin(sample);
        return flow.Fits(doubtful, ref drawn);
    }

    /// <summary>Capacity that the set guarantees is free. Each further state costs the probability of falling just short of it.</summary>
    private readonly struct Terms(UnspecifiedSet set) : ICapacities, ICapacityPrices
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
