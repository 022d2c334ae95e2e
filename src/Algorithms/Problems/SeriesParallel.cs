namespace Flowrel.Problems;

/// <summary>Finds the links of a plain problem that lie in series or in parallel, and merges them, in linear time.</summary>
/// <remarks>
/// Two links are in series at a node if every way through it that uses one uses the other. A way that turns back to the neighbour it
/// came from is of no use, and does not count. The <em>parts</em> are the links and then one for each merge.
/// </remarks>
internal abstract class SeriesParallel(int nodes, IEnumerable<Link> links)
{
    /// <summary>The most pairs of states that a merge may go through.</summary>
    protected const int MostPairs = 4096;

    /// <summary>A node on a line has an arc to and from each side at most.</summary>
    private const int MostInSeries = 4;

    private readonly List<int>?[] around = new List<int>?[nodes];
    private readonly int[] degree = new int[nodes];
    private readonly List<bool> gone = [];
    private readonly Dictionary<long, int> byArcs = [];
    private readonly Queue<int> pending = [];
    private readonly bool[] queued = new bool[nodes];
    private bool hasSplitNodes;

    protected List<Link> Parts { get; } = [.. links];

    /// <summary>Returns the parts that are left.</summary>
    protected int[] MergeAll()
    {
        gone.AddRange(new bool[Parts.Count]);
        for (int link = 0, count = Parts.Count; link < count; link++)
            Place(link);
        while (pending.TryDequeue(out int node))
        {
            queued[node] = false;
            if (degree[node] is > 1 and <= MostInSeries && !Bypass(node) && hasSplitNodes)
                Straighten(node);
        }
        return Array.FindAll(Arrays.Range(Parts.Count), part => !gone[part]);
    }

    /// <summary>The states of the next part, which stands for two others; or null to leave them as they are.</summary>
    protected abstract Link? Combine(int a, int b, bool inSeries);

    /// <summary>A number that parallel links share.</summary>
    private static long Key(Arc[] arcs)
    {
        long key = 0;
        foreach (Arc arc in arcs)
        {
            (long tail, long head) = arc.Undirected && arc.Tail > arc.Head ? (arc.Head, arc.Tail) : (arc.Tail, arc.Head);
            key += ((tail * int.MaxValue) + head) * (arc.Undirected ? -1 : arcs.Length);
        }
        return key;
    }

    private static bool AreParallel(Arc[] a, Arc[] b) => a.Length == b.Length && Array.TrueForAll(a, arc =>
        Array.Exists(b, other => other == arc || (arc.Undirected && other == new Arc(arc.Head, arc.Tail, true))));

    /// <summary>The neighbour from which a link leads into a node, or to which it leads out; -1 if it does not.</summary>
    private static int Across(Link link, int node, bool inwards)
    {
        foreach (Arc arc in link.Arcs)
        {
            if ((inwards ? arc.Head : arc.Tail) == node || (arc.Undirected && arc.Touches(node)))
                return arc.Tail + arc.Head - node;
        }
        return -1;
    }

    /// <summary>Puts a part into the network, merged with any that lies in parallel.</summary>
    private void Place(int part)
    {
        Arc[] arcs = Parts[part].Arcs;
        if (byArcs.TryGetValue(Key(arcs), out int twin) && twin != part && !gone[twin] && AreParallel(arcs, Parts[twin].Arcs)
            && Combine(twin, part, inSeries: false) is { } both)
        {
            Remove(twin);
            gone[part] = true;
            part = Add(both, arcs);
        }
        (byArcs[Key(arcs)], gone[part]) = (part, false);
        foreach (int node in Parts[part].Ends())
        {
            (around[node] ??= []).Add(part);
            degree[node]++;
            Revisit(node);
        }
        hasSplitNodes |= arcs.Length > 1;
    }

    private int Add(Link states, Arc[] arcs)
    {
        Parts.Add(states with { Arcs = arcs });
        gone.Add(false);
        return Parts.Count - 1;
    }

    private void Remove(int part)
    {
        gone[part] = true;
        foreach (int node in Parts[part].Ends())
            degree[node]--;
    }

    private void Revisit(int node)
    {
        if (node > Problem.Sink && !queued[node])
            pending.Enqueue(node);
        queued[node] = true;
    }

    /// <summary>The parts at a node.</summary>
    private List<int> At(int node)
    {
        List<int> near = around[node]!;
        int count = 0;
        for (int i = 0; i < near.Count; i++)
        {
            Arc[] arcs = Parts[near[i]].Arcs;
            if (!gone[near[i]] && (arcs[0].Touches(node) || arcs[^1].Touches(node)) && near.IndexOf(near[i], 0, count) < 0)
                near[count++] = near[i];
        }
        near.RemoveRange(count, near.Count - count);
        return near;
    }

    /// <summary>Merges two links that are in series at a node, if there are any.</summary>
    private bool Bypass(int node)
    {
        List<int> near = At(node);
        foreach (int a in near)
        {
            if (OnlyPartner(a) is not (>= 0 and var b) || OnlyPartner(b) != a || Combine(a, b, inSeries: true) is not { } both)
                continue;
            Arc[] arcs = Way(a, b, out Arc along) & Way(b, a, out Arc back) ? Arc.Paired([along, back]) : [Way(a, b, out _) ? along : back];
            Remove(a);
            Remove(b);
            Place(Add(both, arcs));
            Revisit(node);
            return true;
        }
        return false;

        int OnlyPartner(int part)
        {
            int only = -1, partners = 0;
            foreach (int other in near)
            {
                if (Way(part, other, out _) || Way(other, part, out _))
                    (only, partners) = (other, partners + 1);
            }
            return partners == 1 && Parts[part].Arcs[0].Touches(node) && Parts[part].Arcs[^1].Touches(node) ? only : -1;
        }

        bool Way(int from, int to, out Arc way)
        {
            way = new(Across(Parts[from], node, inwards: true), Across(Parts[to], node, inwards: false));
            return from != to && way.Tail >= 0 && way.Head >= 0 && way.Tail != way.Head;
        }
    }

    /// <summary>
    /// If this is the entry of a split node with just two links, puts one on either side of it, so that all three lie in series.
    /// </summary>
    private void Straighten(int entry)
    {
        List<int> near = At(entry);
        if (near.FindAll(part => Across(Parts[part], entry, inwards: false) >= 0) is not [var own]
            || Parts[own].Arcs is not [{ Undirected: false, Head: > Problem.Sink and var exit }] || degree[exit] > MostInSeries
            || Array.FindAll(Arrays.Distinct([.. near, .. At(exit)]), part => part != own) is not [var a, var b]
            || Parts[a].Arcs.Length + Parts[b].Arcs.Length == 2
            || Across(Parts[a], exit, inwards: true) >= 0 || Across(Parts[b], exit, inwards: true) >= 0
            || Array.Exists([.. Parts[a].Arcs, .. Parts[b].Arcs], arc => arc.Touches(entry) && arc.Touches(exit)))
        {
            return;
        }
        Move(a, Array.ConvertAll(Parts[a].Arcs, arc => arc.Tail == exit ? arc with { Tail = entry } : arc));
        Move(b, Array.ConvertAll(Parts[b].Arcs, arc => arc.Head == entry ? arc with { Head = exit } : arc));
        Move(own, [new Arc(entry, exit, Undirected: true)]);

        void Move(int part, Arc[] arcs)
        {
            Remove(part);
            Parts[part] = Parts[part] with { Arcs = Arc.Paired(arcs) };
            Place(part);
        }
    }
}
