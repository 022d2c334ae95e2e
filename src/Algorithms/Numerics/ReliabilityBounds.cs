namespace Flowrel.Numerics;

/// <summary>Limits on R and on Q. Both are kept, so that whichever is tiny has its digits, and every step rounds outwards.</summary>
internal readonly record struct ReliabilityBounds(
    [property: WireName("worksLow")] double WorksLow,
    [property: WireName("worksHigh")] double WorksHigh,
    [property: WireName("failsLow")] double FailsLow,
    [property: WireName("failsHigh")] double FailsHigh)
{
    /// <summary>More than all products that could have underflowed to 0.</summary>
    private const double Underflow = 1e-300;

    public static ReliabilityBounds Unknown => new(0, 1, 0, 1);

    public double Gap => Math.Min(WorksHigh - WorksLow, FailsHigh - FailsLow);

    /// <summary>The gap over the smaller of R and Q, at most 1.</summary>
    public double RelativeGap => Gap == 0 ? 0 : Gap / Math.Min(WorksHigh, FailsHigh);

    public static ReliabilityBounds Certain(bool works) => works ? new(1, 1, 0, 0) : new(0, 0, 1, 1);

    public static ReliabilityBounds OnUnreliability(double low, double high) => Unknown.Intersect(new(0, 1, low, high));

    /// <summary>From the probabilities of some vectors that work and some that fail, each with a relative error.</summary>
    public static ReliabilityBounds AtLeast(Chance decided, double error) =>
        Unknown.Intersect(new(Down(decided.Works, error), 1, Down(decided.Fails, error), 1));

    /// <summary>From the chance of a network that is no better than the real one.</summary>
    public static ReliabilityBounds Pessimistic(Chance chance, double error) =>
        Unknown.Intersect(new(Down(chance.Works, error), 1, 0, Up(chance.Fails, error)));

    /// <summary>From the chance of a network that is no worse than the real one.</summary>
    public static ReliabilityBounds Optimistic(Chance chance, double error) =>
        Unknown.Intersect(new(0, Up(chance.Works, error), Down(chance.Fails, error), 1));

    /// <summary>These limits on Q, with room for a relative error in them.</summary>
    public ReliabilityBounds Widened(double error) => OnUnreliability(Down(FailsLow, error), Up(FailsHigh, error));

    /// <summary>What this and another prove together.</summary>
    public ReliabilityBounds Intersect(ReliabilityBounds other)
    {
        (double worksLow, double worksHigh) = (Math.Max(WorksLow, other.WorksLow), Math.Min(WorksHigh, other.WorksHigh));
        (double failsLow, double failsHigh) = (Math.Max(FailsLow, other.FailsLow), Math.Min(FailsHigh, other.FailsHigh));
        return new(
            Math.Max(worksLow, RestBelow(failsHigh)),
            Math.Min(worksHigh, RestAbove(failsLow)),
            Math.Max(failsLow, RestBelow(worksHigh)),
            Math.Min(failsHigh, RestAbove(worksLow)));
    }

    private static double Down(double value, double error) => Math.Clamp((value * (1 - error)) - Underflow, 0, 1);

    private static double Up(double value, double error) => Math.Min(1, (value * (1 + error)) + Underflow);

    // Of the two subtractions from 1, at least the second is exact, so it tells which way the first was rounded.
    private static double RestBelow(double part) => 1 - (1 - part) < part ? Math.BitDecrement(1 - part) : 1 - part;

    private static double RestAbove(double part) => 1 - (1 - part) > part ? Math.BitIncrement(1 - part) : 1 - part;
}
