using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>What one step does with the failure word of a table's key, which has a bit for each frontier node that is down.</summary>
/// <param name="Writes">If the step's link is a node loop, the bit of its node.</param>
/// <param name="Reads">The bits of the nodes at the link's ends. With one of them set, the link carries nothing.</param>
/// <param name="Keeps">The bits that still matter after the step.</param>
internal readonly record struct NodeFailureStep(ulong Writes, ulong Reads, ulong Keeps);

/// <summary>Makes one node again of a split node that either stops all flow or passes all that can come.</summary>
/// <remarks>
/// An entry and an exit would both stay on the frontier, which squares the size of a table. Such a node needs neither: when it is
/// down, its links carry nothing. The link that holds its states becomes a <em>node loop</em>. A sweep takes the loop before the
/// node's other links, and until the last of them each table remembers in one bit whether the node is down.
/// </remarks>
internal static class NodeFailureBits
{
    public static bool IsNodeLoop(Link link) => link.Arcs is [var arc] && arc.Tail == arc.Head;

    /// <summary>
    /// Joins the halves of the split nodes that allow it. The links keep their positions, and in every state the flow up to the demand
    /// stays the same.
    /// </summary>
    public static Problem JoinSplitNodes(Problem problem)
    {
        Link[] split = SplitNodes.Find(problem.Nodes, problem.Links, out int[] mates);
        if (split.Length == 0)
            return problem;

        // For each node: its neighbours, with a split one known by the lower of its halves; and the most flow that its links can carry.
        HashSet<int>[] neighbours = Arrays.Create(problem.Nodes, _ => new HashSet<int>());
        var maxFlows = new long[problem.Nodes];
        foreach (Link link in problem.Links.Except<Link>(split, ReferenceEqualityComparer.Instance))
        {
            foreach (Arc arc in link.Arcs)
            {
                AddNeighbour(arc.Tail, arc.Head, link);
                AddNeighbour(arc.Head, arc.Tail, link);
            }
        }

        int[] becomes = Arrays.Range(problem.Nodes);
        foreach (Link link in split)
        {
            (int entry, int exit, _) = link.Arcs[0];
            // With no neighbour on both sides, the entry can leave the frontier as the exit joins it, and nothing is gained.
            bool gains = neighbours[entry].Overlaps(neighbours[exit]);
            bool isOwnNeighbour = neighbours[entry].Contains(Math.Min(entry, exit));
            long maxFlow = Math.Min(maxFlows[entry], maxFlows[exit]);
            if (gains && !isOwnNeighbour && Array.TrueForAll(link.Capacities, capacity => capacity == 0 || capacity >= maxFlow))
                becomes[exit] = entry;
        }
        return problem with { Links = Array.ConvertAll(problem.Links, link => link with { Arcs = Renamed(link.Arcs) }) };

        void AddNeighbour(int node, int other, Link link)
        {
            neighbours[node].Add(Math.Min(other, mates[other]));
            maxFlows[node] = Math.Min(maxFlows[node] + link.Top, problem.Demand);
        }

        Arc[] Renamed(Arc[] arcs) =>
            Arc.Paired(Array.ConvertAll(arcs, arc => new Arc(becomes[arc.Tail], becomes[arc.Head], arc.Undirected)));
    }

    /// <summary>The order with each node loop moved to just before the first other link at its node.</summary>
    public static int[] PlaceLoops(Problem problem, int[] order)
    {
        const int none = -1;
        int[] unplacedLoops = Arrays.Create(problem.Nodes, _ => none);
        foreach (int link in order)
        {
            if (IsNodeLoop(problem.Links[link]))
                unplacedLoops[problem.Links[link].Arcs[0].Tail] = link;
        }
        List<int> placed = new(order.Length);
        foreach (int link in order)
        {
            foreach (int node in problem.Links[link].Ends())
            {
                if (unplacedLoops[node] != none)
                    placed.Add(unplacedLoops[node]);
                unplacedLoops[node] = none;
            }
            if (!IsNodeLoop(problem.Links[link]))
                placed.Add(link);
        }
        return [.. placed];
    }

    /// <summary>Gives each node that has a loop the lowest free bit, from the step of its loop until it leaves the frontier.</summary>
    /// <param name="schedule">For an order from <see cref="PlaceLoops"/>.</param>
    public static NodeFailureStep[] Along(Problem problem, FrontierSchedule schedule)
    {
        var steps = new NodeFailureStep[schedule.Steps];
        Link[] loops = Array.FindAll(problem.Links, IsNodeLoop);
        if (loops.Length == 0)
            return steps;
        var hasLoop = new bool[problem.Nodes];
        foreach (Link loop in loops)
            hasLoop[loop.Arcs[0].Tail] = true;
        int[] slots = schedule.Slots(hasLoop);

        ulong inUse = 0;
        for (int step = 0; step < steps.Length; step++)
        {
            Link link = problem.Links[schedule.LinkAt(step)];
            ulong writes = IsNodeLoop(link) ? Bit(link.Arcs[0].Tail) : 0;
            ulong reads = 0;
            foreach (int node in link.Ends())
                reads |= Bit(node);
            inUse |= writes;
            foreach (int node in schedule.Leaving(step))
                inUse &= ~Bit(node);
            steps[step] = new(writes, reads, inUse);
        }
        return steps;

        ulong Bit(int node) => slots[node] == FrontierSchedule.None ? 0 : 1UL << slots[node];
    }
}
