using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Methods.Paths;

/// <summary>The bounds on flow vectors that are worked out before the search: Step 0 of Xu, Niu and He, and the paths' costs.</summary>
internal sealed class FlowVectorModel
{
    /// <param name="paths">The minimal paths of each commodity.</param>
    public FlowVectorModel(Problem problem, VectorRows[] paths, CancellationToken cancellation)
    {
        Problem = problem;
        Traffic = Routing.TrafficOf(problem);
        Arcs = new DirectedArcs(problem);
        Tops = [.. problem.Links.Select(link => link.Top)];
        Commodities =
        [
            .. Traffic.Commodities
                .Select((flow, k) => new CommodityPaths(flow, paths[k], Tops, hasBudget: Traffic.Budget is not null))
                .Where(commodity => commodity.Flow.Demand > 0),
        ];
        LeastCostAfter = new long[Commodities.Length];
        if (Traffic.Simultaneous)
        {
            for (int k = Commodities.Length - 2; k >= 0; k--)
                LeastCostAfter[k] = LeastCostAfter[k + 1] + (Commodities[k + 1].Flow.Demand * Commodities[k + 1].CheapestFrom[0]);
        }
        IsSingleFlow = problem.IsPlain;
        LowerBounds = IsSingleFlow ? [.. FindLowerBounds(paths[0], cancellation)] : [];
    }

    public Problem Problem { get; }

    public Traffic Traffic { get; }

    public DirectedArcs Arcs { get; }

    /// <summary>The highest capacity of each link.</summary>
    public long[] Tops { get; }

    /// <summary>Whether the method is that of Xu, Niu and He, with its lower bounds and its test for cycles.</summary>
    public bool IsSingleFlow { get; }

    /// <summary>The commodities that have a demand.</summary>
    public CommodityPaths[] Commodities { get; }

    /// <summary>For each commodity, the least that those after it take of the same budget.</summary>
    public long[] LeastCostAfter { get; }

    /// <summary>
    /// For a single flow, the links that must carry something. Each has the least that it must carry, which is the demand less what
    /// the network carries without it, and the last path that uses it.
    /// </summary>
    public (int Link, long Least, int LastPath)[] LowerBounds { get; }

    private IEnumerable<(int, long, int)> FindLowerBounds(VectorRows paths, CancellationToken cancellation)
    {
        var flow = new MaxFlow(Problem);
        for (int link = 0; link < Tops.Length; link++)
            flow.SetCapacity(link, Tops[link]);
        for (int link = 0; link < Tops.Length; link++)
        {
            cancellation.ThrowIfCancellationRequested();
            flow.SetCapacity(link, 0);
            long least = Problem.Demand - flow.Augment(Problem.Demand);
            flow.SetCapacity(link, Tops[link]);
            if (least <= 0)
                continue;
            int lastPath = paths.Count - 1;
            while (lastPath >= 0 && paths[lastPath][link] == 0)
                lastPath--;
            yield return (link, least, lastPath);
        }
    }

    /// <summary>One commodity and its minimal paths.</summary>
    internal sealed class CommodityPaths
    {
        public CommodityPaths(CommodityFlow flow, VectorRows paths, long[] tops, bool hasBudget)
        {
            Flow = flow;
            PathRows = paths;
            PathArcs = MinimalPaths.ArcsOf(paths);
            Costs = new long[paths.Count];
            CheapestFrom = new long[paths.Count + 1];
            CapacityFrom = new long[paths.Count + 1];
            for (int path = paths.Count - 1; path >= 0; path--)
            {
                long capacity = flow.Demand;
                foreach (int arc in PathArcs[path])
                {
                    int link = arc >> 1;
                    capacity = Math.Min(capacity, tops[link] / flow.Weights[link]);
                    Costs[path] += hasBudget ? flow.Costs[link] : 0;
                }
                CapacityFrom[path] = Math.Min(flow.Demand, CapacityFrom[path + 1] + capacity);
                CheapestFrom[path] = path + 1 == paths.Count ? Costs[path] : Math.Min(Costs[path], CheapestFrom[path + 1]);
            }
        }

        public CommodityFlow Flow { get; }

        /// <summary>A row for each path, which is 0 on the links that it does not use.</summary>
        public VectorRows PathRows { get; }

        /// <summary>The arcs of each path, as <see cref="DirectedArcs"/> numbers them.</summary>
        public int[][] PathArcs { get; }

        /// <summary>The cost of a unit on each path.</summary>
        public long[] Costs { get; }

        /// <summary>The least cost of a unit on the paths from each one on.</summary>
        public long[] CheapestFrom { get; }

        /// <summary>The most units that the paths from each one on could take if they shared no link.</summary>
        public long[] CapacityFrom { get; }
    }
}
