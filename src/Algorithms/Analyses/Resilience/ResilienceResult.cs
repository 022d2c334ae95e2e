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

    /// <summary>What the least sure of the shares that are served rests on. It may differ from that of the reliability.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public Basis? ServedBasis { get; init; }

    /// <summary>The share of the demand that is served in normal times.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? BaseServed { get; init; }

    /// <summary>A lower bound on the normal share; the same if that is exact.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? BaseServedLower { get; init; }

    /// <summary>An upper bound on the normal share; the same if that is exact.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? BaseServedUpper { get; init; }

    /// <summary>The standard error of the normal share, if it is an estimate.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? BaseServedError { get; init; }

    /// <inheritdoc cref="ScenarioOutcome.MeanServed"/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? MeanServed { get; init; }

    /// <inheritdoc cref="ScenarioOutcome.MeanServedLower"/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? MeanServedLower { get; init; }

    /// <inheritdoc cref="ScenarioOutcome.MeanServedUpper"/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? MeanServedUpper { get; init; }

    /// <inheritdoc cref="ScenarioOutcome.MeanServedError"/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? MeanServedError { get; init; }

    /// <inheritdoc cref="ScenarioOutcome.MinimumServed"/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? MinimumServed { get; init; }

    /// <inheritdoc cref="ScenarioOutcome.MinimumServedLower"/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? MinimumServedLower { get; init; }

    /// <inheritdoc cref="ScenarioOutcome.MinimumServedUpper"/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? MinimumServedUpper { get; init; }

    /// <inheritdoc cref="ScenarioOutcome.MinimumServedError"/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? MinimumServedError { get; init; }

    /// <inheritdoc cref="ScenarioOutcome.MinimumServedAt"/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? MinimumServedAt { get; init; }

    /// <summary>How many states of the network were drawn for estimates. Each is followed through all times and scenarios.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public long? Samples { get; init; }

    /// <summary>The seed of those samples, or of those for the share that is served.</summary>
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
            MeanServed = MeanServed,
            MeanServedLower = MeanServedLower,
            MeanServedUpper = MeanServedUpper,
            MeanServedError = MeanServedError,
            MinimumServed = MinimumServed,
            MinimumServedLower = MinimumServedLower,
            MinimumServedUpper = MinimumServedUpper,
            MinimumServedError = MinimumServedError,
            MinimumServedAt = MinimumServedAt,
        },
    ];
}
