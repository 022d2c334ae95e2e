using System.Text.Json.Serialization;
using Flowrel.Analyses;
using Flowrel.Methods.Sampling;
using Flowrel.Numerics;

namespace Flowrel;

/// <summary>Estimates of how likely the network is to carry each demand.</summary>
public sealed record EstimateResult : Result
{
    /// <summary>One entry for each demand.</summary>
    public required IReadOnlyList<EstimateLevel> Levels { get; init; }

    /// <summary>What the least sure level rests on, and so the expected flow.</summary>
    public Basis Basis => Bases.Weakest(Levels, level => level.Basis);

    /// <summary>How often such intervals hold the true value.</summary>
    public required double Confidence { get; init; }

    /// <summary>The seed that gives this result again.</summary>
    public required long Seed { get; init; }

    /// <summary>An estimate of the mean of the maximum flow, where the levels are all that the network can reach.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? ExpectedFlow { get; init; }

    /// <summary>The most that its standard error can be. The levels may share their samples, so their errors are added.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? ExpectedFlowError =>
        ExpectedFlow is null ? null : DemandLevels.FlowSum(Levels.Count, i => Levels[i].Demand, i => Levels[i].StandardError);
}

/// <summary>The estimate at one demand.</summary>
/// <param name="Demand">What the network is asked to carry.</param>
/// <param name="Reliability">The estimate of the probability R that it can.</param>
/// <param name="Unreliability">The estimate of the probability Q that it cannot. It keeps its digits when it is tiny.</param>
/// <param name="StandardError">Of both. It is above 0 unless the outcome is certain.</param>
/// <param name="Lower">The lower end of the confidence interval on R.</param>
/// <param name="Upper">Its upper end.</param>
/// <param name="Samples">How many samples were drawn, those that served to choose the sampler included.</param>
public sealed record EstimateLevel(
    Demand Demand, double Reliability, double Unreliability, double StandardError, double Lower, double Upper, long Samples)
{
    /// <summary>What R and Q rest on.</summary>
    public Basis Basis { get => field.Or(StandardError == 0 ? Basis.Exact : BasisOfInexact()); init; }

    /// <summary>The lower end of the same interval on Q.</summary>
    public required double UnreliabilityLower { get; init; }

    /// <summary>The upper end of the same interval on Q.</summary>
    public required double UnreliabilityUpper { get; init; }

    /// <summary>How the samples were drawn: <c>crude</c>, or by importance <c>stratified</c>, <c>cuts</c> or <c>tilted</c>.</summary>
    public required string Sampler { get; init; }

    /// <summary>Whether the error and the interval assume that the cuts which were not listed add little. Q may be far higher.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Unchecked => Sampler == TiltedEstimator.Name;

    /// <summary>
    /// Why it stopped: <c>relative-error</c>, <c>samples</c>, <c>exact</c> (nothing was left to sample), <c>time</c>,
    /// <c>cancelled</c> or <c>limit</c>.
    /// </summary>
    public required string StoppedBy { get; init; }

    /// <summary>Whether nothing was proven or sampled, so that the value is only the middle of 0 and 1.</summary>
    internal bool IsUnknown => Basis == Basis.Bounds && Interval() == ReliabilityBounds.Unknown;

    /// <summary>The confidence interval on R and on Q. Where there is no estimate, it is the proven bounds.</summary>
    internal ReliabilityBounds Interval() => new(Lower, Upper, UnreliabilityLower, UnreliabilityUpper);

    private Basis BasisOfInexact() => Samples > 0 ? Basis.Samples : Bases.Of(Interval());
}
