using System.Runtime.CompilerServices;
using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>The flow of one commodity by itself: any flow that meets its demand, or a cheapest one where cost matters.</summary>
internal abstract class SingleCommodityRouting
{
    /// <summary>What the flow last found costs.</summary>
    public long Cost { get; protected set; }

    /// <summary>The units on a link, in whichever direction they go.</summary>
    public abstract long this[int link] { get; }

    public static SingleCommodityRouting For(Problem problem, CommodityFlow commodity, long? budget) =>
        budget is not null && commodity.Costs.Any(cost => cost > 0)
            ? new CheapestFlow(problem, commodity)
            : new AnyFlow(problem, commodity);

    /// <summary>Whether the demand can pass with at most so many units on each link.</summary>
    public abstract bool Route(long[] units);

    /// <summary>Routes as many whole units of the demand as pass within a budget, and returns their number.</summary>
    public abstract long RouteMost(long[] units, long budget);

    /// <summary>After <see cref="RouteMost"/> fell short: adds the part of a unit that an amount pays for, and returns it.</summary>
    /// <param name="amount">What is left of the budget. The links that the part crosses count it as a whole unit.</param>
    public virtual double RoutePart(double amount) => 0;

    /// <summary>Drops the present flow, so that the next does not depend on it.</summary>
    public abstract void Forget();

    /// <summary>A maximum flow, which is repaired from one call to the next.</summary>
    private sealed class AnyFlow(Problem problem, CommodityFlow commodity) : SingleCommodityRouting
    {
        private readonly MaxFlow flow = new(problem, commodity.Source, commodity.Sink);

        public override long this[int link] => flow.Flow(link);

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public override bool Route(long[] units)
        {
            for (int link = 0; link < units.Length; link++)
            {
                long limit = Math.Min(units[link], commodity.Demand);
                if (limit != flow.Capacity(link))
                    flow.SetCapacity(link, limit);
            }
            return flow.Augment(commodity.Demand) >= commodity.Demand;
        }

        public override long RouteMost(long[] units, long budget)
        {
            Route(units);
            return flow.Value;
        }

        public override void Forget() => flow.Clear();
    }

    /// <summary>Successive shortest paths (Busacker and Gowen), each found by Bellman and Ford's method with a queue.</summary>
    private sealed class CheapestFlow(Problem problem, CommodityFlow commodity) : SingleCommodityRouting
    {
        private readonly DirectedArcs arcs = new(problem);

        // The units on each directed arc, and the most that each link may take.
        private readonly long[] flows = new long[2 * problem.Links.Length], limits = new long[problem.Links.Length];

        // For each node, the cost of the cheapest path to it so far, and that path's last directed arc. Where the path cancels flow,
        // the arc is stored as its complement, which is negative.
        private readonly long[] distance = new long[problem.Nodes];
        private readonly int[] via = new int[problem.Nodes];

        // A circular queue that holds each node at most once.
        private readonly int[] queue = new int[problem.Nodes + 1];
        private readonly bool[] queued = new bool[problem.Nodes];
        private int queueEnd;

        /// <summary>Whether the flows are a cheapest routing of the demand within the limits.</summary>
        private bool routed;

        /// <summary>For each link, 1 if a part of a unit crosses it besides the flows, and otherwise 0.</summary>
        private readonly long[] parts = new long[problem.Links.Length];

        public override long this[int link] => Math.Min(limits[link], Math.Abs(flows[2 * link] - flows[(2 * link) + 1]) + parts[link]);

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public override bool Route(long[] units) => RouteMost(units, long.MaxValue) == commodity.Demand;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public override long RouteMost(long[] units, long budget)
        {
            // A cheapest flow stays so while limits only fall and it still fits.
            for (int link = 0; link < units.Length; link++)
            {
                long limit = Math.Min(units[link], commodity.Demand);
                routed &= limit <= limits[link] && limit >= Math.Max(flows[2 * link], flows[(2 * link) + 1]);
                limits[link] = limit;
            }
            if (routed && Cost <= budget)
                return commodity.Demand;
            Array.Clear(flows);
            Array.Clear(parts);
            Cost = 0;
            long left = commodity.Demand;
            while (left > 0 && FindPath() && distance[commodity.Sink] <= budget - Cost)
            {
                long price = distance[commodity.Sink];
                long amount = SendAlongPath(price == 0 ? left : Math.Min(left, (budget - Cost) / price));
                Cost += amount * price;
                left -= amount;
            }
            routed = left == 0;
            return commodity.Demand - left;
        }

        public override double RoutePart(double amount)
        {
            if (amount == 0 || distance[commodity.Sink] == long.MaxValue)
                return 0;
            for (int node = commodity.Sink; node != commodity.Source; node = Predecessor(node))
                parts[(via[node] < 0 ? ~via[node] : via[node]) >> 1] = 1;
            return Math.Min(Math.BitDecrement(1), amount / distance[commodity.Sink]);
        }

        public override void Forget() => routed = false;

        private int Predecessor(int node) => via[node] < 0 ? arcs.Heads[~via[node]] : arcs.Tails[via[node]];

        /// <summary>Sends as much of an amount as the path that was found can take, and returns that.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private long SendAlongPath(long amount)
        {
            for (int node = commodity.Sink; node != commodity.Source; node = Predecessor(node))
            {
                int arc = via[node];
                amount = Math.Min(amount, arc < 0 ? flows[~arc] : limits[arc >> 1] - flows[arc]);
            }
            for (int node = commodity.Sink; node != commodity.Source; node = Predecessor(node))
            {
                int arc = via[node];
                if (arc < 0)
                    flows[~arc] -= amount;
                else
                    flows[arc] += amount;
            }
            return amount;
        }

        /// <summary>Finds a cheapest path from the source to the sink in the residual network, if there is one.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private bool FindPath()
        {
            distance.AsSpan().Fill(long.MaxValue);
            queueEnd = 0;
            Relax(commodity.Source, 0, 0);
            for (int next = 0; next != queueEnd; next = next + 1 == queue.Length ? 0 : next + 1)
            {
                int node = queue[next];
                queued[node] = false;
                foreach (int arc in arcs.Into(node))
                {
                    if (flows[arc] > 0)
                        Relax(arcs.Tails[arc], distance[node] - commodity.Costs[arc >> 1], ~arc);
                }
                foreach (int arc in arcs.OutOf(node))
                {
                    if (flows[arc] < limits[arc >> 1])
                        Relax(arcs.Heads[arc], distance[node] + commodity.Costs[arc >> 1], arc);
                }
            }
            return distance[commodity.Sink] < long.MaxValue;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private void Relax(int node, long cost, int arc)
        {
            if (cost >= distance[node])
                return;
            distance[node] = cost;
            via[node] = arc;
            if (queued[node])
                return;
            queued[node] = true;
            queue[queueEnd] = node;
            queueEnd = queueEnd + 1 == queue.Length ? 0 : queueEnd + 1;
        }
    }
}
