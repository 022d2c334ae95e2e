using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace Flowrel.Methods.Sweeps;

/// <summary>
/// The distinct tables of a layer whose hashes end in the same bits, in the order of their arrival. One thread fills it at a
/// time.
/// </summary>
/// <remarks>
/// The index is open addressing with linear probing. A slot is 16 bits of the hash above the 48 bits of the table's address, so a
/// look-up touches one slot and, almost always, no table but the one it wants.
/// </remarks>
/// <param name="words">The size of a key.</param>
/// <param name="expected">How many tables the index has room for at first.</param>
[SkipLocalsInit]
internal sealed unsafe class TablePartition(PagePool pool, int words, long expected)
{
    private const ulong AddressMask = (1UL << 48) - 1;

    /// <summary>The index grows before it is more than five eighths full, which keeps the probes short.</summary>
    private const int MaxLoadEighths = 5;

    private readonly int shift = pool.Shift;
    private readonly List<nint> tablePages = [];
    private nint[] indexPages = [];
    private ulong slotMask;
    private ulong* nextTable;
    private int roomInPage;

    public int Count { get; private set; }

    private int TablesPerPage => (1 << shift) / (words + 1);

    /// <summary>The hash of a key. Its low bits choose the partition and those from 16 up the slot, which keeps the top 16.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Hash(ulong* key, int words)
    {
        ulong hash = 0x243F6A8885A308D3;
        nint i = 0;
        for (; i + 1 < words; i += 2)
            hash = Fold(key[i] ^ hash, key[i + 1] ^ 0x9E3779B97F4A7C15);
        return Fold(i < words ? hash ^ key[i] : hash, 0xD6E8FEB86659FD93);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static ulong Fold(ulong a, ulong b) => (Bmi2.X64.IsSupported ? Bmi2.X64.MultiplyNoFlags(a, b) : Math.BigMul(a, b, out _)) ^ (a * b);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Copy(ulong* from, ulong* to, int words)
    {
        nint i = 0;
        for (; i + 1 < words; i += 2)
            Unsafe.CopyBlockUnaligned(to + i, from + i, 16);
        if (i < words)
            to[i] = from[i];
    }

    /// <summary>Adds this partition's share of some batches. Equal tables merge and their masses add.</summary>
    /// <param name="successors">
    /// If a diagram is kept, it gets each table's provisional number: the first node, plus the partition, plus the number of partitions
    /// times the table's number within this one.
    /// </param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(ReadOnlySpan<TableBatch> batches, int partition, int partitions, int* successors)
    {
        // Three stages run one batch apart, so that memory is fetched well before it is needed: the slots, then the tables that
        // they name, and then the work itself.
        for (int stage = -2; stage < batches.Length; stage++)
        {
            int count = 0;
            ulong* handles = stage < 0 ? null : batches[stage].Handles(partition, out count);
            if ((Count + (long)count) * 8 >= (long)slotMask * MaxLoadEighths)
                Grow(Math.Max(expected, Count + (long)count));
            fixed (nint* slots = indexPages)
            {
                if (Sse.IsSupported && partitions > 1 && stage + 2 < batches.Length)
                    PrefetchSlots(batches[stage + 2], partition, slots);
                if (Sse.IsSupported && partitions > 1 && stage >= -1 && stage + 1 < batches.Length)
                    PrefetchTables(batches[stage + 1], partition, slots);
                if (count > 0)
                    Insert(batches[stage].Tables, handles, count, slots, successors, StepKernel.FirstTableNode + partition, partitions);
            }
        }
    }

    /// <summary>Gives up the index, and adds the pages of tables to a layer.</summary>
    /// <param name="first">The number of this partition's first table within the layer.</param>
    public void Close(List<TableRun> runs, long first)
    {
        DropIndex();
        for (int page = 0, start = 0; page < tablePages.Count; page++, start += TablesPerPage)
            runs.Add(new TableRun((ulong*)tablePages[page], Math.Min(TablesPerPage, Count - start), first + start));
    }

    /// <summary>The address of a slot of the index, which lies on several pages.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong* Slot(nint* slots, ulong at, int pageShift, ulong pageMask) => (ulong*)slots[at >> pageShift] + (at & pageMask);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool AreEqual(ulong* a, ulong* b, int words)
    {
        ulong differs = 0;
        for (nint i = 0; i < words; i++)
            differs |= a[i] ^ b[i];
        return differs == 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void PrefetchSlots(TableBatch batch, int partition, nint* slots)
    {
        ulong mask = slotMask;
        int pageShift = shift;
        ulong pageMask = (1UL << shift) - 1;
        for (ulong* handle = batch.Handles(partition, out int count), end = handle + count; handle < end; handle++)
            Sse.Prefetch0(Slot(slots, (*handle >> TableBatch.PositionBits) & mask, pageShift, pageMask));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void PrefetchTables(TableBatch batch, int partition, nint* slots)
    {
        ulong mask = slotMask;
        int pageShift = shift;
        ulong pageMask = (1UL << shift) - 1;
        ulong length = (ulong)words;
        ulong* tables = batch.Tables;
        for (ulong* handle = batch.Handles(partition, out int count), end = handle + count; handle < end; handle++)
        {
            ulong* table = tables + ((*handle & TableBatch.PositionMask) * (length + 1));
            ulong slot = *Slot(slots, (*handle >> TableBatch.PositionBits) & mask, pageShift, pageMask);
            // For an empty slot the new table is fetched again, since address 0 would walk the page tables in vain. Masking avoids a
            // branch that cannot be predicted.
            ulong* likely = (ulong*)((slot & AddressMask) | ((ulong)table & (ulong)(((long)(slot & AddressMask) - 1) >> 63)));
            Sse.Prefetch0(table);
            Sse.Prefetch0(table + length);
            Sse.Prefetch0(likely);
            Sse.Prefetch0(likely + length);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void Insert(ulong* tables, ulong* handles, int count, nint* slots, int* successors, int firstNumber, int partitions)
    {
        // Copies of the fields can stay in registers while the loop writes through pointers.
        ulong mask = slotMask;
        int pageShift = shift;
        ulong pageMask = (1UL << shift) - 1;
        int length = words;
        for (ulong* end = handles + count; handles < end; handles++)
        {
            ulong handle = *handles;
            ulong* table = tables + ((handle & TableBatch.PositionMask) * (ulong)(length + 1)), found;
            for (ulong at = handle >> TableBatch.PositionBits; ; at++)
            {
                ulong* slot = Slot(slots, at & mask, pageShift, pageMask);
                found = (ulong*)(*slot & AddressMask);
                if (found == null)
                {
                    if (roomInPage == 0)
                        AddPage();
                    found = nextTable;
                    Copy(table, found, length + 1);
                    *slot = (handle & ~AddressMask) | (ulong)found;
                    // In a diagram, a stored table holds its number in place of a mass.
                    if (successors != null)
                        *found = (ulong)Count;
                    nextTable += length + 1;
                    roomInPage--;
                    Count++;
                    break;
                }
                // The keys are compared only if the top bits of the hashes agree.
                if ((*slot ^ handle) <= AddressMask && AreEqual(found + 1, table + 1, length))
                {
                    if (successors == null)
                        *(double*)found += *(double*)table;
                    break;
                }
            }
            if (successors != null)
                successors[*table] = firstNumber + (partitions * (int)*found);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void AddPage()
    {
        nextTable = pool.Take();
        tablePages.Add((nint)nextTable);
        roomInPage = TablesPerPage;
    }

    private void DropIndex()
    {
        foreach (nint page in indexPages)
            pool.Return((ulong*)page);
        indexPages = [];
    }

    /// <summary>Builds the index afresh, with room for so many tables.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Grow(long tables)
    {
        DropIndex();
        ulong size = BitOperations.RoundUpToPowerOf2((ulong)((tables * 8 / MaxLoadEighths) + 2));
        ulong pageMask = (1UL << shift) - 1;
        slotMask = size - 1;
        indexPages = new nint[Math.Max(1, size >> shift)];
        for (int page = 0; page < indexPages.Length; page++)
        {
            ulong* start = pool.Take();
            indexPages[page] = (nint)start;
            new Span<ulong>(start, (int)Math.Min(size, pageMask + 1)).Clear();
        }
        fixed (nint* slots = indexPages)
        {
            for (int page = 0, left = Count; page < tablePages.Count; page++)
            {
                ulong* table = (ulong*)tablePages[page];
                for (int here = Math.Min(left, TablesPerPage); here > 0; here--, left--, table += words + 1)
                {
                    ulong hash = Hash(table + 1, words);
                    ulong at = (hash >> TableBatch.PositionBits) & slotMask;
                    while (*Slot(slots, at, shift, pageMask) != 0)
                        at = (at + 1) & slotMask;
                    *Slot(slots, at, shift, pageMask) = (hash & ~AddressMask) | (ulong)table;
                }
            }
        }
    }
}
