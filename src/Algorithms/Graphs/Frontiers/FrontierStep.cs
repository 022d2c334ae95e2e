using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>One link of a sweep, with the layout of the cut tables before and after it.</summary>
/// <remarks>
/// A table has an entry for each way to place the frontier's nodes. In its index, digit i places node i: 0 on the sink's side, 1
/// on the source's, and, in tables of radix 3, 2 for left out of the network. The node that leaves the frontier last comes first, so
/// that consecutive entries after the step are computed from consecutive entries before it.
/// </remarks>
/// <param name="ends">The link's <see cref="InnerEnds"/>.</param>
internal sealed class FrontierStep(int position, Link link, int[] ends, int[] before, int[] after)
{
    /// <summary>The digits of an index.</summary>
    public const int SinkSide = 0, SourceSide = 1, LeftOut = 2;

    /// <summary>The widest frontier of a sweep. A table has 2^width entries, and past this not even demand 1 leaves few enough.</summary>
    public const int MaxWidth = 16;

    /// <summary>The link's position in the problem.</summary>
    public int Position => position;

    public Link Link => link;

    /// <summary>The frontier before the step, in the order of the digits.</summary>
    public int[] Before => before;

    /// <summary>The frontier after the step, in the order of the digits.</summary>
    public int[] After => after;

    /// <summary>The steps of a sweep that follows a schedule.</summary>
    public static FrontierStep[] Along(Problem problem, FrontierSchedule schedule)
    {
        var steps = new FrontierStep[schedule.Steps];
        List<int> frontier = [];
        int[] before = [];
        for (int step = 0; step < steps.Length; step++)
        {
            foreach (int node in schedule.Entering(step))
            {
                int digit = 0;
                while (digit < frontier.Count && schedule.LastStep(frontier[digit]) >= schedule.LastStep(node))
                    digit++;
                frontier.Insert(digit, node);
            }
            foreach (int node in schedule.Leaving(step))
                frontier.Remove(node);

            int[] after = [.. frontier];
            Link link = problem.Links[schedule.LinkAt(step)];
            steps[step] = new FrontierStep(schedule.LinkAt(step), link, InnerEnds(link), before, after);
            before = after;
        }
        return steps;
    }

    /// <summary>The nodes that a link touches, other than the source and the sink.</summary>
    public static int[] InnerEnds(Link link) => Array.FindAll(link.Ends(), node => node > Problem.Sink);

    /// <summary>How many entries a table over so many nodes has. It is also the value of the next digit of an index.</summary>
    public static int Entries(int radix, int nodes) => nodes == 0 ? 1 : radix * Entries(radix, nodes - 1);

    /// <summary>Relates the entries of a table on one side of the step to those on the other side.</summary>
    /// <returns>
    /// For each entry over <paramref name="from"/>, its index over <paramref name="to"/> and its index over the link's ends. Ends that
    /// <paramref name="from"/> lacks are free; for each placement of them on the two sides, what to add to each of those indices.
    /// </returns>
    public (int[] Indices, int[] EndIndices, int[] Offsets, int[] EndOffsets) MapEntries(int[] from, int[] to, int radix)
    {
        int[] free = Array.FindAll(ends, node => Array.IndexOf(from, node) < 0);
        return (Indices(from, radix, to, radix), Indices(from, radix, ends, radix), Indices(free, 2, to, radix),
            Indices(free, 2, ends, radix));
    }

    /// <summary>For each index over the link's ends, how many of its arcs are cut.</summary>
    /// <param name="source">The digit that places the source.</param>
    /// <param name="sink">The digit that places the sink.</param>
    public int[] ArcsCut(int radix, int source = SourceSide, int sink = SinkSide)
    {
        var arcsCut = new int[Entries(radix, ends.Length)];
        if (NodeFailureBits.IsNodeLoop(link))
            return arcsCut;
        for (int index = 0; index < arcsCut.Length; index++)
        {
            foreach (Arc arc in link.Arcs)
            {
                int tail = Side(arc.Tail, index), head = Side(arc.Head, index);
                if (tail + head == SinkSide + SourceSide && (tail == SourceSide || arc.Undirected))
                    arcsCut[index]++;
            }
        }
        return arcsCut;

        int Side(int node, int index) => node switch
        {
            Problem.Source => source,
            Problem.Sink => sink,
            _ => index / Entries(radix, Array.IndexOf(ends, node)) % radix,
        };
    }

    /// <summary>The least cuts through this link and all later ones, from those through the later ones alone, up to a ceiling.</summary>
    public long[] CutsBefore(long[] cutsAfter, long capacity, long ceiling, int radix, int source = SourceSide, int sink = SinkSide)
    {
        (int[] indices, int[] endIndices, int[] offsets, int[] endOffsets) = MapEntries(before, after, radix);
        int[] arcsCut = ArcsCut(radix, source, sink);
        var cuts = new long[indices.Length];
        for (int entry = 0; entry < cuts.Length; entry++)
        {
            long least = ceiling;
            for (int placement = 0; placement < offsets.Length; placement++)
            {
                long later = cutsAfter[indices[entry] + offsets[placement]];
                least = Math.Min(least, later + (capacity * arcsCut[endIndices[entry] + endOffsets[placement]]));
            }
            cuts[entry] = least;
        }
        return cuts;
    }

    /// <summary>For each way to give the nodes a digit below <paramref name="digits"/>, its index over other nodes.</summary>
    private static int[] Indices(int[] nodes, int digits, int[] over, int radix)
    {
        var indices = new int[Entries(digits, nodes.Length)];
        int filled = 1;
        foreach (int node in nodes)
        {
            int place = Array.IndexOf(over, node);
            int placeValue = place < 0 ? 0 : Entries(radix, place);
            for (int i = filled; i < filled * digits; i++)
                indices[i] = indices[i - filled] + placeValue;
            filled *= digits;
        }
        return indices;
    }
}
