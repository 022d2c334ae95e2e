using static System.FormattableString;

namespace Flowrel;

/// <summary>The rules that every network obeys, whether it came from a file or from code.</summary>
internal static class Validation
{
    /// <summary>How far probabilities may sum from 1. It lets through values written to six places, such as three of 0.333333.</summary>
    private const double SumTolerance = 1e-6;

    /// <summary>This slack lets a sum of exactly 0.999999, as written, pass however it is rounded in binary.</summary>
    private const double RoundingSlack = 1 + 1e-8;

    /// <summary>Throws at the first fault. A network that is only to be converted may lack terminals.</summary>
    public static void Check(Network network, bool needsTerminals = true)
    {
        CheckComponents(network);
        if (network.Demand < 0)
            throw new InputException(Invariant($"the demand is {network.Demand}. It cannot be negative."));
        if (network.Budget < 0)
            throw new InputException(Invariant($"the budget is {network.Budget}. It cannot be negative."));

        HashSet<string> nodes = [.. network.NodeNames()];
        CheckTerminals("", network.Sources, network.Sinks, nodes, needsTerminals && network.Commodities.Count == 0);
        foreach (Commodity commodity in network.Commodities)
        {
            string place = $"commodity \"{commodity.Name}\": ";
            if (commodity.Demand < 0 || !decimal.IsInteger(commodity.Demand))
                throw new InputException(Invariant($"{place}its demand is {commodity.Demand}. Give a whole number of units, 0 or more."));
            if (commodity.Weight <= 0)
                throw new InputException(Invariant($"{place}its weight is {commodity.Weight}. It must be above 0."));
            (IReadOnlyList<Terminal> sources, IReadOnlyList<Terminal> sinks) = network.Terminals(commodity);
            CheckTerminals(place, sources, sinks, nodes, needsTerminals);
        }
        CheckZones(network);
        if (EventRules.FaultOf(network) is { } fault)
            throw new InputException(fault.Message);
    }

    /// <summary>What is wrong with a list of states, or null.</summary>
    public static string? StatesFault(IReadOnlyList<decimal> capacities, IReadOnlyList<double> probabilities)
    {
        if (probabilities.Count == 0)
            return "it has no states. Give a probability for each.";
        if (probabilities.Count > Network.MostStates)
            return Invariant($"it has {probabilities.Count:N0} states, and the limit is {Network.MostStates:N0}. Group them.");
        if (capacities.Count != probabilities.Count)
            return $"it has {capacities.Count} capacities and {probabilities.Count} probabilities. Give one of each for every state.";

        bool ascending = true;
        double sum = 0;
        for (int state = 0; state < capacities.Count; state++)
        {
            if (capacities[state] < 0)
                return Invariant($"the capacity {capacities[state]} is negative. Capacities are 0 or more.");
            if (!(probabilities[state] >= 0))
                return Invariant($"the probability {probabilities[state]} is negative or not a number. Probabilities lie from 0 to 1.");
            ascending &= state == 0 || capacities[state - 1] < capacities[state];
            sum += probabilities[state];
        }
        if (!ascending && capacities.GroupBy(capacity => capacity).FirstOrDefault(same => same.Count() > 1) is { } repeated)
            return Invariant($"the capacity {repeated.Key} is repeated. List it once, with the sum of its probabilities.");
        return Math.Abs(sum - 1) <= SumTolerance * RoundingSlack
            ? null
            : Invariant($"its probabilities sum to {sum:G10}. They must sum to 1.");
    }

    private static void CheckComponents(Network network)
    {
        IReadOnlyList<Component> components = network.Components();
        if (components.Count > Network.MostComponents)
            throw new InputException(
                Invariant($"the network has {components.Count:N0} components, and the limit is {Network.MostComponents:N0}."));
        int commodities = Math.Max(1, network.Commodities.Count);
        var ids = new HashSet<string>(components.Count);
        for (int i = 0; i < components.Count; i++)
        {
            Component component = components[i];
            string? fault = !ids.Add(component.Id)
                ? "its id is repeated. Give every edge and every unreliable node an id of its own."
                : StatesFault(component.Capacities, component.Probabilities)
                    ?? RatesFault("weight", component.Weights, commodities, mayBeZero: false)
                    ?? RatesFault("cost", component.Costs, commodities, mayBeZero: true);
            if (fault is not null)
                throw new InputException($"{(i < network.Edges.Count ? "edge" : "node")} \"{component.Id}\": {fault}") { Component = i };
        }
    }

    /// <summary>
    /// Refuses an unreliable zone at which one flow both starts and ends. What leaves and what arrives would share the node's capacity
    /// without meeting, and no maximum flow can say that.
    /// </summary>
    private static void CheckZones(Network network)
    {
        HashSet<string> unreliableZones = network.Zones();
        if (unreliableZones.Count == 0)
            return;
        unreliableZones.IntersectWith(network.Nodes.Select(node => node.Id));
        foreach ((IReadOnlyList<Terminal> sources, IReadOnlyList<Terminal> sinks) in network.Terminals())
        {
            IEnumerable<string> both = sources.Select(source => source.Node).Intersect(sinks.Select(sink => sink.Node));
            if (both.FirstOrDefault(unreliableZones.Contains) is { } zone)
            {
                throw new InputException($"\"{zone}\" is an unreliable node with \"through\": false, and is both source and sink. "
                    + "Give its supply and its load a node each.");
            }
        }
    }

    /// <summary>What is wrong with a component's weights or costs, or null.</summary>
    private static string? RatesFault(string name, IReadOnlyList<decimal> rates, int commodities, bool mayBeZero)
    {
        if (rates.Count > 1 && rates.Count != commodities)
            return $"it has {rates.Count} {name}s. Give one number, or one for each commodity ({commodities}).";
        foreach (decimal rate in rates)
        {
            if (rate < 0 || (rate == 0 && !mayBeZero))
                return Invariant($"its {name} is {rate}. It must be {(mayBeZero ? "0 or more" : "above 0")}.");
        }
        return null;
    }

    /// <param name="place">The start of any message, which names the commodity if there is one.</param>
    private static void CheckTerminals(
        string place, IReadOnlyList<Terminal> sources, IReadOnlyList<Terminal> sinks, HashSet<string> nodes, bool needed)
    {
        CheckSide("source", sources);
        CheckSide("sink", sinks);
        // A node may both supply and take only where a limit keeps its own flow finite.
        HashSet<string> unlimited = [.. sources.Where(source => source.Limit is null).Select(source => source.Node)];
        if (sinks.FirstOrDefault(sink => sink.Limit is null && unlimited.Contains(sink.Node)) is { } both)
            throw new InputException($"{place}\"{both.Node}\" is both source and sink. Choose two different nodes.");

        void CheckSide(string role, IReadOnlyList<Terminal> terminals)
        {
            if (needed && terminals.Count == 0)
                throw new InputException($"{place}there is no {role}. Name one with --{role}, or as \"{role}\" in network JSON.");
            var seen = new HashSet<string>();
            foreach (Terminal terminal in terminals)
            {
                string named = $"{place}the {role} \"{terminal.Node}\"";
                if (!nodes.Contains(terminal.Node))
                    throw new InputException($"{named} is not a node of the network.{Spelling.Suggest(terminal.Node, nodes)}");
                if (!seen.Add(terminal.Node))
                    throw new InputException($"{named} is repeated. List it once.");
                if (terminal.Limit < 0)
                    throw new InputException(Invariant($"{named} has the limit {terminal.Limit}. It cannot be negative."));
            }
        }
    }
}
