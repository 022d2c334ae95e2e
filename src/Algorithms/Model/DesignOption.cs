using System.Text.Json.Serialization;

namespace Flowrel;

/// <summary>
/// Something that can be bought for a component: another distribution in place of its own. <see cref="ForEvent"/> and
/// <see cref="OutOfEvent"/> make the two kinds of option that change an event instead.
/// </summary>
/// <remarks>At most one option is chosen for each component, for each event, and for each pair of an event and a component.</remarks>
/// <param name="Component">The id of an edge or an unreliable node. It is empty if the option has a <see cref="Probability"/>.</param>
/// <param name="Name">Unique among the options of its component, event or pair.</param>
/// <param name="Price">0 or more.</param>
/// <param name="Probabilities">
/// One for each of the option's capacities, or for each of the component's as they are declared. An option on an event has none.
/// </param>
public sealed record DesignOption(string Component, string Name, decimal Price, IReadOnlyList<double> Probabilities)
{
    /// <summary>JSON leaves out the fields that an option on an event does not have.</summary>
    [JsonConstructor]
    internal DesignOption(string name, decimal price, string? component = null, IReadOnlyList<double>? probabilities = null)
        : this(component ?? "", name, price, probabilities ?? [])
    {
    }

    /// <summary>The capacity of each state, if they are not the component's.</summary>
    public IReadOnlyList<decimal>? Capacities { get; init; }

    /// <summary>The id of the event that it gives a <see cref="Probability"/> or takes the component out of, if any.</summary>
    public string? Event { get; init; }

    /// <summary>The probability of the event with this option. Its outcomes keep their shares.</summary>
    public double? Probability { get; init; }

    /// <summary>What it is one of the alternatives for.</summary>
    internal OptionSubject Subject => new(Event, Event is not null && Probability is not null ? null : Component);

    /// <summary>An option that gives an event another probability, such as armour for a duct.</summary>
    public static DesignOption ForEvent(string eventId, string name, decimal price, double probability) =>
        new(name, price) { Event = eventId, Probability = probability };

    /// <summary>An option that takes a component out of every hit of an event, such as another duct for a fibre.</summary>
    public static DesignOption OutOfEvent(string eventId, string component, string name, decimal price) =>
        new(name, price, component) { Event = eventId };
}

/// <summary>A component, an event, or a component's part in an event, by their ids.</summary>
internal sealed record OptionSubject(string? Event, string? Component)
{
    public override string ToString() => this switch
    {
        { Event: null } => $"\"{Component}\"",
        { Component: null } => $"the event \"{Event}\"",
        _ => $"\"{Component}\" in the event \"{Event}\"",
    };
}
