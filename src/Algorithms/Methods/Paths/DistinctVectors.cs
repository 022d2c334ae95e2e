using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Flowrel.Execution;

namespace Flowrel.Methods.Paths;

/// <summary>A set of vectors that keeps them in the order of their first arrival.</summary>
/// <remarks>It is an open-addressing hash table, at most half full. Vectors are compared cell by cell, so collisions lose none.</remarks>
/// <param name="memory">The most bytes to hold.</param>
internal sealed class DistinctVectors(int width, long memory)
{
    private const int InitialBuckets = 256;

    /// <summary>The table stops growing here, before its length in bytes and its indexes come near the limits of an array.</summary>
    private const int MaxBuckets = 1 << 29;

    /// <summary>2⁶⁴ divided by the golden ratio. Multiplying by it spreads every bit of a word over the higher bits.</summary>
    private const ulong HashMultiplier = 0x9E3779B97F4A7C15;

    /// <summary>Moves the well-mixed high bits of the hash down before the next word is mixed in.</summary>
    private const int HashRotation = 29;

    // Each bucket holds 1 more than a vector's position in Rows, or 0 if it is empty.
    private int[] buckets = new int[InitialBuckets];

    public VectorRows Rows { get; } = new(width);

    /// <summary>Adds a vector unless it is there already, and returns whether it was new.</summary>
    /// <param name="index">Its position in <see cref="Rows"/>.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Add(ReadOnlySpan<ushort> vector, out int index)
    {
        int bucket = FirstBucket(vector);
        for (; buckets[bucket] != 0; bucket = (bucket + 1) & (buckets.Length - 1))
        {
            index = buckets[bucket] - 1;
            if (vector.SequenceEqual(Rows[index]))
                return false;
        }
        index = Rows.Count;
        Rows.Add(vector);
        buckets[bucket] = Rows.Count;
        if (2 * Rows.Count > buckets.Length)
            Grow();
        return true;
    }

    /// <summary>Adds a block, and returns its vectors that were new. The others are counted as duplicates.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public VectorRows AddBlock(VectorRows block, Session session)
    {
        var fresh = new VectorRows(width, block.Count);
        for (int row = 0; row < block.Count; row++)
        {
            if (Add(block[row], out _))
                fresh.Add(block[row]);
        }
        session.Count("duplicates", block.Count - fresh.Count);
        return fresh;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int FirstBucket(ReadOnlySpan<ushort> vector)
    {
        ulong hash = 0;
        foreach (ulong fourCells in MemoryMarshal.Cast<ushort, ulong>(vector))
            hash = (BitOperations.RotateLeft(hash, HashRotation) ^ fourCells) * HashMultiplier;
        foreach (ushort cell in vector[(vector.Length & ~3)..])
            hash = (BitOperations.RotateLeft(hash, HashRotation) ^ cell) * HashMultiplier;
        return (int)(((hash ^ (hash >> 32)) * HashMultiplier) >> 33) & (buckets.Length - 1);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Grow()
    {
        // The vectors double before the next growth, and an array that doubles needs three times its size while it is copied.
        if (buckets.Length >= MaxBuckets || (3L * Rows.Bytes.Length) + (3L * sizeof(int) * buckets.Length) > memory)
        {
            throw new LimitException(
                $"telling duplicate vectors apart needs more than {MemoryLimit.Describe(memory)} of memory. Allow more --memory, "
                + "or use a method that makes none: diagram, or decomposition for commodities and budgets.");
        }
        buckets = new int[2 * buckets.Length];
        for (int row = 0; row < Rows.Count; row++)
        {
            int bucket = FirstBucket(Rows[row]);
            while (buckets[bucket] != 0)
                bucket = (bucket + 1) & (buckets.Length - 1);
            buckets[bucket] = row + 1;
        }
    }
}
