using System.Text.Json.Serialization;
using Flowrel.Numerics;

namespace Flowrel;

/// <summary>Proven bounds on how likely the network is to carry each demand. They allow for rounding.</summary>
/// <remarks>Under <c>auto</c>, the method named is the one that proved the lower bound at the level that took the most work.</remarks>
public sealed record BoundsResult : Result
{
    /// <summary>One entry for each demand.</summary>
    public required IReadOnlyList<BoundsLevel> Levels { get; init; }

    /// <summary>The reliability that was asked about, if any.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? Threshold { get; init; }
}

/// <summary>The bounds at one demand.</summary>
/// <param name="Demand">What the network is asked to carry.</param>
/// <param name="Lower">The reliability R is at least this.</param>
/// <param name="Upper">It is at most this.</param>
/// <param name="UnreliabilityLower">The unreliability Q is at least this. It keeps its digits when it is tiny.</param>
/// <param name="UnreliabilityUpper">It is at most this.</param>
/// <param name="MeetsThreshold">Whether R is at least the threshold; null if that is not settled, or there is no threshold.</param>
/// <param name="LowerBy">The method that proved most towards <paramref name="Lower"/>.</param>
/// <param name="UpperBy">The method that proved most towards <paramref name="Upper"/>.</param>
/// <param name="StoppedBy">
/// Why it stopped: <c>exact</c> (only rounding is left), <c>threshold</c>, <c>gap</c>, <c>time</c>, <c>cancelled</c>, or <c>limit</c>
/// (no method could go further, as for lack of memory).
/// </param>
public sealed record BoundsLevel(
    Demand Demand,
    double Lower,
    double Upper,
    double UnreliabilityLower,
    double UnreliabilityUpper,
    bool? MeetsThreshold,
    string LowerBy,
    string UpperBy,
    string StoppedBy)
{
    /// <summary>Whether the bounds are so close that they count as exact.</summary>
    public Basis Basis { get => field.Or(StoppedBy == "exact" ? Basis.Exact : Bases.Of(Proven())); init; }

    /// <summary>The bounds on R and on Q.</summary>
    internal ReliabilityBounds Proven() => new(Lower, Upper, UnreliabilityLower, UnreliabilityUpper);
}
