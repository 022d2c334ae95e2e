using System.Numerics;
using System.Runtime.CompilerServices;
using Flowrel.Graphs;
using Flowrel.Methods.Diagrams;
using Flowrel.Numerics;

namespace Flowrel.Methods.Sweeps;

/// <summary>The kernel, written once for every width of register and of entry.</summary>
/// <remarks>
/// An entry after a step is a minimum over the <em>placements</em> of the nodes that leave the frontier: of the entry before the step
/// that it inherits, plus the link's capacity for each arc that is cut. <see cref="Prepare"/> turns that into shuffles and masks.
/// </remarks>
[SkipLocalsInit]
internal sealed unsafe class VectorKernel<TLanes, T>(SweepPlan plan) : StepKernel
    where TLanes : unmanaged, ILanes<TLanes, T>
    where T : unmanaged, IBinaryInteger<T>
{
    /// <summary>A sweep of more steps repays the compiling of <see cref="ExpandInRegisters"/> even if its layers are small.</summary>
    private const int LongSweepSteps = 200;

    /// <summary>How often the widest register can be halved, as <see cref="MinEntry"/> does.</summary>
    private const int MaxFolds = 6;

    // All pointers below lead into this buffer.
    private readonly NativeBuffer constants = new();
    private readonly long[] levels = plan.Levels;
    private readonly long ceiling = plan.Ceiling;
    private readonly int planes = Planes(plan.Ceiling), failureWords = plan.FailureWords;
    private readonly bool isLongSweep = plan.Steps.Length > LongSweepSteps;

    // The sizes of a table before and after the step, and how many placements, tightening moves and states the step has.
    private int registersBefore, registersAfter, placements, moves, states;
    private bool twoArcs;
    private long[][]? thresholds;
    private NodeFailureStep failures;

    // For each placement and each register after the step: the register before it that it inherits from, the shuffle that arranges
    // those entries, and masks of the entries that cut at least one of the link's arcs and that cut both.
    private int* sourceRegisters;
    private TLanes* shuffles, cutOnce, cutTwice;

    // The cuts through the links to come. For each move: its costs, and the shuffle and the xor of registers that find each entry's
    // partner. The shuffles of MinEntry follow those of the moves.
    private TLanes* bottomCuts, topCuts, moveCosts, partnerShuffles;
    private int* partnerRegisters;

    // For each state: its capacity, its probability, and the probability of it or a lower one.
    private T* capacities;
    private double* probabilities, probabilitiesUpTo;

    public override int ScratchBytes => (registersBefore + ((placements + 2) * registersAfter)) * sizeof(TLanes);

    public override void Dispose() => constants.Dispose();

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Prepare(SweepStep step)
    {
        FrontierStep frontier = step.Frontier;
        (int[] indices, int[] endIndices, int[] offsets, int[] endOffsets) = frontier.MapEntries(frontier.After, frontier.Before, radix: 2);
        int[] arcsCut = frontier.ArcsCut(radix: 2);
        registersBefore = TableBytes(frontier.Before.Length, ceiling) / sizeof(TLanes);
        registersAfter = TableBytes(frontier.After.Length, ceiling) / sizeof(TLanes);
        placements = offsets.Length;
        moves = step.Moves.Length;
        states = step.States;
        twoArcs = frontier.Link.Arcs.Length > 1;
        thresholds = step.Thresholds;
        failures = step.NodeFailures;
        AllocateConstants();

        // The mask makes a table with few entries repeat itself.
        int lanes = sizeof(TLanes) / sizeof(T), entries = registersAfter * lanes, entryMask = indices.Length - 1;
        for (int placement = 0, at = 0; placement < placements; placement++)
        {
            for (int entry = 0; entry < entries; entry++, at++)
            {
                int from = indices[entry & entryMask] + offsets[placement];
                int arcs = arcsCut[endIndices[entry & entryMask] + endOffsets[placement]];
                sourceRegisters[at / lanes] = from / lanes;
                for (int i = 0; i < sizeof(T); i++)
                    ((byte*)shuffles)[(at * sizeof(T)) + i] = (byte)((from % lanes * sizeof(T)) + i);
                ((T*)cutOnce)[at] = arcs > 0 ? T.AllBitsSet : T.Zero;
                ((T*)cutTwice)[at] = arcs > 1 ? T.AllBitsSet : T.Zero;
            }
        }
        Fill(bottomCuts, step.BottomCuts);
        Fill(topCuts, step.TopCuts);
        for (int move = 0; move < moves; move++)
        {
            Fill(moveCosts + (move * registersAfter), step.Moves[move].Costs);
            partnerRegisters[move] = step.Moves[move].Nodes / lanes;
            partnerShuffles[move] = XorShuffle(step.Moves[move].Nodes % lanes * sizeof(T));
        }
        for (int half = sizeof(T), fold = moves; half < sizeof(TLanes); half *= 2)
            partnerShuffles[fold++] = XorShuffle(half);
        for (int state = 0; state < states; state++)
        {
            capacities[state] = T.CreateTruncating(Math.Min(frontier.Link.Capacities[state], ceiling));
            probabilities[state] = frontier.Link.Probabilities[state];
            probabilitiesUpTo[state] = probabilities[state] + (state > 0 ? probabilitiesUpTo[state - 1] : 0);
        }
    }

    public override int Expand(TableRun tables, ulong* output, byte* scratch, CompensatedSum* decided, int* successors)
    {
        bool fitsRegisters = registersBefore == 1 && registersAfter == 1 && placements <= 2 && !twoArcs;
        bool isSimple = levels.Length == 2 && thresholds is null && successors == null && failureWords == 0;
        // The special form costs a few milliseconds to compile, which a small sweep would not win back.
        return fitsRegisters && isSimple && (tables.First > 0 || isLongSweep)
            ? ExpandInRegisters(tables, output, decided)
            : ExpandAny(tables, output, scratch, decided, successors);
    }

    /// <summary>The general form of <see cref="Expand"/>. It is one method so that its values stay in registers.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int ExpandAny(TableRun tables, ulong* output, byte* scratch, CompensatedSum* decided, int* successors)
    {
        nint size = registersAfter, allInherited = placements * size, stride = KeyWordsOf(registersAfter) + 1;
        // The scratch holds the new table, that of the next higher state, the old table, and what each placement inherits from it.
        TLanes* table = (TLanes*)scratch, above = table + size, unpacked = above + size, inherited = unpacked + registersBefore;
        TLanes top = TLanes.All(T.CreateTruncating(ceiling));
        int written = 0;
        ulong* record = tables.Start;
        for (int index = 0; index < tables.Count; index++, record += KeyWordsOf(registersBefore) + 1)
        {
            Unpack(record + 1, unpacked, registersBefore);
            for (nint i = 0; i < allInherited; i++)
                inherited[i] = TLanes.Shuffle(unpacked[sourceRegisters[i]], shuffles[i]);
            double mass = *(double*)record;
            long firstSuccessor = (tables.First + index) * states;
            ulong down = failureWords == 0 ? 0 : record[KeyWordsOf(registersBefore)];

            // From the top state down, so that the first to fail settles the rest, and equal tables are neighbours.
            bool aboveWasWritten = false;
            for (int state = states - 1; state >= 0; state--)
            {
                // The new table, and for each lane the least cut with the links to come at their top.
                TLanes capacity = (down & failures.Reads) == 0 ? TLanes.All(capacities[state]) : default;
                TLanes bestFlow = top;
                for (nint i = 0; i < size; i++)
                {
                    TLanes cut = top;
                    for (nint at = i; at < allInherited; at += size)
                    {
                        TLanes candidate = TLanes.Add(inherited[at], TLanes.And(cutOnce[at], capacity));
                        if (twoArcs)
                            candidate = TLanes.Add(TLanes.Min(candidate, top), TLanes.And(cutTwice[at], capacity));
                        cut = TLanes.Min(cut, candidate);
                    }
                    table[i] = cut;
                    bestFlow = TLanes.Min(bestFlow, TLanes.Add(cut, topCuts[i]));
                }

                // The highest level that the links to come could still give.
                int level = levels.Length - 1;
                TLanes goal = top;
                if (!TLanes.IsZero(TLanes.Xor(bestFlow, top)))
                {
                    long flow = level == 1 ? 0 : MinEntry(bestFlow);
                    level = FloorIndex(levels, flow);
                    goal = TLanes.All(T.CreateTruncating(level < 0 ? flow : levels[level]));
                }
                // If only level 0 is left, that holds for all lower states too.
                if (level == 0)
                {
                    decided->Add(mass * probabilitiesUpTo[state]);
                    for (; successors != null && state >= 0; state--)
                        successors[firstSuccessor + state] = levels.Length == 1 ? Diagram.Works : Diagram.Fails;
                    break;
                }

                // An entry that reaches the goal even with the links to come at their bottom is capped there.
                TLanes belowCap = default, changed = default;
                for (nint i = 0; i < size; i++)
                {
                    TLanes cap = TLanes.Subtract(goal, TLanes.Min(goal, bottomCuts[i]));
                    TLanes cut = TLanes.Min(table[i], cap);
                    belowCap = TLanes.Or(belowCap, TLanes.Xor(cut, cap));
                    changed = TLanes.Or(changed, TLanes.Xor(cut, above[i]));
                    above[i] = cut;
                    table[i] = cut;
                }
                if (level > 0 && TLanes.IsZero(belowCap))
                {
                    // Every entry is at its cap, so the level is reached whatever comes.
                    decided[level].Add(mass * probabilities[state]);
                    if (successors != null)
                        successors[firstSuccessor + state] = Diagram.Works;
                    aboveWasWritten = false;
                }
                else if (aboveWasWritten && TLanes.IsZero(changed) && (failures.Writes == 0 || capacities[state] != T.Zero))
                {
                    // The table repeats that of the state above, which was the last to be written.
                    if (successors == null)
                        *(double*)(output - stride) += mass * probabilities[state];
                    else
                        successors[firstSuccessor + state] = SameAsAbove;
                }
                else
                {
                    Tighten(table, size);
                    if (sizeof(T) > 1 && thresholds is not null)
                        RoundDown((T*)table, thresholds);
                    Pack(table, output + 1, size);
                    if (failureWords > 0)
                        output[stride - 1] = (down & failures.Keeps) | (capacities[state] == T.Zero ? failures.Writes : 0);
                    *output = successors == null
                        ? BitConverter.DoubleToUInt64Bits(mass * probabilities[state])
                        : (ulong)(firstSuccessor + state);
                    output += stride;
                    written++;
                    aboveWasWritten = true;
                }
            }
        }
        return written;
    }

    /// <summary>
    /// The same tables and the same bits as <see cref="ExpandAny"/>, for one demand and tables of one register. Whether a table
    /// repeats the one above cannot be predicted, so each is written, and a repeat is written over the table that it repeats.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int ExpandInRegisters(TableRun tables, ulong* output, CompensatedSum* decided)
    {
        nint stride = KeyWordsOf(1) + 1, moveCount = moves, bits = planes;
        TLanes top = TLanes.All(T.CreateTruncating(ceiling));
        TLanes cap = TLanes.Subtract(top, *bottomCuts), needed = TLanes.Subtract(top, *topCuts);
        // A and B are the two placements, or the only one twice.
        TLanes shuffleA = shuffles[0], shuffleB = shuffles[placements - 1];
        TLanes cutA = cutOnce[0], cutB = cutOnce[placements - 1];
        ulong* last = output - stride;
        for (ulong* record = tables.Start, end = record + (tables.Count * stride); record < end; record += stride)
        {
            TLanes table = Unpack(record + 1, 0, 1, bits);
            TLanes a = TLanes.Shuffle(table, shuffleA), b = TLanes.Shuffle(table, shuffleB);
            TLanes above = TLanes.All(T.AllBitsSet);
            double mass = *(double*)record, sum = 0;
            for (nint state = states - 1; state >= 0; state--)
            {
                TLanes capacity = TLanes.All(capacities[state]);
                table = TLanes.Min(
                    cap, TLanes.Min(TLanes.Add(a, TLanes.And(cutA, capacity)), TLanes.Add(b, TLanes.And(cutB, capacity))));
                if (!TLanes.IsZero(TLanes.Xor(TLanes.Min(table, needed), needed)))
                {
                    decided[0].Add(mass * probabilitiesUpTo[state]);
                    break;
                }
                if (TLanes.IsZero(TLanes.Xor(table, cap)))
                {
                    decided[1].Add(mass * probabilities[state]);
                    continue;
                }
                // All ones if the table repeats the one above, and otherwise 0.
                long repeats = -(long)Unsafe.BitCast<bool, byte>(TLanes.IsZero(TLanes.Xor(table, above)));
                above = table;
                for (nint move = 0; move < moveCount; move++)
                    table = TLanes.Min(table, TLanes.Add(TLanes.Exchange(table, partnerShuffles + move), moveCosts[move]));
                last += stride & ~repeats;
                sum = BitConverter.Int64BitsToDouble(BitConverter.DoubleToInt64Bits(sum) & repeats);
                sum += mass * probabilities[state];
                *(double*)last = sum;
                Pack(table, last + 1, 0, 1, bits);
            }
        }
        return (int)((last + stride - output) / stride);
    }

    /// <summary>The shuffle that exchanges each byte with the one whose position differs in the given bits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static TLanes XorShuffle(int bits)
    {
        TLanes indices = default;
        for (int i = 0; i < sizeof(TLanes); i++)
            ((byte*)&indices)[i] = (byte)(i ^ bits);
        return indices;
    }

    /// <summary>The position of the highest value that a number reaches, among values ascending from 0; -1 if there are none.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int FloorIndex(long[] values, long number)
    {
        // A binary search without branches.
        int at = values.Length == 0 ? -1 : 0;
        for (int span = values.Length; span > 1; span -= span >> 1)
            at += (span >> 1) & ~(int)((number - values[at + (span >> 1)]) >> 63);
        return at;
    }

    /// <summary>Writes one register of a table into its key.</summary>
    /// <param name="size">How many registers the table has.</param>
    /// <param name="bits">How many bit planes are stored.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Pack(TLanes entries, ulong* key, nint register, nint size, nint bits)
    {
        if (sizeof(T) > 1)
        {
            Unsafe.WriteUnaligned((TLanes*)key + register, entries);
            return;
        }
        nint bytesPerPlane = sizeof(TLanes) / 8;
        byte* plane = (byte*)key + (register * bytesPerPlane);
        TLanes.StorePlane(entries, 0, plane);
        // The second plane is written outside the loop, so that its shift is a constant.
        if (bits > 1)
        {
            plane += size * bytesPerPlane;
            TLanes.StorePlane(entries, 1, plane);
        }
        for (int bit = 2; bit < bits; bit++)
        {
            plane += size * bytesPerPlane;
            TLanes.StorePlane(entries, bit, plane);
        }
    }

    /// <summary>Reads one register of a table from its key.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TLanes Unpack(ulong* key, nint register, nint size, nint bits)
    {
        if (sizeof(T) > 1)
            return Unsafe.ReadUnaligned<TLanes>((TLanes*)key + register);
        TLanes entries = default;
        // From the highest plane down, double and add the bit. A loaded plane is -1 where its bit is set, so it is subtracted.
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

    /// <summary>The least entry of a register, by folding it in half again and again.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private long MinEntry(TLanes lanes)
    {
        for (int half = sizeof(T), fold = moves; half < sizeof(TLanes); half *= 2)
            lanes = TLanes.Min(lanes, TLanes.Exchange(lanes, partnerShuffles + fold++));
        TLanes stored = lanes;
        return long.CreateTruncating(*(T*)&stored);
    }

    /// <summary>Applies the step's <see cref="TighteningMove"/>s in turn.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Tighten(TLanes* table, nint size)
    {
        TLanes* cost = moveCosts;
        for (nint move = 0; move < moves; move++, cost += size)
        {
            TLanes* partnerShuffle = partnerShuffles + move;
            nint partner = partnerRegisters[move];
            for (nint i = 0; i < size; i++)
                table[i] = TLanes.Min(table[i], TLanes.Add(TLanes.Exchange(table[i ^ partner], partnerShuffle), cost[i]));
        }
    }

    /// <summary>Rounds each entry down to one of its values from the <see cref="EntryRounding"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void RoundDown(T* table, long[][] values)
    {
        for (int entry = 0; entry < values.Length; entry++)
            table[entry] = T.CreateTruncating(values[entry][FloorIndex(values[entry], long.CreateTruncating(table[entry]))]);
        for (int entry = values.Length; entry < MinTableBytes / sizeof(T); entry++)
            table[entry] = table[entry - values.Length];
    }

    /// <summary>The size of the key of a table that has so many registers.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int KeyWordsOf(int registers) => ((registers * sizeof(TLanes) * planes) >> 6) + failureWords;

    /// <summary>Writes values as a table after the step, repeating them if they do not fill it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Fill(TLanes* table, long[] values)
    {
        for (int entry = 0; entry < registersAfter * (sizeof(TLanes) / sizeof(T)); entry++)
            ((T*)table)[entry] = T.CreateTruncating(values[entry & (values.Length - 1)]);
    }

    /// <summary>Divides the buffer among the step's arrays, those of the widest elements first so that all are aligned.</summary>
    private void AllocateConstants()
    {
        int registers = (((3 * placements) + 2 + moves) * registersAfter) + moves + MaxFolds;
        // A state has two probabilities and a capacity, which gets the room of a third.
        long stateBytes = 3L * sizeof(double) * states;
        long indexBytes = (long)sizeof(int) * ((placements * registersAfter) + moves);
        shuffles = (TLanes*)constants.Reserve(((long)registers * sizeof(TLanes)) + stateBytes + indexBytes);
        cutOnce = shuffles + (placements * registersAfter);
        cutTwice = cutOnce + (placements * registersAfter);
        bottomCuts = cutTwice + (placements * registersAfter);
        topCuts = bottomCuts + registersAfter;
        moveCosts = topCuts + registersAfter;
        partnerShuffles = moveCosts + (moves * registersAfter);
        probabilities = (double*)(partnerShuffles + moves + MaxFolds);
        probabilitiesUpTo = probabilities + states;
        capacities = (T*)(probabilitiesUpTo + states);
        sourceRegisters = (int*)(probabilitiesUpTo + (2 * states));
        partnerRegisters = sourceRegisters + (placements * registersAfter);
    }
}
