using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Methods.Paths;

/// <summary>The bounds on flow vectors that are worked out before the search: Step 0 of Xu, Niu and He, and the paths' costs.</summary>
internal sealed class FlowVectorModel
{
    public FlowVectorModel(Problem problem, VectorRows[] paths, CancellationToken cancellation)
    {
        (Problem, Traffic, Ways) = (problem, Routing.TrafficOf(problem), new DirectedArcs(problem));
        Tops = [.. problem.Links.Select(link => link.Top)];
        Carriers = [.. Traffic.Commodities.Select((load, k) => new Carrier(load, paths[k], Tops, Traffic.Budget is not null))
            .Where(carrier => carrier.Load.Demand > 0)];
        CostAfter = new long[Carriers.Length];
        for (int k = Carriers.Length - 2; k >= 0 && Traffic.Simultaneous; k--)
            CostAfter[k] = CostAfter[k + 1] + (Carriers[k + 1].Load.Demand * Carriers[k + 1].CheapestFrom[0]);
        LowerBounds = problem.IsPlain ? [.. Bounds(paths[0], cancellation)] : [];
    }

    public Problem Problem { get; }

    public Traffic Traffic { get; }

    public DirectedArcs Ways { get; }

    public long[] Tops { get; }

    /// <summary>The commodities that have a demand.</summary>
    public Carrier[] Carriers { get; }

    /// <summary>For each carrier, the least that those after it take of the same budget.</summary>
    public long[] CostAfter { get; }

    /// <summary>For one commodity, the links that must carry something: the demand less what the others can carry without them.</summary>
    public (int Link, long Least, int LastPath)[] LowerBounds { get; }

    private IEnumerable<(int, long, int)> Bounds(VectorRows paths, CancellationToken cancellation)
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
            int last = paths.Count - 1;
            while (least > 0 && last >= 0 && paths[last][link] == 0)
                last--;
            if (least > 0)
                yield return (link, least, last);
        }
    }

    /// <summary>One commodity and its minimal paths.</summary>
    internal sealed class Carrier
    {
        public Carrier(CommodityFlow load, VectorRows paths, long[] tops, bool priced)
        {
            (Load, Members, Paths) = (load, paths, MinimalPaths.WaysOf(paths));
            (Costs, CheapestFrom, RoomFrom) = (new long[paths.Count], new long[paths.Count + 1], new long[paths.Count + 1]);
            for (int path = paths.Count - 1; path >= 0; path--)
            {
                long most = load.Demand;
                foreach (int way in Paths[path])
                {
                    most = Math.Min(most, tops[way >> 1] / load.Weights[way >> 1]);
                    Costs[path] += priced ? load.Costs[way >> 1] : 0;
                }
                RoomFrom[path] = Math.Min(load.Demand, RoomFrom[path + 1] + most);
                CheapestFrom[path] = path + 1 == paths.Count ? Costs[path] : Math.Min(Costs[path], CheapestFrom[path + 1]);
            }
        }

        public CommodityFlow Load { get; }

        /// <summary>A row for each path, which is 0 on the links that it does not use.</summary>
        public VectorRows Members { get; }

        /// <summary>The ways of each path.</summary>
        public int[][] Paths { get; }

        /// <summary>The cost of a unit on each path.</summary>
        public long[] Costs { get; }

        /// <summary>The least cost of a unit on the paths from each one on.</summary>
        public long[] CheapestFrom { get; }

        /// <summary>The most units that the paths from each one on could take if they shared no link.</summary>
        public long[] RoomFrom { get; }
    }
}
