using System.Text.Json.Serialization;
using Flowrel.Numerics;

namespace Flowrel;

/// <summary>How the reliability falls and recovers. Its own curve and figures are those of the first scenario.</summary>
public sealed record ResilienceResult : Result
{
    /// <summary>What the network is asked to carry.</summary>
    public required Demand Demand { get; init; }

    /// <summary>R₀, the reliability in normal times.</summary>
    public required double BaseReliability { get; init; }

    /// <summary>1 − R₀, with its digits.</summary>
    public required double BaseUnreliability { get; init; }

    /// <summary>Whether the <see cref="Basis"/> is exact.</summary>
    public required bool Exact { get; init; }

    /// <summary>What the numbers rest on.</summary>
    public Basis Basis { get => field.Or(Exact ? Basis.Exact : Basis.Samples); init; }

    /// <summary>The first scenario's name.</summary>
    public required string Name { get; init; }

    /// <inheritdoc cref="ScenarioOutcome.Loss"/>
    public required double Loss { get; init; }

    /// <inheritdoc cref="ScenarioOutcome.Minimum"/>
    public required double Minimum { get; init; }

    /// <inheritdoc cref="ScenarioOutcome.MinimumAt"/>
    public required double MinimumAt { get; init; }

    /// <inheritdoc cref="ScenarioOutcome.RecoveredAt"/>
    public required double? RecoveredAt { get; init; }

    /// <summary>Whether the standard errors assume that the cuts which the sampler did not list add little. Q may be far higher.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Unchecked { get; init; }

    /// <summary>A lower bound on R₀, if the basis is bounds.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? BaseReliabilityLower { get; init; }

    /// <summary>An upper bound on R₀, if the basis is bounds.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? BaseReliabilityUpper { get; init; }

    /// <summary>A lower bound on 1 − R₀, if the basis is bounds.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? BaseUnreliabilityLower { get; init; }

    /// <summary>An upper bound on 1 − R₀, if the basis is bounds.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? BaseUnreliabilityUpper { get; init; }

    /// <inheritdoc cref="ScenarioOutcome.LossLower"/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? LossLower { get; init; }

    /// <inheritdoc cref="ScenarioOutcome.LossUpper"/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? LossUpper { get; init; }

    /// <inheritdoc cref="ScenarioOutcome.MinimumLower"/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? MinimumLower { get; init; }

    /// <inheritdoc cref="ScenarioOutcome.MinimumUpper"/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? MinimumUpper { get; init; }

    /// <inheritdoc cref="ScenarioOutcome.RecoveredAtLower"/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? RecoveredAtLower { get; init; }

    /// <inheritdoc cref="ScenarioOutcome.RecoveredAtUpper"/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? RecoveredAtUpper { get; init; }

    /// <summary>The standard error of R₀, if it is an estimate.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? BaseError { get; init; }

    /// <inheritdoc cref="ScenarioOutcome.LossError"/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? LossError { get; init; }

    /// <inheritdoc cref="ScenarioOutcome.MinimumError"/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? MinimumError { get; init; }

    /// <summary>How many states of the network were drawn for estimates. Each is followed through all times and scenarios.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public long? Samples { get; init; }

    /// <summary>The seed of those samples.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public long? Seed { get; init; }

    /// <inheritdoc cref="ScenarioOutcome.Curve"/>
    public required IReadOnlyList<ResiliencePoint> Curve { get; init; }

    /// <summary>Every scenario in the order given, where there are several.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<ScenarioOutcome>? Scenarios { get; init; }

    /// <summary>Every scenario, also where there is only one.</summary>
    internal IReadOnlyList<ScenarioOutcome> Outcomes() => Scenarios ??
    [
        new(Name, Loss, Minimum, MinimumAt, RecoveredAt, Curve)
        {
            Basis = Basis,
            LossLower = LossLower,
            LossUpper = LossUpper,
            MinimumLower = MinimumLower,
            MinimumUpper = MinimumUpper,
            RecoveredAtLower = RecoveredAtLower,
            RecoveredAtUpper = RecoveredAtUpper,
            LossError = LossError,
            MinimumError = MinimumError,
        },
    ];
}

