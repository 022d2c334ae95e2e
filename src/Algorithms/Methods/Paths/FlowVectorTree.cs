using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Graphs;

namespace Flowrel.Methods.Paths;

/// <summary>The tree of feasible flow vectors, which say how much of each commodity goes along each of its minimal paths.</summary>
/// <remarks>
/// The commodities are placed one after another. A choice at an even depth is the next path that has flow, and the choice below it
/// is the amount on that path. A leaf has every demand placed, and gives a candidate.
/// </remarks>
internal sealed class FlowVectorTree : SearchTree
{
    /// <summary>Few paths have flow at once in most problems, and the array doubles for the others.</summary>
    private const int InitialPathFlows = 8;

    private readonly FlowVectorModel model;
    private readonly CandidateFilter candidates;
    private readonly FlowCycles? cycles;
    private readonly long budget;
    private readonly bool flowsAreStates;

    // For each commodity, the capacity in use on each link. Simultaneous ones share one array.
    private readonly long[][] usedByCommodity;
    private readonly long[] arcFlows;
    private readonly ushort[] vector;
    private PathFlow[] pathFlows = new PathFlow[InitialPathFlows];
    private long feasibleVectors;

    public FlowVectorTree(FlowVectorModel model, PieceContext context)
        : base(model.Tops.Length)
    {
        int links = model.Tops.Length;
        this.model = model;
        budget = model.Traffic.Budget ?? long.MaxValue;
        flowsAreStates = CandidateFilter.AreExact(model.Problem);
        candidates = new CandidateFilter(model.Problem, Vectors, context, flowsRepeat: true);
        cycles = model.IsSingleFlow ? new FlowCycles(model.Arcs) : null;
        arcFlows = new long[2 * links];
        vector = new ushort[links];
        long[] shared = new long[links];
        usedByCommodity = [.. model.Commodities.Select(_ => model.Traffic.Simultaneous ? shared : new long[links]).DefaultIfEmpty(shared)];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override long Open(int depth)
    {
        int at = depth >> 1;
        if (ChoosesAmount(depth))
            return pathFlows[at].Most - pathFlows[at].Least + 1;
        if (at == pathFlows.Length)
            Array.Resize(ref pathFlows, 2 * at);
        PathFlow last = at > 0 ? pathFlows[at - 1] : new PathFlow { Commodity = -1 };
        ref PathFlow next = ref pathFlows[at];
        next.Commodity = last.Commodity;
        next.FirstPath = last.Path + 1;
        next.Unplaced = last.Unplaced - last.Amount;
        next.Spent = last.Spent + (last.Amount * last.UnitCost);
        if (next.Unplaced == 0)
        {
            next.Commodity++;
            if (next.Commodity == model.Commodities.Length)
            {
                AddCandidate();
                return 0;
            }
            next.FirstPath = 0;
            next.Unplaced = model.Commodities[next.Commodity].Flow.Demand;
            next.Spent = model.Traffic.Simultaneous ? next.Spent : 0;
        }
        return model.Commodities[next.Commodity].PathArcs.Length - next.FirstPath;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override bool Take(int depth, long choice)
    {
        ref PathFlow flow = ref pathFlows[depth >> 1];
        if (!ChoosesAmount(depth))
            return TryPath(ref flow, flow.FirstPath + (int)choice);
        flow.Amount = flow.Least + choice;
        Send(flow, flow.Amount);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void Undo(int depth, long choice)
    {
        if (ChoosesAmount(depth))
            Send(pathFlows[depth >> 1], -pathFlows[depth >> 1].Amount);
    }

    protected override Tally Counts() => candidates.Counts().Count("candidates", feasibleVectors);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool ChoosesAmount(int depth) => (depth & 1) == 1;

    /// <summary>
    /// Finds the amounts that a path can take, by the demand, the budget, the lower bounds and the capacities. Returns whether there
    /// are any.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryPath(ref PathFlow flow, int path)
    {
        FlowVectorModel.CommodityPaths commodity = model.Commodities[flow.Commodity];
        long[] used = usedByCommodity[flow.Commodity], tops = model.Tops, weights = commodity.Flow.Weights;
        long least = Math.Max(1, flow.Unplaced - commodity.CapacityFrom[path + 1]), most = flow.Unplaced;

        // The spare budget is what remains if all unplaced units take the cheapest later path. Each unit on this path uses up its
        // extra cost, so a budget that is overdrawn can be mended only by enough units on a cheaper path.
        long cheapestLater = commodity.CheapestFrom[path + 1], extraCost = commodity.Costs[path] - cheapestLater;
        long spare = budget - flow.Spent - model.LeastCostAfter[flow.Commodity] - (flow.Unplaced * cheapestLater);
        if (spare < 0)
            least = extraCost < 0 ? Math.Max(least, (spare + extraCost + 1) / extraCost) : long.MaxValue;
        else if (extraCost > 0)
            most = Math.Min(most, spare / extraCost);

        // A link below its lower bound must be filled by its last path at the latest, and a path that avoids it must leave enough.
        foreach ((int link, long bound, int lastPath) in model.LowerBounds)
        {
            long lacking = bound - used[link];
            if (lacking > 0 && path >= lastPath)
                least = path == lastPath ? Math.Max(least, lacking) : long.MaxValue;
            else if (lacking > 0 && commodity.PathRows[path][link] == 0)
                most = Math.Min(most, flow.Unplaced - lacking);
        }
        foreach (int arc in commodity.PathArcs[path])
        {
            if (least > most)
                return false;
            int link = arc >> 1;
            long free = tops[link] - used[link], weight = weights[link];
            if (free < most * weight)
                most = free < weight ? 0 : free / weight;
        }
        flow.Path = path;
        flow.UnitCost = commodity.Costs[path];
        flow.Least = least;
        flow.Most = most;
        return least <= most;
    }

    /// <summary>Sends an amount along the chosen path, or takes it back if it is negative.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Send(in PathFlow flow, long amount)
    {
        FlowVectorModel.CommodityPaths commodity = model.Commodities[flow.Commodity];
        long[] used = usedByCommodity[flow.Commodity], weights = commodity.Flow.Weights;
        foreach (int arc in commodity.PathArcs[flow.Path])
        {
            used[arc >> 1] += amount * weights[arc >> 1];
            arcFlows[arc] += amount;
        }
    }

    /// <summary>Passes the states that a complete flow vector needs to the filter, unless it is a single flow with a cycle.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddCandidate()
    {
        if (Retracing)
            return;
        feasibleVectors++;
        Steps += vector.Length / 2;
        for (int link = 0; link < vector.Length; link++)
        {
            // Flow in both directions on a link is the commonest cycle, and the cheapest to see.
            if (cycles is not null && Math.Min(arcFlows[2 * link], arcFlows[(2 * link) + 1]) > 0)
                return;
            long needed = usedByCommodity[0][link];
            for (int k = 1; k < usedByCommodity.Length && !model.Traffic.Simultaneous; k++)
                needed = Math.Max(needed, usedByCommodity[k][link]);
            vector[link] = flowsAreStates ? (ushort)needed : Routing.StateFor(model.Problem.Links[link].Capacities, needed);
        }
        if (cycles is null || !cycles.Any(arcFlows))
            Steps += candidates.Add(vector);
    }

    /// <summary>The flow of one commodity on one path: an entry above 0 of a flow vector.</summary>
    private struct PathFlow
    {
        public int Commodity;

        /// <summary>The first path that may be chosen, and the one that is.</summary>
        public int FirstPath, Path;

        /// <summary>The units of the commodity that earlier paths left, and the budget that they took.</summary>
        public long Unplaced, Spent;

        public long UnitCost;

        /// <summary>The range of amounts that may be chosen, and the one that is.</summary>
        public long Least, Most, Amount;
    }
}
