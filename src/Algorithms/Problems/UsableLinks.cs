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
    public static bool[] Find(int nodes, Arc[][] links, int source, int sink)
    {
        var graph = new Adjacency(nodes, links);
        bool[] fromSource = Reachable(graph, source, forwards: true);
        bool[] toSink = Reachable(graph, sink, forwards: false);
        var usable = new bool[links.Length];
        if (!fromSource[sink])
            return usable;

        var between = new bool[nodes];
        for (int node = 0; node < nodes; node++)
            between[node] = fromSource[node] && toSink[node];
        bool[] inBlock = BlockOfTerminals(graph, between, source, sink);
        for (int link = 0; link < links.Length; link++)
        {
            foreach (Arc arc in links[link])
                usable[link] |= arc.Tail != arc.Head && inBlock[arc.Tail] && inBlock[arc.Head];
        }
        return usable;
    }

    /// <summary>The nodes that the start reaches or, if not <paramref name="forwards"/>, those that reach it.</summary>
    private static bool[] Reachable(Adjacency graph, int start, bool forwards)
    {
        var seen = new bool[graph.Nodes];
        var queue = new int[graph.Nodes];
        seen[start] = true;
        queue[0] = start;
        for (int next = 0, end = 1; next < end; next++)
        {
            int node = queue[next];
            for (int position = graph.First[node]; position < graph.First[node + 1]; position++)
            {
                HalfArc half = graph.Halves[position];
                if (seen[half.Head] || !(forwards ? half.Outgoing : half.Incoming))
                    continue;
                seen[half.Head] = true;
                queue[end++] = half.Head;
            }
        }
        return seen;
    }

    /// <summary>
    /// The nodes of the biconnected block that holds an imagined edge between the source and the sink, by Hopcroft and Tarjan's low
    /// points. The depth-first search crosses that edge first, ignores directions, and keeps to the allowed nodes.
    /// </summary>
    private static bool[] BlockOfTerminals(Adjacency graph, bool[] allowed, int source, int sink)
    {
        // A node's order counts from 1, and is 0 until it is visited. Its low point is the least order next to its subtree.
        int[] order = new int[graph.Nodes], low = new int[graph.Nodes], parent = new int[graph.Nodes];
        var nextHalf = (int[])graph.First.Clone();
        List<int> visited = [];
        Visit(source, from: source);
        Visit(sink, from: source);
        for (int node = sink; node != source;)
        {
            if (nextHalf[node] == graph.First[node + 1])
            {
                low[parent[node]] = Math.Min(low[parent[node]], low[node]);
                node = parent[node];
                continue;
            }
            int neighbour = graph.Heads[nextHalf[node]++];
            if (!allowed[neighbour])
                continue;
            if (order[neighbour] == 0)
            {
                Visit(neighbour, from: node);
                node = neighbour;
            }
            else
            {
                low[node] = Math.Min(low[node], order[neighbour]);
            }
        }

        // A node shares its parent's block if its subtree has an edge to a node above the parent.
        var inBlock = new bool[graph.Nodes];
        inBlock[source] = true;
        inBlock[sink] = true;
        foreach (int node in visited)
            inBlock[node] |= inBlock[parent[node]] && low[node] < order[parent[node]];
        return inBlock;

        void Visit(int node, int from)
        {
            visited.Add(node);
            order[node] = visited.Count;
            low[node] = visited.Count;
            parent[node] = from;
        }
    }
}
