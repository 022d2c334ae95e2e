using System.Numerics;
using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Graphs;

namespace Flowrel.Methods.Pruning;

/// <summary>The expander for Q and the mean shortfall together. A table that has failed goes on, since it may yet lack more.</summary>
/// <remarks>
/// The shortfall of a history is the most that any entry needs above its cut to come, or 0. Once a table is sure to lack some amount, its
/// mass times that amount is booked, and all its needs fall by it. The first time, its mass counts as failed, and the table gets a mark
/// in front of its entries. Forgetting an entry hides at most the area under its tail, and in a table without the mark also its risk.
/// </remarks>
internal sealed unsafe class ShortfallExpander<TEntry>(int needBits, int maxSides, MemoryBudget memory)
    : TableExpander<TEntry>(needBits, maxSides, memory)
    where TEntry : unmanaged, IBinaryInteger<TEntry>
{
    /// <summary>No live entry has a need of 0.</summary>
    private TEntry FailedMark => EntryOf(side: 1, need: 0);

    public override void Start(CutTails tails, SuccessorBatch batch)
    {
        SideLayer first = tails.Layers[0];
        long lack = tails.Problem.Demand - first.TopCapacities[0];
        SuccessorHead* table = batch.Next(WordsOfEntries(3));
        var entries = (TEntry*)(table + 1);
        int marks = lack > 0 ? 1 : 0;
        entries[0] = FailedMark;
        entries[marks] = EntryOf(side: 0, first.TopCapacities[0]);
        batch.Fails.Add(marks);
        batch.Shortfall.Add(lack);
        if (first.TopCapacities[0] > 0)
            Keep(table, marks + 1, mass: 1, origin: 0, batch);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Expand(PrunedStep step, SparseTableSet tables, int first, int end, int firstNode, SuccessorBatch batch)
    {
        TableHead* table = tables[first];
        for (int number = first; number < end; number++)
        {
            double mass = table->Mass.Value;
            var entries = (TEntry*)(table + 1);
            var last = (TEntry*)((ulong*)entries + table->Length);
            bool hasFailed = *entries == FailedMark;
            MoveEntries(step, entries + (hasFailed ? 1 : 0), last, mass, hasFailed, batch);
            int count = ListCandidates(step, out long failsBelow, out long sameFrom);
            batch.Entries += table->Length;
            StateWeights weights = step.Weights[step.ExposureAt(SideOf(entries[hasFailed ? 1 : 0]))];
            AddSuccessors(step, weights, count, failsBelow, Math.Max(sameFrom, failsBelow), mass, hasFailed, batch);
            table = (TableHead*)last;
        }
    }

    /// <summary>Takes the entries that are risky enough along their moves, and adds the others to the doubts.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MoveEntries(PrunedStep step, TEntry* entry, TEntry* end, double mass, bool hasFailed, SuccessorBatch batch)
    {
        int[] firstMoves = step.Before.FirstMoves;
        CutMove[] moves = step.Before.Moves;
        long[] fixedCapacities = step.Cut.FixedCapacities;
        var forgotten = new Forgotten(step.Shortfall!, step.Threshold / mass, hasFailed);
        TailAreas areas = step.Shortfall!.Before;
        for (; entry < end && *entry != TEntry.Zero; entry++)
        {
            int side = SideOf(*entry);
            long need = NeedOf(*entry);
            if (!forgotten.Takes(areas, side, need))
                Move(side, need, firstMoves, moves, fixedCapacities);
        }
        forgotten.AddTo(batch, mass);
    }

    /// <summary>Books what the table lacks in each state of the link, and makes its table from the candidates.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddSuccessors(
        PrunedStep step, StateWeights weights, int count, long failsBelow, long sameFrom, double mass, bool hadFailed, SuccessorBatch batch)
    {
        long[] capacities = step.Cut.Link.Capacities;
        for (int state = 0; state <= weights.Last; state++)
        {
            long capacity = capacities[state], lack = Math.Max(0, failsBelow - capacity);
            bool isLast = capacity >= sameFrom, hasFailed = hadFailed || lack > 0;
            double share = mass * (isLast ? weights.From[state] : weights.Each[state]);
            if (lack > 0)
            {
                batch.Shortfall.Add(share * lack);
                batch.Fails.Add(hadFailed ? 0 : share);
            }

            SuccessorHead* table = batch.Next(WordsOfEntries(count + 2));
            int marks = hasFailed ? 1 : 0;
            *(TEntry*)(table + 1) = FailedMark;
            TEntry* entries = (TEntry*)(table + 1) + marks;
            int live = WriteEntries(entries, count, capacity);
            batch.Entries += count + 1;
            if (lack > 0)
                live = LowerNeeds(step.After.Tails, entries, live, lack);
            if (live > 0 && share < step.UnlikelyShare * mass)
                live = ForgetEarly(step, entries, live, share, hasFailed, batch);
            if (live > 0)
                Keep(table, marks + live, share, origin: 0, batch);
            else if (!hasFailed)
                batch.Works.Add(share);
            if (isLast)
                break;
        }
    }

    /// <summary>Takes an amount off every need, and returns how many entries may still lack something.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int LowerNeeds(Tail[] tails, TEntry* entries, int count, long amount)
    {
        int kept = 0;
        for (int i = 0; i < count; i++)
        {
            int side = SideOf(entries[i]);
            long need = NeedOf(entries[i]) - amount;
            entries[kept] = EntryOf(side, need);
            kept += need > tails[side].Least ? 1 : 0;
        }
        return kept;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override int ForgetEarly(PrunedStep step, TEntry* entries, int count, double mass, bool hasFailed, SuccessorBatch batch)
    {
        var forgotten = new Forgotten(step.Shortfall!, EarlyThresholdShare * step.Threshold / mass, hasFailed);
        TailAreas areas = step.Shortfall!.After;
        int kept = 0;
        for (int i = 0; i < count; i++)
        {
            TEntry entry = entries[i];
            entries[kept] = entry;
            kept += forgotten.Takes(areas, SideOf(entry), NeedOf(entry)) ? 0 : 1;
        }
        batch.Entries += count;
        forgotten.AddTo(batch, mass);
        return kept;
    }

    /// <summary>The sums over the entries that one table forgets.</summary>
    private struct Forgotten(ShortfallStep step, double minRisk, bool hasFailed)
    {
        private readonly double minArea = minRisk / step.RiskPerUnit, minProbability = hasFailed ? double.PositiveInfinity : minRisk;
        private double probabilities, areas;
        private long greatestNeed;

        /// <summary>Forgets an entry if it is harmless enough, and returns whether it did.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public bool Takes(TailAreas tails, int side, long need)
        {
            double area = tails.Below(side, need, out double probability);
            if (area >= minArea || probability >= minProbability)
                return false;
            probabilities += probability;
            areas += area;
            greatestNeed = Math.Max(greatestNeed, need);
            return true;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void AddTo(SuccessorBatch batch, double mass)
        {
            if (greatestNeed == 0)
                return;
            batch.Doubt.Add(hasFailed ? 0 : mass * Math.Min(1, probabilities));
            batch.ShortfallDoubt.Add(mass * Math.Min(greatestNeed, areas));
        }
    }
}
