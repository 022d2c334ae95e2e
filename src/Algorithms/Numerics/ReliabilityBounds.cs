namespace Flowrel.Numerics;

/// <summary>Bounds on the reliability R and on the unreliability Q.</summary>
/// <remarks>Both pairs are kept, so that whichever of R and Q is tiny has its digits. Every operation rounds outwards.</remarks>
internal readonly record struct ReliabilityBounds(
    [property: WireName("worksLow")] double WorksLow,
    [property: WireName("worksHigh")] double WorksHigh,
    [property: WireName("failsLow")] double FailsLow,
    [property: WireName("failsHigh")] double FailsHigh)
{
    public static ReliabilityBounds Unknown => new(0, 1, 0, 1);

    /// <summary>How far apart the bounds are, from whichever pair has more digits.</summary>
    public double Gap => Math.Min(WorksHigh - WorksLow, FailsHigh - FailsLow);

    /// <summary>The gap as a share of the smaller of R and Q. It is at most 1.</summary>
    public double RelativeGap => Gap == 0 ? 0 : Gap / Math.Min(WorksHigh, FailsHigh);

    public static ReliabilityBounds Certain(bool works) => works ? new(1, 1, 0, 0) : new(0, 0, 1, 1);

    /// <summary>The bounds that follow from those on Q.</summary>
    public static ReliabilityBounds OnUnreliability(double low, double high) => Unknown.Intersect(new(0, 1, low, high));

    /// <summary>The bounds that follow from the probabilities of some state vectors that work and of some that fail.</summary>
    /// <param name="error">The largest relative error of those probabilities.</param>
    public static ReliabilityBounds AtLeast(Chance decided, double error) =>
        Unknown.Intersect(new(Lowered(decided.Works, error), 1, Lowered(decided.Fails, error), 1));

    /// <summary>The lower bound on R that follows from the chance of a network that is no better than the real one.</summary>
    public static ReliabilityBounds Pessimistic(Chance chance, double error) =>
        Unknown.Intersect(new(Lowered(chance.Works, error), 1, 0, Raised(chance.Fails, error)));

    /// <summary>The upper bound on R that follows from the chance of a network that is no worse than the real one.</summary>
    public static ReliabilityBounds Optimistic(Chance chance, double error) =>
        Unknown.Intersect(new(0, Raised(chance.Works, error), Lowered(chance.Fails, error), 1));

    /// <summary>The bounds that follow from a chance in which failures of up to some probability were taken to work.</summary>
    /// <param name="error">The largest relative error of the chance and of the doubt.</param>
    public static ReliabilityBounds WithDoubt(Chance seen, double doubt, double error)
    {
        var worst = new Chance(Lowered(seen.Works, error) - Raised(doubt, error), seen.Fails + doubt);
        return Optimistic(seen, error).Intersect(Pessimistic(worst, error));
    }

    /// <summary>These bounds on Q, with room for a relative error in them.</summary>
    public ReliabilityBounds Widened(double error) => OnUnreliability(Lowered(FailsLow, error), Raised(FailsHigh, error));

    /// <summary>What these bounds and others prove together. Each bound on Q also tightens one on R, and the reverse.</summary>
    public ReliabilityBounds Intersect(ReliabilityBounds other)
    {
        double worksLow = Math.Max(WorksLow, other.WorksLow);
        double worksHigh = Math.Min(WorksHigh, other.WorksHigh);
        double failsLow = Math.Max(FailsLow, other.FailsLow);
        double failsHigh = Math.Min(FailsHigh, other.FailsHigh);
        return new(
            Math.Max(worksLow, ComplementRoundedDown(failsHigh)),
            Math.Min(worksHigh, ComplementRoundedUp(failsLow)),
            Math.Max(failsLow, ComplementRoundedDown(worksHigh)),
            Math.Min(failsHigh, ComplementRoundedUp(worksLow)));
    }

    private static double Lowered(double value, double error) => Math.Clamp((value * (1 - error)) - Underflow.Error, 0, 1);

    private static double Raised(double value, double error) => Math.Min(1, (value * (1 + error)) + Underflow.Error);

    // Subtracting the complement from 1 again is exact, so it shows which way the complement was rounded.
    private static double ComplementRoundedDown(double part) => 1 - (1 - part) < part ? Math.BitDecrement(1 - part) : 1 - part;

    private static double ComplementRoundedUp(double part) => 1 - (1 - part) > part ? Math.BitIncrement(1 - part) : 1 - part;
}
