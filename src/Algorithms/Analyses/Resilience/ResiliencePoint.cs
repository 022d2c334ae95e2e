using System.Text.Json.Serialization;
using Flowrel.Numerics;

namespace Flowrel;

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

    /// <summary>The mean share of the demand that is delivered. It is null only if the request left it out.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? Served { get; init; }

    /// <summary>A lower bound on the share that is served; the same if that is exact.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? ServedLower { get; init; }

    /// <summary>An upper bound on the share that is served; the same if that is exact.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? ServedUpper { get; init; }

    /// <summary>The standard error of the share that is served, if it is an estimate.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? ServedError { get; init; }
}
