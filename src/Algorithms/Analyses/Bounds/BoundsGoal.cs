using Flowrel.Numerics;

namespace Flowrel.Analyses;

/// <summary>When the bounds at a level are good enough: at the first of these that is given.</summary>
/// <param name="RelativeGap">The gap over the smaller of R and Q.</param>
internal sealed record BoundsGoal(double? Gap = null, double? RelativeGap = null, double? Threshold = null)
{
    public bool IsNarrow(ReliabilityBounds proven) => proven.Gap <= Gap || proven.RelativeGap <= RelativeGap;

    /// <summary>Whether R is proven to be at least the threshold, or to be less; null if neither.</summary>
    /// <remarks>The threshold was a decimal, so a bound that equals its nearest double proves nothing, except at 0 and 1.</remarks>
    public bool? Meets(ReliabilityBounds proven) => Threshold is not { } wanted ? null
        : proven.WorksLow > wanted || wanted == 0 || proven.FailsHigh == 0 ? true
        : proven.WorksHigh < wanted || (wanted == 1 && proven.FailsLow > 0) ? false
        : null;

    /// <summary>The share of the digits wanted that are there.</summary>
    public double Progress(ReliabilityBounds proven) =>
        Math.Clamp(Math.Max(Digits(proven.Gap, Gap), Digits(proven.RelativeGap, RelativeGap)), 0, 1);

    private static double Digits(double gap, double? wanted) =>
        wanted is > 0 and < 1 && gap > 0 ? Math.Log(gap) / Math.Log(wanted.Value) : 0;
}
