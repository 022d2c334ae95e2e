using System.Runtime.CompilerServices;
using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>
/// Orders links by a beam search over nodes, in the manner of Inoue and Minato: take one node after another, keep the partial
/// orders whose frontiers have been narrowest, and sweep each link once its last end has been taken.
/// </summary>
internal sealed class BeamSearchOrder
{
    /// <summary>An order this wide is hopeless for every method, and the search stops refining it.</summary>
    private const int HopelessWidth = 48;

    /// <summary>The most neighbours of one frontier node to try next. A hub has too many to try at every step, and any will do.</summary>
    private const int MaxExtensionsPerNode = 24;

    /// <summary>The search takes each node on the frontier to multiply a layer by two to this power.</summary>
    private const int LayerBitsPerNode = 3;

    /// <summary>To rank a partial order, each edge from its frontier to a node not yet taken counts as so many more layers.</summary>
    private const int LayersPerOpenEdge = 2;

    private readonly Link[] links;
    private readonly int[][] ends;
    private readonly int[][] neighbours;

    // For each node on the frontier that is being extended, its position there.
    private readonly int[] frontierPositions;

    // A node is marked if its entry equals the current mark, so raising that unmarks all.
    private readonly int[] marks;
    private int mark;

    public BeamSearchOrder(Problem problem)
    {
        links = problem.Links;
        ends = Array.ConvertAll(problem.Links, FrontierStep.InnerEnds);
        var around = new HashSet<int>?[problem.Nodes];
        foreach (int[] nodes in ends)
        {
            foreach (int node in nodes)
            {
                HashSet<int> set = around[node] ?? [];
                set.UnionWith(nodes);
                around[node] = set;
            }
        }
        InnerNodes = Array.FindAll(Arrays.Range(problem.Nodes), node => around[node] is not null);
        foreach (int node in InnerNodes)
            around[node]!.Remove(node);
        neighbours = Array.ConvertAll(around, set => set is null ? [] : (int[])[.. set]);
        marks = new int[problem.Nodes];
        frontierPositions = new int[problem.Nodes];
    }

    /// <summary>The nodes to order: all that have a link, but the source and the sink.</summary>
    public int[] InnerNodes { get; }

    /// <summary>The inner nodes that share a link with the source or with the sink.</summary>
    public int[] NeighboursOf(int terminal) =>
        Arrays.Flatten([.. links.Where(link => Array.IndexOf(link.Ends(), terminal) >= 0).Select(FrontierStep.InnerEnds)]);

    /// <summary>The inner nodes that can be reached from some, nearest first.</summary>
    /// <param name="thenUnreached">Whether all other inner nodes are to follow.</param>
    public List<int> BreadthFirst(int[] from, bool thenUnreached = true)
    {
        mark++;
        List<int> found = [];
        foreach (int node in from)
            Visit(node);
        for (int next = 0; next < found.Count; next++)
        {
            foreach (int node in neighbours[found[next]])
                Visit(node);
        }
        foreach (int node in thenUnreached ? InnerNodes : [])
            Visit(node);
        return found;

        void Visit(int node)
        {
            if (marks[node] != mark)
                found.Add(node);
            marks[node] = mark;
        }
    }

    /// <summary>The positions of the links, in the best order that one search finds.</summary>
    /// <param name="starts">
    /// Where to begin, and where to go on whenever all that is connected has been taken. Every inner node, best first.
    /// </param>
    /// <param name="beam">How many partial orders to keep.</param>
    public int[] Order(List<int> starts, int beam, CancellationToken cancellation)
    {
        List<PartialOrder> kept = [new PartialOrder(new ulong[(neighbours.Length + 63) / 64], [], [], null, 0, 0, 0)];
        List<Extension> extensions = [];
        HashSet<long> seen = [];
        for (int taken = 0; taken < InnerNodes.Length && kept[0].Frontier.Length < HopelessWidth; taken++)
        {
            cancellation.ThrowIfCancellationRequested();
            extensions.Clear();
            for (int i = 0; i < kept.Count; i++)
                AddExtensions(kept[i], i, starts, extensions);
            // Positive floats sort as their bits do, and the position below them settles ties the same way everywhere.
            long[] ranked = Arrays.Create(extensions.Count, i =>
                ((long)BitConverter.SingleToInt32Bits((float)extensions[i].Rank) << 32) | (uint)i);
            Array.Sort(ranked);

            // Of the partial orders that have taken the same set of nodes, only the best is kept.
            seen.Clear();
            List<PartialOrder> next = [];
            for (int i = 0; i < ranked.Length && next.Count < beam; i++)
            {
                Extension extension = extensions[(int)ranked[i]];
                if (seen.Add((long)(kept[extension.Parent].Hash ^ Hash(extension.Node))))
                    next.Add(Apply(kept[extension.Parent], extension, inPlace: beam == 1));
            }
            kept = next;
        }

        var nodes = new Stack<int>();
        for (TakenNode? taken = kept[0].Last; taken is not null; taken = taken.Previous)
            nodes.Push(taken.Node);
        return OrderLinks(BreadthFirst(nodes.ToArray()));
    }

