namespace Flowrel.Problems;

/// <summary>Makes one undirected link of two opposite arcs with the same distribution, such as the two sides of a road.</summary>
/// <remarks>
/// The reliability does not change (Hagstrom 1984). Fix all other links. The net amounts that a flow of the demand can send between
/// the two ends form an interval. If it lies above 0, only one arc matters; if below, only the other; and otherwise neither. So
/// it makes no difference whether the two are independent or always equal.
/// </remarks>
internal static class OppositeArcs
{
    /// <summary>The links, with each such pair made one link in the place of its first.</summary>
    public static Link[] Pair(int nodes, Link[] links)
    {
        // An arc leaves a split node from its exit, so the opposite arc arrives at the exit's mate, the entry.
        SplitNodes.Find(nodes, links, out int[] mates);
        var unpairedPositions = new Dictionary<long, int>();
        List<Link> result = new(links.Length);
        foreach (Link link in links)
        {
            if (link.Arcs is [{ Undirected: false } arc] && mates[arc.Tail] != arc.Head)
            {
                long opposite = Key(mates[arc.Head], mates[arc.Tail]);
                if (unpairedPositions.TryGetValue(opposite, out int position) && AreAlike(result[position], link))
                {
                    Link earlier = result[position];
                    result[position] = earlier with { Arcs = Arc.Paired([earlier.Arcs[0], arc]) };
                    unpairedPositions.Remove(opposite);
                    continue;
                }
                unpairedPositions[Key(arc.Tail, arc.Head)] = result.Count;
            }
            result.Add(link);
        }
        return [.. result];
    }

    private static long Key(int tail, int head) => ((long)tail * int.MaxValue) + head;

    /// <summary>A link that still names a component is to stay as it is, and so is like no other. Nor is one with a hazard.</summary>
    private static bool AreAlike(Link a, Link b) => (a.Hazard ?? b.Hazard) is null
        && a.Component == b.Component && a.Capacities.SequenceEqual(b.Capacities) && a.Probabilities.SequenceEqual(b.Probabilities);
}
