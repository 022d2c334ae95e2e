using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Flowrel.Execution;

namespace Flowrel.Methods.Paths;

/// <summary>Distinct vectors in the order of their first arrival. A hash finds the place, and the vectors' own cells decide.</summary>
/// <param name="memory">The most bytes to hold.</param>
internal sealed class DistinctVectors(int width, long memory)
{
    private int[] slots = new int[256];

    public VectorRows Rows { get; } = new(width);

    /// <summary>Adds a vector unless it is there already, and returns whether it was new.</summary>
    /// <param name="index">Its position in <see cref="Rows"/>.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Add(ReadOnlySpan<ushort> vector, out int index)
    {
        int slot = Home(vector);
        for (; slots[slot] != 0; slot = (slot + 1) & (slots.Length - 1))
        {
            if (vector.SequenceEqual(Rows[index = slots[slot] - 1]))
                return false;
        }
        index = Rows.Count;
        Rows.Add(vector);
        slots[slot] = Rows.Count;
        if (2 * Rows.Count > slots.Length)
            Grow();
        return true;
    }

    /// <summary>Adds a block, and returns its vectors that were new. The others are counted as duplicates.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public VectorRows Fresh(VectorRows block, Session session)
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
    private int Home(ReadOnlySpan<ushort> vector)
    {
        const ulong odd = 0x9E3779B97F4A7C15;
        ulong hash = 0;
        foreach (ulong four in MemoryMarshal.Cast<ushort, ulong>(vector))
            hash = (BitOperations.RotateLeft(hash, 29) ^ four) * odd;
        foreach (ushort one in vector[(vector.Length & ~3)..])
            hash = (BitOperations.RotateLeft(hash, 29) ^ one) * odd;
        return (int)(((hash ^ (hash >> 32)) * odd) >> 33) & (slots.Length - 1);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Grow()
    {
        // Until the next growth the vectors double, and while they move both copies exist.
        if (slots.Length >= 1 << 29 || (3L * Rows.Bytes.Length) + (3L * sizeof(int) * slots.Length) > memory)
        {
            throw new LimitException(
                $"telling duplicate vectors apart needs more than {MemoryLimit.Describe(memory)} of memory. Allow more --memory, "
                + "or use a method that makes none: diagram, or decomposition for commodities and budgets.");
        }
        slots = new int[2 * slots.Length];
        for (int row = 0; row < Rows.Count; row++)
        {
            int slot = Home(Rows[row]);
            while (slots[slot] != 0)
                slot = (slot + 1) & (slots.Length - 1);
            slots[slot] = row + 1;
        }
    }
}