    private static ulong Hash(int node)
    {
        ulong hash = (ulong)(node + 1) * 0x9E3779B97F4A7C15;
        return (hash ^ (hash >> 29)) * 0xD6E8FEB86659FD93;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool Has(ulong[] set, int node) => ((set[node >> 6] >> node) & 1) != 0;

    /// <summary>Lists the nodes that a partial order could take next: the neighbours of its frontier, or else a new start.</summary>
    /// <param name="parent">The position of the partial order in the beam.</param>
    private void AddExtensions(PartialOrder partial, int parent, List<int> starts, List<Extension> extensions)
    {
        int[] frontier = partial.Frontier, openEdges = partial.OpenEdges;
        ulong[] taken = partial.Taken;
        while (frontier.Length == 0 && Has(taken, starts[partial.NextStart]))
            partial.NextStart++;
        int allOpenEdges = 0;
        mark++;
        for (int i = 0; i < frontier.Length; i++)
        {
            frontierPositions[frontier[i]] = i;
            allOpenEdges += openEdges[i];
        }
        for (int i = 0; i < Math.Max(1, frontier.Length); i++)
        {
            int added = 0;
            foreach (int node in frontier.Length == 0 ? [starts[partial.NextStart]] : neighbours[frontier[i]])
            {
                if (Has(taken, node) || marks[node] == mark)
                    continue;
                marks[node] = mark;
                int takenNeighbours = 0, leaving = 0;
                foreach (int other in neighbours[node])
                {
                    if (Has(taken, other))
                    {
                        takenNeighbours++;
                        leaving += openEdges[frontierPositions[other]] == 1 ? 1 : 0;
                    }
                }
                int otherNeighbours = neighbours[node].Length - takenNeighbours;
                int width = frontier.Length - leaving + (otherNeighbours > 0 ? 1 : 0);
                // Each link is a layer; the first ones are swept before the nodes that they finish have left.
                double layer = Math.ScaleB(1, LayerBitsPerNode * width);
                double cost = partial.Cost + (layer * (1 + takenNeighbours));
                double rank = cost + (layer * LayersPerOpenEdge * (allOpenEdges - takenNeighbours + otherNeighbours));
                extensions.Add(new Extension(parent, node, cost, rank));
                added++;
                if (added == MaxExtensionsPerNode)
                    break;
            }
        }
    }

    /// <param name="inPlace">Whether the old partial order is needed no more, so that its set of nodes need not be copied.</param>
    private PartialOrder Apply(PartialOrder partial, Extension extension, bool inPlace)
    {
        int node = extension.Node, ownOpenEdges = 0;
        ulong[] taken = inPlace ? partial.Taken : (ulong[])partial.Taken.Clone();
        mark++;
        foreach (int other in neighbours[node])
        {
            marks[other] = mark;
            ownOpenEdges += Has(taken, other) ? 0 : 1;
        }
        taken[node >> 6] |= 1UL << node;

        // The new node joins the frontier at its end, and nodes without open edges are dropped.
        Span<int> frontier = stackalloc int[partial.Frontier.Length + 1], openEdges = stackalloc int[frontier.Length];
        int width = 0;
        for (int i = 0; i < partial.Frontier.Length; i++)
        {
            frontier[width] = partial.Frontier[i];
            openEdges[width] = partial.OpenEdges[i] - (marks[frontier[width]] == mark ? 1 : 0);
            width += openEdges[width] > 0 ? 1 : 0;
        }
        frontier[width] = node;
        openEdges[width] = ownOpenEdges;
        width += ownOpenEdges > 0 ? 1 : 0;
        return new PartialOrder(
            taken, frontier[..width].ToArray(), openEdges[..width].ToArray(), new TakenNode(node, partial.Last),
            partial.Hash ^ Hash(node), extension.Cost, partial.NextStart);
    }

    /// <summary>Each link goes with its last end. Of one node's links, those that finish an earlier node go first.</summary>
    private int[] OrderLinks(List<int> nodes)
    {
        // A sort key packs three numbers. A million components make fewer than 2^21 links, even with a limit on every terminal.
        const int fieldBits = 21, fieldMask = (1 << fieldBits) - 1;

        // For each node: its rank from 1, and the rank of its last neighbour.
        int[] ranks = new int[neighbours.Length], finishedAt = new int[neighbours.Length];
        for (int rank = 0; rank < nodes.Count; rank++)
        {
            ranks[nodes[rank]] = rank + 1;
            foreach (int other in neighbours[nodes[rank]])
                finishedAt[other] = rank + 1;
        }
        var keys = new long[ends.Length];
        for (int link = 0; link < ends.Length; link++)
        {
            int last = 0, soonest = nodes.Count + 1;
            foreach (int node in ends[link])
                last = Math.Max(last, ranks[node]);
            foreach (int node in ends[link])
                soonest = ranks[node] < last ? Math.Min(soonest, finishedAt[node]) : soonest;
            keys[link] = ((((long)last << fieldBits) | (uint)Math.Min(soonest - last, fieldMask)) << fieldBits) | (uint)link;
        }
        Array.Sort(keys);
        return Array.ConvertAll(keys, key => (int)(key & fieldMask));
    }

    /// <summary>A partial order in the beam with one more node.</summary>
    /// <param name="Cost">The size of its layers so far.</param>
    /// <param name="Rank">The cost with an estimate of what its frontier commits it to. Lower is better.</param>
    private readonly record struct Extension(int Parent, int Node, double Cost, double Rank);

    /// <summary>The nodes of a partial order from the last backwards, as a list whose tail other partial orders share.</summary>
    private sealed record TakenNode(int Node, TakenNode? Previous);

    /// <param name="Taken">A bit for each node that has been taken.</param>
    /// <param name="Frontier">The taken nodes that have neighbours which are not.</param>
    /// <param name="OpenEdges">For each frontier node, how many such neighbours it has.</param>
    /// <param name="Hash">Of the set of taken nodes, whatever their order.</param>
    /// <param name="NextStart">All starts before this position have been taken.</param>
    private sealed record PartialOrder(
        ulong[] Taken, int[] Frontier, int[] OpenEdges, TakenNode? Last, ulong Hash, double Cost, int NextStart)
    {
        public int NextStart { get; set; } = NextStart;
    }
}
