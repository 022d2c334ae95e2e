namespace Flowrel.Problems;

/// <summary>Finds the links of a plain problem that lie in series or in parallel, and merges them, in linear time.</summary>
/// <remarks>
/// Two links are in series at a node if every path through the node that uses one uses the other. A path that turns back to the
/// neighbour it came from is of no use, and does not count. The <em>parts</em> are the links and then one more for each merge.
/// A link that an event can hit is merged with no other, and neither is a part without arcs.
/// </remarks>
internal abstract class SeriesParallel(int nodes, IEnumerable<Link> links)
{
    /// <summary>The most pairs of states that a merge may go through, since repeated merges could multiply states without end.</summary>
    public const int MaxPairs = 4096;

    /// <summary>A node on a line has at most an arc to and an arc from each of its two neighbours.</summary>
    private const int MaxSeriesDegree = 4;

    // The list of a node's parts may still hold some that were removed or moved; PartsAt clears those out. Its degree is exact.
    private readonly List<int>?[] partsAt = new List<int>?[nodes];
    private readonly int[] degree = new int[nodes];
    private readonly List<bool> removed = [];
    private readonly Dictionary<long, int> partByKey = [];

    // The nodes at which a merge in series may have become possible.
    private readonly Queue<int> pending = [];
    private readonly bool[] queued = new bool[nodes];
    private bool hasSplitNodes;

    protected List<Link> Parts { get; } = [.. links];

    protected static bool AreParallel(Arc[] a, Arc[] b) => a.Length == b.Length && Array.TrueForAll(a, arc =>
        Array.Exists(b, other => other == arc || (arc.Undirected && other == new Arc(arc.Head, arc.Tail, Undirected: true))));

    /// <summary>Makes every merge that it can, and returns the parts that are left.</summary>
    protected int[] MergeAll()
    {
        removed.AddRange(new bool[Parts.Count]);
        for (int link = 0, count = Parts.Count; link < count; link++)
            Place(link);
        while (pending.TryDequeue(out int node))
        {
            queued[node] = false;
            if (degree[node] is <= 1 or > MaxSeriesDegree)
                continue;
            if (!TryMergeInSeries(node) && hasSplitNodes)
                LineUpSplitNode(node);
        }
        return Array.FindAll(Arrays.Range(Parts.Count), part => !removed[part]);
    }

    /// <summary>The states of the next part, which stands for two others; or null to leave them as they are.</summary>
    protected abstract Link? Combine(int a, int b, bool inSeries);

    /// <summary>A hash of a link's arcs that parallel links share.</summary>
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

