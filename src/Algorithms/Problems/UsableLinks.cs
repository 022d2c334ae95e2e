namespace Flowrel.Problems;

/// <summary>Finds links that no simple path from the source to the sink uses, in linear time.</summary>
/// <remarks>
/// An arc can be used only if the source reaches it and it reaches the sink, and only if, directions aside, it lies on a cycle with
/// an imagined edge from sink to source. For undirected networks that is exact. For directed ones the exact question is NP-hard, and
/// a few unusable arcs may stay.
/// </remarks>
internal static class UsableLinks
{
    /// <summary>Whether each link, given by its arcs, may be used.</summary>
    public static bool[] Used(int nodes, Arc[][] links, int source, int sink)
    {
        Arc[] all = Arrays.Flatten(links);
        bool[] reached = Reach(nodes, all, source, forwards: true), reaching = Reach(nodes, all, sink, forwards: false);
        int[] live = Array.FindAll(Arrays.Range(all.Length), i =>
            reached[all[i].Tail] && reaching[all[i].Head] && all[i].Tail != all[i].Head);
        bool[] inBlock = Block(nodes, Arrays.Create(live.Length + 1, i => i == 0 ? new Arc(source, sink) : all[live[i - 1]]), source, sink);

        var arcUsed = new bool[all.Length];
        foreach (int i in live)
            arcUsed[i] = inBlock[all[i].Tail] && inBlock[all[i].Head];
        var used = new bool[links.Length];
        for (int link = 0, first = 0; link < links.Length; first += links[link++].Length)
            used[link] = arcUsed[first] || arcUsed[first + links[link].Length - 1];
        return used;
    }

    /// <summary>A link's arcs after nodes were joined, without loops and without any way into node 0 or out of node 1.</summary>
    public static Arc[] Rename(Arc[] arcs, int[] becomes)
    {
        var kept = new Arc[arcs.Length];
        int count = 0;
        foreach (Arc arc in arcs)
        {
            (int tail, int head) = (becomes[arc.Tail], becomes[arc.Head]);
            bool along = head != Problem.Source && tail != Problem.Sink;
            bool against = arc.Undirected && tail != Problem.Source && head != Problem.Sink;
            if (tail != head && (along || against))
                kept[count++] = along ? new Arc(tail, head, against) : new Arc(head, tail);
        }
        return count == kept.Length ? kept : count == 1 ? [kept[0]] : [];
    }

    private static bool[] Reach(int nodes, Arc[] arcs, int start, bool forwards)
    {
        var around = new Incidence(nodes, arcs);
        var seen = new bool[nodes];
        var queue = new int[nodes];
        seen[queue[0] = start] = true;
        for (int next = 0, end = 1; next < end; next++)
        {
            foreach (int i in around[queue[next]])
            {
                int other = arcs[i].Tail + arcs[i].Head - queue[next];
                if (!seen[other] && (arcs[i].Undirected || (arcs[i].Head == other) == forwards))
                    seen[queue[end++] = other] = true;
            }
        }
        return seen;
    }

    /// <summary>The nodes of the biconnected block that holds the first arc, by Hopcroft and Tarjan's low points.</summary>
    private static bool[] Block(int nodes, Arc[] arcs, int source, int sink)
    {
        var around = new Incidence(nodes, arcs);
        int[] order = new int[nodes], low = new int[nodes], parent = new int[nodes], tried = new int[nodes];
        List<int> visited = [source, sink];
        (order[source], order[sink], low[sink], parent[sink]) = (1, 2, 2, source);
        for (int node = sink; node != source;)
        {
            if (tried[node] == around[node].Length)
            {
                low[parent[node]] = Math.Min(low[parent[node]], low[node]);
                node = parent[node];
                continue;
            }
            Arc arc = arcs[around[node][tried[node]++]];
            int other = arc.Tail + arc.Head - node;
            if (order[other] == 0)
            {
                visited.Add(other);
                (order[other], low[other], parent[other]) = (visited.Count, visited.Count, node);
                node = other;
            }
            else
            {
                low[node] = Math.Min(low[node], order[other]);
            }
        }

        var inBlock = new bool[nodes];
        inBlock[source] = inBlock[sink] = true;
        foreach (int node in visited)
            inBlock[node] |= inBlock[parent[node]] && low[node] < order[parent[node]];
        return inBlock;
    }
}
