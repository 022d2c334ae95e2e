using System.Runtime.CompilerServices;
using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>The flow of one commodity by itself: any flow that meets its demand, or a cheapest one where cost matters.</summary>
internal abstract class SingleCommodityRouting
{
    /// <summary>What the flow in hand costs.</summary>
    public long Cost { get; protected set; }

    /// <summary>The units on a link, whichever way they go.</summary>
    public abstract long this[int link] { get; }

    public static SingleCommodityRouting For(Problem problem, CommodityFlow load, long? budget) =>
        budget is not null && load.Costs.Any(cost => cost > 0) ? new Cheapest(problem, load) : new Any(problem, load);

    /// <summary>Whether the demand can pass with at most so many units on each link.</summary>
    public abstract bool Route(long[] units);

    public abstract void Forget();

    private sealed class Any(Problem problem, CommodityFlow load) : SingleCommodityRouting
    {
        private readonly MaxFlow flow = new(problem, load.Source, load.Sink);

        public override long this[int link] => flow.Flow(link);

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public override bool Route(long[] units)
        {
            for (int link = 0; link < units.Length; link++)
            {
                long most = Math.Min(units[link], load.Demand);
                if (most != flow.Capacity(link))
                    flow.SetCapacity(link, most);
            }
            return flow.Augment(load.Demand) >= load.Demand;
        }

        public override void Forget() => flow.Clear();
    }

    /// <summary>Successive shortest paths (Busacker and Gowen), each found by Bellman and Ford's method with a queue.</summary>
    private sealed class Cheapest(Problem problem, CommodityFlow load) : SingleCommodityRouting
    {
        private readonly DirectedArcs ways = new(problem);
        private readonly long[] flows = new long[2 * problem.Links.Length], limits = new long[problem.Links.Length];
        private readonly long[] distance = new long[problem.Nodes];
        private readonly int[] queue = new int[problem.Nodes + 1];
        private readonly bool[] queued = new bool[problem.Nodes];

        // The way by which each node was reached, or its complement where flow is taken back.
        private readonly int[] via = new int[problem.Nodes];
        private int last;
        private bool routed;

        public override long this[int link] => Math.Abs(flows[2 * link] - flows[(2 * link) + 1]);

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public override bool Route(long[] units)
        {
            // A cheapest flow stays so while limits only fall and it still fits.
            for (int link = 0; link < units.Length; link++)
            {
                long most = Math.Min(units[link], load.Demand);
                routed &= most <= limits[link] && most >= Math.Max(flows[2 * link], flows[(2 * link) + 1]);
                limits[link] = most;
            }
            if (routed)
                return true;
            Array.Clear(flows);
            Cost = 0;
            for (long left = load.Demand; left > 0;)
            {
                if (!FindPath())
                    return false;
                long amount = left;
                for (int node = load.Sink; node != load.Source; node = Before(node))
                    amount = Math.Min(amount, via[node] < 0 ? flows[~via[node]] : limits[via[node] >> 1] - flows[via[node]]);
                for (int node = load.Sink; node != load.Source; node = Before(node))
                    flows[via[node] < 0 ? ~via[node] : via[node]] += via[node] < 0 ? -amount : amount;
                Cost += amount * distance[load.Sink];
                left -= amount;
            }
            return routed = true;
        }

        public override void Forget() => routed = false;

        private int Before(int node) => via[node] < 0 ? ways.Heads[~via[node]] : ways.Tails[via[node]];

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private bool FindPath()
        {
            distance.AsSpan().Fill(long.MaxValue);
            last = 0;
            Reach(load.Source, 0, 0);
            for (int next = 0; next != last; next = next + 1 == queue.Length ? 0 : next + 1)
            {
                int node = queue[next];
                queued[node] = false;
                foreach (int way in ways.Into(node))
                {
                    if (flows[way] > 0)
                        Reach(ways.Tails[way], distance[node] - load.Costs[way >> 1], ~way);
                }
                foreach (int way in ways.OutOf(node))
                {
                    if (flows[way] < limits[way >> 1])
                        Reach(ways.Heads[way], distance[node] + load.Costs[way >> 1], way);
                }
            }
            return distance[load.Sink] < long.MaxValue;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private void Reach(int node, long cost, int way)
        {
            if (cost >= distance[node])
                return;
            (distance[node], via[node]) = (cost, way);
            if (queued[node])
                return;
            queued[queue[last] = node] = true;
            last = last + 1 == queue.Length ? 0 : last + 1;
        }
    }
}
