using System.Numerics;
using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>
/// The routing of commodities that share capacity as an integer program, whose running time hardly depends on the numbers' size.
/// </summary>
/// <remarks>
/// A variable is the flow of one commodity on one directed arc. The sums over them are each commodity's excess at each node, the
/// capacity that is taken on each link, and the cost.
/// </remarks>
internal sealed class RoutingProgram
{
    private readonly (CommodityFlow Commodity, int Arc)[] variables;

    /// <summary>For each link, the tableau's variable for the capacity that is taken on it.</summary>
    private readonly int[] linkSums;
    private readonly IntegerTableau tableau;

    public RoutingProgram(Problem problem, Traffic traffic)
    {
        var arcs = new DirectedArcs(problem);
        CommodityFlow[] commodities = [.. traffic.Commodities.Where(commodity => commodity.Demand > 0)];
        IEnumerable<int> existingArcs = Enumerable.Range(0, arcs.Tails.Length).Where(arcs.Exists);
        variables = [.. commodities.SelectMany(commodity => existingArcs.Select(arc => (commodity, arc)))];
        tableau = new IntegerTableau(variables.Length);
        foreach (CommodityFlow commodity in commodities)
            RequireConservation(commodity, arcs);
        linkSums = [.. problem.Links.Select((_, link) => AddSum((commodity, arc) => arc >> 1 == link ? commodity.Weights[link] : 0))];
        if (traffic.Budget is { } budget)
        {
            int cost = AddSum((commodity, arc) => commodity.Costs[arc >> 1]);
            tableau.Bound(cost, 0, budget);
        }
    }

    /// <summary>About how many rows and columns the program has.</summary>
    public static (double Rows, double Columns) Size(Problem problem, Traffic traffic)
    {
        double commodities = traffic.Commodities.Length;
        return ((commodities * problem.Nodes) + problem.Links.Length, 2 * commodities * problem.Links.Length);
    }

    /// <summary>The capacity that a routing takes on each link, or null if there is none.</summary>
    /// <param name="work">As for <see cref="IntegerTableau.Solve"/>.</param>
    public long[]? Route(long[] capacities, Action<long, int> work)
    {
        foreach ((int variable, (CommodityFlow commodity, int arc)) in variables.Index())
            tableau.Bound(variable, 0, Math.Min(commodity.Demand, capacities[arc >> 1] / commodity.Weights[arc >> 1]));
        for (int link = 0; link < capacities.Length; link++)
            tableau.Bound(linkSums[link], 0, capacities[link]);
        return tableau.Solve(work) is { } values ? Array.ConvertAll(linkSums, sum => (long)values[sum]) : null;
    }

    /// <summary>What a unit on an arc adds to the flow into a node less the flow out of it.</summary>
    private static int Inflow(DirectedArcs arcs, int arc, int node)
    {
        if (arcs.Heads[arc] == node)
            return 1;
        return arcs.Tails[arc] == node ? -1 : 0;
    }

    /// <summary>Requires a commodity's excess to be its demand at its sink, and 0 at every other node but its source.</summary>
    private void RequireConservation(CommodityFlow commodity, DirectedArcs arcs)
    {
        // The ends of the directed arcs that do not exist are -1.
        foreach (int node in arcs.Tails.Union(arcs.Heads).Append(commodity.Sink).Except([-1, commodity.Source]))
        {
            int excess = AddSum((other, arc) => ReferenceEquals(other, commodity) ? Inflow(arcs, arc, node) : 0);
            long required = node == commodity.Sink ? commodity.Demand : 0;
            tableau.Bound(excess, required, required);
        }
    }

    private int AddSum(Func<CommodityFlow, int, long> coefficient) =>
        tableau.AddSum([.. variables.Select(variable => (BigInteger)coefficient(variable.Commodity, variable.Arc))]);
}
