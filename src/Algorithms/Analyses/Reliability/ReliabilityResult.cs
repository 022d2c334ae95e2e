using System.Text.Json.Serialization;
using Flowrel.Analyses;
using Flowrel.Numerics;

namespace Flowrel;

/// <summary>How likely the network is to carry each demand.</summary>
public sealed record ReliabilityResult : Result
{
    /// <summary>One entry for each demand.</summary>
    public required IReadOnlyList<ReliabilityLevel> Levels { get; init; }

    /// <summary>What the least sure level rests on, and so the expected flow.</summary>
    public Basis Basis => Bases.Weakest(Levels, level => level.Basis);

    /// <summary>The mean of the maximum flow, where the levels are all that the network can reach. Exact if they all are.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? ExpectedFlow { get; init; }

    /// <summary>A proven lower bound on the expected flow, unless that is exact.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? ExpectedFlowLower => InexactFlow()?.Lower;

    /// <summary>A proven upper bound on the expected flow, unless that is exact.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? ExpectedFlowUpper => InexactFlow()?.Upper;

    /// <summary>The most that the standard error of the expected flow can be, where a level is an estimate.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? ExpectedFlowError => InexactFlow()?.Error;

    /// <summary>The method that found the d-MPs or d-MCs, where the reliability came from their union.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Search { get; init; }

    /// <summary>The seed of the samples, where a level is an estimate.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public long? Seed { get; init; }

    private MeanFlow? InexactFlow() => ExpectedFlow is null || Basis == Basis.Exact ? null : MeanFlow.Of(Levels);
}

/// <summary>The reliability at one demand.</summary>
/// <param name="Demand">What the network is asked to carry.</param>
/// <param name="Reliability">The probability R that it can.</param>
/// <param name="Unreliability">The probability Q that it cannot. It keeps its digits when it is tiny.</param>
/// <param name="Lower">A proven lower bound on R; R itself if it is exact.</param>
/// <param name="Upper">A proven upper bound on R; R itself if it is exact.</param>
/// <param name="Exact">Whether the <see cref="Basis"/> is exact.</param>
public sealed record ReliabilityLevel(Demand Demand, double Reliability, double Unreliability, double Lower, double Upper, bool Exact)
{
    /// <summary>What R and Q rest on.</summary>
    public Basis Basis { get => field.Or(Exact ? Basis.Exact : BasisOfInexact()); init; }

    /// <summary>The standard error of an estimate; for the middle of bounds, half their gap.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? StandardError { get; init; }

    /// <summary>Unless it is exact, a proven lower bound on Q, which keeps its digits when it is tiny.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? UnreliabilityLower { get; init; }

    /// <summary>Unless it is exact, a proven upper bound on Q.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? UnreliabilityUpper { get; init; }

    /// <summary>Whether the standard error assumes that the cuts which the sampler did not list add little. Q may be far higher.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Unchecked { get; init; }

    /// <summary>The method at this level, where <c>auto</c> did not use the same one at all.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Method { get; init; }

    /// <summary>Whether nothing was proven or sampled, so that the value is only the middle of 0 and 1.</summary>
    internal bool IsUnknown => Basis == Basis.Bounds && Proven() == ReliabilityBounds.Unknown;

    /// <summary>A method's answer as a level of a result.</summary>
    internal static ReliabilityLevel From(Demand demand, ReliabilityAnswer answer)
    {
        (double works, double fails) = answer.Shown();
        if (answer.Basis == Basis.Exact)
            return new(demand, works, fails, works, works, Exact: true) { Basis = Basis.Exact };
        return new(demand, works, fails, answer.Proven.WorksLow, answer.Proven.WorksHigh, Exact: false)
        {
            Basis = answer.Basis,
            StandardError = answer.StandardError,
            Unchecked = answer.Unchecked,
            UnreliabilityLower = answer.Proven.FailsLow,
            UnreliabilityUpper = answer.Proven.FailsHigh,
        };
    }

    /// <summary>The proven bounds on R and on Q.</summary>
    internal ReliabilityBounds Proven() => new(Lower, Upper, UnreliabilityLower ?? Unreliability, UnreliabilityUpper ?? Unreliability);

    /// <summary>An estimate takes the place of the middle of the bounds only if its standard error is less than half their gap.</summary>
    private Basis BasisOfInexact() => StandardError < Proven().Gap / 2 ? Basis.Samples : Basis.Bounds;
}
