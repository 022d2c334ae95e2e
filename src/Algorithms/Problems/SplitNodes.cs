namespace Flowrel.Problems;

/// <summary>Recognises split nodes by their shape: one link is the only way out of the entry, and the only way into the exit.</summary>
internal static class SplitNodes
{
    /// <summary>The links of the split nodes that have several ways in and several ways out.</summary>
    /// <param name="mates">For each half of such a node, the other half. Any other node stands for itself.</param>
    public static Link[] In(int nodes, Link[] links, out int[] mates)
    {
        int[] waysIn = new int[nodes], waysOut = new int[nodes];
        foreach (Link link in links)
        {
            foreach (Arc arc in link.Arcs)
            {
                int back = arc.Undirected ? 1 : 0;
                (waysOut[arc.Tail], waysIn[arc.Tail]) = (waysOut[arc.Tail] + 1, waysIn[arc.Tail] + back);
                (waysIn[arc.Head], waysOut[arc.Head]) = (waysIn[arc.Head] + 1, waysOut[arc.Head] + back);
            }
        }
        Link[] split = Array.FindAll(links, link =>
            link.Arcs is [{ Undirected: false, Tail: > Problem.Sink and var entry, Head: > Problem.Sink and var exit }]
            && waysOut[entry] == 1 && waysIn[exit] == 1 && waysIn[entry] > 1 && waysOut[exit] > 1);
        mates = Arrays.Range(nodes);
        foreach (Arc arc in Array.ConvertAll(split, link => link.Arcs[0]))
            (mates[arc.Tail], mates[arc.Head]) = (arc.Head, arc.Tail);
        return split;
    }
}
