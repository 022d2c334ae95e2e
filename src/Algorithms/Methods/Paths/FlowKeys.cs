using System.Numerics;
using System.Runtime.CompilerServices;
using Flowrel.Problems;

namespace Flowrel.Methods.Paths;

/// <summary>How a state of a <see cref="FlowSweep"/> is packed into 64-bit words.</summary>
/// <remarks>
/// An inner node has a seat from its first link to its last. A key starts with a square matrix of bits, a row for each seat, that
/// says which seats the flow so far leads to from it. Then comes the excess of each seat and of the two terminals, plus the demand
/// so that it is never negative. No row or excess straddles two words, and a free seat has no bits and no excess.
/// </remarks>
internal sealed unsafe class FlowKeys
{
    /// <summary>The most seats: a row must fit a word.</summary>
    public const int Widest = 64;

    private readonly Seat[] seats;
    private readonly int[] seatOf;
    private readonly long demand;
    private readonly ulong rowMask, excessMask;

    // For each word of the matrix: the first bit of each of its rows, and each row's own bit.
    private readonly ulong[] rowStarts, diagonal;

    public FlowKeys(FlowStep[] steps, int nodes, long demand)
    {
        this.demand = demand;
        int width = Math.Max(1, Assign(steps, nodes, out seatOf)), rows = 64 / width, bits = 1 + BitOperations.Log2(2 * (ulong)demand);
        (rowMask, excessMask) = (ulong.MaxValue >> (64 - width), ulong.MaxValue >> (64 - bits));
        (rowStarts, diagonal) = (new ulong[((width - 1) / rows) + 1], new ulong[((width - 1) / rows) + 1]);
        (seatOf[Problem.Source], seatOf[Problem.Sink]) = (width, width + 1);
        seats = new Seat[width + 2];
        int word = rowStarts.Length - 1, shift = (((width - 1) % rows) + 1) * width;
        for (int seat = 0; seat < seats.Length; seat++, shift += bits)
        {
            (word, shift) = shift + bits > 64 ? (word + 1, 0) : (word, shift);
            seats[seat] = seat < width ? new(word, shift, seat, seat / rows, seat % rows * width) : new(word, shift, -1, 0, 0);
            if (seat < width)
            {
                rowStarts[seat / rows] |= 1UL << seats[seat].RowShift;
                diagonal[seat / rows] |= 1UL << (seats[seat].RowShift + seat);
            }
        }
        Words = word + 1;
    }

    public int Words { get; }

    public Seat this[int node] => seats[seatOf[node]];

    /// <summary>Gives each inner node a seat, and returns how many there are.</summary>
    public static int Assign(FlowStep[] steps, int nodes, out int[] seatOf)
    {
        int[] left = new int[nodes];
        Array.Fill(seatOf = new int[nodes], -1);
        foreach (FlowStep step in steps)
        {
            foreach (FlowStep.End end in step.Ends)
                left[end.Node]++;
        }
        var free = new Stack<int>();
        int width = 0;
        foreach (FlowStep step in steps)
        {
            foreach (FlowStep.End end in step.Ends)
            {
                if (end.Node > Problem.Sink && seatOf[end.Node] < 0)
                    seatOf[end.Node] = free.Count > 0 ? free.Pop() : width++;
            }
            foreach (FlowStep.End end in step.Ends)
            {
                if (end.Node > Problem.Sink && --left[end.Node] == 0)
                    free.Push(seatOf[end.Node]);
            }
        }
        return width;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Send(ulong* key, in Seat tail, in Seat head, long amount)
    {
        key[tail.Word] -= (ulong)amount << tail.Shift;
        key[head.Word] += (ulong)amount << head.Shift;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Leads(ulong* key, in Seat from, in Seat to) =>
        (from.Column | to.Column) >= 0 && ((key[from.RowWord] >> (from.RowShift + to.Column)) & 1) != 0;

    /// <summary>Writes the state before any link: the source has the whole demand to give, and the sink lacks it.</summary>
    public void Start(ulong* key)
    {
        new Span<ulong>(key, Words).Clear();
        foreach (Seat seat in seats)
            key[seat.Word] += (ulong)demand << seat.Shift;
        Send(key, this[Problem.Sink], this[Problem.Source], demand);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public long Excess(ulong* key, in Seat seat) => (long)((key[seat.Word] >> seat.Shift) & excessMask) - demand;

    /// <summary>Notes flow from one seat to another: whatever leads to the tail now leads wherever the head does.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Join(ulong* key, in Seat tail, in Seat head)
    {
        if ((tail.Column | head.Column) < 0)
            return;
        ulong onwards = ((key[head.RowWord] >> head.RowShift) & rowMask) | (1UL << head.Column);
        for (int word = 0; word < rowStarts.Length; word++)
            key[word] |= (((key[word] | diagonal[word]) >> tail.Column) & rowStarts[word]) * onwards;
    }

    /// <summary>Forgets where a seat leads if no more flow can enter it, and what leads to it if no more can leave.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Forget(ulong* key, in Seat seat, in FlowStep.End end)
    {
        if (seat.Column < 0)
            return;
        long excess = Excess(key, seat);
        ulong row = (ulong)-(excess > end.MostToTake ? 1L : 0L), column = (ulong)-(excess < end.LeastToGive ? 1L : 0L);
        key[seat.RowWord] &= ~((rowMask << seat.RowShift) & row);
        for (int word = 0; word < rowStarts.Length; word++)
            key[word] &= ~((rowStarts[word] << seat.Column) & column);
    }

    /// <summary>Where a node's excess and row lie. A terminal is on no cycle, so it has no row, and the column -1.</summary>
    internal readonly record struct Seat(int Word, int Shift, int Column, int RowWord, int RowShift);
}
