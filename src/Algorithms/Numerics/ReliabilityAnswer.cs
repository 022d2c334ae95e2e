namespace Flowrel.Numerics;

/// <summary>What any method says of the reliability at one demand, whether it is exact, proves bounds or samples.</summary>
/// <param name="Proven">Bounds that are sure to hold. Those of an exact method are its value, and leave out its rounding.</param>
/// <param name="StandardError">That of an estimate; for bounds, half their gap.</param>
/// <param name="Interval">The confidence interval of an estimate; otherwise the proven bounds.</param>
internal sealed record ReliabilityAnswer(
    Basis Basis, Chance Value, ReliabilityBounds Proven, double StandardError, ReliabilityBounds Interval)
{
    /// <summary>Whether it is an estimate whose error and interval assume that the cuts which were not listed add little to Q.</summary>
    public bool Unchecked { get; init; }

    /// <summary>The answer of an exact method.</summary>
    public static ReliabilityAnswer Exact(Chance sums)
    {
        Chance value = AsProbabilities(sums);
        var point = new ReliabilityBounds(value.Works, value.Works, value.Fails, value.Fails);
        return new(Basis.Exact, value, point, 0, point);
    }

    /// <summary>The answer of a method that has proven bounds.</summary>
    /// <param name="exact">Whether the method has finished, so that only rounding keeps the bounds apart.</param>
    public static ReliabilityAnswer Between(ReliabilityBounds proven, bool exact = false)
    {
        var middle = new Chance((proven.WorksLow + proven.WorksHigh) / 2, (proven.FailsLow + proven.FailsHigh) / 2);
        return new(exact ? Basis.Exact : Bases.Of(proven), middle, proven, proven.Gap / 2, proven);
    }

    /// <summary>The answer of a method that has sampled, and proven nothing.</summary>
    public static ReliabilityAnswer Sampled(Chance estimate, double standardError, ReliabilityBounds interval) =>
        new(Basis.Samples, estimate, ReliabilityBounds.Unknown, standardError, interval);

    /// <summary>The value as a result shows it: R and Q are not negative, add up to 1, and lie within the proven bounds.</summary>
    public Chance Shown()
    {
        Chance value = AsProbabilities(Value);
        if (Basis == Basis.Exact)
            return value;
        return new(Math.Clamp(value.Works, Proven.WorksLow, Proven.WorksHigh), Math.Clamp(value.Fails, Proven.FailsLow, Proven.FailsHigh));
    }

    /// <summary>These bounds with an estimate as their value, if its standard error is less than half their gap.</summary>
    /// <remarks>An unchecked estimate whose whole interval is below the bounds has missed some cuts, and is not used.</remarks>
    public ReliabilityAnswer Improved(ReliabilityAnswer? estimate) =>
        Basis != Basis.Exact && estimate is not null && estimate.StandardError < StandardError
            && !(estimate.Unchecked && estimate.Interval.FailsHigh < Proven.FailsLow)
            ? estimate with { Basis = Basis.Samples, Proven = Proven }
            : this;

    /// <summary>A method that subtracts can leave a sum just below 0, and rounding keeps the two from adding up to 1.</summary>
    private static Chance AsProbabilities(Chance sums) => new Chance(Math.Max(0, sums.Works), Math.Max(0, sums.Fails)).Balanced();
}
