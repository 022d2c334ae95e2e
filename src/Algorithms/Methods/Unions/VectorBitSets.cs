using System.Numerics;
using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Numerics;

namespace Flowrel.Methods.Unions;

/// <summary>The vectors of a union as sets of bits. A bit is a threshold: a state that some vector asks a link to reach.</summary>
/// <remarks>
/// A vector has the bit of its own state and those below it, so the entrywise maximum is "or" and dominance is inclusion. A link's
/// thresholds divide its states into groups, numbered from 0, and each group has a probability above 0: vectors that cannot be
/// reached are dropped, and so are thresholds that cannot be missed. Links are numbered in the order of the frontier sweep, and the
/// vectors are in lexicographic order, so that neighbours differ in a small part of the network.
/// </remarks>
internal sealed class VectorBitSets
{
    /// <summary>The group of a state that is reached with probability 0.</summary>
    private const int Unreachable = -1;

    /// <summary>The memory must hold the bits so many times: sorting copies them, and the methods keep lists of their own.</summary>
    private const int CopiesInMemory = 4;

    private readonly ulong[] cells;

    // For each vector: how many leading bits it shares with the one before, and the nearest earlier vector that shares fewer.
    private readonly int[] prefixLength, previousShorterPrefix;

    public VectorBitSets(VectorUnion union, PieceContext context)
    {
        int[] order = SweepOrder.Find(union.Problem);
        double[][] probabilities = [.. union.Problem.Links.Select(link =>
            union.FromCuts ? [.. Enumerable.Reverse(link.Probabilities)] : link.Probabilities)];
        int[][] groupOfState = MarkThresholds(union, probabilities);
        GroupProbabilities = [.. order.Select(link => GroupStates(probabilities[link], groupOfState[link]))];
        FirstBit = new int[order.Length + 1];
        for (int i = 0; i < order.Length; i++)
            FirstBit[i + 1] = FirstBit[i] + GroupProbabilities[i].Length - 1;
        LinkOfBit = [.. GroupProbabilities.SelectMany((groups, i) => Enumerable.Repeat(i, groups.Length - 1))];
        Words = Math.Max(1, (Bits + 63) / 64);

        long length = (long)union.Vectors.Count * Words;
        if (length * CopiesInMemory * sizeof(ulong) > context.Memory || length > int.MaxValue / sizeof(ulong))
            throw MemoryLimit.Exceeded("the union of the vectors", context.Memory);
        cells = new ulong[length];
        for (int row = 0; row < union.Vectors.Count; row++)
        {
            context.Cancellation.ThrowIfCancellationRequested();
            Span<ulong> bits = cells.AsSpan(Count * Words, Words);
            bits.Clear();
            bool reachable = true;
            for (int i = 0; i < order.Length; i++)
            {
                int link = order[i];
                int group = groupOfState[link][union.Oriented(link, union.Vectors[row][link])];
                reachable &= group != Unreachable;
                for (int bit = FirstBit[i]; bit < FirstBit[i] + group; bit++)
                    bits[bit >> 6] |= 1UL << bit;
            }
            IsCertain |= reachable && !bits.ContainsAnyExcept(0UL);
            Count += reachable ? 1 : 0;
        }
        cells = SortedCells();
        prefixLength = new int[Count];
        previousShorterPrefix = new int[Count];
        IndexPrefixes();
    }

    /// <summary>How many vectors there are.</summary>
    public int Count { get; }

    /// <summary>The number of thresholds.</summary>
    public int Bits => LinkOfBit.Length;

    /// <summary>The length of each vector in 64-bit words.</summary>
    public int Words { get; }

    /// <summary>Whether some vector asks for nothing, so that the union has probability 1.</summary>
    public bool IsCertain { get; }

    /// <summary>For each link, the probability of each group of its states.</summary>
    public double[][] GroupProbabilities { get; }

    /// <summary>For each link, the bit that stands for reaching its group 1; those of its higher groups follow.</summary>
    public int[] FirstBit { get; }

    public int[] LinkOfBit { get; }

    /// <summary>The words of all vectors, one vector after another.</summary>
    public ReadOnlySpan<ulong> Cells => cells;

    public ReadOnlySpan<ulong> this[int vector] => cells.AsSpan(vector * Words, Words);

