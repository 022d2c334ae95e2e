using Flowrel.Execution;

namespace Flowrel.Analyses;

/// <summary>A number to rank components by, and proven bounds on a number that rises with it, where there are any.</summary>
internal sealed record RankingKey(
    Func<ComponentImportance, double> Value, Func<ComponentImportance, double?> Lower, Func<ComponentImportance, double?> Upper);

/// <summary>Puts the components of a level in order of one measure.</summary>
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

    /// <summary>The level with the most important component first. Ties go by Birnbaum's measure, and then keep their order.</summary>
    public static ImportanceLevel Apply(string measure, ImportanceLevel level)
    {
        Func<ComponentImportance, double> value = Measures[measure].Value;
        return level with
        {
            Components = [.. level.Components.OrderByDescending(c => SortKey(value(c))).ThenByDescending(c => SortKey(c.Birnbaum))],
        };
    }

    /// <summary>For each component of a ranked level, the first and the last place, from 1, that its bounds leave open.</summary>
    /// <remarks>Where the measures have no bounds, that is its place in the list.</remarks>
    public static (int First, int Last)[] PossibleRanks(string measure, ImportanceLevel level)
    {
        int count = level.Components.Count;
        if (level.Components is not [{ ImprovementLower: not null }, ..])
            return Arrays.Create(count, place => (place + 1, place + 1));
        RankingKey key = Measures[measure];
        double[] lower = [.. level.Components.Select(component => key.Lower(component) ?? 0)];
        double[] upper = [.. level.Components.Select(component => key.Upper(component) ?? double.PositiveInfinity)];
        return Arrays.Create(count, i => (1 + lower.Count(other => other > upper[i]), count - upper.Count(other => other < lower[i])));
    }

    /// <summary>The middles of bounds on two differences say nothing of a third, so a RAW that has bounds is taken as it is.</summary>
    private static double RawKey(ComponentImportance component) =>
        component.RawLower is { } lower ? component.Raw ?? lower : component.Birnbaum - component.Improvement;

    /// <summary>A value's bits, rounded so that components which matter equally tie.</summary>
    private static long SortKey(double value) =>
        (BitConverter.DoubleToInt64Bits(Math.Max(0, value)) + (1L << (DroppedBits - 1))) >> DroppedBits;
}
