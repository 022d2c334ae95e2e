using System.Text.Json.Serialization;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel;

/// <summary>How much each component matters to the reliability.</summary>
public sealed record ImportanceResult : Result
{
    /// <summary>One entry for each demand.</summary>
    public required IReadOnlyList<ImportanceLevel> Levels { get; init; }

    /// <summary>What the least sure level rests on.</summary>
    public Basis Basis => Bases.Weakest(Levels, level => level.Basis);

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
/// <param name="Exact">Whether the <see cref="Basis"/> is exact.</param>
/// <param name="Components">Every edge and unreliable node, the most important first. Equal ones are in file order.</param>
public sealed record ImportanceLevel(
    Demand Demand, double Reliability, double Unreliability, bool Exact, IReadOnlyList<ComponentImportance> Components)
{
    /// <summary>Every event, ranked as the components are; null if the network has none.</summary>
    /// <remarks>An event is measured as a component with two states: at capacity 0 it happens, and at capacity 1 it does not.</remarks>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<ComponentImportance>? Events { get; init; }

    /// <summary>What the numbers of this level rest on.</summary>
    public Basis Basis { get => field.Or(Exact ? Basis.Exact : Basis.Samples); init; }

    /// <summary>A proven lower bound on R; R itself if it is exact. An estimate has none.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? Lower { get => field ?? (Exact ? Reliability : null); init; }

    /// <summary>A proven upper bound on R; R itself if it is exact. An estimate has none.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? Upper { get => field ?? (Exact ? Reliability : null); init; }

    /// <summary>Where the basis is bounds, a proven lower bound on Q, which keeps its digits when it is tiny.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? UnreliabilityLower { get; init; }

    /// <summary>Where the basis is bounds, a proven upper bound on Q.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? UnreliabilityUpper { get; init; }

    /// <summary>The standard error of R, if it is an estimate; for the middle of bounds, half their gap.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? StandardError { get; init; }

    /// <summary>Whether the standard errors assume that the cuts which the sampler did not list add little. Q may be far higher.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Unchecked { get; init; }

    /// <summary>How many states of the network were drawn, for an estimate.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public long? Samples { get; init; }

    /// <summary>The proven bounds on R and on Q, if it has any.</summary>
    internal ReliabilityBounds? Proven() => Lower is { } lower && Upper is { } upper
        ? new(lower, upper, UnreliabilityLower ?? Unreliability, UnreliabilityUpper ?? Unreliability)
        : null;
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

/// <summary>The importance of one edge, unreliable node or event.</summary>
/// <remarks>
/// A component's measures are given its own state, from which events may still make it fall. A measure that has bounds is their middle.
/// A ratio that has no finite upper bound is null, though it has a lower one.
/// </remarks>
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

    internal ComponentImportance(NetworkEvent cause, ImportanceMeasures measures)
        : base(measures)
    {
        Id = cause.Id;
        Capacities = [ProblemEvent.Happens, ProblemEvent.DoesNotHappen];
    }

    /// <summary>The component's or the event's id in the network.</summary>
    [JsonPropertyOrder(-2)]
    public string Id { get; }

    /// <summary>The capacity of each state, in the declared order.</summary>
    [JsonPropertyOrder(-1)]
    public IReadOnlyList<decimal> Capacities { get; }

    /// <summary>The standard error of each number, where they are estimates.</summary>
    [JsonPropertyOrder(1)]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public ImportanceMeasures? StandardErrors { get; init; }

    /// <summary>From a pruned diagram, a proven lower bound on each of <see cref="ImportanceMeasures.Conditional"/>.</summary>
    [JsonPropertyOrder(1)]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<double>? ConditionalLower { get; init; }

    /// <summary>From a pruned diagram, a proven upper bound on each of <see cref="ImportanceMeasures.Conditional"/>.</summary>
    [JsonPropertyOrder(1)]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<double>? ConditionalUpper { get; init; }

    /// <summary>From a pruned diagram, a proven lower bound on <see cref="ImportanceMeasures.Birnbaum"/>.</summary>
    [JsonPropertyOrder(1)]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? BirnbaumLower { get; init; }

    /// <summary>From a pruned diagram, a proven upper bound on <see cref="ImportanceMeasures.Birnbaum"/>.</summary>
    [JsonPropertyOrder(1)]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? BirnbaumUpper { get; init; }

    /// <summary>From a pruned diagram, a proven lower bound on <see cref="ImportanceMeasures.Improvement"/>.</summary>
    [JsonPropertyOrder(1)]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? ImprovementLower { get; init; }

    /// <summary>From a pruned diagram, a proven upper bound on <see cref="ImportanceMeasures.Improvement"/>.</summary>
    [JsonPropertyOrder(1)]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? ImprovementUpper { get; init; }

    /// <summary>From a pruned diagram, a proven lower bound on <see cref="ImportanceMeasures.Raw"/>.</summary>
    [JsonPropertyOrder(1)]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? RawLower { get; init; }

    /// <summary>From a pruned diagram, a proven upper bound on <see cref="ImportanceMeasures.Raw"/>, if it has a finite one.</summary>
    [JsonPropertyOrder(1)]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? RawUpper { get; init; }

    /// <summary>From a pruned diagram, a proven lower bound on <see cref="ImportanceMeasures.Rrw"/>.</summary>
    [JsonPropertyOrder(1)]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? RrwLower { get; init; }

    /// <summary>From a pruned diagram, a proven upper bound on <see cref="ImportanceMeasures.Rrw"/>, if it has a finite one.</summary>
    [JsonPropertyOrder(1)]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? RrwUpper { get; init; }

    /// <summary>From a pruned diagram, a proven lower bound on <see cref="ImportanceMeasures.FussellVesely"/>.</summary>
    [JsonPropertyOrder(1)]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? FussellVeselyLower { get; init; }

    /// <summary>From a pruned diagram, a proven upper bound on <see cref="ImportanceMeasures.FussellVesely"/>.</summary>
    [JsonPropertyOrder(1)]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? FussellVeselyUpper { get; init; }

    /// <summary>This component with proven bounds on its measures.</summary>
    internal ComponentImportance Between(ImportanceMeasures lower, ImportanceMeasures upper) => this with
    {
        ConditionalLower = lower.Conditional,
        ConditionalUpper = upper.Conditional,
        BirnbaumLower = lower.Birnbaum,
        BirnbaumUpper = upper.Birnbaum,
        ImprovementLower = lower.Improvement,
        ImprovementUpper = upper.Improvement,
        RawLower = lower.Raw,
        RawUpper = upper.Raw,
        RrwLower = lower.Rrw,
        RrwUpper = upper.Rrw,
        FussellVeselyLower = lower.FussellVesely,
        FussellVeselyUpper = upper.FussellVesely,
    };
}
