using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>What one step does with the word of a key that has a bit for each shut gate on the frontier.</summary>
/// <param name="Writes">The bit of the step's link, if it is a gate.</param>
/// <param name="Reads">The bits of the gates at the link's ends. With one of them set, the link carries nothing.</param>
/// <param name="Keeps">The bits that still matter after the step.</param>
internal readonly record struct NodeFailureStep(ulong Writes, ulong Reads, ulong Keeps);

/// <summary>Makes one node again of a split node that either stops all flow or passes all that can come.</summary>
/// <remarks>
/// An entry and an exit would both stay on the frontier, which squares the size of a table. Such a node needs neither: when it is
/// down, its links carry nothing. Its own link becomes a loop, the <em>gate</em>. A sweep takes the gate before the node's other
/// links, and each table remembers whether it is shut until the last of them.
/// </remarks>
internal static class NodeFailureBits
{
    public static bool IsGate(Link link) => link.Arcs is [var arc] && arc.Tail == arc.Head;

    /// <summary>The same links in the same positions, with the same flow up to the demand in every state.</summary>
    public static Problem Join(Problem problem)
    {
        Link[] split = SplitNodes.In(problem.Nodes, problem.Links, out int[] mates);
        if (split.Length == 0)
            return problem;
        HashSet<int>[] neighbours = Arrays.Create(problem.Nodes, _ => new HashSet<int>());
        var room = new long[problem.Nodes];
        foreach (Link link in problem.Links.Except<Link>(split, ReferenceEqualityComparer.Instance))
        {
            foreach (Arc arc in link.Arcs)
            {
                Meet(arc.Tail, arc.Head, link);
                Meet(arc.Head, arc.Tail, link);
            }
        }

        int[] becomes = Arrays.Range(problem.Nodes);
        foreach (Link link in split)
        {
            (int entry, int exit, _) = link.Arcs[0];
            // With no neighbour on both sides, the entry can leave the frontier as the exit joins it, and nothing is gained.
            if (neighbours[entry].Overlaps(neighbours[exit]) && !neighbours[entry].Contains(Math.Min(entry, exit))
                && Array.TrueForAll(link.Capacities, state => state == 0 || state >= Math.Min(room[entry], room[exit])))
            {
                becomes[exit] = entry;
            }
        }
        return problem with { Links = Array.ConvertAll(problem.Links, link => link with { Arcs = Renamed(link.Arcs) }) };

        void Meet(int node, int other, Link link)
        {
            neighbours[node].Add(Math.Min(other, mates[other]));
            room[node] = Math.Min(room[node] + link.Top, problem.Demand);
        }

        Arc[] Renamed(Arc[] arcs) =>
            Arc.Paired(Array.ConvertAll(arcs, arc => new Arc(becomes[arc.Tail], becomes[arc.Head], arc.Undirected)));
    }

    /// <summary>An order with each gate moved to just before the first other link at its node.</summary>
    public static int[] Place(Problem problem, int[] order)
    {
        var waiting = new int[problem.Nodes];
        foreach (int link in order)
        {
            if (IsGate(problem.Links[link]))
                waiting[problem.Links[link].Arcs[0].Tail] = link + 1;
        }
        List<int> placed = new(order.Length);
        foreach (int link in order)
        {
            foreach (int node in problem.Links[link].Ends())
            {
                if (waiting[node] > 0)
                    placed.Add(waiting[node] - 1);
                waiting[node] = 0;
            }
            if (!IsGate(problem.Links[link]))
                placed.Add(link);
        }
        return [.. placed];
    }

    /// <summary>Gives each gate the lowest free bit, from its step until its node leaves the frontier.</summary>
    public static NodeFailureStep[] Along(Problem problem, FrontierStep[] crossings)
    {
        (var bits, var steps) = (new ulong[problem.Nodes], new NodeFailureStep[crossings.Length]);
        ulong taken = 0;
        for (int i = 0; i < steps.Length; i++)
        {
            Link link = crossings[i].Link;
            ulong writes = IsGate(link) ? bits[link.Arcs[0].Tail] = ~taken & (taken + 1) : 0, reads = 0;
            taken |= writes;
            foreach (int node in link.Ends())
            {
                reads |= bits[node];
                taken &= Array.IndexOf(crossings[i].After, node) < 0 ? ~bits[node] : ulong.MaxValue;
            }
            steps[i] = new(writes, reads, taken);
        }
        return steps;
    }
}
