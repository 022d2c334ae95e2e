using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;
using Flowrel.Execution;
using Flowrel.Numerics;

namespace Flowrel.Methods.Pruning;

/// <summary>The head of a table in a layer. Its words of entries follow it.</summary>
internal struct TableHead
{
    public const int Words = 3;

    /// <summary>The sum carries its own rounding error, so the error of a sweep does not grow with the tables that merge.</summary>
    public CompensatedSum Mass;
    public int Length;

    /// <summary>Its number within its set.</summary>
    public int Number;
}

/// <summary>One partition of a layer of the pruned sweep: distinct tables with their masses, in the order in which they came.</summary>
internal sealed unsafe class SparseTableSet(MemoryBudget memory) : IDisposable
{
    /// <summary>How many tables ahead their memory is asked for. The slots are asked for twice as far ahead.</summary>
    private const int PrefetchDistance = 4;

    private const int MinSlots = 64;

    private readonly NativeWords words = new(memory), starts = new(memory);

    // An open-addressing table, at most half full. A slot has a hash in its high half, and 1 more than a table's position below.
    private NativeWords slots = new(memory);
    private int slotCount;
    private int used;

    public int Count { get; private set; }

    /// <summary>The words that its tables take.</summary>
    public int Words => used;

    public TableHead* this[int number] => (TableHead*)(words.Start + ((int*)starts.Start)[number]);

    public void Clear()
    {
        Count = 0;
        used = 0;
        slotCount = 0;
    }

    /// <summary>Adds the tables that a batch has for this partition.</summary>
    /// <param name="successors">In a diagram, takes each table's <see cref="DiagramRecorder.Pending"/> number at its origin.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Merge(SuccessorBatch batch, int partition, int partitionBits, int[]? successors)
    {
        ReadOnlySpan<ulong> keys = batch.Keys(partition);
        ulong* incoming = batch.Words, table = slots.Start;
        uint mask = (uint)slotCount - 1;
        for (int i = 0; i < keys.Length; i++)
        {
            if (Sse.IsSupported && i + (2 * PrefetchDistance) < keys.Length)
            {
                ulong far = keys[i + (2 * PrefetchDistance)];
                Sse.Prefetch0(table + ((far >> 32) & mask));
                Sse.Prefetch0(incoming + (uint)far);
                Sse.Prefetch0(words.Start + (uint)table[(keys[i + PrefetchDistance] >> 32) & mask]);
            }
            TableHead* merged = FindOrAdd((SuccessorHead*)(incoming + (uint)keys[i]), keys[i] >> 32, table, mask);
            var successor = (SuccessorHead*)(incoming + (uint)keys[i]);
            merged->Mass.Add(successor->Mass);
            if (successors is not null)
                successors[successor->Origin] = DiagramRecorder.Pending(merged->Number, partition, partitionBits);
        }
    }

    /// <summary>Makes room in the index for so many more tables.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Expect(int tables)
    {
        long needed = 2L * ((long)Count + tables);
        if (needed <= slotCount)
            return;
        int larger = checked((int)Math.Max(MinSlots, BitOperations.RoundUpToPowerOf2((ulong)needed)));
        if (Count == 0)
        {
            NativeMemory.Clear(slots.Reserve(larger), (nuint)larger * sizeof(ulong));
            slotCount = larger;
            return;
        }
        using NativeWords old = slots;
        slots = new NativeWords(memory);
        ulong* table = slots.Reserve(larger);
        NativeMemory.Clear(table, (nuint)larger * sizeof(ulong));
        foreach (ulong slot in new ReadOnlySpan<ulong>(old.Start, slotCount))
        {
            if (slot == 0)
                continue;
            ulong at = slot >> 32;
            while (table[at & (uint)(larger - 1)] != 0)
                at++;
            table[at & (uint)(larger - 1)] = slot;
        }
        slotCount = larger;
    }

    public void Dispose()
    {
        words.Dispose();
        starts.Dispose();
        slots.Dispose();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private TableHead* FindOrAdd(SuccessorHead* successor, ulong hash, ulong* table, uint mask)
    {
        int length = successor->Length;
        var entries = new ReadOnlySpan<ulong>(successor + 1, length);
        ulong at = hash & mask;
        for (; table[at] != 0; at = (at + 1) & mask)
        {
            var stored = (TableHead*)(words.Start + (uint)table[at] - 1);
            if (table[at] >> 32 == hash && entries.SequenceEqual(new ReadOnlySpan<ulong>(stored + 1, stored->Length)))
                return stored;
        }
        var added = (TableHead*)(words.Reserve((long)used + TableHead.Words + length) + used);
        *added = new TableHead { Length = length, Number = Count };
        entries.CopyTo(new Span<ulong>(added + 1, length));
        ((int*)starts.Reserve((Count / 2) + 1))[Count] = used;
        table[at] = (hash << 32) | (uint)(used + 1);
        used += TableHead.Words + length;
        Count++;
        return added;
    }
}
