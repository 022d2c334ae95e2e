namespace Flowrel.Problems;

/// <summary>The arcs at each node, laid out for graph searches. It never changes, so threads may share one.</summary>
/// <remarks>
/// Every arc has two <em>halves</em>, one at its tail and one at its head, whichever way flow may cross it. They are the two arcs that
/// stand for it in a residual network. A node's halves lie together, in the order of their links. Searches try them in that order, so
/// it decides which of several equally good flows is found.
/// </remarks>
internal sealed class Adjacency
{
    public Adjacency(Problem problem)
        : this(problem.Nodes, Array.ConvertAll(problem.Links, link => link.Arcs))
    {
    }

    /// <param name="links">The one or two arcs of each link.</param>
    public Adjacency(int nodes, Arc[][] links)
    {
        First = FirstHalves(nodes, links);
        Halves = new HalfArc[First[nodes]];
        Heads = new int[Halves.Length];
        Mates = new int[Halves.Length];
        Links = new LinkHalves[links.Length];

        var nextFree = (int[])First.Clone();
        for (int link = 0; link < links.Length; link++)
        {
            Arc[] arcs = links[link];
            int first = Add(arcs[0], link, nextFree);
            int last = arcs.Length > 1 ? Add(arcs[1], link, nextFree) : first;
            Links[link] = new(first, last);
        }
    }

    public int Nodes => First.Length - 1;

    /// <summary>The position of each node's first half, and then the number of halves. A node's halves end at the next entry.</summary>
    public int[] First { get; }

    public HalfArc[] Halves { get; }

    /// <summary>
    /// A copy of each half's <see cref="HalfArc.Head"/>. The loops of a maximum flow read only this and <see cref="Mates"/>, and
    /// arrays of their own put four times as many of them in a cache line.
    /// </summary>
    public int[] Heads { get; }

    /// <summary>A copy of each half's <see cref="HalfArc.Mate"/>.</summary>
    public int[] Mates { get; }

    /// <summary>Where each link's arcs are among the halves.</summary>
    public LinkHalves[] Links { get; }

    public ReadOnlySpan<HalfArc> At(int node) => new(Halves, First[node], First[node + 1] - First[node]);

    private static int[] FirstHalves(int nodes, Arc[][] links)
    {
        var first = new int[nodes + 1];
        foreach (Arc[] arcs in links)
        {
            foreach (Arc arc in arcs)
            {
                first[arc.Tail + 1]++;
                first[arc.Head + 1]++;
            }
        }
        for (int node = 0; node < nodes; node++)
            first[node + 1] += first[node];
        return first;
    }

    /// <summary>Adds both halves of an arc, and returns the position of the one at its tail.</summary>
    private int Add(Arc arc, int link, int[] nextFree)
    {
        int atTail = nextFree[arc.Tail]++;
        int atHead = nextFree[arc.Head]++;
        Set(atTail, new(arc.Head, atHead, link, Outgoing: true, Incoming: arc.Undirected));
        Set(atHead, new(arc.Tail, atTail, link, Outgoing: arc.Undirected, Incoming: true));
        return atTail;
    }

    private void Set(int position, HalfArc half)
    {
        Halves[position] = half;
        Heads[position] = half.Head;
        Mates[position] = half.Mate;
    }
}

/// <summary>An arc as seen from one of its ends.</summary>
/// <param name="Head">The node at the other end.</param>
/// <param name="Mate">The position of the same arc's half at the other end.</param>
/// <param name="Outgoing">Whether the link's capacity can carry flow from this end to the other.</param>
/// <param name="Incoming">Whether it can carry flow from the other end to this one.</param>
internal readonly record struct HalfArc(int Head, int Mate, int Link, bool Outgoing, bool Incoming);

/// <summary>The positions of the halves at the tails of a link's first and last arcs. They are equal if it has one arc.</summary>
internal readonly record struct LinkHalves(int First, int Last);