/// <summary>What one scenario does to the reliability. No figure depends on the scenario's step.</summary>
/// <param name="Name">The scenario's name.</param>
/// <param name="Loss">The integral of R₀ − R(t) up to the horizon: the area of Bruneau's triangle, in units of time.</param>
/// <param name="Minimum">The lowest R(t) at any time up to the horizon.</param>
/// <param name="MinimumAt">When it first has that value.</param>
/// <param name="RecoveredAt">
/// The time from which the recovery ratio stays at 0.95 or more; 0 if R never falls, and null if it is lower at the horizon. With bounds,
/// it is 0 if they show no fall, and null if the ratio may be lower at the horizon.
/// </param>
/// <param name="Curve">A point for every step from 0, and one at the horizon.</param>
public sealed record ScenarioOutcome(
    string Name, double Loss, double Minimum, double MinimumAt, double? RecoveredAt, IReadOnlyList<ResiliencePoint> Curve)
{
    /// <summary>What the numbers of this scenario rest on.</summary>
    public Basis Basis { get => field.Or(LossError is null ? Basis.Exact : Basis.Samples); init; }

    /// <summary>A lower bound on the loss, if the basis is bounds.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? LossLower { get; init; }

    /// <summary>An upper bound on the loss, if the basis is bounds.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? LossUpper { get; init; }

    /// <summary>A lower bound on the minimum, if the basis is bounds.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? MinimumLower { get; init; }

    /// <summary>An upper bound on the minimum, if the basis is bounds.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? MinimumUpper { get; init; }

    /// <summary>The earliest time of recovery that bounds allow; null also if they allow none up to the horizon.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? RecoveredAtLower { get; init; }

    /// <summary>The latest time of recovery that bounds allow; null also if they allow one past the horizon.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? RecoveredAtUpper { get; init; }

    /// <summary>The standard error of the loss, if it is an estimate.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? LossError { get; init; }

    /// <summary>The standard error of the minimum, if it is an estimate.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? MinimumError { get; init; }
}

/// <summary>The network at one time. A disturbance or a change of stage at that very time has already happened.</summary>
/// <param name="Time">From 0 to the horizon.</param>
/// <param name="Reliability">R(t), the probability that the network can carry the demand then.</param>
/// <param name="Unreliability">1 − R(t), with its digits.</param>
/// <param name="Recovery">(R(t) − minimum) / (R₀ − minimum); 1 if R never falls.</param>
/// <param name="ExpectedFlow">The mean of the maximum flow; null with commodities, or where the levels are too many or too slow.</param>
public sealed record ResiliencePoint(decimal Time, double Reliability, double Unreliability, double Recovery, double? ExpectedFlow)
{
    /// <summary>What R(t) and the recovery ratio rest on.</summary>
    public Basis Basis { get => field.Or(StandardError is null ? Basis.Exact : Basis.Samples); init; }

    /// <summary>A lower bound on R(t), if the basis is bounds.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? Lower { get; init; }

    /// <summary>An upper bound on R(t), if the basis is bounds.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? Upper { get; init; }

    /// <summary>A lower bound on 1 − R(t), if the basis is bounds.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? UnreliabilityLower { get; init; }

    /// <summary>An upper bound on 1 − R(t), if the basis is bounds.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? UnreliabilityUpper { get; init; }

    /// <summary>A lower bound on the recovery ratio, if the basis is bounds and they show that R falls.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? RecoveryLower { get; init; }

    /// <summary>An upper bound on the recovery ratio, if the basis is bounds and they show that R falls.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? RecoveryUpper { get; init; }

    /// <summary>A lower bound on the expected flow, if that is the middle of bounds.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? ExpectedFlowLower { get; init; }

    /// <summary>An upper bound on the expected flow, if that is the middle of bounds.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? ExpectedFlowUpper { get; init; }

    /// <summary>The standard error of R(t), if it is an estimate; for the middle of bounds, half their gap.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? StandardError { get; init; }

    /// <summary>The standard error of the expected flow, if it is an estimate.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? ExpectedFlowError { get; init; }
}
