using Flowrel.Execution;

namespace Flowrel.Analyses;

/// <summary>Puts the components of a level in order of one measure.</summary>
internal static class ImportanceRanking
{
    public const string Usual = "improvement";

    // The last three rise with the improvement or with R⁺ − R⁻ − improvement, which are known to more digits than ratios near 1.
    public static NameTable<Func<ImportanceMeasures, double>> Measures { get; } = new(
        (Usual, measures => measures.Improvement),
        ("birnbaum", measures => measures.Birnbaum),
        ("raw", measures => measures.Birnbaum - measures.Improvement),
        ("rrw", measures => measures.Improvement),
        ("fussell-vesely", measures => measures.Improvement));

    public static ImportanceLevel Apply(string measure, ImportanceLevel level)
    {
        Func<ImportanceMeasures, double> of = Measures[measure];
        return level with
        {
            Components = [.. level.Components.OrderByDescending(c => Coarse(of(c))).ThenByDescending(c => Coarse(c.Birnbaum))],
        };
    }

    /// <summary>Rounded to about ten digits, so that components which matter equally stay in file order.</summary>
    private static long Coarse(double value) => (BitConverter.DoubleToInt64Bits(Math.Max(0, value)) + (1L << 17)) >> 18;
}
