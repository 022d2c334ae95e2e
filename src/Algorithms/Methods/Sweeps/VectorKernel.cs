using System.Numerics;
using System.Runtime.CompilerServices;
using Flowrel.Graphs;
using Flowrel.Methods.Diagrams;
using Flowrel.Numerics;

namespace Flowrel.Methods.Sweeps;

/// <summary>The kernel, written once for every width of register and of entry.</summary>
[SkipLocalsInit]
internal sealed unsafe class VectorKernel<TLanes, T>(SweepPlan plan) : StepKernel
    where TLanes : unmanaged, ILanes<TLanes, T>
    where T : unmanaged, IBinaryInteger<T>
{
    private const int LongSweep = 200;

    private readonly NativeBuffer constants = new();
    private readonly long[] levels = plan.Levels;
    private readonly long ceiling = plan.Ceiling;
    private readonly int planes = Planes(plan.Ceiling), gateWords = plan.GateWords;
    private readonly bool isLong = plan.Steps.Length > LongSweep;

    // The registers in a table before and after the step, and the ways to place the nodes that leave the frontier in it.
    private int before, after, ways, moves, states;
    private bool twoArcs;
    private long[][]? thresholds;
    private NodeFailureStep gates;

    // For each way and each register after the step: the register that it draws on, how, and which entries cut the link.
    private int* origins;
    private TLanes* shuffles, cutOnce, cutTwice;

    // The links to come; and for each move, its costs, and how far its partner entries lie across and within registers.
    private TLanes* least, most, costs, flips;
    private int* hops;

    // For each state: its capacity, its probability, and the probability of it or a lower one.
    private T* capacities;
    private double* chances, chancesUpTo;

    public override int ScratchBytes => (before + ((ways + 2) * after)) * sizeof(TLanes);

    public override void Dispose() => constants.Dispose();

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Prepare(SweepStep step)
    {
        FrontierStep crossing = step.Frontier;
        (int[] old, int[] ends, int[] wayOld, int[] wayEnds) = crossing.Relate(crossing.After, crossing.Before, radix: 2);
        int[] cut = crossing.ArcsCut(radix: 2);
        before = TableBytes(crossing.Before.Length, ceiling) / sizeof(TLanes);
        after = TableBytes(crossing.After.Length, ceiling) / sizeof(TLanes);
        (ways, moves, states, twoArcs) = (wayOld.Length, step.Moves.Length, crossing.Link.Capacities.Length, crossing.Link.Arcs.Length > 1);
        (thresholds, gates) = (step.Thresholds, step.NodeFailures);
        Lay();

        int lanes = sizeof(TLanes) / sizeof(T), entries = after * lanes, last = old.Length - 1;
        for (int way = 0, at = 0; way < ways; way++)
        {
            for (int entry = 0; entry < entries; entry++, at++)
            {
                int from = old[entry & last] + wayOld[way], arcs = cut[ends[entry & last] + wayEnds[way]];
                origins[at / lanes] = from / lanes;
                for (int i = 0; i < sizeof(T); i++)
                    ((byte*)shuffles)[(at * sizeof(T)) + i] = (byte)((from % lanes * sizeof(T)) + i);
                ((T*)cutOnce)[at] = arcs > 0 ? T.AllBitsSet : T.Zero;
                ((T*)cutTwice)[at] = arcs > 1 ? T.AllBitsSet : T.Zero;
            }
        }
        Fill(least, step.Least);
        Fill(most, step.Most);
        for (int move = 0; move < moves; move++)
        {
            Fill(costs + (move * after), step.Moves[move].Costs);
            hops[move] = step.Moves[move].Nodes / lanes;
            flips[move] = Flip(step.Moves[move].Nodes % lanes * sizeof(T));
        }
        for (int half = sizeof(T), fold = moves; half < sizeof(TLanes); half *= 2)
            flips[fold++] = Flip(half);
        for (int state = 0; state < states; state++)
        {
            capacities[state] = T.CreateTruncating(Math.Min(crossing.Link.Capacities[state], ceiling));
            chances[state] = crossing.Link.Probabilities[state];
            chancesUpTo[state] = chances[state] + (state > 0 ? chancesUpTo[state - 1] : 0);
        }
    }

    public override int Expand(TableRun tables, ulong* output, byte* scratch, CompensatedSum* decided, int* successors) =>
        // The second form costs a few milliseconds to compile, which a small sweep would not win back.
        before == 1 && after == 1 && ways <= 2 && !twoArcs && levels.Length == 2 && thresholds is null && successors == null
            && gateWords == 0 && (tables.First > 0 || isLong)
            ? ExpandInRegisters(tables, output, decided)
            : ExpandAny(tables, output, scratch, decided, successors);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Blend(ulong* key, ulong* other, bool lower, byte* scratch)
    {
        TLanes* a = (TLanes*)scratch, b = a + after;
        Unpack(key, a, after);
        Unpack(other, b, after);
        for (int i = 0; i < after; i++)
            a[i] = lower ? TLanes.Min(a[i], b[i]) : TLanes.Subtract(TLanes.Add(a[i], b[i]), TLanes.Min(a[i], b[i]));
        Pack(a, key, after);
        if (gateWords > 0 && Words(after) - 1 is var last)
            key[last] = lower ? key[last] | other[last] : key[last] & other[last];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int ExpandAny(TableRun tables, ulong* output, byte* scratch, CompensatedSum* decided, int* successors)
    {
        nint size = after, all = ways * size, stride = Words(after) + 1;
        TLanes* table = (TLanes*)scratch, above = table + size, unpacked = above + size, drawn = unpacked + before;
        TLanes top = TLanes.All(T.CreateTruncating(ceiling));
        int written = 0;
        ulong* record = tables.Start;
        for (int index = 0; index < tables.Count; index++, record += Words(before) + 1)
        {
            Unpack(record + 1, unpacked, before);
            for (nint i = 0; i < all; i++)
                drawn[i] = TLanes.Shuffle(unpacked[origins[i]], shuffles[i]);
            double mass = *(double*)record;
            long slots = (tables.First + index) * states;
            ulong shut = gateWords == 0 ? 0 : record[Words(before)];

            // From the top state down, so that the first to fail settles the rest, and equal tables are neighbours.
            bool comparable = false;
            for (int state = states - 1; state >= 0; state--)
            {
                TLanes capacity = (shut & gates.Reads) == 0 ? TLanes.All(capacities[state]) : default, reach = top;
                for (nint i = 0; i < size; i++)
                {
                    TLanes cut = top;
                    for (nint at = i; at < all; at += size)
                    {
                        TLanes way = TLanes.Add(drawn[at], TLanes.And(cutOnce[at], capacity));
                        if (twoArcs)
                            way = TLanes.Add(TLanes.Min(way, top), TLanes.And(cutTwice[at], capacity));
                        cut = TLanes.Min(cut, way);
                    }
                    table[i] = cut;
                    reach = TLanes.Min(reach, TLanes.Add(cut, most[i]));
                }

                // The highest level that the links to come could still give.
                int level = levels.Length - 1;
                TLanes goal = top;
                if (!TLanes.IsZero(TLanes.Xor(reach, top)))
                {
                    long flow = level == 1 ? 0 : Least(reach);
                    level = Floor(levels, flow);
                    goal = TLanes.All(T.CreateTruncating(level < 0 ? flow : levels[level]));
                }
                if (level == 0)
                {
                    decided->Add(mass * chancesUpTo[state]);
                    for (; successors != null && state >= 0; state--)
                        successors[slots + state] = levels.Length == 1 ? Diagram.Works : Diagram.Fails;
                    break;
                }

                TLanes open = default, changed = default;
                for (nint i = 0; i < size; i++)
                {
                    TLanes enough = TLanes.Subtract(goal, TLanes.Min(goal, least[i])), cut = TLanes.Min(table[i], enough);
                    open = TLanes.Or(open, TLanes.Xor(cut, enough));
                    changed = TLanes.Or(changed, TLanes.Xor(cut, above[i]));
                    table[i] = above[i] = cut;
                }
                if (level > 0 && TLanes.IsZero(open))
                {
                    decided[level].Add(mass * chances[state]);
                    if (successors != null)
                        successors[slots + state] = Diagram.Works;
                    comparable = false;
                }
                else if (comparable && TLanes.IsZero(changed) && (gates.Writes == 0 || capacities[state] != T.Zero))
                {
                    if (successors == null)
                        *(double*)(output - stride) += mass * chances[state];
                    else
                        successors[slots + state] = SameAsAbove;
                }
                else
                {
                    Tighten(table, size);
                    if (sizeof(T) > 1 && thresholds is not null)
                        RoundDown((T*)table, thresholds);
                    Pack(table, output + 1, size);
                    if (gateWords > 0)
                        output[stride - 1] = (shut & gates.Keeps) | (capacities[state] == T.Zero ? gates.Writes : 0);
                    *output = successors == null ? BitConverter.DoubleToUInt64Bits(mass * chances[state]) : (ulong)(slots + state);
                    output += stride;
                    written++;
                    comparable = true;
                }
            }
        }
        return written;
    }

    /// <summary>
    /// The same tables and the same bits as <see cref="ExpandAny"/>, for one demand and tables of one register. Whether a table
    /// repeats the one above cannot be predicted, so each is written, over its twin if it has one.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int ExpandInRegisters(TableRun tables, ulong* output, CompensatedSum* decided)
    {
        (nint stride, nint count, nint bits) = (Words(1) + 1, moves, planes);
        TLanes top = TLanes.All(T.CreateTruncating(ceiling)), enough = TLanes.Subtract(top, *least), needed = TLanes.Subtract(top, *most);
        (TLanes shuffleA, TLanes shuffleB, TLanes cutA, TLanes cutB) = (shuffles[0], shuffles[ways - 1], cutOnce[0], cutOnce[ways - 1]);
        ulong* last = output - stride;
        for (ulong* record = tables.Start, end = record + (tables.Count * stride); record < end; record += stride)
        {
            TLanes table = Unpack(record + 1, 0, 1, bits), a = TLanes.Shuffle(table, shuffleA), b = TLanes.Shuffle(table, shuffleB);
            TLanes above = TLanes.All(T.AllBitsSet);
            double mass = *(double*)record, sum = 0;
            for (nint state = states - 1; state >= 0; state--)
            {
                TLanes capacity = TLanes.All(capacities[state]);
                table = TLanes.Min(
                    enough, TLanes.Min(TLanes.Add(a, TLanes.And(cutA, capacity)), TLanes.Add(b, TLanes.And(cutB, capacity))));
                if (!TLanes.IsZero(TLanes.Xor(TLanes.Min(table, needed), needed)))
                {
                    decided[0].Add(mass * chancesUpTo[state]);
                    break;
                }
                if (TLanes.IsZero(TLanes.Xor(table, enough)))
                {
                    decided[1].Add(mass * chances[state]);
                    continue;
                }
                long repeats = -(long)Unsafe.BitCast<bool, byte>(TLanes.IsZero(TLanes.Xor(table, above)));
                above = table;
                for (nint move = 0; move < count; move++)
                    table = TLanes.Min(table, TLanes.Add(TLanes.Exchange(table, flips + move), costs[move]));
                last += stride & ~repeats;
                sum = BitConverter.Int64BitsToDouble(BitConverter.DoubleToInt64Bits(sum) & repeats);
                *(double*)last = sum += mass * chances[state];
                Pack(table, last + 1, 0, 1, bits);
            }
        }
        return (int)((last + stride - output) / stride);
    }

    /// <summary>The shuffle that exchanges each byte with the one whose position differs in the given bits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static TLanes Flip(int bits)
    {
        TLanes indices = default;
        for (int i = 0; i < sizeof(TLanes); i++)
            ((byte*)&indices)[i] = (byte)(i ^ bits);
        return indices;
    }

    /// <summary>The position of the highest value that a number reaches, among values ascending from 0; -1 if there are none.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Floor(long[] values, long number)
    {
        int at = values.Length == 0 ? -1 : 0;
        for (int span = values.Length; span > 1; span -= span >> 1)
            at += (span >> 1) & ~(int)((number - values[at + (span >> 1)]) >> 63);
        return at;
    }

    /// <summary>Writes one register of a table of so many into its key.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Pack(TLanes entries, ulong* key, nint register, nint size, nint bits)
    {
        if (sizeof(T) > 1)
        {
            Unsafe.WriteUnaligned((TLanes*)key + register, entries);
            return;
        }
        nint piece = sizeof(TLanes) / 8;
        byte* plane = (byte*)key + (register * piece);
        TLanes.StorePlane(entries, 0, plane);
        if (bits > 1)
            TLanes.StorePlane(entries, 1, plane += size * piece);
        for (int bit = 2; bit < bits; bit++)
            TLanes.StorePlane(entries, bit, plane += size * piece);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TLanes Unpack(ulong* key, nint register, nint size, nint bits)
    {
        if (sizeof(T) > 1)
            return Unsafe.ReadUnaligned<TLanes>((TLanes*)key + register);
        TLanes entries = default;
        // A plane's mask is -1 where its bit is set.
        for (nint bit = bits - 1; bit >= 0; bit--)
            entries = TLanes.Subtract(
                TLanes.Add(entries, entries), TLanes.LoadPlane((byte*)key + (((bit * size) + register) * (sizeof(TLanes) / 8))));
        return entries;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Pack(TLanes* table, ulong* key, nint size)
    {
        for (nint i = 0; i < size; i++)
            Pack(table[i], key, i, size, planes);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Unpack(ulong* key, TLanes* table, nint size)
    {
        for (nint i = 0; i < size; i++)
            table[i] = Unpack(key, i, size, planes);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private long Least(TLanes lanes)
    {
        for (int half = sizeof(T), fold = moves; half < sizeof(TLanes); half *= 2)
            lanes = TLanes.Min(lanes, TLanes.Exchange(lanes, flips + fold++));
        TLanes stored = lanes;
        return long.CreateTruncating(*(T*)&stored);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Tighten(TLanes* table, nint size)
    {
        TLanes* cost = costs;
        for (nint move = 0; move < moves; move++, cost += size)
        {
            TLanes* flip = flips + move;
            nint hop = hops[move];
            for (nint i = 0; i < size; i++)
                table[i] = TLanes.Min(table[i], TLanes.Add(TLanes.Exchange(table[i ^ hop], flip), cost[i]));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void RoundDown(T* table, long[][] values)
    {
        for (int entry = 0; entry < values.Length; entry++)
            table[entry] = T.CreateTruncating(values[entry][Floor(values[entry], long.CreateTruncating(table[entry]))]);
        for (int entry = values.Length; entry < 64 / sizeof(T); entry++)
            table[entry] = table[entry - values.Length];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Words(int registers) => ((registers * sizeof(TLanes) * planes) >> 6) + gateWords;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Fill(TLanes* table, long[] values)
    {
        for (int entry = 0; entry < after * (sizeof(TLanes) / sizeof(T)); entry++)
            ((T*)table)[entry] = T.CreateTruncating(values[entry & (values.Length - 1)]);
    }

    private void Lay()
    {
        const int folds = 6;
        int registers = (((3 * ways) + 2 + moves) * after) + moves + folds;
        shuffles = (TLanes*)constants.Reserve(((long)registers * sizeof(TLanes)) + (24L * states) + (4L * ((ways * after) + moves)));
        cutOnce = shuffles + (ways * after);
        cutTwice = cutOnce + (ways * after);
        least = cutTwice + (ways * after);
        most = least + after;
        costs = most + after;
        flips = costs + (moves * after);
        chances = (double*)(flips + moves + folds);
        chancesUpTo = chances + states;
        capacities = (T*)(chancesUpTo + states);
        origins = (int*)(chancesUpTo + (2 * states));
        hops = origins + (ways * after);
    }
}
