using static System.FormattableString;

namespace Flowrel;

/// <summary>Checks the options of a design against their network.</summary>
internal sealed class OptionRules
{
    /// <summary>The most options that a design may have.</summary>
    private const int MaxCount = 10_000;

    /// <summary>The highest price, at which the sum of all prices still fits a decimal.</summary>
    private const decimal MaxPrice = 1e20m;

    private readonly Network network;
    private readonly Dictionary<string, Component> components;

    /// <summary>For each event, the ids of the components that it may hit.</summary>
    private readonly Dictionary<string, HashSet<string>> members;

    private readonly HashSet<(OptionSubject, string)> names = [];
    private readonly Dictionary<string, HashSet<decimal>> states = [];

    private OptionRules(Network network)
    {
        this.network = network;
        components = network.Components().ToDictionary(component => component.Id);
        members = network.Events.ToDictionary(cause => cause.Id, cause => cause.ComponentIds().ToHashSet());
    }

    /// <summary>The first thing that is wrong with a network's options, or null.</summary>
    public static InputFault? FaultOf(IReadOnlyList<DesignOption> options, Network network)
    {
        if (options.Count > MaxCount)
        {
            return InputFault.In(
                "options", Invariant($"there are {options.Count:N0}, and the limit is {MaxCount:N0}. Keep the likeliest."));
        }
        var rules = new OptionRules(network);
        return InputFault.Among("options", options, (option, _) => rules.FaultOf(option));
    }

    private InputFault? FaultOf(DesignOption option) => option switch
    {
        { Name: null } => InputFault.Missing("name"),
        _ when (option.Event is null ? ComponentFault(option) : EventFault(option, option.Event)) is { } fault => fault,
        _ when !names.Add((option.Subject, option.Name)) =>
            InputFault.In("name", $"{option.Subject} already has an option \"{option.Name}\". Give each a name of its own."),
        { Price: < 0 or > MaxPrice } => InputFault.In("price", Invariant($"it is {option.Price}. Give a price from 0 to 1e20.")),
        { Event: not null } => null,
        { Probabilities: null or [] } => InputFault.Missing("probabilities"),
        { Capacities: null } => InputFault.OfStates(components[option.Component], option.Probabilities, ", or add \"capacities\""),
        _ when Validation.StatesFault(option.Capacities, option.Probabilities) is { } cause => new InputFault([], cause),
        _ => AddStates(components[option.Component], option.Capacities),
    };

    private InputFault? ComponentFault(DesignOption option) => option switch
    {
        { Probability: not null } => InputFault.In(
            "probability", "it is an event's, and the option names no \"event\". Add one, or give a component's \"probabilities\"."),
        _ when LacksComponent(option) => InputFault.Missing("component"),
        _ => UnknownComponent(option.Component),
    };

    private InputFault? EventFault(DesignOption option, string id) => option switch
    {
        _ when !members.ContainsKey(id) => InputFault.In("event", OutcomeName.UnknownEvent(id, network)),
        { Probabilities.Count: > 0 } or { Capacities: not null } => InputFault.In(
            option.Probabilities is { Count: > 0 } ? "probabilities" : "capacities",
            "an option on an event has no states. Give the event's \"probability\", or make this an option of the component alone."),
        { Probability: not null, Component.Length: > 0 } => InputFault.In(
            "probability", "an option either gives an event another probability or takes a component out of it. Make it two options."),
        { Probability: not null and not (>= 0 and <= 1) } =>
            InputFault.In("probability", Invariant($"it is {option.Probability}. Give a number from 0 to 1.")),
        { Probability: not null } => null,
        _ when LacksComponent(option) =>
            new([], "it does not say what changes. Give the event's new \"probability\", or the \"component\" to take out of it."),
        _ when members[id].Contains(option.Component) => null,
        _ => UnknownComponent(option.Component) ?? InputFault.In(
            "component", $"the event \"{id}\" does not hit \"{option.Component}\". Name one of the components that it hits."),
    };

    private bool LacksComponent(DesignOption option) => option.Component is null || (option.Component is "" && !components.ContainsKey(""));

    private InputFault? UnknownComponent(string id) =>
        components.ContainsKey(id) ? null : InputFault.Unknown(id, network).Within("component");

    /// <summary>A component gets the capacities of all its options as states, so together they must stay within the limit.</summary>
    private InputFault? AddStates(Component component, IReadOnlyList<decimal> capacities)
    {
        states.TryAdd(component.Id, [.. component.Capacities]);
        states[component.Id].UnionWith(capacities);
        return states[component.Id].Count <= Network.MostStates ? null : InputFault.In("capacities", Invariant(
            $"\"{component.Id}\" and its options have more than {Network.MostStates:N0} different capacities. Group them."));
    }
}