    /// <summary>How many bits of the first set the second lacks.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int CountMissing(ReadOnlySpan<ulong> wanted, ReadOnlySpan<ulong> held)
    {
        int missing = 0;
        for (int word = 0; word < wanted.Length; word++)
            missing += BitOperations.PopCount(wanted[word] & ~held[word]);
        return missing;
    }

    /// <summary>The first of the run of vectors that agree with this one up to and including a bit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int FirstWithSamePrefix(int vector, int bit)
    {
        while (prefixLength[vector] > bit)
            vector = previousShorterPrefix[vector];
        return vector;
    }

    /// <summary>
    /// For each bit, the probability of its threshold given the one below. A set of bits has the product of these as its
    /// probability, so bits act as independent events. One near 1 is taken from its complement, which thus keeps its digits.
    /// </summary>
    public ExactSum[] BitProbabilities()
    {
        var probabilities = new ExactSum[Bits];
        foreach ((int link, double[] groups) in GroupProbabilities.Index())
        {
            double above = groups[^1];
            for (int group = groups.Length - 2; group >= 0; group--)
            {
                double own = groups[group], atOrAbove = above + own;
                probabilities[FirstBit[link] + group] = above < own ? above / atOrAbove : (ExactSum)1 - (own / atOrAbove);
                above = atOrAbove;
            }
        }
        return probabilities;
    }

    /// <summary>For each of the problem's links and each state, 1 if some vector has that state, else 0.</summary>
    private static int[][] MarkThresholds(VectorUnion union, double[][] probabilities)
    {
        int[][] marks = [.. probabilities.Select(states => new int[states.Length])];
        for (int row = 0; row < union.Vectors.Count; row++)
        {
            ReadOnlySpan<ushort> vector = union.Vectors[row];
            for (int link = 0; link < vector.Length; link++)
                marks[link][union.Oriented(link, vector[link])] = 1;
        }
        return marks;
    }

    /// <summary>Starts a new group at each threshold of a link, and returns the probabilities of the groups.</summary>
    /// <param name="groupOfState">In: 1 for each threshold. Out: the group of each state, or <see cref="Unreachable"/>.</param>
    private static double[] GroupStates(double[] probabilities, int[] groupOfState)
    {
        List<double> groups = [0];
        for (int state = 0; state < probabilities.Length; state++)
        {
            if (groupOfState[state] == 1 && groups[^1] > 0)
                groups.Add(0);
            groupOfState[state] = groups.Count - 1;
            groups[^1] += probabilities[state];
        }
        if (groups[^1] == 0)
        {
            groups.RemoveAt(groups.Count - 1);
            groupOfState.AsSpan().Replace(groups.Count, Unreachable);
        }
        return [.. groups];
    }

    private ulong[] SortedCells()
    {
        int[] order = [.. Enumerable.Range(0, Count)];
        Array.Sort(order, Compare);
        var sorted = new ulong[Count * Words];
        for (int i = 0; i < order.Length; i++)
            this[order[i]].CopyTo(sorted.AsSpan(i * Words));
        return sorted;
    }

    /// <summary>Fills the two arrays that <see cref="FirstWithSamePrefix"/> reads.</summary>
    private void IndexPrefixes()
    {
        for (int vector = 1; vector < Count; vector++)
        {
            int earlier = vector - 1;
            prefixLength[vector] = FirstDifference(earlier, vector);
            while (earlier > 0 && prefixLength[earlier] >= prefixLength[vector])
                earlier = previousShorterPrefix[earlier];
            previousShorterPrefix[vector] = earlier;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Compare(int a, int b)
    {
        int bit = FirstDifference(a, b);
        if (bit == Bits)
            return 0;
        return ((this[a][bit >> 6] >> bit) & 1) == 0 ? -1 : 1;
    }

    /// <summary>The first bit in which two vectors differ, or <see cref="Bits"/> if they are equal.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int FirstDifference(int a, int b)
    {
        for (int word = 0; word < Words; word++)
        {
            ulong differs = cells[(a * Words) + word] ^ cells[(b * Words) + word];
            if (differs != 0)
                return (word << 6) + BitOperations.TrailingZeroCount(differs);
        }
        return Bits;
    }
}
