using System.Numerics;
using System.Runtime.CompilerServices;
using Flowrel.Execution;

namespace Flowrel.Methods.Unions;

/// <summary>A tree whose nodes are boxes of state vectors, each divided by the union's vectors that reach into it.</summary>
/// <remarks>
/// A box is a range of state groups (see <see cref="VectorBitSets"/>) for each link, and a vector reaches into it if it is at or below
/// the box's top. The part of a box that is not above a vector z is the disjoint union, over the links where z exceeds the box's
/// bottom, of: this link is below z, and those before it are not. Probabilities are only ever added, multiplied and divided, so a
/// tiny sum keeps its digits.
/// </remarks>
internal abstract class BoxDivision(VectorBitSets vectors, long memory) : SearchTree(0)
{
    /// <summary>The steps charged for the fixed cost of entering a box, where a step is about one word of a vector.</summary>
    private const int StepsPerBox = 40;

    /// <summary>Enough splits for a small network. The array doubles for the others.</summary>
    private const int InitialSplits = 64;

    // The lowest and the highest state group of each link in the current box, and its bottom as a set of bits.
    private readonly int[] low = new int[vectors.GroupProbabilities.Length];
    private readonly int[] high = [.. vectors.GroupProbabilities.Select(groups => groups.Length - 1)];
    private readonly ulong[] bottom = new ulong[vectors.Words];
    private readonly ListStack<int> reachingLists = new(memory);

    // Each step down takes at least one group from a link, so the number of bits bounds the depth.
    private readonly Box[] boxes = new Box[vectors.Bits + 2];

    // The splits of all boxes from the root to the current one, one after another.
    private LinkSplit[] splits = new LinkSplit[InitialSplits];

    protected VectorBitSets Sets => vectors;

    /// <summary>The thresholds that every state vector of the current box reaches.</summary>
    protected ReadOnlySpan<ulong> Bottom => bottom;

    protected double Probability(int depth) => boxes[depth].Probability;

    /// <summary>The vectors that reach into the box at a depth.</summary>
    protected Span<int> Reaching(int depth) => reachingLists.At(depth, boxes[depth].ReachingCount);

    /// <summary>Makes everything at or above some thresholds the box at a depth. Returns its list of vectors, to be filled.</summary>
    protected Span<int> StartBox(int depth, ReadOnlySpan<ulong> thresholds, int reachingCount)
    {
        Array.Clear(low);
        Array.Clear(bottom);
        var box = new Box { Probability = 1, ReachingCount = reachingCount };
        RaiseBottom(thresholds, ref box.Probability, 0);
        boxes[depth] = box;
        return Reaching(depth);
    }

    /// <summary>
    /// Divides the current box into what is not above a floor, what is above a vector, and the boxes between, which are its choices.
    /// </summary>
    /// <returns>The probability of the first part, the number of boxes between, and the probability of the second part.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected (double Below, int Boxes, double Above) Divide(int depth, ReadOnlySpan<ulong> floor, ReadOnlySpan<ulong> vector)
    {
        ref Box box = ref boxes[depth];
        double above = box.Probability, below = 0;
        box.FirstChoice = RaiseBottom(floor, ref above, box.FirstSplit);
        box.EndSplit = RaiseBottom(vector, ref above, box.FirstChoice);
        RestoreBottom(box.FirstSplit, box.EndSplit);
        for (int i = box.FirstSplit; i < box.FirstChoice; i++)
            below += splits[i].ProbabilityBelow;
        return (below, box.EndSplit - box.FirstChoice, above);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override bool Take(int depth, long choice)
    {
        Box box = boxes[depth];
        for (int i = box.FirstSplit; i < box.FirstChoice + choice; i++)
            SetLow(splits[i].Link, splits[i].Group);
        LinkSplit split = splits[box.FirstChoice + choice];
        high[split.Link] = split.Group - 1;

        // A vector reaches into the new box if it lacks the split's bit. Each is written, and only those advance the count.
        ReadOnlySpan<ulong> cells = vectors.Cells;
        Span<int> inner = reachingLists.At(depth + 1, box.ReachingCount);
        int bit = vectors.FirstBit[split.Link] + split.Group - 1, words = vectors.Words, count = 0;
        foreach (int other in Reaching(depth))
        {
            inner[count] = other;
            count += (int)(~cells[(other * words) + (bit >> 6)] >> bit) & 1;
        }
        Steps += StepsPerBox + box.ReachingCount + ((long)count * words);
        boxes[depth + 1] = new Box { Probability = split.ProbabilityBelow, ReachingCount = count, FirstSplit = box.EndSplit };
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected sealed override void Undo(int depth, long choice)
    {
        // A node that was not divided leads to boxes made by StartBox, which starts afresh.
        if (boxes[depth].EndSplit == 0)
            return;
        int taken = boxes[depth].FirstChoice + (int)choice;
        high[splits[taken].Link] = splits[taken].High;
        RestoreBottom(boxes[depth].FirstSplit, taken);
    }

    /// <summary>Raises the box's bottom to some thresholds, and records a split for each link that rises.</summary>
    /// <param name="probability">The probability of the box, which shrinks with it.</param>
    /// <param name="end">Where the new splits start.</param>
    /// <returns>Where they end.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int RaiseBottom(ReadOnlySpan<ulong> thresholds, ref double probability, int end)
    {
        for (int word = 0; word < thresholds.Length; word++)
        {
            for (ulong lacking = thresholds[word] & ~bottom[word]; lacking != 0; lacking = thresholds[word] & ~bottom[word])
            {
                int bit = (word << 6) + BitOperations.TrailingZeroCount(lacking), link = vectors.LinkOfBit[bit];
                while (bit < vectors.FirstBit[link + 1] && ((thresholds[bit >> 6] >> bit) & 1) != 0)
                    bit++;
                int group = bit - vectors.FirstBit[link];
                double above = RangeProbability(link, group, high[link]), below = RangeProbability(link, low[link], group - 1);
                if (end == splits.Length)
                    Array.Resize(ref splits, 2 * end);
                splits[end++] = new LinkSplit(link, low[link], group, high[link], probability * (below / (above + below)));
                probability *= above / (above + below);
                SetLow(link, group);
            }
        }
        return end;
    }

    /// <summary>Undoes what a range of splits did to the bottom.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void RestoreBottom(int firstSplit, int endSplit)
    {
        for (int i = endSplit - 1; i >= firstSplit; i--)
            SetLow(splits[i].Link, splits[i].Low);
    }

    /// <summary>The probability that a link is in one of a range of groups, both ends included.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double RangeProbability(int link, int from, int to)
    {
        double sum = 0;
        foreach (double probability in vectors.GroupProbabilities[link].AsSpan(from..(to + 1)))
            sum += probability;
        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void SetLow(int link, int group)
    {
        int first = vectors.FirstBit[link];
        for (int bit = first + Math.Min(low[link], group); bit < first + Math.Max(low[link], group); bit++)
            bottom[bit >> 6] ^= 1UL << bit;
        low[link] = group;
    }

    /// <summary>A link's range of groups, from Low to High, split just below Group, and the probability of the lower box.</summary>
    private readonly record struct LinkSplit(int Link, int Low, int Group, int High, double ProbabilityBelow);

    private struct Box
    {
        public double Probability;

        /// <summary>The number of vectors that reach into it.</summary>
        public int ReachingCount;

        /// <summary>Its range of splits. Those before FirstChoice cut off what is not above the floor; the rest are its choices.</summary>
        public int FirstSplit, FirstChoice, EndSplit;
    }
}
