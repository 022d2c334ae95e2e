using Flowrel.Execution;

namespace Flowrel.Analyses;

/// <summary>Puts the components of a level in order of one measure.</summary>
internal static class ImportanceRanking
{
    /// <summary>The measure to rank by if the request names none.</summary>
    public const string Default = "improvement";

    /// <summary>Dropping so many of a double's 52 bits leaves about ten digits, which rounding in the methods does not reach.</summary>
    private const int DroppedBits = 18;

    /// <summary>For each measure's name, a number that puts components in the same order as the measure does.</summary>
    /// <remarks>
    /// The three ratios rise with the improvement or with R⁺ − R⁻ − improvement, which are known to more digits than ratios near 1.
    /// </remarks>
    public static NameTable<Func<ImportanceMeasures, double>> Measures { get; } = new(
        (Default, measures => measures.Improvement),
        ("birnbaum", measures => measures.Birnbaum),
        ("raw", measures => measures.Birnbaum - measures.Improvement),
        ("rrw", measures => measures.Improvement),
        ("fussell-vesely", measures => measures.Improvement));

    /// <summary>The level with the most important component first. Ties go by Birnbaum's measure, and then keep their order.</summary>
    public static ImportanceLevel Apply(string measure, ImportanceLevel level)
    {
        Func<ImportanceMeasures, double> value = Measures[measure];
        return level with
        {
            Components = [.. level.Components.OrderByDescending(c => SortKey(value(c))).ThenByDescending(c => SortKey(c.Birnbaum))],
        };
    }

    /// <summary>A value's bits, rounded so that components which matter equally tie.</summary>
    private static long SortKey(double value) =>
        (BitConverter.DoubleToInt64Bits(Math.Max(0, value)) + (1L << (DroppedBits - 1))) >> DroppedBits;
}
