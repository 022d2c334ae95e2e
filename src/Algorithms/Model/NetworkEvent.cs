namespace Flowrel;

/// <summary>A common cause of failures, such as a cut duct or an earthquake. At most one of its outcomes happens.</summary>
/// <remarks>Events are independent of one another and of the components' own states.</remarks>
/// <param name="Id">Unique among the network's events.</param>
/// <param name="Outcomes">Their probabilities sum to at most 1. With none, the event cannot happen.</param>
public sealed record NetworkEvent(string Id, IReadOnlyList<EventOutcome> Outcomes)
{
    /// <summary>The name that stands for no outcome at all, as in <c>--given quake=none</c>.</summary>
    internal const string NoOutcome = "none";

    /// <summary>The ids of the components that some outcome may hit, each once.</summary>
    internal IEnumerable<string> ComponentIds() =>
        Outcomes.SelectMany(outcome => outcome.Hits).SelectMany(hit => hit.Components).Distinct();
}

/// <summary>One way in which an event happens.</summary>
/// <param name="Probability">The probability that it happens.</param>
/// <param name="Hits">What it then does. Of several hits on one component, by any events, the one that keeps least counts.</param>
public sealed record EventOutcome(double Probability, IReadOnlyList<EventHit> Hits)
{
    /// <summary>Unique among the event's outcomes. An only outcome needs none.</summary>
    public string? Name { get; init; }
}

/// <summary>What an outcome does to some components.</summary>
/// <param name="Components">The ids of edges and unreliable nodes.</param>
public sealed record EventHit(IReadOnlyList<string> Components)
{
    /// <summary>The probability that each component is hit, independently of the others.</summary>
    public double Chance { get; init; } = 1;

    /// <summary>
    /// From 0 to 1. A component that is hit falls from its own state to the highest declared one within this share of that state's
    /// capacity, else to its lowest.
    /// </summary>
    public decimal Keeps { get; init; }
}
