using System.Runtime.CompilerServices;

namespace Flowrel.Methods.Diagrams;

/// <summary>The hash of a sequence of node numbers. That of the empty sequence is 0.</summary>
internal static class NodeHash
{
    /// <summary>2⁶⁴ divided by the golden ratio. Multiplying by it spreads every bit of a number over the higher bits.</summary>
    private const ulong Multiplier = 0x9E3779B97F4A7C15;

    /// <summary>The hash of a sequence with one more node.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Add(ulong hash, int node) => (hash + (ulong)node) * Multiplier;

    /// <summary>The first bucket to try in a table whose length is a power of 2. It comes from the top 31 bits, the best mixed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Bucket(ulong hash, int buckets) => (int)(hash >> 33) & (buckets - 1);
}
