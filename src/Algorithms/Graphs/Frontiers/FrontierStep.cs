using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>How the frontier moves over one link.</summary>
/// <remarks>
/// A table has an entry for each way to place the frontier's nodes. In its index, digit i places node i: 0 on the sink's side, 1
/// on the source's, and, in tables of radix 3, 2 for left out of the network. The node that leaves the frontier last comes first, so
/// that a run of entries after the step draws on one run of entries before it.
/// </remarks>
internal sealed class FrontierStep(int position, Link link, int[] ends, int[] before, int[] after)
{
    public const int SinkSide = 0, SourceSide = 1, LeftOut = 2;

    /// <summary>The link's position in the problem.</summary>
    public int Position => position;

    public Link Link => link;

    public int[] Before => before;

    public int[] After => after;

    /// <summary>The steps of a sweep in the given order, or null if its frontier gets wider than <paramref name="widest"/>.</summary>
    public static FrontierStep[]? Along(Problem problem, int[] order, int widest)
    {
        int[][] ends = Array.ConvertAll(order, link => InnerEnds(problem.Links[link]));
        var last = new int[problem.Nodes];
        for (int step = 0; step < order.Length; step++)
        {
            foreach (int node in ends[step])
                last[node] = step;
        }

        var crossings = new FrontierStep[order.Length];
        List<int> frontier = [];
        int[] before = [];
        for (int step = 0; step < order.Length; step++)
        {
            foreach (int node in ends[step])
            {
                int at = 0;
                while (at < frontier.Count && last[frontier[at]] >= last[node])
                    at++;
                if (!frontier.Contains(node))
                    frontier.Insert(at, node);
            }
            while (frontier.Count > 0 && last[frontier[^1]] == step)
                frontier.RemoveAt(frontier.Count - 1);
            if (frontier.Count > widest)
                return null;
            crossings[step] = new FrontierStep(order[step], problem.Links[order[step]], ends[step], before, before = [.. frontier]);
        }
        return crossings;
    }

    /// <summary>The nodes that a link touches, other than the source and the sink.</summary>
    public static int[] InnerEnds(Link link) => Array.FindAll(link.Ends(), node => node > Problem.Sink);

    /// <summary>Relates the entries of a table on one side of the link to those on the other side.</summary>
    /// <returns>
    /// For each entry over <paramref name="from"/>, its index over <paramref name="to"/> and over the link's ends; and what to add
    /// to both for each way to put on a side the ends that <paramref name="from"/> lacks.
    /// </returns>
    public (int[] Other, int[] Ends, int[] FreeOther, int[] FreeEnds) Relate(int[] from, int[] to, int radix)
    {
        int[] free = Array.FindAll(ends, node => Array.IndexOf(from, node) < 0);
        return (Indices(from, radix, to, radix), Indices(from, radix, ends, radix), Indices(free, 2, to, radix),
            Indices(free, 2, ends, radix));
    }

    /// <summary>For each index over the link's ends, how many of its arcs are cut.</summary>
    public int[] ArcsCut(int radix, int source = SourceSide, int sink = SinkSide)
    {
        var cut = new int[Power(radix, ends.Length)];
        for (int index = 0; index < cut.Length && !NodeFailureBits.IsGate(link); index++)
        {
            foreach (Arc arc in link.Arcs)
            {
                (int tail, int head) = (Side(arc.Tail, index), Side(arc.Head, index));
                cut[index] += tail + head == 1 && (tail == SourceSide || arc.Undirected) ? 1 : 0;
            }
        }
        return cut;

        int Side(int node, int index) =>
            node == Problem.Source ? source : node == Problem.Sink ? sink : index / Power(radix, Array.IndexOf(ends, node)) % radix;
    }

    /// <summary>The least cuts through this link and all later ones, from those through the later ones alone, up to a ceiling.</summary>
    public long[] CutsBefore(long[] cutsAfter, long capacity, long ceiling, int radix, int source = SourceSide, int sink = SinkSide)
    {
        (int[] other, int[] own, int[] freeOther, int[] freeOwn) = Relate(before, after, radix);
        int[] cut = ArcsCut(radix, source, sink);
        var cuts = new long[other.Length];
        for (int entry = 0; entry < cuts.Length; entry++)
        {
            long least = ceiling;
            for (int way = 0; way < freeOther.Length; way++)
                least = Math.Min(least, cutsAfter[other[entry] + freeOther[way]] + (capacity * cut[own[entry] + freeOwn[way]]));
            cuts[entry] = least;
        }
        return cuts;
    }

    public static int Power(int radix, int exponent) => exponent == 0 ? 1 : radix * Power(radix, exponent - 1);

    /// <summary>For each way to give the nodes a digit below <paramref name="digits"/>, its index over other nodes.</summary>
    private static int[] Indices(int[] nodes, int digits, int[] over, int radix)
    {
        var indices = new int[Power(digits, nodes.Length)];
        int filled = 1;
        foreach (int node in nodes)
        {
            int place = Array.IndexOf(over, node), worth = place < 0 ? 0 : Power(radix, place);
            for (int i = filled; i < filled * digits; i++)
                indices[i] = indices[i - filled] + worth;
            filled *= digits;
        }
        return indices;
    }
}
