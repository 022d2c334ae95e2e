using System.Text.Json.Serialization;
using Flowrel.Numerics;

namespace Flowrel;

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

    /// <summary>The mean of <see cref="ResiliencePoint.Served"/> over all times up to the horizon.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? MeanServed { get; init; }

    /// <summary>A lower bound on the mean share; the same if that is exact.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? MeanServedLower { get; init; }

    /// <summary>An upper bound on the mean share; the same if that is exact.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? MeanServedUpper { get; init; }

    /// <summary>The standard error of the mean share, if it is an estimate.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? MeanServedError { get; init; }

    /// <summary>The lowest <see cref="ResiliencePoint.Served"/> at any time up to the horizon.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? MinimumServed { get; init; }

    /// <summary>A lower bound on the lowest share; the same if that is exact.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? MinimumServedLower { get; init; }

    /// <summary>An upper bound on the lowest share; the same if that is exact.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? MinimumServedUpper { get; init; }

    /// <summary>The standard error of the lowest share, if it is an estimate.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? MinimumServedError { get; init; }

    /// <summary>When the share that is served first has its lowest value.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? MinimumServedAt { get; init; }
}
