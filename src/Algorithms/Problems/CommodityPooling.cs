namespace Flowrel.Problems;

/// <summary>Turns commodities that the network cannot tell apart into one plain flow, for which the maximum flow decides.</summary>
/// <remarks>
/// If they share their terminals, weigh the same on each component and have no budget, a component simply holds so many whole
/// units of any of them. The components' states change, so this is for probabilities only.
/// </remarks>
internal static class CommodityPooling
{
    /// <summary>More than any flow can be. Larger demands all fail alike, and capping them keeps their sum from overflowing.</summary>
    private const decimal MaxAmount = 1e24m;

    /// <summary>The network with capacities counted in units and no commodities, or null if that would change the answer.</summary>
    public static Network? ToPlainNetwork(Network network)
    {
        IReadOnlyList<Commodity> commodities = network.Commodities;
        if (network.Budget is not null || !TrafficScaling.IsWhole(network)
            || (commodities.Count > 1 && commodities.Any(commodity => commodity.Sources.Count + commodity.Sinks.Count > 0))
            || !network.Components().All(WeighsAllAlike))
        {
            return null;
        }
        (IReadOnlyList<Terminal> sources, IReadOnlyList<Terminal> sinks) = network.Terminals().First();
        Network pooled = network with
        {
            Edges = [.. network.Edges.Select(edge => (Edge)InUnits(edge, Weight(edge, 0)))],
            Nodes = [.. network.Nodes.Select(node => InUnits(node, Weight(node, 0)))],
            Sources = WithWholeLimits(sources),
            Sinks = WithWholeLimits(sinks),
            Commodities = [],
        };
        return network.Events.Count == 0 || FallsAlike(network, pooled) ? pooled : null;

        decimal Weight(Component component, int commodity) => TrafficScaling.Weight(network, component, commodity);

        bool WeighsAllAlike(Component component) =>
            Enumerable.Range(0, commodities.Count).All(commodity => Weight(component, commodity) == Weight(component, 0));

        static Terminal[] WithWholeLimits(IEnumerable<Terminal> terminals) =>
            [.. terminals.Select(terminal => terminal with { Limit = terminal.Limit is { } limit ? Math.Floor(limit) : null })];
    }

    /// <summary>The one flow that a demand on the original network comes to.</summary>
    public static decimal Amount(Network network, Demand demand)
    {
        TrafficScaling.RequireWhole(demand);
        IEnumerable<decimal> amounts = demand.Amounts.Select(amount => Math.Min(amount, MaxAmount));
        return network.Simultaneous ? amounts.Sum() : amounts.Max();
    }

    /// <summary>Whether every hit that keeps a share does the same to a component in units. Rounding down may change the shares.</summary>
    private static bool FallsAlike(Network network, Network pooled)
    {
        Dictionary<string, Component> declared = network.Components().ToDictionary(component => component.Id);
        Dictionary<string, Component> inUnits = pooled.Components().ToDictionary(component => component.Id);
        return network.Events.SelectMany(cause => cause.Outcomes).SelectMany(outcome => outcome.Hits).Where(hit => hit.Keeps > 0)
            .All(hit => hit.Components.All(id => declared[id].Falls(hit.Keeps).AsSpan().SequenceEqual(inUnits[id].Falls(hit.Keeps))));
    }

    /// <summary>The component with each capacity replaced by the whole units that it holds. States that hold as many are merged.</summary>
    private static Component InUnits(Component component, decimal weight)
    {
        decimal lowest = component.Capacities.Min();
        IGrouping<long, double>[] states =
            [.. component.Capacities.Zip(component.Probabilities).GroupBy(state => Units(state.First), state => state.Second)];
        return component with
        {
            Capacities = [.. states.Select(state => (decimal)state.Key)],
            Probabilities = [.. states.Select(state => state.Sum())],
            Weights = [],
        };

        // The unlimited states become one, which only has to stay above the lowest.
        long Units(decimal capacity) =>
            component.Unlimited && capacity > lowest ? Units(lowest) + 1 : UnscaledLink.InUnits(capacity, weight, component.Id);
    }
}
