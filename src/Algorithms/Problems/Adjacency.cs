namespace Flowrel.Problems;

/// <summary>A problem's arcs laid out for searching. Each has a half at either end. Threads may share one.</summary>
internal sealed class Adjacency
{
    public Adjacency(Problem problem)
    {
        Link[] links = problem.Links;
        First = new int[problem.Nodes + 1];
        foreach (Link link in links)
        {
            foreach (Arc arc in link.Arcs)
            {
                First[arc.Tail + 1]++;
                First[arc.Head + 1]++;
            }
        }
        var next = new int[problem.Nodes];
        for (int node = 0; node < next.Length; node++)
            First[node + 1] += next[node] = First[node];
        (Halves, Along) = (new HalfArc[First[^1]], new (int, int)[links.Length]);
        for (int link = 0; link < links.Length; link++)
        {
            for (int i = 0; i < links[link].Arcs.Length; i++)
            {
                Arc arc = links[link].Arcs[i];
                int along = next[arc.Tail]++, against = next[arc.Head]++;
                Halves[along] = new(arc.Head, against, link, true, arc.Undirected);
                Halves[against] = new(arc.Tail, along, link, arc.Undirected, true);
                Along[link] = (i == 0 ? along : Along[link].One, along);
            }
        }
    }

    /// <summary>A node's halves lie from its entry here to the next node's.</summary>
    public int[] First { get; }

    public HalfArc[] Halves { get; }

    /// <summary>For each link, the halves that run along its two arcs; the same twice where it has one arc.</summary>
    public (int One, int Other)[] Along { get; }
}

/// <param name="Mate">The same arc's half at the other end.</param>
/// <param name="Forth">Whether the link's capacity serves towards <paramref name="Head"/>.</param>
/// <param name="Back">Whether it serves the other way.</param>
internal readonly record struct HalfArc(int Head, int Mate, int Link, bool Forth, bool Back);