    /// <summary>The neighbour from which a link leads into a node, or to which it leads out; -1 if it does not.</summary>
    private static int Neighbour(Link link, int node, bool inwards)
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
        long key = Key(arcs);
        bool mayMerge = MayMerge(part);
        if (mayMerge && partByKey.TryGetValue(key, out int other) && other != part && !removed[other]
            && AreParallel(arcs, Parts[other].Arcs) && Combine(other, part, inSeries: false) is { } merged)
        {
            Remove(other);
            removed[part] = true;
            part = Add(merged, arcs);
        }
        if (mayMerge)
            partByKey[key] = part;
        removed[part] = false;
        foreach (int node in Parts[part].Ends())
        {
            partsAt[node] ??= [];
            partsAt[node]!.Add(part);
            degree[node]++;
            Revisit(node);
        }
        hasSplitNodes |= arcs.Length > 1;
    }

    private bool MayMerge(int part) => Parts[part] is { Hazard: null, Arcs.Length: > 0 };

    private int Add(Link states, Arc[] arcs)
    {
        Parts.Add(states with { Arcs = arcs });
        removed.Add(false);
        return Parts.Count - 1;
    }

    private void Remove(int part)
    {
        removed[part] = true;
        foreach (int node in Parts[part].Ends())
            degree[node]--;
    }

    private void Move(int part, Arc[] arcs)
    {
        Remove(part);
        Parts[part] = Parts[part] with { Arcs = Arc.Paired(arcs) };
        Place(part);
    }

    private void Revisit(int node)
    {
        if (node > Problem.Sink && !queued[node])
            pending.Enqueue(node);
        queued[node] = true;
    }

    /// <summary>The parts that touch a node, each once.</summary>
    private List<int> PartsAt(int node)
    {
        List<int> parts = partsAt[node]!;
        int count = 0;
        for (int i = 0; i < parts.Count; i++)
        {
            Arc[] arcs = Parts[parts[i]].Arcs;
            if (!removed[parts[i]] && (arcs[0].Touches(node) || arcs[^1].Touches(node)) && parts.IndexOf(parts[i], 0, count) < 0)
                parts[count++] = parts[i];
        }
        parts.RemoveRange(count, parts.Count - count);
        return parts;
    }

    /// <summary>Merges two parts that are in series at a node, if there are any.</summary>
    private bool TryMergeInSeries(int node)
    {
        List<int> parts = PartsAt(node);
        foreach (int a in parts)
        {
            int b = OnlyPartner(a, node, parts);
            if (b < 0 || !MayMerge(a) || !MayMerge(b) || OnlyPartner(b, node, parts) != a)
                continue;
            if (Combine(a, b, inSeries: true) is not { } merged)
                continue;
            bool forwards = HasPathThrough(node, a, b, out Arc along);
            bool backwards = HasPathThrough(node, b, a, out Arc back);
            Arc[] arcs = forwards && backwards ? Arc.Paired([along, back]) : [forwards ? along : back];
            Remove(a);
            Remove(b);
            Place(Add(merged, arcs));
            Revisit(node);
            return true;
        }
        return false;
    }

    /// <summary>
    /// The one other part with which a part forms a path through a node. It is -1 if there are none or several, or if the part has an
    /// arc that does not touch the node.
    /// </summary>
    private int OnlyPartner(int part, int node, List<int> candidates)
    {
        int partner = -1, partners = 0;
        foreach (int other in candidates)
        {
            if (HasPathThrough(node, part, other, out _) || HasPathThrough(node, other, part, out _))
            {
                partner = other;
                partners++;
            }
        }
        return partners == 1 && Parts[part].Arcs[0].Touches(node) && Parts[part].Arcs[^1].Touches(node) ? partner : -1;
    }

    /// <summary>Whether a path can enter a node by one part and leave it by another, to a different neighbour.</summary>
    /// <param name="bypass">An arc from the first neighbour straight to the second.</param>
    private bool HasPathThrough(int node, int entering, int leaving, out Arc bypass)
    {
        bypass = new(Neighbour(Parts[entering], node, inwards: true), Neighbour(Parts[leaving], node, inwards: false));
        return entering != leaving && bypass.Tail >= 0 && bypass.Head >= 0 && bypass.Tail != bypass.Head;
    }

    /// <summary>
    /// If this is the entry of a split node with just two links, puts one on either side of it, so that all three lie in series.
    /// </summary>
    private void LineUpSplitNode(int entry)
    {
        List<int> atEntry = PartsAt(entry);
        if (atEntry.FindAll(part => Neighbour(Parts[part], entry, inwards: false) >= 0) is not [var nodePart]
            || Parts[nodePart].Arcs is not [{ Undirected: false } nodeArc])
        {
            return;
        }
        int exit = nodeArc.Head;
        if (exit <= Problem.Sink || degree[exit] > MaxSeriesDegree)
            return;
        if (Array.FindAll(Arrays.Distinct([.. atEntry, .. PartsAt(exit)]), part => part != nodePart) is not [var a, var b]
            || !CanLineUp(Parts[a], Parts[b], entry, exit))
        {
            return;
        }
        Move(a, Array.ConvertAll(Parts[a].Arcs, arc => arc.Tail == exit ? arc with { Tail = entry } : arc));
        Move(b, Array.ConvertAll(Parts[b].Arcs, arc => arc.Head == entry ? arc with { Head = exit } : arc));
        Move(nodePart, [new Arc(entry, exit, Undirected: true)]);
    }

    /// <summary>
    /// Whether two links are those of a split node that is not yet in line: one at least has an arc for each direction, and neither
    /// leads into the exit or joins it to the entry.
    /// </summary>
    private static bool CanLineUp(Link a, Link b, int entry, int exit) =>
        (a.Arcs.Length > 1 || b.Arcs.Length > 1)
        && Neighbour(a, exit, inwards: true) < 0
        && Neighbour(b, exit, inwards: true) < 0
        && !Array.Exists([.. a.Arcs, .. b.Arcs], arc => arc.Touches(entry) && arc.Touches(exit));
}
