using Flowrel.Methods.Shortfall;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>A value that is not negative, within proven bounds.</summary>
/// <param name="Error">Its standard error, if it was sampled.</param>
internal readonly record struct Measure(double Value, double Lower, double Upper, double? Error = null)
{
    public static Measure Exact(double value) => new(value, value, value);

    /// <summary>The middle of bounds.</summary>
    /// <param name="isExact">Whether only rounding keeps them apart.</param>
    public static Measure Between(double lower, double upper, bool isExact = false) =>
        isExact ? Exact((lower + upper) / 2) : new((lower + upper) / 2, lower, upper);

    /// <summary>The measure times a factor that is known to within a few roundings.</summary>
    public Measure Times(double factor)
    {
        double error = Lower == Upper ? 0 : 2 * RoundingError.Unit;
        return new(factor * Value, factor * Lower * (1 - error), factor * Upper * (1 + error), factor * Error);
    }

    /// <summary>One less a measure that is a share.</summary>
    public Measure Complement()
    {
        if (Lower == Upper)
            return Exact(Math.Max(0, 1 - Value)) with { Error = Error };
        double upper = Lower == 0 ? 1 : Math.Min(1, Math.BitIncrement(1 - Lower));
        return new(Math.Max(0, 1 - Value), Math.Max(0, Math.BitDecrement(1 - Upper)), upper, Error);
    }

    /// <summary>A share, with nothing left above 1 by rounding.</summary>
    public Measure AtMostOne() => new(Math.Min(1, Value), Math.Min(1, Lower), Math.Min(1, Upper), Error);
}

/// <summary>What any method says of the adequacy at one level or sink, or of its mean over the hours of a series.</summary>
/// <param name="Share">The mean shortfall as a share of the demand.</param>
internal readonly record struct AdequacyAnswer(Basis Basis, Measure Lolp, Measure Share, bool Unchecked = false)
{
    /// <summary>Whether nothing was proven or sampled.</summary>
    public bool IsUnknown => Basis == Basis.Bounds && Lolp is { Lower: 0, Upper: >= 1 };

    public static AdequacyAnswer Of(AdequacyBounds bounds) => new(
        bounds.IsExact ? Basis.Exact : Basis.Bounds,
        Measure.Between(bounds.Loss.FailsLow, bounds.Loss.FailsHigh, bounds.IsExact),
        Measure.Between(bounds.ShareLow, bounds.ShareHigh, bounds.IsExact));

    /// <summary>The mean over the hours, in which the shares are weighted by their demands too.</summary>
    /// <remarks>Levels may share their samples, so their standard errors are added, which never understates that of the sum.</remarks>
    public static AdequacyAnswer MeanOf(AdequacyAnswer[] levels, double[] hours, double[] demands) =>
        MeanOf(level => levels[level], hours, demands) with { Unchecked = Array.Exists(levels, level => level.Unchecked) };

    /// <summary>The same for answers that are made on demand, and of which none is unchecked.</summary>
    public static AdequacyAnswer MeanOf(Func<int, AdequacyAnswer> answerAt, double[] hours, double[] demands)
    {
        Measure lolp = Mean(hours.Length, level => answerAt(level).Lolp, level => hours[level]);
        Measure share = Mean(hours.Length, level => answerAt(level).Share, level => hours[level] * demands[level]);
        if (lolp.Error is not null || share.Error is not null)
            return new(Basis.Samples, lolp, share);
        if (Bases.Of(lolp.Lower, lolp.Upper) == Basis.Exact && Bases.Of(share.Lower, share.Upper) == Basis.Exact)
            return new(Basis.Exact, Measure.Exact(lolp.Value), Measure.Exact(share.Value));

        // This covers the rounding of the sums, and that of any exact level.
        return new(Basis.Bounds, Widened(lolp), Widened(share));

        static Measure Widened(Measure mean) => (mean with
        {
            Lower = mean.Lower * (1 - Bases.ExactRelativeGap),
            Upper = mean.Upper * (1 + Bases.ExactRelativeGap),
        }).AtMostOne();
    }

    /// <summary>The measures as a result shows them.</summary>
    /// <param name="demand">That of the level or the sink; over a series, its mean over the hours.</param>
    /// <param name="hours">Those of the series, for a total over one.</param>
    public AdequacyMeasures Shown(double demand, double? hours = null)
    {
        Measure shortfall = Share.Times(demand), served = Share.Complement();
        Measure? lole = hours is null ? null : Lolp.Times(hours.Value), eue = hours is null ? null : shortfall.Times(hours.Value);
        return new()
        {
            Basis = Basis,
            Unchecked = Unchecked,
            Lolp = Lolp.Value,
            LolpLower = Lolp.Lower,
            LolpUpper = Lolp.Upper,
            LolpError = Lolp.Error,
            Shortfall = shortfall.Value,
            ShortfallLower = shortfall.Lower,
            ShortfallUpper = shortfall.Upper,
            ShortfallError = shortfall.Error,
            Served = served.Value,
            ServedLower = served.Lower,
            ServedUpper = served.Upper,
            ServedError = served.Error,
            Lole = lole?.Value,
            LoleLower = lole?.Lower,
            LoleUpper = lole?.Upper,
            LoleError = lole?.Error,
            Eue = eue?.Value,
            EueLower = eue?.Lower,
            EueUpper = eue?.Upper,
            EueError = eue?.Error,
        };
    }

    private static Measure Mean(int count, Func<int, Measure> measureAt, Func<int, double> weightAt)
    {
        CompensatedSum weights = default, value = default, lower = default, upper = default;
        double? error = null;
        for (int i = 0; i < count; i++)
        {
            Measure measure = measureAt(i);
            double weight = weightAt(i);
            weights.Add(weight);
            value.Add(weight * measure.Value);
            lower.Add(weight * measure.Lower);
            upper.Add(weight * measure.Upper);
            if (measure.Error is not null && weight > 0)
                error = (error ?? 0) + (weight * measure.Error);
        }
        double sum = weights.Value;
        return sum == 0 ? Measure.Exact(0) : new Measure(value.Value / sum, lower.Value / sum, upper.Value / sum, error / sum).AtMostOne();
    }
}

/// <summary>A method's answers to an adequacy request.</summary>
/// <param name="Levels">One for each of the <see cref="PeriodLevels"/>.</param>
/// <param name="Total">The mean over the hours; without a series, the answer at the one level.</param>
internal sealed record AdequacyAnswers(string Method, AdequacyAnswer[] Levels, AdequacyAnswer Total)
{
    /// <summary>Whether the total has the digits that were wanted.</summary>
    public bool HasReachedGoal { get; init; }

    /// <summary>Whether the user stopped the work, so that nothing more is to be run.</summary>
    public bool WasCancelled { get; init; }

    /// <summary>The message of a limit that the method met, if it met one.</summary>
    public string? LimitMessage { get; init; }
}
