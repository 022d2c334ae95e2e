using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Methods.Pruning;

/// <summary>Another side of the same frontier, whose cut to come is never more than so much larger.</summary>
/// <param name="Side">Its position in the layer.</param>
internal readonly record struct Neighbour(int Side, long ExtraCapacity);

/// <summary>Finds the neighbours of the sides after one step, as a sweep first asks for them. Threads may share one.</summary>
/// <remarks>
/// Moving a node to the other side adds to the cut at most the top capacities of its links to come. So an entry of a table whose
/// neighbour needs that much more can fail only if the neighbour does, and can be left out with no doubt at all.
/// </remarks>
internal sealed class SideNeighbours : IDisposable
{
    /// <summary>What an array takes besides its items.</summary>
    private const int ArrayBytes = 32;

    private readonly SideLayer layer;
    private readonly CutStep step;
    private readonly MemoryBudget memory;
    private readonly long demand;
    private readonly Neighbour[]?[] found;
    private readonly NodeGroup[] groups;
    private long heldBytes;

    /// <param name="stepsAtNodes">For each node, the steps of its links.</param>
    public SideNeighbours(CutTails tails, int stepNumber, List<int>[] stepsAtNodes, MemoryBudget memory)
    {
        this.memory = memory;
        layer = tails.Layers[stepNumber + 1];
        step = tails.Steps[stepNumber];
        demand = tails.Problem.Demand;
        Hold((long)layer.Count * IntPtr.Size);
        found = new Neighbour[]?[layer.Count];
        List<NodeGroup> all = [];
        foreach (int node in step.IsDecision ? [] : step.After)
        {
            all.Add(Group([node]));
            int mate = tails.Schedule.Mates[node];
            if (node < mate && Array.IndexOf(step.After, mate) >= 0)
                all.Add(Group([node, mate]));
        }
        groups = [.. all];

        NodeGroup Group(int[] nodes)
        {
            var group = new NodeGroup();
            foreach (int node in nodes)
            {
                group.Bits |= 1UL << Array.IndexOf(step.After, node);
                foreach (int later in stepsAtNodes[node])
                {
                    if (later > stepNumber)
                        AddArcs(group, nodes, node, tails.Steps[later].Link);
                }
            }
            return group;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Neighbour[] Of(int side) => found[side] ?? Find(side);

    public void Dispose() => memory.Release(heldBytes);

    private void Hold(long bytes)
    {
        memory.Take(bytes);
        Interlocked.Add(ref heldBytes, bytes);
    }

    /// <summary>Adds the arcs of a link that join one node of a group to a node outside it.</summary>
    private void AddArcs(NodeGroup group, int[] nodes, int node, Link link)
    {
        foreach (Arc arc in link.Arcs)
        {
            int other = arc.Tail + arc.Head - node;
            if (!arc.Touches(node) || Array.IndexOf(nodes, other) >= 0)
                continue;
            long inwards = (arc.Head == node || arc.Undirected) && other != Problem.Sink ? link.Top : 0;
            long outwards = (arc.Tail == node || arc.Undirected) && other != Problem.Source ? link.Top : 0;
            int bit = Array.IndexOf(step.After, other);
            if (bit >= 0)
            {
                group.FrontierArcs = [.. group.FrontierArcs, new FrontierArc(1UL << bit, inwards, outwards)];
                continue;
            }
            group.Inwards = Math.Min(demand, group.Inwards + inwards);
            group.Outwards = Math.Min(demand, group.Outwards + outwards);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Neighbour[] Find(int position)
    {
        ulong side = layer.Sides[position];
        Span<Neighbour> neighbours = stackalloc Neighbour[groups.Length];
        int count = 0;
        (int first, int sides) = layer.SidesOf(layer.Contexts?[position] ?? 0);
        // These two sides stand in for the cuts with islands, which the tails leave out. So no neighbour can stand in for them.
        bool isNeeded = (side == 0 && step.IsBeforeSource) || (side == CutStep.FullSide(step.After.Length) && step.IsBeforeSink);
        foreach (NodeGroup group in isNeeded ? [] : groups)
        {
            ulong withSource = side & group.Bits;
            if (withSource != 0 && withSource != group.Bits)
                continue;
            int other = Array.BinarySearch(layer.Sides, first, sides, side ^ group.Bits);
            long extra = ExtraCapacity(group, side);
            // An entry needs more than its least capacity and at most its top one, so other neighbours would never leave it out.
            if (other >= 0 && layer.TopCapacities[other] - extra > layer.Tails[position].Least)
                neighbours[count++] = new(other, extra);
        }
        Hold(ArrayBytes + (count * Unsafe.SizeOf<Neighbour>()));
        Neighbour[] result = neighbours[..count].ToArray();
        found[position] = result;
        return result;
    }

    /// <summary>The most that moving a group to the other side adds to the cut to come.</summary>
    private long ExtraCapacity(NodeGroup group, ulong side)
    {
        bool toSink = (side & group.Bits) != 0;
        long extra = toSink ? group.Inwards : group.Outwards;
        foreach (FrontierArc arc in group.FrontierArcs)
        {
            if (((side & arc.OtherBit) != 0) == toSink)
                extra = Math.Min(demand, extra + (toSink ? arc.Inwards : arc.Outwards));
        }
        // Moves in one direction are never free, so no circle of entries can all be left out for each other.
        return toSink ? extra : Math.Max(1, extra);
    }

    /// <summary>A node of the frontier, or both halves of a split one, with the top capacities of its arcs to come.</summary>
    private sealed class NodeGroup
    {
        public ulong Bits { get; set; }

        /// <summary>The capacity into the group from nodes that are not on the frontier.</summary>
        public long Inwards { get; set; }

        /// <summary>The capacity out of the group to such nodes.</summary>
        public long Outwards { get; set; }

        public FrontierArc[] FrontierArcs { get; set; } = [];
    }

    /// <summary>An arc to come between a group and another node of the frontier.</summary>
    private readonly record struct FrontierArc(ulong OtherBit, long Inwards, long Outwards);
}
