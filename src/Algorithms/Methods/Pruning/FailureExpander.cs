using System.Numerics;
using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Diagrams;

namespace Flowrel.Methods.Pruning;

/// <summary>The expander for Q alone. A table ends as soon as it is sure to fail.</summary>
internal sealed unsafe class FailureExpander<TEntry>(int needBits, int maxSides, MemoryBudget memory)
    : TableExpander<TEntry>(needBits, maxSides, memory)
    where TEntry : unmanaged, IBinaryInteger<TEntry>
{
    public override void Start(CutTails tails, SuccessorBatch batch)
    {
        SuccessorHead* table = batch.Next(WordsOfEntries(2));
        *(TEntry*)(table + 1) = EntryOf(side: 0, tails.Problem.Demand);
        Keep(table, entries: 1, mass: 1, origin: 0, batch);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Expand(PrunedStep step, SparseTableSet tables, int first, int end, int firstNode, SuccessorBatch batch)
    {
        DiagramLayer? recorded = step.Recorded;
        TableHead* table = tables[first];
        for (int number = first; number < end; number++)
        {
            double mass = table->Mass.Value;
            double doubt = Math.Min(1, MoveEntries(step, table, step.Threshold / mass));
            int count = ListCandidates(step, out long failsBelow, out long sameFrom);
            int node = firstNode + number;
            int exposure = step.ExposureAt(SideOf(*(TEntry*)(table + 1)));
            if (recorded is not null)
                recorded.Doubts![node] = doubt;
            if (recorded?.ChancesOf is { } exposures)
                exposures[node] = exposure;
            batch.Doubt.Add(mass * doubt);
            batch.Entries += table->Length;
            AddSuccessors(step, step.Weights[exposure], count, failsBelow, sameFrom, mass, node, batch);
            table = (TableHead*)((ulong*)(table + 1) + table->Length);
        }
    }

    /// <summary>Takes the entries that are risky enough along their moves, and returns the sum of the risks of the others.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double MoveEntries(PrunedStep step, TableHead* table, double minRisk)
    {
        Tail[] tails = step.Before.Tails;
        int[] firstMoves = step.Before.FirstMoves;
        CutMove[] moves = step.Before.Moves;
        long[] fixedCapacities = step.Cut.FixedCapacities;
        var entry = (TEntry*)(table + 1);
        var end = (TEntry*)((ulong*)entry + table->Length);
        double forgotten = 0;
        for (; entry < end && *entry != TEntry.Zero; entry++)
        {
            int side = SideOf(*entry);
            long need = NeedOf(*entry);
            double risk = tails[side].Below(need);
            if (risk < minRisk)
                forgotten += risk;
            else
                Move(side, need, firstMoves, moves, fixedCapacities);
        }
        return forgotten;
    }

    /// <summary>Decides the mass of each state of the link, or makes its table from the candidates.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddSuccessors(
        PrunedStep step, StateWeights weights, int count, long failsBelow, long sameFrom, double mass, int node, SuccessorBatch batch)
    {
        long[] capacities = step.Cut.Link.Capacities;
        int[]? successors = step.Recorded?.Successors;
        int state = 0;
        while (state < capacities.Length && capacities[state] < failsBelow)
            state++;
        if (state > 0)
            batch.Fails.Add(mass * weights.Below[state]);
        for (; state <= weights.Last; state++)
        {
            long capacity = capacities[state];
            bool isLast = capacity >= sameFrom;
            SuccessorHead* table = batch.Next(WordsOfEntries(count + 1));
            var entries = (TEntry*)(table + 1);
            int live = WriteEntries(entries, count, capacity);
            batch.Entries += count;

            double share = mass * (isLast ? weights.From[state] : weights.Each[state]);
            if (share < step.UnlikelyShare * mass)
                live = ForgetEarly(step, entries, live, share, hasFailed: false, batch);
            int origin = (node * capacities.Length) + state;
            if (live > 0)
                Keep(table, live, share, origin, batch);
            else
                batch.Works.Add(share);
            if (successors is not null)
            {
                // Merging the table overwrites this.
                successors[origin] = Diagram.Works;
                if (isLast)
                    successors.AsSpan(origin + 1, capacities.Length - state - 1).Fill(DiagramRecorder.SameAsBelow);
            }
            if (isLast)
                break;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override int ForgetEarly(PrunedStep step, TEntry* entries, int count, double mass, bool hasFailed, SuccessorBatch batch)
    {
        Tail[] tails = step.After.Tails;
        double minRisk = EarlyThresholdShare * step.Threshold / mass, forgotten = 0;
        int kept = 0;
        for (int i = 0; i < count; i++)
        {
            TEntry entry = entries[i];
            double risk = tails[SideOf(entry)].Below(NeedOf(entry));
            int isKept = risk < minRisk ? 0 : 1;
            entries[kept] = entry;
            kept += isKept;
            forgotten += (1 - isKept) * risk;
        }
        batch.Entries += count;
        batch.Doubt.Add(mass * Math.Min(1, forgotten));
        return kept;
    }
}
