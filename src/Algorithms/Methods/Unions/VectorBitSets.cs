using System.Numerics;
using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Numerics;

namespace Flowrel.Methods.Unions;

/// <summary>The vectors of a union as sets of bits, with a bit for each state that some vector asks a link to reach.</summary>
/// <remarks>
/// A vector has the bit of its own state and those below it, so the entrywise maximum is "or" and dominance is inclusion. A link's
/// thresholds divide its states into bands, numbered from 0, and each band has a probability above 0: vectors that cannot be
/// reached are dropped, and so are thresholds that cannot be missed. Links stand in the order of the frontier sweep, and the
/// vectors in lexicographic order, so that neighbours differ in a small part of the network.
/// </remarks>
internal sealed class VectorBitSets
{
    private readonly ulong[] cells;

    // For each vector: how many leading bits it shares with the one before, and the nearest earlier vector that shares fewer.
    private readonly int[] common, shallower;

    public VectorBitSets(VectorUnion union, PieceContext context)
    {
        int[] order = SweepOrder.Find(union.Problem);
        double[][] chances = [.. union.Problem.Links.Select(link =>
            union.FromCuts ? [.. Enumerable.Reverse(link.Probabilities)] : link.Probabilities)];
        // For each link and state, the band that a vector with that state asks for; -1 if it asks for the impossible.
        int[][] asked = [.. chances.Select(states => new int[states.Length])];
        for (int row = 0; row < union.Vectors.Count; row++)
        {
            ReadOnlySpan<ushort> vector = union.Vectors[row];
            for (int link = 0; link < vector.Length; link++)
                asked[link][union.Upwards(link, vector[link])] = 1;
        }
        Bands = [.. order.Select(link => Divide(chances[link], asked[link]))];
        First = new int[order.Length + 1];
        for (int i = 0; i < order.Length; i++)
            First[i + 1] = First[i] + Bands[i].Length - 1;
        Owners = [.. Bands.SelectMany((bands, i) => Enumerable.Repeat(i, bands.Length - 1))];
        Words = Math.Max(1, (Owners.Length + 63) / 64);

        long length = (long)union.Vectors.Count * Words;
        if (length * 4 * sizeof(ulong) > context.Memory || length > int.MaxValue / 8)
            throw MemoryLimit.Exceeded("the union of the vectors", context.Memory);
        cells = new ulong[length];
        for (int row = 0; row < union.Vectors.Count; row++)
        {
            context.Cancellation.ThrowIfCancellationRequested();
            Span<ulong> bits = cells.AsSpan(Count * Words, Words);
            bits.Clear();
            bool possible = true;
            for (int i = 0; i < order.Length; i++)
            {
                int band = asked[order[i]][union.Upwards(order[i], union.Vectors[row][order[i]])];
                possible &= band >= 0;
                for (int bit = First[i]; bit < First[i] + band; bit++)
                    bits[bit >> 6] |= 1UL << bit;
            }
            IsCertain |= possible && !bits.ContainsAnyExcept(0UL);
            Count += possible ? 1 : 0;
        }
        cells = Sorted();
        (common, shallower) = (new int[Count], new int[Count]);
        for (int vector = 1; vector < Count; vector++)
        {
            int earlier = vector - 1;
            common[vector] = FirstDifference(earlier, vector);
            while (earlier > 0 && common[earlier] >= common[vector])
                earlier = shallower[earlier];
            shallower[vector] = earlier;
        }
    }

    /// <summary>How many vectors there are.</summary>
    public int Count { get; }

    /// <summary>The length of each.</summary>
    public int Words { get; }

    /// <summary>Whether some vector asks for nothing.</summary>
    public bool IsCertain { get; }

    /// <summary>For each link, the probability of each band.</summary>
    public double[][] Bands { get; }

    /// <summary>For each link, the bit that stands for reaching its band 1; its higher bands follow.</summary>
    public int[] First { get; }

    /// <summary>For each bit, its link.</summary>
    public int[] Owners { get; }

    public ReadOnlySpan<ulong> Cells => cells;

    public ReadOnlySpan<ulong> this[int vector] => cells.AsSpan(vector * Words, Words);

    /// <summary>How many bits of the first set the second lacks.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Missing(ReadOnlySpan<ulong> wanted, ReadOnlySpan<ulong> held)
    {
        int missing = 0;
        for (int word = 0; word < wanted.Length; word++)
            missing += BitOperations.PopCount(wanted[word] & ~held[word]);
        return missing;
    }

    /// <summary>The first of the run of vectors that agree with this one up to and including a bit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int FirstAlike(int vector, int bit)
    {
        while (common[vector] > bit)
            vector = shallower[vector];
        return vector;
    }

    /// <summary>
    /// For each bit, the probability of its threshold given the one below. A set of bits has the product of these as its
    /// probability, so bits act as independent events. One near 1 is taken from its complement, which thus keeps its digits.
    /// </summary>
    public ExactSum[] Conditionals()
    {
        var conditionals = new ExactSum[Owners.Length];
        foreach ((int link, double[] bands) in Bands.Index())
        {
            double above = bands[^1];
            for (int band = bands.Length - 2; band >= 0; above += bands[band--])
            {
                double either = above + bands[band];
                conditionals[First[link] + band] = above < bands[band] ? above / either : (ExactSum)1 - (bands[band] / either);
            }
        }
        return conditionals;
    }

    /// <param name="asked">In: 1 for each state that a vector has. Out: the band that it stands for.</param>
    private static double[] Divide(double[] chances, int[] asked)
    {
        List<double> bands = [0];
        for (int state = 0; state < chances.Length; state++)
        {
            if (asked[state] == 1 && bands[^1] > 0)
                bands.Add(0);
            asked[state] = bands.Count - 1;
            bands[^1] += chances[state];
        }
        if (bands[^1] == 0)
        {
            bands.RemoveAt(bands.Count - 1);
            asked.AsSpan().Replace(bands.Count, -1);
        }
        return [.. bands];
    }

    private ulong[] Sorted()
    {
        int[] order = [.. Enumerable.Range(0, Count)];
        Array.Sort(order, Compare);
        var sorted = new ulong[Count * Words];
        for (int i = 0; i < order.Length; i++)
            this[order[i]].CopyTo(sorted.AsSpan(i * Words));
        return sorted;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Compare(int a, int b) =>
        FirstDifference(a, b) is var bit && bit == Owners.Length ? 0 : ((this[a][bit >> 6] >> bit) & 1) == 0 ? -1 : 1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int FirstDifference(int a, int b)
    {
        for (int word = 0; word < Words; word++)
        {
            if ((cells[(a * Words) + word] ^ cells[(b * Words) + word]) is not 0 and var differs)
                return (word << 6) + BitOperations.TrailingZeroCount(differs);
        }
        return Owners.Length;
    }
}
