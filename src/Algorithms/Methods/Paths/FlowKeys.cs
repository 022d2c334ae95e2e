using System.Numerics;
using System.Runtime.CompilerServices;
using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Methods.Paths;

/// <summary>How a state of a <see cref="FlowSweep"/> is packed into 64-bit words.</summary>
/// <remarks>
/// An inner node occupies a slot of the frontier from its first link to its last. A key starts with a square matrix of bits, with a
/// row and a column for each slot: a row says which slots the flow so far leads to from its own. Then comes the excess of each slot
/// and of the two terminals, plus the demand so that it is never negative. No row or excess straddles two words, and a free slot has
/// no bits and no excess.
/// </remarks>
internal sealed unsafe class FlowKeys
{
    /// <summary>The most slots, since a row of the matrix must fit a word.</summary>
    public const int MaxWidth = 64;

    private readonly SlotLayout[] layouts;
    private readonly int[] slotOf;
    private readonly long demand;
    private readonly ulong rowMask, excessMask;

    // For each word of the matrix: the first bit of each of its rows, and the bit of each row that lies on the diagonal.
    private readonly ulong[] rowStarts, diagonal;

    public FlowKeys(FrontierSchedule schedule, long demand)
    {
        this.demand = demand;
        slotOf = schedule.Slots();
        int width = Math.Max(1, schedule.PeakWidth);
        int rowsInWord = 64 / width;
        int matrixWords = ((width - 1) / rowsInWord) + 1;
        int excessBits = 1 + BitOperations.Log2(2 * (ulong)demand);
        rowMask = ulong.MaxValue >> (64 - width);
        excessMask = ulong.MaxValue >> (64 - excessBits);
        rowStarts = new ulong[matrixWords];
        diagonal = new ulong[matrixWords];
        slotOf[Problem.Source] = width;
        slotOf[Problem.Sink] = width + 1;
        layouts = new SlotLayout[width + 2];

        // The excesses start just after the last row of the matrix.
        int word = matrixWords - 1;
        int shift = (((width - 1) % rowsInWord) + 1) * width;
        for (int slot = 0; slot < layouts.Length; slot++)
        {
            if (shift + excessBits > 64)
            {
                word++;
                shift = 0;
            }
            if (slot < width)
            {
                int rowWord = slot / rowsInWord, rowShift = slot % rowsInWord * width;
                layouts[slot] = new(word, shift, Column: slot, rowWord, rowShift);
                rowStarts[rowWord] |= 1UL << rowShift;
                diagonal[rowWord] |= 1UL << (rowShift + slot);
            }
            else
            {
                layouts[slot] = new(word, shift, Column: -1, RowWord: 0, RowShift: 0);
            }
            shift += excessBits;
        }
        Words = word + 1;
    }

    /// <summary>The length of a key.</summary>
    public int Words { get; }

    public SlotLayout this[int node] => layouts[slotOf[node]];

    /// <summary>Moves an amount of excess from one node to another.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Send(ulong* key, in SlotLayout tail, in SlotLayout head, long amount)
    {
        key[tail.ExcessWord] -= (ulong)amount << tail.ExcessShift;
        key[head.ExcessWord] += (ulong)amount << head.ExcessShift;
    }

    /// <summary>Whether the flow so far leads from one node to another. It is false if either is a terminal.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Reaches(ulong* key, in SlotLayout from, in SlotLayout to) =>
        (from.Column | to.Column) >= 0 && ((key[from.RowWord] >> (from.RowShift + to.Column)) & 1) != 0;

    /// <summary>Writes the state before any link: the source has the whole demand to give, and the sink lacks it.</summary>
    public void WriteInitial(ulong* key)
    {
        new Span<ulong>(key, Words).Clear();
        foreach (SlotLayout slot in layouts)
            key[slot.ExcessWord] += (ulong)demand << slot.ExcessShift;
        Send(key, this[Problem.Sink], this[Problem.Source], demand);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public long Excess(ulong* key, in SlotLayout slot) => (long)((key[slot.ExcessWord] >> slot.ExcessShift) & excessMask) - demand;

    /// <summary>Records flow from one node to another: the tail, and whatever reaches it, reaches the head and all that it does.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Connect(ulong* key, in SlotLayout tail, in SlotLayout head)
    {
        if ((tail.Column | head.Column) < 0)
            return;
        ulong fromHead = ((key[head.RowWord] >> head.RowShift) & rowMask) | (1UL << head.Column);
        // The first factor has a 1 at the start of each row that reaches the tail, so the product copies the head's row into those.
        for (int word = 0; word < rowStarts.Length; word++)
            key[word] |= (((key[word] | diagonal[word]) >> tail.Column) & rowStarts[word]) * fromHead;
    }

    /// <summary>
    /// Clears a node's row if no more flow can enter it, and its column if no more can leave. No later cycle could use those bits,
    /// and without them more states are equal.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void ClearUnneededReach(ulong* key, in SlotLayout slot, in FlowStep.End end)
    {
        if (slot.Column < 0)
            return;
        long excess = Excess(key, slot);
        // Each mask is all ones or all zeros, which spares a branch.
        ulong clearRow = (ulong)-(excess > end.MaxExcessToReceive ? 1L : 0L);
        ulong clearColumn = (ulong)-(excess < end.MinExcessToSend ? 1L : 0L);
        key[slot.RowWord] &= ~((rowMask << slot.RowShift) & clearRow);
        for (int word = 0; word < rowStarts.Length; word++)
            key[word] &= ~((rowStarts[word] << slot.Column) & clearColumn);
    }

    /// <summary>Where a slot's excess and row lie in a key. A terminal is on no cycle, so it has no row, and the column -1.</summary>
    internal readonly record struct SlotLayout(int ExcessWord, int ExcessShift, int Column, int RowWord, int RowShift);
}
