using System.Text.Json.Serialization;

namespace Flowrel;

/// <summary>A chosen option that changes an event. It has either a <see cref="Probability"/> or a <see cref="Component"/>.</summary>
/// <param name="Event">The event's id.</param>
/// <param name="Name">The option's name.</param>
/// <param name="Price">What it costs.</param>
public sealed record EventChoice(string Event, string Name, decimal Price)
{
    /// <summary>The probability that it gives the event.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? Probability { get; init; }

    /// <summary>The id of the component that it takes out of the event.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Component { get; init; }

    internal static EventChoice Of(DesignOption option) =>
        new(option.Event!, option.Name, option.Price) { Probability = option.Probability, Component = option.Subject.Component };
}
