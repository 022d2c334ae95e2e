using Flowrel.Numerics;

namespace Flowrel.Analyses;

/// <summary>When the bounds at a demand are good enough: as soon as they meet any of the goals that are given.</summary>
/// <param name="Gap">The most that they may be apart.</param>
/// <param name="RelativeGap">The same, as a share of the smaller of R and Q.</param>
/// <param name="Threshold">A reliability that they must lie wholly above or below.</param>
internal sealed record BoundsGoal(double? Gap = null, double? RelativeGap = null, double? Threshold = null)
{
    /// <summary>The goal where the request gives none: three digits of the smaller of R and Q.</summary>
    public const double UsualRelativeGap = 1e-3;

    /// <summary>The digits at which the rows of a curve stop, if the request names none.</summary>
    public const int CurveDigits = 3;

    /// <summary>A curve need not have the digits of a Q below this. Those of a Q of 1e-30 could take longer than all other rows.</summary>
    private const double SmallestOnCurve = 1e-12;

    /// <summary>The goal for a row of a curve: its digits, or as small a gap as they would leave of the smallest Q that matters.</summary>
    public static BoundsGoal OfCurve(int? digits)
    {
        BoundsGoal goal = OfDigits(digits ?? CurveDigits);
        return goal with { Gap = SmallestOnCurve * goal.RelativeGap };
    }

    /// <summary>The goal of a gap of at most 10^-digits of the smaller of R and Q, wherever between the bounds that lies.</summary>
    public static BoundsGoal OfDigits(int digits)
    {
        double power = 1;
        for (int digit = 0; digit < digits; digit++)
            power *= 10;
        // A relative gap is taken from the upper bound, which is the lower one plus the gap.
        return new(RelativeGap: 1 / (power + 1));
    }

    /// <summary>About the widest gap that would meet the goal, judged from the bounds so far; 0 if they do not tell.</summary>
    /// <remarks>The upper bound on R is usually far closer to the truth than the lower one, so a threshold is measured from it.</remarks>
    public double WantedGap(ReliabilityBounds proven)
    {
        double forDigits = (RelativeGap ?? 0) * Math.Min(proven.WorksLow, proven.FailsLow);
        double forThreshold = proven.FailsLow > 0 ? (proven.WorksHigh - Threshold) / 2 ?? 0 : 0;
        return Math.Max(Gap ?? 0, Math.Max(forDigits, forThreshold));
    }

    public bool IsNarrow(ReliabilityBounds proven) => proven.Gap <= Gap || proven.RelativeGap <= RelativeGap;

    /// <summary>Whether R is proven to be at least the threshold, or to be less; null if neither.</summary>
    /// <remarks>The threshold was a decimal, so a bound that equals its nearest double proves nothing, except at 0 and 1.</remarks>
    public bool? Meets(ReliabilityBounds proven)
    {
        if (Threshold is not { } wanted)
            return null;
        if (proven.WorksLow > wanted || wanted == 0 || proven.FailsHigh == 0)
            return true;
        if (proven.WorksHigh < wanted || (wanted == 1 && proven.FailsLow > 0))
            return false;
        return null;
    }

    /// <summary>The share of the wanted digits that are proven, from 0 to 1.</summary>
    public double Progress(ReliabilityBounds proven) =>
        Math.Clamp(Math.Max(ShareOfDigits(proven.Gap, Gap), ShareOfDigits(proven.RelativeGap, RelativeGap)), 0, 1);

    private static double ShareOfDigits(double gap, double? wanted) =>
        wanted is > 0 and < 1 && gap > 0 ? Math.Log(gap) / Math.Log(wanted.Value) : 0;
}
