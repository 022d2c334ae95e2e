using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Decomposition;
using Flowrel.Problems;

namespace Flowrel.Methods.Sampling;

/// <summary>Picks one minimum cut of each state vector that fails, which <see cref="CutStep.Allows"/>. For one thread.</summary>
/// <remarks>
/// <para>
/// The nodes that can still reach the sink after a maximum flow are the same for every such flow, and are the sink's side of a minimum
/// cut. The source's side is what the source is connected to without them, directions aside; the other nodes join the sink, which adds
/// no link to the cut. So each side is connected to its terminal and has no island. A split node's entry is next to its exit and
/// reaches the sink only if that does, so an exit never stands with the source alone.
/// </para>
/// <para>
/// A maximum flow is found by repairing one flow of the demand. What the network cannot carry takes a <em>bypass</em>, which is an extra
/// link from the source to the sink.
/// </para>
/// </remarks>
internal sealed class CanonicalCut
{
    /// <summary>About the <see cref="WorkSteps"/> for each link in one look at all nodes.</summary>
    private const long StepsPerLinkToScan = 2;

    /// <summary>A sum of capacities is held to this, so that it cannot overflow. No cut below the demand can make it negative.</summary>
    private const long MaxGrowth = 2 * Problem.MaxCapacity;

    private readonly Problem problem;
    private readonly Adjacency graph;
    private readonly RepairableFlow flow;

    /// <summary>The links that the flow uses before any repair.</summary>
    private readonly int[] usedLinks;

    /// <summary>The position of the bypass among the links.</summary>
    private readonly int bypass;

    /// <summary>What the bypass takes with every link at its top.</summary>
    private readonly long leastBypassed;

    /// <summary>The capacities of the links, and then that of the bypass.</summary>
    private readonly long[] capacities;

    private readonly bool[] reachesSink, sourceSide;
    private readonly int[] queue;
    private long scans;

    public CanonicalCut(Problem problem, CancellationToken cancellation)
    {
        this.problem = problem;
        bypass = problem.Links.Length;
        graph = new Adjacency(problem.Nodes, [.. problem.Links.Select(link => link.Arcs), [new Arc(Problem.Source, Problem.Sink)]]);
        var first = new MaxFlow(graph);
        for (int link = 0; link < bypass; link++)
            first.SetCapacity(link, problem.Links[link].Top);
        leastBypassed = problem.Demand - first.Augment(problem.Demand);
        first.SetCapacity(bypass, leastBypassed);
        first.Augment(problem.Demand);
        flow = new RepairableFlow(graph, Arrays.Create(graph.Halves.Length, FlowOn), cancellation);
        usedLinks = Array.FindAll(Arrays.Range(bypass), link => flow.UsedCapacity(link) > 0);
        capacities = new long[bypass + 1];
        reachesSink = new bool[problem.Nodes];
        sourceSide = new bool[problem.Nodes];
        queue = new int[problem.Nodes];

        long FlowOn(int half) => (graph.Halves[half].Outgoing ? first.Capacity(graph.Halves[half].Link) : 0) - first.Residual(half);
    }

    /// <summary>The capacity of each link in the vector in hand, which the caller fills in.</summary>
    public Span<long> Capacities => capacities.AsSpan(0, bypass);

    /// <summary>The work so far.</summary>
    public long Steps => flow.Steps + (StepsPerLinkToScan * bypass * scans);

    /// <summary>After <see cref="Fails"/>: what the maximum flow lacks of the demand.</summary>
    public long Shortfall => capacities[bypass];

    /// <summary>Whether the vector in hand fails.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Fails()
    {
        flow.Undo(0);
        capacities[bypass] = leastBypassed;
        var given = new GivenCapacities(capacities);
        foreach (int link in usedLinks)
        {
            // A surplus that finds no way around its link lowers the maximum flow by just so much.
            while (!flow.Repair(link, ref given))
                capacities[bypass] += flow.Surplus(link, capacities[link]);
        }
        return capacities[bypass] > 0;
    }

    /// <summary>Whether a cut is the one picked for the vector in hand.</summary>
    /// <param name="withSource">For each node, whether the cut has it on the source's side.</param>
    /// <param name="shortfall">How far the cut is below the demand. It is above 0.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Is(ReadOnlySpan<bool> withSource, long shortfall)
    {
        if (shortfall < leastBypassed || ShrinksByOneNode(withSource))
            return false;
        // It is a minimum cut just when the rest of the demand can flow.
        flow.Undo(0);
        capacities[bypass] = shortfall;
        var given = new GivenCapacities(capacities);
        foreach (int link in usedLinks)
        {
            if (flow.UsedCapacity(link) > capacities[link] && !flow.Repair(link, ref given))
                return false;
        }
        return SourceSide().SequenceEqual(withSource);
    }

    /// <summary>After <see cref="Fails"/> has returned true: for each node, whether it stands with the source.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ReadOnlySpan<bool> SourceSide()
    {
        scans++;
        FindNodesThatReachSink();
        Array.Clear(sourceSide);
        sourceSide[Problem.Source] = true;
        queue[0] = Problem.Source;
        for (int next = 0, end = 1; next < end; next++)
        {
            foreach (HalfArc half in graph.At(queue[next]))
            {
                // A schedule does not count a link of the source that is always empty as a connection.
                if (sourceSide[half.Head] || reachesSink[half.Head] || (next == 0 && problem.Links[half.Link].Top == 0))
                    continue;
                sourceSide[half.Head] = true;
                queue[end++] = half.Head;
            }
        }
        return sourceSide;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FindNodesThatReachSink()
    {
        ReadOnlySpan<long> flows = flow.Flows;
        Array.Clear(reachesSink);
        reachesSink[Problem.Sink] = true;
        queue[0] = Problem.Sink;
        for (int next = 0, end = 1; next < end; next++)
        {
            for (int at = graph.First[queue[next]]; at < graph.First[queue[next] + 1]; at++)
            {
                HalfArc half = graph.Halves[at];
                if (reachesSink[half.Head] || (half.Incoming ? capacities[half.Link] : 0) + flows[at] <= 0)
                    continue;
                reachesSink[half.Head] = true;
                queue[end++] = half.Head;
            }
        }
    }

    /// <summary>Whether one node could change sides and leave a smaller cut. That rules most cuts out without a maximum flow.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool ShrinksByOneNode(ReadOnlySpan<bool> withSource)
    {
        scans++;
        for (int node = Problem.Sink + 1; node < withSource.Length; node++)
        {
            bool side = withSource[node];
            long growth = 0;
            foreach (HalfArc half in graph.At(node))
            {
                // An arc to the other side is cut now, and one to the same side would be, if it leads towards the sink.
                bool crosses = withSource[half.Head] != side;
                if (crosses == side ? half.Outgoing : half.Incoming)
                    growth = Math.Min(MaxGrowth, growth + (crosses ? -capacities[half.Link] : capacities[half.Link]));
            }
            if (growth < 0)
                return true;
        }
        return false;
    }

    private readonly struct GivenCapacities(long[] capacities) : ICapacities
    {
        public long Of(int link) => capacities[link];
    }
}
