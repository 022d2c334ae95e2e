namespace Flowrel.Problems;

/// <summary>Joins nodes into groups, each of which becomes one node. It is a union-find with path halving.</summary>
/// <remarks>A group takes the number of its lowest node, so the source and the sink keep theirs unless they are joined.</remarks>
internal sealed class NodeContraction(int nodes)
{
    private readonly int[] parents = Arrays.Range(nodes);

    public bool JoinsSourceAndSink => GroupOf(Problem.Sink) == Problem.Source;

    /// <summary>The lowest node of a node's group.</summary>
    public int GroupOf(int node)
    {
        while (parents[node] != node)
        {
            int grandparent = parents[parents[node]];
            parents[node] = grandparent;
            node = grandparent;
        }
        return node;
    }

    public void Join(int one, int other)
    {
        int a = GroupOf(one), b = GroupOf(other);
        parents[Math.Max(a, b)] = Math.Min(a, b);
    }

    /// <summary>A link's arcs between the groups, without loops and without any direction into the source or out of the sink.</summary>
    public Arc[] Apply(Arc[] arcs)
    {
        var kept = new Arc[arcs.Length];
        int count = 0;
        foreach (Arc arc in arcs)
        {
            int tail = GroupOf(arc.Tail), head = GroupOf(arc.Head);
            bool along = head != Problem.Source && tail != Problem.Sink;
            bool against = arc.Undirected && tail != Problem.Source && head != Problem.Sink;
            if (tail != head && (along || against))
                kept[count++] = along ? new Arc(tail, head, Undirected: against) : new Arc(head, tail);
        }
        if (count == kept.Length)
            return kept;
        return count == 1 ? [kept[0]] : [];
    }
}
