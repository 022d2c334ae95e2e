using System.Numerics;
using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Diagrams;

namespace Flowrel.Methods.Pruning;

/// <summary>Takes tables of the pruned sweep through one step. For one thread.</summary>
internal abstract unsafe class TableExpander : IDisposable
{
    /// <summary>The expander whose entries are the shortest that hold the position of any side and any need.</summary>
    /// <param name="forShortfall">Whether tables that have failed go on, to find how much they lack.</param>
    public static TableExpander For(long demand, int maxSides, bool forShortfall, MemoryBudget memory)
    {
        int needBits = BitOperations.Log2((ulong)demand) + 1;
        int bits = needBits + BitOperations.Log2((uint)maxSides) + 1;
        return bits switch
        {
            <= 32 => With<uint>(),
            <= 64 => With<ulong>(),
            _ => With<UInt128>(),
        };

        TableExpander With<TEntry>()
            where TEntry : unmanaged, IBinaryInteger<TEntry> => forShortfall
                ? new ShortfallExpander<TEntry>(needBits, maxSides, memory)
                : new FailureExpander<TEntry>(needBits, maxSides, memory);
    }

    /// <summary>Writes the table before the first step, whose one side needs the whole demand.</summary>
    public abstract void Start(CutTails tails, SuccessorBatch batch);

    /// <summary>Adds to a batch what a range of tables leads to in the step of a link.</summary>
    /// <param name="firstNode">The node in the diagram of the set's first table.</param>
    public abstract void Expand(PrunedStep step, SparseTableSet tables, int first, int end, int firstNode, SuccessorBatch batch);

    /// <summary>The same for a step that decides an event.</summary>
    public abstract void Decide(PrunedStep step, SparseTableSet tables, int first, int end, int firstNode, SuccessorBatch batch);

    public abstract void Dispose();
}

