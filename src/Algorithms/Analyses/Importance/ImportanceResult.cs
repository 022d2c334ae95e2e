using System.Text.Json.Serialization;
using Flowrel.Numerics;

namespace Flowrel;

/// <summary>How much each component matters to the reliability.</summary>
public sealed record ImportanceResult : Result
{
    /// <summary>One entry for each demand.</summary>
    public required IReadOnlyList<ImportanceLevel> Levels { get; init; }

    /// <summary>The measure by which the components are ranked.</summary>
    public required string RankedBy { get; init; }

    /// <summary>The seed of the samples, where a level is an estimate.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public long? Seed { get; init; }
}

/// <summary>The importance of every component at one demand.</summary>
/// <param name="Demand">What the network is asked to carry.</param>
/// <param name="Reliability">The probability R that it can.</param>
/// <param name="Unreliability">The probability Q that it cannot.</param>
/// <param name="Exact">False if all numbers of this level are estimates.</param>
/// <param name="Components">Every edge and unreliable node, the most important first. Equal ones are in file order.</param>
public sealed record ImportanceLevel(
    Demand Demand, double Reliability, double Unreliability, bool Exact, IReadOnlyList<ComponentImportance> Components)
{
    /// <summary>What the numbers of this level rest on.</summary>
    public Basis Basis { get => field.Or(Exact ? Basis.Exact : Basis.Samples); init; }

    /// <summary>The standard error of R, if it is an estimate.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? StandardError { get; init; }

    /// <summary>Whether the standard errors assume that the cuts which the sampler did not list add little. Q may be far higher.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Unchecked { get; init; }

    /// <summary>How many states of the network were drawn, for an estimate.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public long? Samples { get; init; }
}

/// <summary>
/// Five measures of a component's importance. R⁺ and Q⁺ are given its top state, R⁻ and Q⁻ given its bottom one. A ratio with no
/// finite value is null.
/// </summary>
/// <param name="Conditional">R given each state, in the declared order.</param>
/// <param name="Birnbaum">R⁺ − R⁻.</param>
/// <param name="Improvement">R⁺ − R.</param>
/// <param name="Raw">The risk achievement worth, Q⁻ / Q.</param>
/// <param name="Rrw">The risk reduction worth, Q / Q⁺.</param>
/// <param name="FussellVesely">(Q − Q⁺) / Q.</param>
public record ImportanceMeasures(
    IReadOnlyList<double> Conditional, double Birnbaum, double Improvement, double? Raw, double? Rrw, double? FussellVesely);

/// <summary>The importance of one edge or unreliable node.</summary>
public sealed record ComponentImportance : ImportanceMeasures
{
    /// <summary>Makes the record from its parts.</summary>
    [JsonConstructor]
    public ComponentImportance(
        string id, IReadOnlyList<decimal> capacities, IReadOnlyList<double> conditional,
        double birnbaum, double improvement, double? raw, double? rrw, double? fussellVesely)
        : base(conditional, birnbaum, improvement, raw, rrw, fussellVesely)
    {
        Id = id;
        Capacities = capacities;
    }

    internal ComponentImportance(Component component, ImportanceMeasures measures)
        : base(measures)
    {
        Id = component.Id;
        Capacities = component.Capacities;
    }

    /// <summary>The component's id in the network.</summary>
    [JsonPropertyOrder(-2)]
    public string Id { get; }

    /// <summary>The capacity of each state, in the declared order.</summary>
    [JsonPropertyOrder(-1)]
    public IReadOnlyList<decimal> Capacities { get; }

    /// <summary>The standard error of each number, where they are estimates.</summary>
    [JsonPropertyOrder(1)]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public ImportanceMeasures? StandardErrors { get; init; }
}
