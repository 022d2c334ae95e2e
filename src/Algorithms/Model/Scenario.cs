using System.Text.Json.Serialization;

namespace Flowrel;

/// <summary>What happens to a network's components over time. All times are in one unit of the user's choice.</summary>
/// <param name="Horizon">The curve runs from 0 to this time.</param>
/// <param name="Disturbances">In any order. Of two at the same time, the one listed later counts as the later.</param>
public sealed record Scenario(decimal Horizon, IReadOnlyList<Disturbance> Disturbances)
{
    /// <summary>A title for people.</summary>
    public string? Name { get; init; }

    /// <summary>The time between two points of the curve; by default a hundredth of the horizon. It affects no accuracy.</summary>
    public decimal? Step { get; init; }

    /// <summary>The times of the curve: every step from 0, and the horizon.</summary>
    internal decimal[] Times()
    {
        decimal step = Step ?? Horizon / 100;
        return [.. Enumerable.Range(0, (int)Math.Ceiling(Horizon / step)).Select(i => i * step).Append(Horizon)
            .Select(Decimals.Trim)];
    }
}

/// <summary>An event that may hit components. Each that it hits leaves whatever stage it is in and starts these stages.</summary>
/// <param name="At">When it happens.</param>
/// <param name="Components">The ids of the edges and unreliable nodes that it may hit.</param>
/// <param name="Stages">After the last, a component has its declared distribution again.</param>
public sealed record Disturbance(decimal At, IReadOnlyList<string> Components, IReadOnlyList<Stage> Stages)
{
    /// <summary>A disturbance that is to take its components from an <see cref="Outcome"/>.</summary>
    [JsonConstructor]
    public Disturbance(decimal at, IReadOnlyList<Stage> stages)
        : this(at, [], stages)
    {
    }

    /// <summary>The ids of the edges and unreliable nodes that it may hit. There are none beside an <see cref="Outcome"/>.</summary>
    public IReadOnlyList<string> Components { get; init => field = value ?? []; } = Components ?? [];

    /// <summary>The probability that it hits each component, independently unless <see cref="Together"/>. The default is 1.</summary>
    public double? Chance { get; init; }

    /// <summary>True draws the chance once for all the components. Their durations are still drawn for each.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public bool? Together { get; init; }

    /// <summary>
    /// An outcome of one of the network's events, such as <c>quake=north</c>, or the id of an event with only one. Its hits give the
    /// components and their chances, which <see cref="Chance"/> multiplies. The outcome's own probability plays no part.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Outcome { get; init; }

    /// <summary>The hits of its outcome, or else a certain one on its components. Its own chance comes on top of theirs.</summary>
    /// <param name="network">One in which no outcome has been given, and for which the scenario obeys the rules.</param>
    internal IReadOnlyList<EventHit> HitsIn(Network network) =>
        Outcome is null ? [new(Components)] : OutcomeName.Find(Outcome, network, out _)!.Outcome!.Hits;
}

/// <summary>A stretch of time in which a component has another distribution, given by one of two properties.</summary>
/// <remarks>Under a <see cref="Disturbance.Outcome"/> it may have neither, and a component then keeps what its hits leave it.</remarks>
public sealed record Stage
{
    /// <summary>A name for people.</summary>
    public string? Name { get; init; }

    /// <summary>The probability of each of the component's states, in their declared order.</summary>
    public IReadOnlyList<double>? Probabilities { get; init; }

    /// <summary>From 0 to 1: each state falls to the highest declared one within this share of its capacity, else the lowest.</summary>
    public decimal? Keeps { get; init; }

    /// <summary>How long it lasts, drawn anew for each component. A last stage without one lasts for ever.</summary>
    public StageDuration? Duration { get; init; }
}

/// <summary>How long a stage lasts. Set the properties of its distribution and no others.</summary>
/// <param name="Distribution"><c>fixed</c>, <c>exponential</c>, <c>weibull</c>, <c>lognormal</c> or <c>uniform</c>.</param>
public sealed record StageDuration(string Distribution)
{
    /// <summary>For <c>fixed</c>: the time.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public decimal? Value { get; init; }

    /// <summary>For <c>exponential</c>: the mean time.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public decimal? Mean { get; init; }

    /// <summary>For <c>weibull</c>: the stage outlasts t with the probability exp(−(t / scale)^shape).</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public decimal? Shape { get; init; }

    /// <summary>For <c>weibull</c>: the time that it outlasts with the probability 1/e.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public decimal? Scale { get; init; }

    /// <summary>For <c>lognormal</c>: the mean of the time's natural logarithm.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public decimal? Mu { get; init; }

    /// <summary>For <c>lognormal</c>: the standard deviation of that logarithm.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public decimal? Sigma { get; init; }

    /// <summary>For <c>uniform</c>: the shortest time.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public decimal? Min { get; init; }

    /// <summary>For <c>uniform</c>: the longest time.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public decimal? Max { get; init; }
}
