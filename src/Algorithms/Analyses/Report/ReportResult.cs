namespace Flowrel.Analyses;

/// <summary>Everything that a report says about a network. All but the curve are about the curve's leading demand.</summary>
internal sealed record ReportResult : Result
{
    /// <summary>The network with the request's budget and commodity demands in place of its own, and with its load scaled.</summary>
    /// <remarks>The outcomes that are <see cref="Given"/> are certain in it.</remarks>
    public required Network Network { get; init; }

    /// <summary>The events with all their outcomes, as they were read.</summary>
    public required IReadOnlyList<NetworkEvent> DeclaredEvents { get; init; }

    /// <summary>The outcomes of those events that the whole report takes as certain.</summary>
    public required IReadOnlyList<OutcomeName> Given { get; init; }

    public required ReliabilityCurve Curve { get; init; }

    /// <summary>Null if it is among the <see cref="Omissions"/>.</summary>
    public required ImportanceResult? Importance { get; init; }

    /// <summary>Null if there is no scenario, or if it is among the <see cref="Omissions"/>.</summary>
    public required ResilienceResult? Resilience { get; init; }

    public required ReportAdequacy Adequacy { get; init; }

    public required Bottlenecks Bottlenecks { get; init; }

    /// <summary>The seed of all samples.</summary>
    public required long Seed { get; init; }

    public required Omission[] Omissions { get; init; }
}

/// <summary>An analysis that a report leaves out, because it met a limit or cannot take the network.</summary>
/// <param name="Reason">The message of the error that it ended with.</param>
internal sealed record Omission(ReportSection Section, string Reason);

/// <summary>The analyses that a report can do without.</summary>
internal enum ReportSection
{
    Importance,
    Resilience,
    Shortfall,
    Series,
    Sinks,
}
