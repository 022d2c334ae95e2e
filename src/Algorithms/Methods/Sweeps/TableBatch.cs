using System.Runtime.CompilerServices;

namespace Flowrel.Methods.Sweeps;

/// <summary>The tables that followed from one run, on their way to the partitions of the next layer.</summary>
/// <remarks>
/// Each table has a <em>handle</em>: its hash, with its position in the batch in place of the low 16 bits. Handles are grouped by
/// partition, each group in the order that its tables were made.
/// </remarks>
internal sealed unsafe class TableBatch : IDisposable
{
    /// <summary>The most partitions of a layer, and so the most threads that can fill it at once.</summary>
    public const int MaxPartitions = 64;

    /// <summary>The low bits of a handle, which hold the table's position.</summary>
    public const int PositionBits = 16;

    public const ulong PositionMask = (1UL << PositionBits) - 1;

    private readonly NativeBuffer buffer = new();

    // Where each partition's handles start.
    private readonly int[] starts = new int[MaxPartitions + 2];
    private ulong* handles;

    public long Bytes => buffer.Bytes;

    public ulong* Tables => (ulong*)buffer.Start;

    /// <summary>Makes room for so many tables with keys of so many words, and returns where they go.</summary>
    public ulong* Reserve(int tables, int words)
    {
        handles = (ulong*)buffer.Reserve((long)tables * (words + 2) * sizeof(ulong)) + ((long)tables * (words + 1));
        return Tables;
    }

    /// <summary>Makes the handles of the tables that were written, by a counting sort on the low bits of their hashes.</summary>
    /// <param name="hashes">Room for a word for each table.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void GroupByPartition(int count, int words, int partitions, ulong* hashes)
    {
        ulong* key = Tables + 1, sorted = handles;
        ulong mask = (ulong)partitions - 1;
        Array.Clear(starts);
        // A partition is counted two places up. The running sums then put its start one place up, and filling moves that to its end.
        fixed (int* at = starts)
        {
            for (nint i = 0; i < count; i++, key += words + 1)
            {
                ulong hash = TablePartition.Hash(key, words);
                hashes[i] = hash;
                at[(hash & mask) + 2]++;
            }
            for (int partition = 2; partition <= partitions; partition++)
                at[partition] += at[partition - 1];
            for (nint i = 0; i < count; i++)
                sorted[at[(hashes[i] & mask) + 1]++] = (hashes[i] & ~PositionMask) | (ulong)i;
        }
    }

    /// <summary>The handles of the tables that belong to a partition.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong* Handles(int partition, out int count)
    {
        count = starts[partition + 1] - starts[partition];
        return handles + starts[partition];
    }

    public void Dispose() => buffer.Dispose();
}
