using System.Text.Json.Serialization;
using Flowrel.Numerics;

namespace Flowrel;

/// <summary>The most that the network carries with at least the target reliability.</summary>
public sealed record GuaranteeResult : Result
{
    /// <summary>The reliability that was asked for.</summary>
    public required decimal Target { get; init; }

    /// <summary>
    /// The largest demand that meets the target, which is 0 if no other does. Where the search was cut short and nothing was sampled, it
    /// is the largest that is proven to meet it. Null if the load is <see cref="Unlimited"/>.
    /// </summary>
    public required Demand? Demand { get; init; }

    /// <summary>A demand that is proven to meet the target. Null if every demand is.</summary>
    public required Demand? DemandLower { get; init; }

    /// <summary>The answer is proven to be at most this. Null if no demand is proven to miss the target.</summary>
    public required Demand? DemandUpper { get; init; }

    /// <summary>About one standard error of the demand, or of the commodities' total, where samples chose it.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? DemandError { get; init; }

    /// <summary>
    /// The factor on the load that gives the demand, rounded down to four significant digits. It is there where the demand is all that
    /// the sinks take, or with commodities.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public decimal? Scale { get; init; }

    /// <summary>The scale of <see cref="DemandLower"/>.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public decimal? ScaleLower { get; init; }

    /// <summary>The scale of <see cref="DemandUpper"/>.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public decimal? ScaleUpper { get; init; }

    /// <summary>About one standard error of the scale, where samples chose it.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? ScaleError { get; init; }

    /// <summary>Whether unlimited components carry any load with the target reliability. R and Q are then those of a huge load.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Unlimited { get; init; }

    /// <summary>Whether it is proven that the answer meets the target and that the next step up does not.</summary>
    public required bool Proven { get; init; }

    /// <summary>What the less sure of the demand and its reliability rests on.</summary>
    public required Basis Basis { get; init; }

    /// <summary>The probability R that the demand is carried.</summary>
    public required double Reliability { get; init; }

    /// <summary>A proven lower bound on R; R itself if it is exact.</summary>
    public required double ReliabilityLower { get; init; }

    /// <summary>A proven upper bound on R; R itself if it is exact.</summary>
    public required double ReliabilityUpper { get; init; }

    /// <summary>The standard error of R, where it is an estimate.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? ReliabilityError { get; init; }

    /// <summary>The probability Q that the demand is not carried. It keeps its digits when it is tiny.</summary>
    public required double Unreliability { get; init; }

    /// <summary>A proven lower bound on Q; Q itself if it is exact.</summary>
    public required double UnreliabilityLower { get; init; }

    /// <summary>A proven upper bound on Q; Q itself if it is exact.</summary>
    public required double UnreliabilityUpper { get; init; }

    /// <summary>The standard error of Q, which is that of R.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? UnreliabilityError => ReliabilityError;

    /// <summary>Whether the standard errors assume that the cuts which the sampler did not list add little. Q may be far higher.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Unchecked { get; init; }

    /// <summary>The seed of the samples, where the basis is samples.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public long? Seed { get; init; }

    /// <summary>The proven bounds on R and on Q.</summary>
    internal ReliabilityBounds Bounds() => new(ReliabilityLower, ReliabilityUpper, UnreliabilityLower, UnreliabilityUpper);
}
