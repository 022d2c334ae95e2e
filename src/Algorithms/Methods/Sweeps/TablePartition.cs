using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace Flowrel.Methods.Sweeps;

/// <summary>Stored tables that lie one after another.</summary>
/// <param name="first">The number of the first within its layer.</param>
internal readonly unsafe struct TableRun(ulong* start, int count, long first)
{
    public ulong* Start { get; } = start;

    public int Count { get; } = count;

    public long First { get; } = first;
}

/// <summary>
/// The distinct tables of a layer whose hashes end in the same bits, in the order of their arrival. One thread fills it at a
/// time.
/// </summary>
/// <remarks>
/// The index is open addressing with linear probing. A slot is 16 bits of the hash above the 48 bits of the table's address, so a
/// look-up touches one slot and, almost always, no table but the one it wants.
/// </remarks>
[SkipLocalsInit]
internal sealed unsafe class TablePartition(PagePool pool, int words, long expected)
{
    private const ulong Address = (1UL << 48) - 1;
    private readonly int shift = pool.Shift;
    private readonly List<nint> pages = [];
    private nint[] index = [];
    private ulong mask;
    private ulong* next;
    private int room;

    public int Count { get; private set; }

    private int PerPage => (1 << shift) / (words + 1);

    /// <summary>The low bits choose the partition, those from 16 up the slot, and the top 16 are kept in it.</summary>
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

    /// <summary>Adds this partition's share of some outboxes. Equal tables merge and their masses add.</summary>
    /// <param name="successors">If a diagram is kept, takes each table's name: 2 + partition + partitions × its number here.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(ReadOnlySpan<TableBatch> outboxes, int partition, int partitions, int* successors)
    {
        // Three stages run one outbox apart, so that memory is fetched well before it is needed: the slots, then the tables that
        // they name, and then the work itself.
        for (int stage = -2; stage < outboxes.Length; stage++)
        {
            int count = 0;
            ulong* tickets = stage < 0 ? null : outboxes[stage].Tickets(partition, out count);
            if ((Count + (long)count) * 8 >= (long)mask * 5)
                Grow(Math.Max(expected, Count + (long)count));
            fixed (nint* slots = index)
            {
                if (Sse.IsSupported && partitions > 1 && stage + 2 < outboxes.Length)
                    FetchSlots(outboxes[stage + 2], partition, slots);
                if (Sse.IsSupported && partitions > 1 && stage >= -1 && stage + 1 < outboxes.Length)
                    FetchTables(outboxes[stage + 1], partition, slots);
                if (count > 0)
                    Insert(outboxes[stage].Tables, tickets, count, slots, successors, 2 + partition, partitions);
            }
        }
    }

    /// <summary>Gives up the index, and hands over the pages of tables.</summary>
    public void Close(List<TableRun> runs, long first)
    {
        DropIndex();
        for (int page = 0, start = 0; page < pages.Count; page++, start += PerPage)
            runs.Add(new TableRun((ulong*)pages[page], Math.Min(PerPage, Count - start), first + start));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong* Slot(nint* slots, ulong at, int bits, ulong within) => (ulong*)slots[at >> bits] + (at & within);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool Same(ulong* a, ulong* b, int words)
    {
        ulong differs = 0;
        for (nint i = 0; i < words; i++)
            differs |= a[i] ^ b[i];
        return differs == 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void FetchSlots(TableBatch outbox, int partition, nint* slots)
    {
        (ulong all, int bits, ulong within) = (mask, shift, (1UL << shift) - 1);
        for (ulong* ticket = outbox.Tickets(partition, out int count), end = ticket + count; ticket < end; ticket++)
            Sse.Prefetch0(Slot(slots, (*ticket >> 16) & all, bits, within));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void FetchTables(TableBatch outbox, int partition, nint* slots)
    {
        (ulong all, int bits, ulong within, ulong length) = (mask, shift, (1UL << shift) - 1, (ulong)words);
        ulong* tables = outbox.Tables;
        for (ulong* ticket = outbox.Tickets(partition, out int count), end = ticket + count; ticket < end; ticket++)
        {
            ulong* table = tables + ((*ticket & TableBatch.Position) * (length + 1));
            ulong slot = *Slot(slots, (*ticket >> 16) & all, bits, within);
            // Fetching address 0 would walk the page tables in vain; the mask avoids a branch that cannot be predicted.
            ulong* likely = (ulong*)((slot & Address) | ((ulong)table & (ulong)(((long)(slot & Address) - 1) >> 63)));
            Sse.Prefetch0(table);
            Sse.Prefetch0(table + length);
            Sse.Prefetch0(likely);
            Sse.Prefetch0(likely + length);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void Insert(ulong* tables, ulong* tickets, int count, nint* slots, int* successors, int name, int apart)
    {
        (ulong all, int bits, ulong within, int length) = (mask, shift, (1UL << shift) - 1, words);
        for (ulong* end = tickets + count; tickets < end; tickets++)
        {
            ulong ticket = *tickets;
            ulong* table = tables + ((ticket & TableBatch.Position) * (ulong)(length + 1)), found;
            for (ulong at = ticket >> 16; ; at++)
            {
                ulong* slot = Slot(slots, at & all, bits, within);
                found = (ulong*)(*slot & Address);
                if (found == null)
                {
                    if (room == 0)
                        AddPage();
                    Copy(table, found = next, length + 1);
                    *slot = (ticket & ~Address) | (ulong)found;
                    if (successors != null)
                        *found = (ulong)Count;
                    next += length + 1;
                    room--;
                    Count++;
                    break;
                }
                if ((*slot ^ ticket) <= Address && Same(found + 1, table + 1, length))
                {
                    if (successors == null)
                        *(double*)found += *(double*)table;
                    break;
                }
            }
            if (successors != null)
                successors[*table] = name + (apart * (int)*found);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void AddPage()
    {
        pages.Add((nint)(next = pool.Take()));
        room = PerPage;
    }

    private void DropIndex()
    {
        foreach (nint page in index)
            pool.Return((ulong*)page);
        index = [];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Grow(long tables)
    {
        DropIndex();
        ulong size = BitOperations.RoundUpToPowerOf2((ulong)((tables * 8 / 5) + 2)), within = (1UL << shift) - 1;
        (mask, index) = (size - 1, new nint[Math.Max(1, size >> shift)]);
        for (int page = 0; page < index.Length; page++)
            new Span<ulong>((ulong*)(index[page] = (nint)pool.Take()), (int)Math.Min(size, within + 1)).Clear();
        fixed (nint* slots = index)
        {
            for (int page = 0, left = Count; page < pages.Count; page++)
            {
                ulong* table = (ulong*)pages[page];
                for (int here = Math.Min(left, PerPage); here > 0; here--, left--, table += words + 1)
                {
                    ulong hash = Hash(table + 1, words), at = (hash >> 16) & mask;
                    while (*Slot(slots, at, shift, within) != 0)
                        at = (at + 1) & mask;
                    *Slot(slots, at, shift, within) = (hash & ~Address) | (ulong)table;
                }
            }
        }
    }
}