/// <inheritdoc/>
/// <remarks>
/// An entry has the position of a side above its <em>need</em>: the demand less the least cut so far. It fails if the cut to come is less
/// than that. A table's entries ascend, and zeros fill its last word, so equal tables have equal words. With events, all
/// its sides stand in one context, so it needs no other memory of them.
/// </remarks>
internal abstract unsafe class TableExpander<TEntry> : TableExpander
    where TEntry : unmanaged, IBinaryInteger<TEntry>
{
    /// <summary>Before it is merged, a table is held to this share of the threshold. Any from 0.1 to 0.3 does as well.</summary>
    protected const double EarlyThresholdShare = 0.2;

    private const ulong HashFactor = 0x9E3779B97F4A7C15;

    private readonly int needBits;
    private readonly long needMask;
    private readonly NativeWords scratch;

    // For each side after the step, what the table in hand needs there. All are 0 between tables.
    private readonly Needs* needs;

    // A bit for each side that has a need, and above those a bit for each word of them that is not 0.
    private readonly ulong* sideMarks, wordMarks;

    private readonly Candidate* candidates;

    protected TableExpander(int needBits, int maxSides, MemoryBudget memory)
    {
        this.needBits = needBits;
        needMask = (1L << needBits) - 1;
        int sideWords = WordsFor(maxSides), upperWords = WordsFor(sideWords);
        long needWords = (long)maxSides * sizeof(Needs) / sizeof(ulong);
        long cleared = needWords + sideWords + upperWords;
        scratch = new NativeWords(memory);
        ulong* start = scratch.Reserve(cleared + ((long)maxSides * sizeof(Candidate) / sizeof(ulong)));
        new Span<ulong>(start, (int)cleared).Clear();
        needs = (Needs*)start;
        sideMarks = start + needWords;
        wordMarks = sideMarks + sideWords;
        candidates = (Candidate*)(start + cleared);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Decide(PrunedStep step, SparseTableSet tables, int first, int end, int firstNode, SuccessorBatch batch)
    {
        double[] weights = step.Weights[0].Each;
        for (int number = first; number < end; number++)
        {
            TableHead* table = tables[number];
            var entries = (TEntry*)(table + 1);
            // A table that has failed starts with a mark, which has no need.
            int marks = NeedOf(*entries) == 0 ? 1 : 0, origin = (firstNode + number) * weights.Length;
            if (step.Cut.Events!.IsIrrelevantIn(step.Before.Contexts![SideOf(entries[marks])]))
            {
                AddDecided(step, table, marks, state: 0, weight: 1, origin, batch);
                step.Recorded?.Successors.AsSpan(origin + 1, weights.Length - 1).Fill(DiagramRecorder.SameAsBelow);
                continue;
            }
            for (int state = 0; state < weights.Length; state++)
                AddDecided(step, table, marks, state, weights[state], origin + state, batch);
        }
    }

    public override void Dispose() => scratch.Dispose();

    private static int WordsFor(int bits) => (bits + 63) / 64;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected static int WordsOfEntries(int entries) => ((entries * sizeof(TEntry)) + sizeof(ulong) - 1) / sizeof(ulong);

    /// <summary>The larger of two numbers without a branch, which could not be predicted. Their difference must not overflow.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static long Max(long a, long b) => a - ((a - b) & ((a - b) >> 63));

    /// <summary>Completes and keeps a table whose entries have been written, with room for one more.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected static void Keep(SuccessorHead* table, int entries, double mass, int origin, SuccessorBatch batch)
    {
        ((TEntry*)(table + 1))[entries] = TEntry.Zero;
        int length = WordsOfEntries(entries);
        *table = new SuccessorHead { Mass = mass, Length = length, Origin = origin };
        ulong hash = 0;
        for (int i = 0; i < entries; i++)
            hash = (BitOperations.RotateLeft(hash, 23) ^ ulong.CreateTruncating(((TEntry*)(table + 1))[i])) * HashFactor;
        batch.Keep(table, (uint)(((hash ^ (hash >> 32)) * HashFactor) >> 32));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected TEntry EntryOf(long side, long need) => (TEntry.CreateTruncating(side) << needBits) | TEntry.CreateTruncating(need);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected int SideOf(TEntry entry) => int.CreateTruncating(entry >>> needBits);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected long NeedOf(TEntry entry) => long.CreateTruncating(entry) & needMask;

    /// <summary>Forgets the entries of a new table that are far below the threshold, and returns how many are left.</summary>
    /// <remarks>Its mass may yet grow by merging. But most unlikely tables merge only once they have lost these entries.</remarks>
    protected abstract int ForgetEarly(PrunedStep step, TEntry* entries, int count, double mass, bool hasFailed, SuccessorBatch batch);

    /// <summary>Takes an entry of the table in hand along the moves of its side.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected void Move(int side, long need, int[] firstMoves, CutMove[] moves, long[] fixedCapacities)
    {
        for (int at = firstMoves[side]; at < firstMoves[side + 1]; at++)
        {
            CutMove move = moves[at];
            long* slot = (long*)(needs + move.Next) + (move.Cuts ? 1 : 0);
            *slot = Max(*slot, need - fixedCapacities[move.Entering]);
            sideMarks[move.Next >> 6] |= 1UL << move.Next;
            wordMarks[move.Next >> 12] |= 1UL << (move.Next >> 6);
        }
    }

    /// <summary>Writes the entries that the listed sides have when the link has a capacity, and returns their number.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected int WriteEntries(TEntry* entries, int count, long capacity)
    {
        int live = 0;
        for (Candidate* candidate = candidates; candidate < candidates + count; candidate++)
        {
            long need = Max(candidate->Own.Uncut, candidate->Own.Cut - capacity);
            entries[live] = EntryOf(candidate->Side, need);
            live += (int)((ulong)(Max(candidate->Limit.Uncut, candidate->Limit.Cut - capacity) - need) >> 63);
        }
        return live;
    }

    /// <summary>Lists in order the sides that are live in some state of the link, returns their number, and clears the needs.</summary>
    /// <param name="failsBelow">With a lower capacity of the link, the table is sure to fail.</param>
    /// <param name="sameFrom">From this capacity up, all states lead to the same table.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected int ListCandidates(PrunedStep step, out long failsBelow, out long sameFrom)
    {
        Tail[] tails = step.After.Tails;
        long[] topCapacities = step.After.TopCapacities;
        SideNeighbours neighbours = step.Neighbours;
        int marked = 0;
        for (int upper = 0, uppers = WordsFor(WordsFor(tails.Length)); upper < uppers; upper++)
        {
            for (ulong words = wordMarks[upper]; words != 0; words &= words - 1)
            {
                int word = (upper << 6) + BitOperations.TrailingZeroCount(words);
                for (ulong sides = sideMarks[word]; sides != 0; sides &= sides - 1)
                    candidates[marked++].Side = (word << 6) + BitOperations.TrailingZeroCount(sides);
                sideMarks[word] = 0;
            }
            wordMarks[upper] = 0;
        }

        long fails = 0, bottom = step.Cut.Link.Bottom;
        for (Candidate* candidate = candidates; candidate < candidates + marked; candidate++)
        {
            int side = (int)candidate->Side;
            var limit = new Needs { Uncut = tails[side].Least };
            if (Max(needs[side].Uncut, needs[side].Cut - bottom) > limit.Uncut)
            {
                foreach (Neighbour neighbour in neighbours.Of(side))
                {
                    limit.Uncut = Max(limit.Uncut, needs[neighbour.Side].Uncut - neighbour.ExtraCapacity);
                    limit.Cut = Max(limit.Cut, needs[neighbour.Side].Cut - neighbour.ExtraCapacity);
                }
            }
            candidate->Own = needs[side];
            candidate->Limit = limit;
            fails = Max(fails, needs[side].Cut - topCapacities[side]);
        }

        int count = 0;
        long same = 0;
        for (int i = 0; i < marked; i++)
        {
            Candidate candidate = candidates[i];
            needs[candidate.Side] = default;
            bool isLiveUncut = candidate.Own.Uncut > candidate.Limit.Uncut;
            bool isLiveCut = (candidate.Own.Cut > candidate.Limit.Cut) & (candidate.Own.Cut - bottom > candidate.Limit.Uncut);
            long cutMatters = candidate.Own.Cut - Max(candidate.Own.Uncut, candidate.Limit.Uncut);
            same = Max(same, cutMatters & -(isLiveCut ? 1L : 0L));
            // A neighbour that cuts the link stands in for this side only while the link is small, even if it is not live itself.
            long neighbourMatters = candidate.Limit.Cut - candidate.Own.Uncut + 1;
            same = Max(same, neighbourMatters & -(isLiveUncut ? 1L : 0L));
            candidates[count] = candidate;
            count += (isLiveUncut | isLiveCut) ? 1 : 0;
        }
        failsBelow = fails;
        sameFrom = same;
        return count;
    }

    /// <summary>Moves a table's entries to the context that follows a state of an event. Their needs stay as they are.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddDecided(PrunedStep step, TableHead* table, int marks, int state, double weight, int origin, SuccessorBatch batch)
    {
        TEntry* entry = (TEntry*)(table + 1), end = (TEntry*)((ulong*)entry + table->Length);
        SuccessorHead* successor = batch.Next(table->Length + WordsOfEntries(1));
        *(TEntry*)(successor + 1) = *entry;
        TEntry* entries = (TEntry*)(successor + 1) + marks;
        int live = 0;
        for (entry += marks; entry < end && *entry != TEntry.Zero; entry++)
        {
            int next = step.Before.Moves[step.Before.FirstMoves[SideOf(*entry)] + state].Next;
            if (next != CutMove.Nowhere && NeedOf(*entry) > step.After.Tails[next].Least)
                entries[live++] = EntryOf(next, NeedOf(*entry));
        }
        batch.Entries += table->Length;
        double share = table->Mass.Value * weight;
        if (live > 0 && weight < step.UnlikelyShare)
            live = ForgetEarly(step, entries, live, share, hasFailed: marks > 0, batch);
        if (live > 0)
            Keep(successor, marks + live, share, origin, batch);
        else if (marks == 0)
            batch.Works.Add(share);
        // Merging the table overwrites this.
        if (step.Recorded is not null)
            step.Recorded.Successors[origin] = Diagram.Works;
    }

    /// <summary>The greatest need of the cuts that reach a side without the step's link, and with it but before it is counted.</summary>
    private struct Needs
    {
        public long Uncut, Cut;
    }

    /// <summary>A side after the step. It is live while its own need is above the limit, which its tail and its neighbours set.</summary>
    private struct Candidate
    {
        public long Side;
        public Needs Own, Limit;
    }
}
