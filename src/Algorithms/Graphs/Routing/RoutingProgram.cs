using System.Numerics;
using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>
/// The routing of commodities that share capacity as an integer program, whose cost hardly depends on the numbers' size.
/// </summary>
/// <remarks>
/// A variable is the flow of one commodity on one way. The sums over them are each commodity's excess at each node, the capacity
/// that is taken on each link, and the cost.
/// </remarks>
internal sealed class RoutingProgram
{
    private readonly (CommodityFlow Load, int Way)[] flows;
    private readonly int[] linkSums;
    private readonly IntegerTableau tableau;

    public RoutingProgram(Problem problem, Traffic traffic)
    {
        var ways = new DirectedArcs(problem);
        CommodityFlow[] loads = [.. traffic.Commodities.Where(load => load.Demand > 0)];
        flows = [.. loads.SelectMany(load => Enumerable.Range(0, ways.Tails.Length).Where(ways.Exists).Select(way => (load, way)))];
        tableau = new IntegerTableau(flows.Length);
        foreach (CommodityFlow load in loads)
        {
            foreach (int node in ways.Tails.Union(ways.Heads).Append(load.Sink).Except([-1, load.Source]))
            {
                int excess = Sum((of, way) =>
                    !ReferenceEquals(of, load) ? 0 : ways.Heads[way] == node ? 1 : ways.Tails[way] == node ? -1 : 0);
                tableau.Bound(excess, node == load.Sink ? load.Demand : 0, node == load.Sink ? load.Demand : 0);
            }
        }
        linkSums = [.. problem.Links.Select((_, link) => Sum((load, way) => way >> 1 == link ? load.Weights[link] : 0))];
        if (traffic.Budget is { } budget)
            tableau.Bound(Sum((load, way) => load.Costs[way >> 1]), 0, budget);

        int Sum(Func<CommodityFlow, int, long> coefficient) =>
            tableau.AddSum([.. flows.Select(flow => (BigInteger)coefficient(flow.Load, flow.Way))]);
    }

    /// <summary>About how many rows and columns the program has.</summary>
    public static (double Rows, double Columns) Size(Problem problem, Traffic traffic) =>
        (((double)traffic.Commodities.Length * problem.Nodes) + problem.Links.Length, 2.0 * traffic.Commodities.Length * problem.Links.Length);

    /// <summary>The capacity that a routing takes on each link, or null if there is none.</summary>
    /// <param name="work">As for <see cref="IntegerTableau.Solve(Action{long, int})"/>.</param>
    public long[]? Route(long[] capacities, Action<long, int> work)
    {
        foreach ((int variable, (CommodityFlow load, int way)) in flows.Index())
            tableau.Bound(variable, 0, Math.Min(load.Demand, capacities[way >> 1] / load.Weights[way >> 1]));
        for (int link = 0; link < capacities.Length; link++)
            tableau.Bound(linkSums[link], 0, capacities[link]);
        return tableau.Solve(work) is { } values ? Array.ConvertAll(linkSums, sum => (long)values[sum]) : null;
    }
}
