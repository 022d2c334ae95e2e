using Flowrel.Methods.Importance;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>The definitions of the importance measures.</summary>
internal static class ImportanceFormulas
{
    /// <summary>The measures of a link, with its states in ascending order.</summary>
    /// <remarks>
    /// Differences in reliability are sums of gains, which keeps their digits. Each measure is held within the range that its
    /// definition gives it, which rounding or sampling could otherwise leave.
    /// </remarks>
    public static ImportanceMeasures Of(Link link, LinkConditionals conditionals, double unreliability)
    {
        double birnbaum = conditionals.Gains.Sum();
        double improvement = conditionals.Gains.Zip(StateSampler.Below(link.Probabilities), (gain, below) => gain * below).Sum();
        return new(
            Conditional: [.. conditionals.Given.Select(chance => chance.Works)],
            Birnbaum: Math.Min(birnbaum, 1),
            Improvement: Math.Min(improvement, 1),
            Raw: AtLeastOne(Ratio(conditionals.Given[0].Fails, unreliability)),
            Rrw: AtLeastOne(Ratio(unreliability, conditionals.Given[^1].Fails)),
            FussellVesely: Ratio(Math.Min(improvement, unreliability), unreliability));

        static double? AtLeastOne(double? ratio) => ratio < 1 ? 1 : ratio;
    }

    /// <summary>The quotient, or null if it has no finite value.</summary>
    public static double? Ratio(double numerator, double denominator) =>
        double.IsFinite(numerator / denominator) ? numerator / denominator : null;
}
