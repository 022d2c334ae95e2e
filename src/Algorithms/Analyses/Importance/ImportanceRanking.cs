using Flowrel.Execution;

namespace Flowrel.Analyses;

/// <summary>A number to rank components by, and proven bounds on a number that rises with it, where there are any.</summary>
internal sealed record RankingKey(
    Func<ComponentImportance, double> Value, Func<ComponentImportance, double?> Lower, Func<ComponentImportance, double?> Upper);

/// <summary>A component or an event, in a ranking of both.</summary>
internal sealed record RankedRow(ComponentImportance Importance, bool IsEvent);

/// <summary>Puts the components and the events of a level in order of one measure.</summary>
internal static class ImportanceRanking
{
    /// <summary>The measure to rank by if the request names none.</summary>
    public const string Default = "improvement";

    /// <summary>Dropping so many of a double's 52 bits leaves about ten digits, which rounding in the methods does not reach.</summary>
    private const int DroppedBits = 18;

    private static readonly RankingKey ByImprovement = new(c => c.Improvement, c => c.ImprovementLower, c => c.ImprovementUpper);

    /// <summary>For each measure's name, a number that puts components in the same order as the measure does.</summary>
    /// <remarks>
    /// The three ratios rise with the improvement or with R⁺ − R⁻ − improvement, which are known to more digits than ratios near 1.
    /// </remarks>
    public static NameTable<RankingKey> Measures { get; } = new(
        (Default, ByImprovement),
        ("birnbaum", new(c => c.Birnbaum, c => c.BirnbaumLower, c => c.BirnbaumUpper)),
        ("raw", new(RawKey, c => c.RawLower, c => c.RawUpper)),
        ("rrw", ByImprovement),
        ("fussell-vesely", ByImprovement));

    /// <summary>The level with its most important component and its most important event first.</summary>
    public static ImportanceLevel Apply(string measure, ImportanceLevel level) => level with
    {
        Components = Sorted(measure, level.Components, each => each),
        Events = level.Events is null ? null : Sorted(measure, level.Events, each => each),
    };

    /// <summary>The components and the events of a level in one ranking. A component comes before an event that ties with it.</summary>
    public static RankedRow[] Together(string measure, ImportanceLevel level)
    {
        IEnumerable<RankedRow> components = level.Components.Select(each => new RankedRow(each, IsEvent: false));
        return level.Events is null
            ? [.. components]
            : Sorted(measure, components.Concat(level.Events.Select(each => new RankedRow(each, IsEvent: true))), row => row.Importance);
    }

    /// <summary>For each row of a ranking, the first and the last place, from 1, that its bounds leave open.</summary>
    /// <remarks>Where the measures have no bounds, that is its place in the list.</remarks>
    public static (int First, int Last)[] PossibleRanks(string measure, IReadOnlyList<ComponentImportance> ranking)
    {
        int count = ranking.Count;
        if (ranking is not [{ ImprovementLower: not null }, ..])
            return Arrays.Create(count, place => (place + 1, place + 1));
        RankingKey key = Measures[measure];
        double[] lower = [.. ranking.Select(component => key.Lower(component) ?? 0)];
        double[] upper = [.. ranking.Select(component => key.Upper(component) ?? double.PositiveInfinity)];
        return Arrays.Create(count, i => (1 + lower.Count(other => other > upper[i]), count - upper.Count(other => other < lower[i])));
    }

    /// <summary>The most important first. Ties go by Birnbaum's measure, and then keep their order.</summary>
    private static T[] Sorted<T>(string measure, IEnumerable<T> rows, Func<T, ComponentImportance> importanceOf)
    {
        Func<ComponentImportance, double> value = Measures[measure].Value;
        IOrderedEnumerable<T> byMeasure = rows.OrderByDescending(row => SortKey(value(importanceOf(row))));
        return [.. byMeasure.ThenByDescending(row => SortKey(importanceOf(row).Birnbaum))];
    }

    /// <summary>The middles of bounds on two differences say nothing of a third, so a RAW that has bounds is taken as it is.</summary>
    private static double RawKey(ComponentImportance component) =>
        component.RawLower is { } lower ? component.Raw ?? lower : component.Birnbaum - component.Improvement;

    /// <summary>A value's bits, rounded so that components which matter equally tie.</summary>
    private static long SortKey(double value) =>
        (BitConverter.DoubleToInt64Bits(Math.Max(0, value)) + (1L << (DroppedBits - 1))) >> DroppedBits;
}
