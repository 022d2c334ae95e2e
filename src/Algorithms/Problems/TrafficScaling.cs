using System.Numerics;

namespace Flowrel.Problems;

/// <summary>Makes the capacities, weights, costs and budget of a network with commodities or a budget whole numbers.</summary>
internal static class TrafficScaling
{
    /// <summary>The problem at one demand. Flow, capacity and cost are each counted in the largest unit that keeps them whole.</summary>
    public static Problem Scale(Network network, Topology topology, Demand demand)
    {
        IReadOnlyList<UnscaledLink> links = topology.Links;
        decimal capacityStep = UnscaledLink.CommonUnit(links);
        decimal flowUnit = FlowUnit(network, capacityStep, demand);

        decimal[][] weights = PerFlowUnit((link, k) => link.Declared is null ? 1 : Weight(network, link.Declared, k));
        decimal[][] costs = PerFlowUnit((link, k) => network.Budget is null ? 0 : Rate(link.Declared?.Costs ?? [], k, 0));
        decimal capacityUnit = OneIfZero(weights.SelectMany(each => each).Aggregate(capacityStep, Decimals.CommonUnit));
        decimal costUnit = OneIfZero(costs.SelectMany(each => each).Aggregate(0m, Decimals.CommonUnit));

        CommodityFlow[] commodities = [.. topology.Ends.Select((ends, k) => new CommodityFlow(
            ends.Source,
            ends.Sink,
            UnscaledLink.InUnits(demand.Amounts[k], flowUnit, null),
            InUnits(weights[k], capacityUnit),
            InUnits(costs[k], costUnit)))];

        // With these two sums in range, no method's sum of weights or of costs can overflow, and an unlimited state holds all units.
        BigInteger maxCost = OverAllUnits(commodities, commodity => commodity.Costs.Aggregate(BigInteger.Zero, (sum, cost) => sum + cost));
        BigInteger maxWeight = OverAllUnits(commodities, commodity => commodity.Weights.DefaultIfEmpty().Max());
        if (maxCost > Problem.MaxCapacity || maxWeight > Problem.UnlimitedCapacity)
            throw UnscaledLink.TooManyDigits("the weight or the cost of the whole demand");

        long? budget = network.Budget is { } declared ? (long)BigInteger.Min(Decimals.Divide(declared, costUnit), maxCost) : null;
        var traffic = new Traffic(commodities, budget, network.Simultaneous, Features.OfTraffic(network))
        {
            BudgetFraction = (double)((network.Budget ?? 0) % costUnit / costUnit),
        };
        return new Problem(topology.Nodes, [.. links.Select(link => link.ToLink(capacityUnit))], Demand: 0, traffic);

        decimal[][] PerFlowUnit(Func<UnscaledLink, int, decimal> rate) =>
            [.. topology.Ends.Select((_, k) => links.Select(link => rate(link, k) * flowUnit).ToArray())];

        long[] InUnits(decimal[] rates, decimal unit) =>
            [.. rates.Select((rate, i) => UnscaledLink.InUnits(rate, unit, links[i].Declared?.Id))];
    }

    /// <summary>Whether flow comes in whole units, which it does wherever commodities or weights are declared.</summary>
    public static bool IsWhole(Network network) => Features.Declared(network).HasFlag(ProblemFeatures.WholeUnits);

    /// <summary>The capacity that a unit of a commodity takes on a component.</summary>
    public static decimal Weight(Network network, Component component, int commodity) =>
        Rate(component.Weights, commodity, network.Commodities.ElementAtOrDefault(commodity)?.Weight ?? 1);

    public static void RequireWhole(Demand demand)
    {
        if (!demand.Amounts.All(decimal.IsInteger))
            throw new InputException($"the demand {demand} must be a whole number, since flow with weights moves in whole units.");
    }

    /// <summary>
    /// How much flow one unit of the problem stands for. Flow that divides freely has a cheapest routing in multiples of any step
    /// that the capacities and the demand share.
    /// </summary>
    private static decimal FlowUnit(Network network, decimal capacityStep, Demand demand)
    {
        if (!IsWhole(network))
            return OneIfZero(Decimals.CommonUnit(capacityStep, demand.Amounts[0]));
        RequireWhole(demand);
        return 1;
    }

    /// <summary>Numbers that are all 0 have a common unit of 0, and any other serves as well.</summary>
    private static decimal OneIfZero(decimal unit) => unit > 0 ? unit : 1;

    /// <summary>A commodity's weight or cost, from a list that has none, one for all commodities, or one for each.</summary>
    private static decimal Rate(IReadOnlyList<decimal> rates, int commodity, decimal otherwise) => rates.Count switch
    {
        0 => otherwise,
        1 => rates[0],
        _ => rates[commodity],
    };

    /// <summary>The sum of an amount over every unit that is demanded, counting at least one unit of each commodity.</summary>
    private static BigInteger OverAllUnits(CommodityFlow[] commodities, Func<CommodityFlow, BigInteger> perUnit) =>
        commodities.Aggregate(BigInteger.Zero, (sum, commodity) => sum + (Math.Max(1, commodity.Demand) * perUnit(commodity)));
}
