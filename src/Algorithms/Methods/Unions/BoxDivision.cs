using System.Numerics;
using System.Runtime.CompilerServices;
using Flowrel.Execution;

namespace Flowrel.Methods.Unions;

/// <summary>A tree whose nodes are boxes, each a range of bands for each link, divided by the vectors that reach into them.</summary>
/// <remarks>
/// The part of a box that is not above a vector z is the disjoint union, over the links where z exceeds the box's bottom, of: this
/// link is below z, and those before it are not. Probabilities are only ever added, multiplied and divided, so a tiny sum keeps
/// its digits.
/// </remarks>
internal abstract class BoxDivision(VectorBitSets vectors, long memory) : SearchTree(0)
{
    private readonly int[] low = new int[vectors.Bands.Length], high = [.. vectors.Bands.Select(bands => bands.Length - 1)];
    private readonly ulong[] held = new ulong[vectors.Words];
    private readonly ListStack<int> lists = new(memory);

    // Each step down takes a band from a link. The pivots of all boxes on the way lie one after another.
    private readonly Box[] boxes = new Box[vectors.Owners.Length + 2];
    private Pivot[] pivots = new Pivot[64];

    protected VectorBitSets Sets => vectors;

    /// <summary>The thresholds that every state of the box in hand reaches.</summary>
    protected ReadOnlySpan<ulong> Held => held;

    protected double Probability(int depth) => boxes[depth].Probability;

    /// <summary>The vectors that reach into a box.</summary>
    protected Span<int> Reaching(int depth) => lists.At(depth, boxes[depth].Reaching);

    /// <summary>Makes all states above some thresholds the box at a depth, and returns its list of vectors to be filled.</summary>
    protected Span<int> Begin(int depth, ReadOnlySpan<ulong> bottom, int reaching)
    {
        Array.Clear(low);
        Array.Clear(held);
        var box = new Box { Probability = 1, Reaching = reaching };
        Raise(bottom, ref box.Probability, 0);
        boxes[depth] = box;
        return Reaching(depth);
    }

    /// <summary>
    /// Divides the box in hand into what is not above a floor, what is above a vector, and the boxes between, which are its choices.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected (double Below, int Boxes, double Above) Divide(int depth, ReadOnlySpan<ulong> floor, ReadOnlySpan<ulong> vector)
    {
        ref Box box = ref boxes[depth];
        double above = box.Probability, below = 0;
        box.FirstChoice = Raise(floor, ref above, box.FirstPivot);
        box.EndPivot = Raise(vector, ref above, box.FirstChoice);
        Lower(box.FirstPivot, box.EndPivot);
        for (int i = box.FirstPivot; i < box.FirstChoice; i++)
            below += pivots[i].Below;
        return (below, box.EndPivot - box.FirstChoice, above);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override bool Take(int depth, long choice)
    {
        Box box = boxes[depth];
        for (int i = box.FirstPivot; i < box.FirstChoice + choice; i++)
            SetLow(pivots[i].Link, pivots[i].Band);
        Pivot pivot = pivots[box.FirstChoice + choice];
        high[pivot.Link] = pivot.Band - 1;

        ReadOnlySpan<ulong> cells = vectors.Cells;
        Span<int> inner = lists.At(depth + 1, box.Reaching);
        int bit = vectors.First[pivot.Link] + pivot.Band - 1, words = vectors.Words, count = 0;
        foreach (int other in Reaching(depth))
        {
            inner[count] = other;
            count += (int)(~cells[(other * words) + (bit >> 6)] >> bit) & 1;
        }
        Steps += 40 + box.Reaching + ((long)count * words);
        boxes[depth + 1] = new Box { Probability = pivot.Below, Reaching = count, FirstPivot = box.EndPivot };
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected sealed override void Undo(int depth, long choice)
    {
        // A node that was not divided leads to boxes made by Begin, which starts afresh.
        if (boxes[depth].EndPivot == 0)
            return;
        int taken = boxes[depth].FirstChoice + (int)choice;
        high[pivots[taken].Link] = pivots[taken].High;
        Lower(boxes[depth].FirstPivot, taken);
    }

    /// <summary>Raises the box's bottom to some thresholds, with a pivot for each link. Returns the end of the pivots.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Raise(ReadOnlySpan<ulong> wanted, ref double probability, int end)
    {
        for (int word = 0; word < wanted.Length; word++)
        {
            while ((wanted[word] & ~held[word]) is not 0 and var lacking)
            {
                int bit = (word << 6) + BitOperations.TrailingZeroCount(lacking), link = vectors.Owners[bit];
                while (bit < vectors.First[link + 1] && ((wanted[bit >> 6] >> bit) & 1) != 0)
                    bit++;
                int band = bit - vectors.First[link];
                double above = Between(link, band, high[link]), below = Between(link, low[link], band - 1);
                if (end == pivots.Length)
                    Array.Resize(ref pivots, 2 * end);
                pivots[end++] = new Pivot(link, low[link], band, high[link], probability * (below / (above + below)));
                probability *= above / (above + below);
                SetLow(link, band);
            }
        }
        return end;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Lower(int firstPivot, int endPivot)
    {
        for (int i = endPivot - 1; i >= firstPivot; i--)
            SetLow(pivots[i].Link, pivots[i].Low);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Between(int link, int from, int to)
    {
        double sum = 0;
        foreach (double band in vectors.Bands[link].AsSpan(from..(to + 1)))
            sum += band;
        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void SetLow(int link, int band)
    {
        int first = vectors.First[link];
        for (int bit = first + Math.Min(low[link], band); bit < first + Math.Max(low[link], band); bit++)
            held[bit >> 6] ^= 1UL << bit;
        low[link] = band;
    }

    /// <summary>A link's range of bands, cut below one of them, and the probability of the box below the cut.</summary>
    private readonly record struct Pivot(int Link, int Low, int Band, int High, double Below);

    private struct Box
    {
        public double Probability;
        public int Reaching, FirstPivot, FirstChoice, EndPivot;
    }
}
