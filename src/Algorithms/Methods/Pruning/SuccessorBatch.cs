using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Numerics;

namespace Flowrel.Methods.Pruning;

/// <summary>The head of a table that has been made and not yet merged. Its words of entries follow it.</summary>
internal struct SuccessorHead
{
    public const int Words = 2;

    public double Mass;
    public int Length;

    /// <summary>In a diagram, the position of the successor that is to lead to this table.</summary>
    public int Origin;
}

/// <summary>What one block of tables leads to in a step: new tables, sorted by their partitions, and the mass that was decided.</summary>
internal sealed unsafe class SuccessorBatch(MemoryBudget memory) : IDisposable
{
    private readonly NativeWords words = new(memory), keys = new(memory), sortedKeys = new(memory);
    private int[] firstKeys = [];
    private int used, count;

    /// <summary>The mass that fails, that has no entry left, and that may fail unseen.</summary>
    public CompensatedSum Fails, Works, Doubt;

    /// <summary>The sum of mass times what it is sure to lack, and of mass times what it may lack unseen, in the problem's units.</summary>
    public CompensatedSum Shortfall, ShortfallDoubt;

    /// <summary>The entries that were read and written, as a measure of the work.</summary>
    public long Entries { get; set; }

    public int Count => count;

    public ulong* Words => words.Start;

    /// <summary>The partition of a key, of two to the given power. It takes the highest bits of the hash.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int PartitionOf(ulong key, int partitionBits) => (int)((key >> 32) >> (32 - partitionBits));

    public void Clear()
    {
        used = 0;
        count = 0;
        Entries = 0;
        Fails = default;
        Works = default;
        Doubt = default;
        Shortfall = default;
        ShortfallDoubt = default;
    }

    /// <summary>Room for the next table, with up to so many words of entries.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public SuccessorHead* Next(int maxLength) => (SuccessorHead*)(words.Reserve((long)used + SuccessorHead.Words + maxLength) + used);

    /// <summary>Keeps the table that was written to <see cref="Next"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Keep(SuccessorHead* table, uint hash)
    {
        keys.Reserve(count + 1)[count] = ((ulong)hash << 32) | (uint)used;
        count++;
        used += SuccessorHead.Words + table->Length;
    }

    /// <summary>Sorts the keys by partition, and keeps their order within each.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Sort(int partitionBits)
    {
        // The counts are stored two places up, so that placing the keys leaves each partition's start at its own number.
        if (firstKeys.Length != (1 << partitionBits) + 2)
            firstKeys = new int[(1 << partitionBits) + 2];
        int[] first = firstKeys;
        Array.Clear(first);
        ulong* unsorted = keys.Start, sorted = sortedKeys.Reserve(count);
        for (int i = 0; i < count; i++)
            first[PartitionOf(unsorted[i], partitionBits) + 2]++;
        for (int partition = 2; partition < first.Length; partition++)
            first[partition] += first[partition - 1];
        for (int i = 0; i < count; i++)
            sorted[first[PartitionOf(unsorted[i], partitionBits) + 1]++] = unsorted[i];
    }

    /// <summary>The tables of a partition. A key has a table's hash in its high half, and its position in the words below.</summary>
    public ReadOnlySpan<ulong> Keys(int partition) =>
        new(sortedKeys.Start + firstKeys[partition], firstKeys[partition + 1] - firstKeys[partition]);

    public void Dispose()
    {
        words.Dispose();
        keys.Dispose();
        sortedKeys.Dispose();
    }
}
