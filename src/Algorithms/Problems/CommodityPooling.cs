namespace Flowrel.Problems;

/// <summary>Turns commodities that the network cannot tell apart into one plain flow, for which the maximum flow decides.</summary>
/// <remarks>
/// If they share their terminals, weigh the same on each component and have no budget, a component simply holds so many whole
/// units of any of them. The components' states change, so this is for probabilities only.
/// </remarks>
internal static class CommodityPooling
{
    /// <summary>The network with capacities counted in units and no commodities, or null if that would change the answer.</summary>
    public static Network? Plain(Network network)
    {
        IReadOnlyList<Commodity> kinds = network.Commodities;
        if (network.Budget is not null || !TrafficScaling.IsWhole(network)
            || (kinds.Count > 1 && kinds.Any(kind => kind.Sources.Count + kind.Sinks.Count > 0))
            || !network.Components().All(WeighsAllAlike))
        {
            return null;
        }
        (IReadOnlyList<Terminal> sources, IReadOnlyList<Terminal> sinks) = network.Terminals().First();
        return network with
        {
            Edges = [.. network.Edges.Select(edge => (Edge)InUnits(edge, Weight(edge, 0)))],
            Nodes = [.. network.Nodes.Select(node => InUnits(node, Weight(node, 0)))],
            Sources = Whole(sources),
            Sinks = Whole(sinks),
            Commodities = [],
        };

        decimal Weight(Component component, int kind) => TrafficScaling.Weight(network, component, kind);

        bool WeighsAllAlike(Component component) =>
            Enumerable.Range(0, kinds.Count).All(kind => Weight(component, kind) == Weight(component, 0));

        static Terminal[] Whole(IEnumerable<Terminal> terminals) =>
            [.. terminals.Select(terminal => terminal with { Limit = terminal.Limit is { } limit ? Math.Floor(limit) : null })];
    }

    /// <summary>The one flow that a demand on the original network comes to.</summary>
    public static decimal Amount(Network network, Demand demand)
    {
        TrafficScaling.RequireWhole(demand);
        // Past the largest flow, one demand is as good as another, and a sum of those cannot overflow.
        IEnumerable<decimal> amounts = demand.Amounts.Select(amount => Math.Min(amount, 1e24m));
        return network.Simultaneous ? amounts.Sum() : amounts.Max();
    }

    private static Component InUnits(Component component, decimal weight)
    {
        IGrouping<long, double>[] states = [.. component.Capacities.Zip(component.Probabilities)
            .GroupBy(state => UnscaledLink.Whole(state.First, weight, component.Id), state => state.Second)];
        return component with
        {
            Capacities = [.. states.Select(state => (decimal)state.Key)],
            Probabilities = [.. states.Select(state => state.Sum())],
            Weights = [],
        };
    }
}
