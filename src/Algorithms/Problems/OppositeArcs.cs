namespace Flowrel.Problems;

/// <summary>Makes one undirected link of two opposite arcs with the same distribution, such as the two sides of a road.</summary>
/// <remarks>
/// The reliability does not change (Hagstrom 1984). Fix all other links. The net amounts that a flow of the demand can send between
/// the two ends form an interval. If it lies above 0, only one arc matters; if below, only the other; and otherwise neither. So
/// it makes no difference whether the two are independent or always equal.
/// </remarks>
internal static class OppositeArcs
{
    public static Link[] Pair(int nodes, Link[] links)
    {
        SplitNodes.In(nodes, links, out int[] mates);
        var single = new Dictionary<long, int>();
        List<Link> paired = new(links.Length);
        foreach (Link link in links)
        {
            if (link.Arcs is [{ Undirected: false } arc] && mates[arc.Tail] != arc.Head)
            {
                if (single.TryGetValue(Key(mates[arc.Head], mates[arc.Tail]), out int at) && paired[at] is { Arcs: [var back] } other
                    && other.Capacities.SequenceEqual(link.Capacities) && other.Probabilities.SequenceEqual(link.Probabilities))
                {
                    paired[at] = other with { Arcs = Arc.Paired([back, arc]) };
                    single.Remove(Key(back.Tail, back.Head));
                    continue;
                }
                single[Key(arc.Tail, arc.Head)] = paired.Count;
            }
            paired.Add(link);
        }
        return [.. paired];

        static long Key(int tail, int head) => ((long)tail * int.MaxValue) + head;
    }
}
