using System.Text.Json.Serialization;
using Flowrel.Numerics;

namespace Flowrel;

/// <summary>Which options to buy.</summary>
public sealed record DesignResult : Result
{
    /// <summary>What the network is asked to carry.</summary>
    public required Demand Demand { get; init; }

    /// <summary>The name of the chosen option for each component that gets one, by its id.</summary>
    public required IReadOnlyDictionary<string, string> Choices { get; init; }

    /// <summary>The price of each of those options, by its component's id.</summary>
    public required IReadOnlyDictionary<string, decimal> Prices { get; init; }

    /// <summary>The chosen options that change events, in the order of the request. Null if it offered none.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<EventChoice>? EventChoices { get; init; }

    /// <summary>What all chosen options cost together.</summary>
    public required decimal Price { get; init; }

    /// <summary>What the reliabilities rest on.</summary>
    public Basis Basis { get => field.Or(Basis.Exact); init; }

    /// <summary>The reliability R with the chosen options.</summary>
    public required double Reliability { get; init; }

    /// <summary>The unreliability Q with the chosen options.</summary>
    public required double Unreliability { get; init; }

    /// <summary>A proven lower bound on R with the options; R itself if it is exact.</summary>
    public double Lower { get => Basis == Basis.Exact ? Reliability : field; init; }

    /// <summary>A proven upper bound on R with the options; R itself if it is exact.</summary>
    public double Upper { get => Basis == Basis.Exact ? Reliability : field; init; }

    /// <summary>The standard error of an estimate with the options; for the middle of bounds, half their gap.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? StandardError { get; init; }

    /// <summary>Unless the result is exact, a proven lower bound on Q with the options, which keeps its digits when it is tiny.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? UnreliabilityLower { get; init; }

    /// <summary>Unless the result is exact, a proven upper bound on Q with the options.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? UnreliabilityUpper { get; init; }

    /// <summary>Whether it is proven that no choice is better. If not, this is the best that was found in time, or by sampling.</summary>
    public required bool Optimal { get; init; }

    /// <summary>Where the choice is optimal and its reliability is not exact, the digits to within which no choice is better.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public int? Digits { get; init; }

    /// <summary>The reliability with no option.</summary>
    public required double BaseReliability { get; init; }

    /// <summary>The unreliability with no option.</summary>
    public required double BaseUnreliability { get; init; }

    /// <summary>A proven lower bound on R with no option; R itself if it is exact.</summary>
    public double BaseLower { get => Basis == Basis.Exact ? BaseReliability : field; init; }

    /// <summary>A proven upper bound on R with no option; R itself if it is exact.</summary>
    public double BaseUpper { get => Basis == Basis.Exact ? BaseReliability : field; init; }

    /// <summary>The standard error of an estimate with no option; for the middle of bounds, half their gap.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? BaseStandardError { get; init; }

    /// <summary>Unless the result is exact, a proven lower bound on Q with no option, which keeps its digits when it is tiny.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? BaseUnreliabilityLower { get; init; }

    /// <summary>Unless the result is exact, a proven upper bound on Q with no option.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? BaseUnreliabilityUpper { get; init; }

    /// <summary>Whether a standard error assumes that the cuts which the sampler did not list add little. Q may be far higher.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Unchecked { get; init; }

    /// <summary>The seed of the samples, where the choice was made by sampling.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public long? Seed { get; init; }

    /// <summary>The proven bounds on R and on Q with the chosen options.</summary>
    internal ReliabilityBounds Proven() => new(Lower, Upper, UnreliabilityLower ?? Unreliability, UnreliabilityUpper ?? Unreliability);

    /// <summary>The proven bounds on R and on Q with no option.</summary>
    internal ReliabilityBounds BaseProven() =>
        new(BaseLower, BaseUpper, BaseUnreliabilityLower ?? BaseUnreliability, BaseUnreliabilityUpper ?? BaseUnreliability);
}
