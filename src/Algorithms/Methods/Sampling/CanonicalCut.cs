using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Methods.Sampling;

/// <summary>Picks one minimum cut of each state vector that fails, which <see cref="CutStep.Allows"/>. For one thread.</summary>
/// <remarks>
/// The nodes that can still reach the sink after a maximum flow are the same for every such flow, and are the sink's side of a minimum
/// cut. The source's side is what the source is connected to without them, directions aside; the other nodes join the sink, which adds
/// no link to the cut. So each side is connected to its terminal and has no island. A split node's entry is next to its exit and
/// reaches the sink only if that does, so an exit never stands with the source alone.
/// </remarks>
internal sealed class CanonicalCut
{
    /// <summary>About the <see cref="WorkSteps"/> for each link in a maximum flow, and in one look at all nodes.</summary>
    public const long StepsPerLinkToFlow = 12, StepsPerLinkToScan = 2;

    /// <summary>A sum of capacities is held to this, so that it cannot overflow. No cut below the demand can make it negative.</summary>
    private const long MaxGrowth = 2 * Problem.MaxCapacity;

    private readonly Problem problem;
    private readonly Adjacency graph;
    private readonly MaxFlow flow;
    private readonly bool[] sourceSide;
    private readonly int[] queue;

    public CanonicalCut(Problem problem)
    {
        this.problem = problem;
        graph = new Adjacency(problem);
        flow = new MaxFlow(graph);
        sourceSide = new bool[problem.Nodes];
        queue = new int[problem.Nodes];
    }

    /// <summary>The work so far.</summary>
    public long Steps { get; private set; }

    /// <summary>Whether the problem fails with these capacities of its links. It goes on from the flow of the last call.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Fails(ReadOnlySpan<long> capacities)
    {
        // Raising comes first, so that the flow of a link that is lowered more often finds a way around it.
        for (int link = 0; link < capacities.Length; link++)
            flow.SetCapacity(link, Math.Max(capacities[link], flow.Capacity(link)));
        for (int link = 0; link < capacities.Length; link++)
            flow.SetCapacity(link, capacities[link]);
        Steps += StepsPerLinkToFlow * capacities.Length;
        return flow.Augment(problem.Demand) < problem.Demand;
    }

    /// <summary>Whether a cut that is too small is the one picked for these capacities.</summary>
    /// <param name="withSource">For each node, whether the cut has it on the source's side.</param>
    public bool Is(ReadOnlySpan<bool> withSource, ReadOnlySpan<long> capacities) =>
        !ShrinksByOneNode(withSource, capacities) && Fails(capacities) && SourceSide().SequenceEqual(withSource);

    /// <summary>After <see cref="Fails"/> has returned true: for each node, whether it stands with the source.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ReadOnlySpan<bool> SourceSide()
    {
        Array.Clear(sourceSide);
        sourceSide[Problem.Source] = true;
        queue[0] = Problem.Source;
        for (int next = 0, end = 1; next < end; next++)
        {
            foreach (HalfArc half in graph.At(queue[next]))
            {
                // A schedule does not count a link of the source that is always empty as a connection.
                bool isEmptySupply = next == 0 && problem.Links[half.Link].Top == 0;
                if (sourceSide[half.Head] || flow.ReachesSink(half.Head) || isEmptySupply)
                    continue;
                sourceSide[half.Head] = true;
                queue[end++] = half.Head;
            }
        }
        return sourceSide;
    }

    /// <summary>Whether one node could change sides and leave a smaller cut. That rules most cuts out without a maximum flow.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool ShrinksByOneNode(ReadOnlySpan<bool> withSource, ReadOnlySpan<long> capacities)
    {
        Steps += StepsPerLinkToScan * capacities.Length;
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
}
