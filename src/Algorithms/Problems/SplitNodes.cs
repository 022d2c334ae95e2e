namespace Flowrel.Problems;

/// <summary>Recognises split nodes by their shape: one link is the only arc out of the entry, and the only arc into the exit.</summary>
internal static class SplitNodes
{
    /// <summary>The links of the split nodes that flow can enter by several arcs and leave by several.</summary>
    /// <param name="mates">For the entry of such a node its exit, and the reverse. Any other node stands for itself.</param>
    public static Link[] Find(int nodes, Link[] links, out int[] mates)
    {
        int[] inDegree = new int[nodes], outDegree = new int[nodes];
        foreach (Link link in links)
        {
            foreach (Arc arc in link.Arcs)
            {
                outDegree[arc.Tail]++;
                inDegree[arc.Head]++;
                if (arc.Undirected)
                {
                    outDegree[arc.Head]++;
                    inDegree[arc.Tail]++;
                }
            }
        }
        Link[] split = Array.FindAll(links, link => link.Arcs is [{ Undirected: false } arc] && JoinsEntryToExit(arc));
        mates = Arrays.Range(nodes);
        foreach (Link link in split)
        {
            Arc arc = link.Arcs[0];
            mates[arc.Tail] = arc.Head;
            mates[arc.Head] = arc.Tail;
        }
        return split;

        bool JoinsEntryToExit(Arc arc) =>
            arc.Tail > Problem.Sink && outDegree[arc.Tail] == 1 && inDegree[arc.Tail] > 1
            && arc.Head > Problem.Sink && inDegree[arc.Head] == 1 && outDegree[arc.Head] > 1;
    }
}
