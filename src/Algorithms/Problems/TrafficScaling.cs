using System.Numerics;

namespace Flowrel.Problems;

/// <summary>Makes the capacities, weights, costs and budget of a network with commodities or a budget whole numbers.</summary>
internal static class TrafficScaling
{
    public static Problem Scale(Network network, Topology wiring, Demand demand)
    {
        IReadOnlyList<UnscaledLink> wires = wiring.Wires;
        decimal common = UnscaledLink.CommonUnit(wires);
        decimal parcel = Parcel(network, common, demand);

        decimal[][] weights = Rates((wire, k) => wire.Declared is null ? 1 : Weight(network, wire.Declared, k));
        decimal[][] costs = Rates((wire, k) => network.Budget is null ? 0 : Rate(wire.Declared?.Costs ?? [], k, 0));
        decimal room = weights.SelectMany(each => each).Aggregate(common, Decimals.CommonUnit) is > 0 and var r ? r : 1;
        decimal coin = costs.SelectMany(each => each).Aggregate(0m, Decimals.CommonUnit) is > 0 and var c ? c : 1;

        CommodityFlow[] loads = [.. wiring.Ends.Select((ends, k) => new CommodityFlow(
            ends.Source, ends.Sink, UnscaledLink.Whole(demand.Amounts[k], parcel, null), Whole(weights[k], room), Whole(costs[k], coin)))];
        // With these two sums in range, no method's sum of weights or of costs can overflow.
        BigInteger dearest = Total(loads, load => load.Costs.Aggregate(BigInteger.Zero, (sum, cost) => sum + cost));
        if (dearest > Problem.MaxCapacity || Total(loads, load => load.Weights.DefaultIfEmpty().Max()) > Problem.MaxCapacity)
            throw UnscaledLink.TooFine("the weight or the cost of the whole demand");
        long? budget = network.Budget is { } most ? (long)BigInteger.Min(Decimals.Divide(most, coin), dearest) : null;
        return new Problem(wiring.Nodes, [.. wires.Select(wire => wire.ToLink(room))], 0, new Traffic(loads, budget, network.Simultaneous, Features.Declared(network)));

        decimal[][] Rates(Func<UnscaledLink, int, decimal> rate) =>
            [.. wiring.Ends.Select((_, k) => wires.Select(wire => rate(wire, k) * parcel).ToArray())];

        long[] Whole(decimal[] rates, decimal unit) => [.. rates.Select((rate, i) => UnscaledLink.Whole(rate, unit, wires[i].Declared?.Id))];
    }

    /// <summary>Whether flow comes in whole units, which it does wherever commodities or weights are declared.</summary>
    public static bool IsWhole(Network network) =>
        network.Commodities.Count > 0 || network.Components().Any(component => component.IsWeighted);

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
    private static decimal Parcel(Network network, decimal common, Demand demand)
    {
        if (!IsWhole(network))
            return Decimals.CommonUnit(common, demand.Amounts[0]) is > 0 and var step ? step : 1;
        RequireWhole(demand);
        return 1;
    }

    private static decimal Rate(IReadOnlyList<decimal> rates, int commodity, decimal otherwise) =>
        rates.Count == 0 ? otherwise : rates[rates.Count == 1 ? 0 : commodity];

    private static BigInteger Total(CommodityFlow[] loads, Func<CommodityFlow, BigInteger> perUnit) =>
        loads.Aggregate(BigInteger.Zero, (sum, load) => sum + (Math.Max(1, load.Demand) * perUnit(load)));
}
