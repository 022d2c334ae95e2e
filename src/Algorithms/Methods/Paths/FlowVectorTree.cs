using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Graphs;

namespace Flowrel.Methods.Paths;

/// <summary>
/// The feasible flow vectors, a commodity after another. Levels alternate: the next path that has flow, and its amount.
/// </summary>
internal sealed class FlowVectorTree : SearchTree
{
    private readonly FlowVectorModel model;
    private readonly CandidateFilter candidates;
    private readonly FlowCycles? cycles;
    private readonly long budget;
    private readonly bool exact;

    // The capacity in use on each link, for each commodity. Simultaneous ones share one array.
    private readonly long[][] used;
    private readonly long[] flows;
    private readonly ushort[] vector;
    private Entry[] entries = new Entry[8];
    private long feasible;

    public FlowVectorTree(FlowVectorModel model, PieceContext context)
        : base(model.Tops.Length)
    {
        (this.model, budget, exact) = (model, model.Traffic.Budget ?? long.MaxValue, CandidateFilter.AreExact(model.Problem));
        candidates = new CandidateFilter(model.Problem, Vectors, context, flowsRepeat: true);
        cycles = model.Problem.IsPlain ? new FlowCycles(model.Ways) : null;
        (flows, vector) = (new long[2 * model.Tops.Length], new ushort[model.Tops.Length]);
        long[] shared = new long[vector.Length];
        used = [.. model.Carriers.Select(_ => model.Traffic.Simultaneous ? shared : new long[vector.Length]).DefaultIfEmpty(shared)];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override long Open(int depth)
    {
        int at = depth >> 1;
        if ((depth & 1) == 1)
            return entries[at].Most - entries[at].Least + 1;
        if (at == entries.Length)
            Array.Resize(ref entries, 2 * at);
        Entry last = at > 0 ? entries[at - 1] : new Entry { Commodity = -1 };
        ref Entry next = ref entries[at];
        (next.Commodity, next.FirstPath, next.Left, next.Spent) =
            (last.Commodity, last.Path + 1, last.Left - last.Amount, last.Spent + (last.Amount * last.Cost));
        if (next.Left == 0)
        {
            if (++next.Commodity == model.Carriers.Length)
                return Accept();
            (next.FirstPath, next.Left) = (0, model.Carriers[next.Commodity].Load.Demand);
            next.Spent = model.Traffic.Simultaneous ? next.Spent : 0;
        }
        return model.Carriers[next.Commodity].Paths.Length - next.FirstPath;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override bool Take(int depth, long choice)
    {
        ref Entry entry = ref entries[depth >> 1];
        if ((depth & 1) == 0)
            return Bound(ref entry, entry.FirstPath + (int)choice);
        Send(entry, entry.Amount = entry.Least + choice);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void Undo(int depth, long choice)
    {
        if ((depth & 1) == 1)
            Send(entries[depth >> 1], -entries[depth >> 1].Amount);
    }

    protected override Tally Counts() => candidates.Counts().Count("candidates", feasible);

    /// <summary>Finds the amounts that a path can take, by the demand, the budget, the lower bounds and the capacities.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Bound(ref Entry entry, int path)
    {
        FlowVectorModel.Carrier carrier = model.Carriers[entry.Commodity];
        (long[] load, long[] tops, long[] weights) = (used[entry.Commodity], model.Tops, carrier.Load.Weights);
        long least = Math.Max(1, entry.Left - carrier.RoomFrom[path + 1]), most = entry.Left;

        // What is spare if all that is left goes the cheapest later way, and how much dearer this path is for each unit.
        long cheapest = carrier.CheapestFrom[path + 1], dearer = carrier.Costs[path] - cheapest;
        long spare = budget - entry.Spent - model.CostAfter[entry.Commodity] - (entry.Left * cheapest);
        if (spare < 0)
            least = dearer < 0 ? Math.Max(least, (spare + dearer + 1) / dearer) : long.MaxValue;
        else if (dearer > 0)
            most = Math.Min(most, spare / dearer);

        foreach ((int link, long bound, int lastPath) in model.LowerBounds)
        {
            long lacking = bound - load[link];
            if (lacking > 0 && path >= lastPath)
                least = path == lastPath ? Math.Max(least, lacking) : long.MaxValue;
            else if (lacking > 0 && carrier.Members[path][link] == 0)
                most = Math.Min(most, entry.Left - lacking);
        }
        foreach (int way in carrier.Paths[path])
        {
            if (least > most)
                return false;
            long free = tops[way >> 1] - load[way >> 1], weight = weights[way >> 1];
            if (free < most * weight)
                most = free < weight ? 0 : free / weight;
        }
        (entry.Path, entry.Cost, entry.Least, entry.Most) = (path, carrier.Costs[path], least, most);
        return least <= most;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Send(in Entry entry, long amount)
    {
        FlowVectorModel.Carrier carrier = model.Carriers[entry.Commodity];
        (long[] load, long[] weights) = (used[entry.Commodity], carrier.Load.Weights);
        foreach (int way in carrier.Paths[entry.Path])
        {
            load[way >> 1] += amount * weights[way >> 1];
            flows[way] += amount;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Accept()
    {
        if (Retracing)
            return 0;
        feasible++;
        Steps += vector.Length / 2;
        for (int link = 0; link < vector.Length; link++)
        {
            // Flow both ways across a link is the commonest cycle, and the cheapest to see.
            if (cycles is not null && Math.Min(flows[2 * link], flows[(2 * link) + 1]) > 0)
                return 0;
            long needed = used[0][link];
            for (int k = 1; k < used.Length && !model.Traffic.Simultaneous; k++)
                needed = Math.Max(needed, used[k][link]);
            vector[link] = exact ? (ushort)needed : Routing.StateFor(model.Problem.Links[link].Capacities, needed);
        }
        if (cycles is null || !cycles.Any(flows))
            Steps += candidates.Offer(vector);
        return 0;
    }

    /// <summary>One entry above 0 of a flow vector, and what was left to place and had been spent before it.</summary>
    private struct Entry
    {
        public int Commodity, FirstPath, Path;
        public long Left, Spent, Cost, Least, Most, Amount;
    }
}
