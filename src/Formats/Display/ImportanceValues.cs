using Flowrel.Analyses;
using Flowrel.Numerics;

namespace Flowrel.Formats;

/// <summary>Gives each number of an importance result with its bounds or its error, for the table and the report.</summary>
/// <remarks>A ratio is null if it has no value and nothing is proven of it.</remarks>
internal static class ImportanceValues
{
    /// <summary>The five measures, in the order of a table's columns.</summary>
    public static UncertainValue?[] Measures(ComponentImportance component) =>
        [Improvement(component), FussellVesely(component), Birnbaum(component), Raw(component), Rrw(component)];

    /// <summary>The reliability R of a level, with Q as its complement.</summary>
    public static UncertainValue Reliability(ImportanceLevel level) =>
        UncertainValue.Reliability(level.Basis, new(level.Reliability, level.Unreliability), level.Proven(), level.StandardError);

    public static UncertainValue? FussellVesely(ComponentImportance component) =>
        Of(component.FussellVesely, component.FussellVeselyLower, component.FussellVeselyUpper, component.StandardErrors?.FussellVesely);

    /// <summary>R given the state at a position in the declared order.</summary>
    public static UncertainValue Conditional(ComponentImportance component, int state)
    {
        double value = component.Conditional[state];
        if (component.ConditionalLower?[state] is not { } lower || component.ConditionalUpper?[state] is not { } upper)
            return UncertainValue.WithError(value, component.StandardErrors?.Conditional[state]);
        // The middle of bounds next to 1 may be rounded to 1, so the complement is taken from the bounds.
        var proven = ReliabilityBounds.Unknown.Intersect(new(lower, upper, 0, 1));
        return UncertainValue.Reliability(Basis.Bounds, new(value, (proven.FailsLow + proven.FailsHigh) / 2), proven);
    }

    /// <summary>The rank of each row of a ranking. Where bounds leave it open, it is a range such as 3-5.</summary>
    public static string[] Ranks(ImportanceResult result, IReadOnlyList<ComponentImportance> ranking) => Array.ConvertAll(
        ImportanceRanking.PossibleRanks(result.RankedBy, ranking),
        rank => rank.First == rank.Last ? $"{rank.First}" : $"{rank.First}-{rank.Last}");

    /// <summary>The components and the events of a level in one ranking, each with its rank among all of them.</summary>
    public static IEnumerable<(RankedRow Row, string Rank)> RankedTogether(ImportanceResult result, ImportanceLevel level)
    {
        RankedRow[] rows = ImportanceRanking.Together(result.RankedBy, level);
        return rows.Zip(Ranks(result, Array.ConvertAll(rows, row => row.Importance)));
    }

    /// <summary>The word by which a table tells events from components.</summary>
    public static string Kind(RankedRow row) => row.IsEvent ? "event" : "component";

    private static UncertainValue Improvement(ComponentImportance component) =>
        Of(component.Improvement, component.ImprovementLower, component.ImprovementUpper, component.StandardErrors?.Improvement)!;

    private static UncertainValue Birnbaum(ComponentImportance component) =>
        Of(component.Birnbaum, component.BirnbaumLower, component.BirnbaumUpper, component.StandardErrors?.Birnbaum)!;

    private static UncertainValue? Raw(ComponentImportance component) =>
        Of(component.Raw, component.RawLower, component.RawUpper, component.StandardErrors?.Raw);

    private static UncertainValue? Rrw(ComponentImportance component) =>
        Of(component.Rrw, component.RrwLower, component.RrwUpper, component.StandardErrors?.Rrw);

    private static UncertainValue? Of(double? value, double? lower, double? upper, double? error)
    {
        if (lower is { } least)
            return UncertainValue.Of(Basis.Bounds, value ?? least, least, upper);
        return value is { } number ? UncertainValue.WithError(number, error) : null;
    }
}
