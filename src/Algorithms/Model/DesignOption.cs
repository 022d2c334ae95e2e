using static System.FormattableString;

namespace Flowrel;

/// <summary>Something that can be bought for a component: another distribution in place of its own.</summary>
/// <param name="Component">The id of an edge or an unreliable node. At most one option is chosen for each.</param>
/// <param name="Name">Unique among the component's options.</param>
/// <param name="Price">0 or more.</param>
/// <param name="Probabilities">One for each of the option's capacities, or for each of the component's as they are declared.</param>
public sealed record DesignOption(string Component, string Name, decimal Price, IReadOnlyList<double> Probabilities)
{
    /// <summary>The most options that a design may have.</summary>
    internal const int MaxCount = 10_000;

    /// <summary>The highest price, at which the sum of all prices still fits a decimal.</summary>
    private const decimal MaxPrice = 1e20m;

    /// <summary>The capacity of each state, if they are not the component's.</summary>
    public IReadOnlyList<decimal>? Capacities { get; init; }

    /// <summary>The first thing that is wrong with a network's options, or null.</summary>
    internal static InputFault? FaultOf(IReadOnlyList<DesignOption> options, Network network)
    {
        if (options.Count > MaxCount)
        {
            return InputFault.In(
                "options", Invariant($"there are {options.Count:N0}, and the limit is {MaxCount:N0}. Keep the likeliest."));
        }
        Dictionary<string, Component> components = network.Components().ToDictionary(component => component.Id);
        HashSet<(string, string)> seen = [];
        Dictionary<string, HashSet<decimal>> states = [];
        return InputFault.Among("options", options, (option, _) => option switch
        {
            { Component: null } => InputFault.Missing("component"),
            { Name: null } => InputFault.Missing("name"),
            { Probabilities: null } => InputFault.Missing("probabilities"),
            _ when !components.ContainsKey(option.Component) => InputFault.Unknown(option.Component, network).Within("component"),
            _ when !seen.Add((option.Component, option.Name)) =>
                InputFault.In("name", $"\"{option.Component}\" already has an option \"{option.Name}\". Give each a name of its own."),
            { Price: < 0 or > MaxPrice } => InputFault.In("price", Invariant($"it is {option.Price}. Give a price from 0 to 1e20.")),
            { Capacities: null } => InputFault.OfStates(components[option.Component], option.Probabilities, ", or add \"capacities\""),
            _ when Validation.StatesFault(option.Capacities, option.Probabilities) is { } cause => new InputFault([], cause),
            _ => AddStates(components[option.Component], option.Capacities),
        });

        // A component gets the capacities of all its options as states, so together they must stay within the limit.
        InputFault? AddStates(Component component, IReadOnlyList<decimal> capacities)
        {
            states.TryAdd(component.Id, [.. component.Capacities]);
            states[component.Id].UnionWith(capacities);
            return states[component.Id].Count <= Network.MostStates ? null : InputFault.In("capacities", Invariant(
                $"\"{component.Id}\" and its options have more than {Network.MostStates:N0} different capacities. Group them."));
        }
    }
}
