using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>The mean of the maximum flow, and how well it is known.</summary>
/// <remarks>
/// It is a sum of reliabilities with positive weights, so the same sums of their bounds are its bounds. The levels may share their
/// samples, so their standard errors are added, which is never less than the standard error of the sum.
/// </remarks>
/// <param name="Error">Null unless a level was sampled.</param>
internal sealed record MeanFlow(Basis Basis, double Value, double Lower, double Upper, double? Error)
{
    /// <param name="levels">All that the network can reach, in ascending order.</param>
    public static MeanFlow Of(IReadOnlyList<ReliabilityLevel> levels)
    {
        Basis basis = Bases.Weakest(levels, level => level.Basis);
        // Each term has a conversion, a product and an addition.
        double rounding = RoundingError.Unit * (levels.Count + 2);
        return new(
            basis,
            Sum(level => level.Reliability),
            Sum(level => level.Lower) * (1 - rounding),
            Sum(level => level.Upper) * (1 + rounding),
            basis == Basis.Samples ? Sum(level => level.StandardError ?? 0) : null);

        double Sum(Func<ReliabilityLevel, double> term) => DemandLevels.FlowSum(levels.Count, i => levels[i].Demand, i => term(levels[i]));
    }
}
