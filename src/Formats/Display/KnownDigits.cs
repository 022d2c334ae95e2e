using Flowrel.Numerics;

namespace Flowrel.Formats;

/// <summary>Writes a value with only the digits that are known, for every table and page.</summary>
/// <remarks>
/// The middle of proven bounds is rounded so that both bounds are within one unit of its last digit. Bounds that leave fewer than
/// three digits are written as a range, rounded outwards. An estimate is written with its standard error, and ends at the error's
/// second digit. A probability above a half takes its digits from its complement, so that it is never rounded to a certain 1.
/// </remarks>
internal static class KnownDigits
{
    /// <summary>With fewer digits, a value would say much less than the range of its bounds does.</summary>
    private const int FewestDigits = 3;

    /// <summary>Bounds that are closer than twelve digits count as exact.</summary>
    private const int MostDigits = 12;

    /// <summary>The digits of a number in a table with many columns.</summary>
    private const int ShortDigits = 5;

    /// <summary>The digits of a standard error, and of the ends of a wide range.</summary>
    private const int RoughDigits = 2;

    /// <summary>A range is wide if its gap is more than this share of its larger end.</summary>
    private const double WideRange = 0.2;

    /// <summary>An estimate gets an exponent only if it and its error are below these, since decimals serve well for larger ones.</summary>
    private const double SmallEstimate = 1e-3, SmallError = 1e-4;

    /// <summary>A number of any size, such as a ratio or a loss, to at most five digits; or a dash where there is none.</summary>
    public static string Measure(UncertainValue? value)
    {
        if (value is null)
            return "-";
        return value.Basis == Basis.Exact ? ResultNumbers.FiveDigits(value.Value) : Inexact(value, ShortDigits);
    }

    /// <summary>A number of any size that is a main result, such as the expected flow. An exact one has seven digits.</summary>
    public static string Number(UncertainValue value) =>
        value.Basis == Basis.Exact ? Numbers.SevenDigits(value.Value) : Inexact(value, MostDigits);

    /// <summary>R as a main result. An exact one has at least ten decimals.</summary>
    public static string Reliability(UncertainValue reliability)
    {
        if (reliability.Basis != Basis.Exact)
            return InexactProbability(reliability, MostDigits);
        return BeyondDigits(reliability) ?? Numbers.Probability(reliability.Value, reliability.Complement?.Value);
    }

    /// <summary>R in a table with many columns. An exact one has at least six decimals.</summary>
    public static string ShortReliability(UncertainValue reliability)
    {
        if (reliability.Basis != Basis.Exact)
            return InexactProbability(reliability, ShortDigits);
        // So near 1, the last decimals of R itself are lost to rounding, and only its complement has them.
        bool isNearOne = reliability.Complement?.Value < Numbers.SmallestComplementInDecimals;
        return BeyondDigits(reliability) ?? (isNearOne ? Reliability(reliability) : ResultNumbers.RoundedReliability(reliability.Value));
    }

    /// <summary>The Q of a reliability, as a main result. An exact one has seven digits.</summary>
    public static string Unreliability(UncertainValue reliability) => Unreliability(reliability, MostDigits, Numbers.SevenDigits);

    /// <summary>The Q of a reliability, to at most five digits.</summary>
    public static string ShortUnreliability(UncertainValue reliability) =>
        Unreliability(reliability, ShortDigits, exact => ResultNumbers.FiveDigits(exact));

    /// <summary>Bounds on R as a range, rounded outwards at the second digit of their gap or of the distance to 0 or 1.</summary>
    public static string Range(ReliabilityBounds bounds) =>
        $"{End(bounds.WorksLow, bounds.FailsHigh, bounds.Gap, isLower: true)} to "
        + End(bounds.WorksHigh, bounds.FailsLow, bounds.Gap, isLower: false);

    /// <summary>Bounds on R alone as a range, as a progress line has them.</summary>
    public static string Range(double lower, double upper) => Range(ReliabilityBounds.Unknown.Intersect(new(lower, upper, 0, 1)));

    /// <summary>Whether a probability is written as a range, since its bounds leave too few digits.</summary>
    public static bool IsRange(UncertainValue probability) =>
        probability.Basis == Basis.Bounds && Middle(probability.Smaller(), MostDigits) is null;

    /// <summary>A standard error or a gap, to two digits.</summary>
    public static string Error(double error) => RoundedNumber.Of(error, RoundedNumber.PlaceFor(error, RoughDigits)).ToString();

    /// <summary>The middle of bounds, rounded so that both are within one unit of its last digit; null if they are too wide.</summary>
    public static RoundedNumber? Middle(UncertainValue value, int mostDigits)
    {
        if (!double.IsFinite(value.Upper - value.Lower))
            return null;
        double size = Math.Max(Math.Abs(value.Lower), Math.Abs(value.Upper));
        for (int digits = mostDigits; digits >= Math.Min(FewestDigits, mostDigits); digits--)
        {
            int place = RoundedNumber.PlaceFor(size, digits);
            var middle = RoundedNumber.Of(value.Value, place);
            bool holdsLower = middle.Units - 1 <= RoundedNumber.Down(value.Lower, place).Units;
            if (holdsLower && middle.Units + 1 >= RoundedNumber.Up(value.Upper, place).Units)
                return middle;
        }
        return null;
    }

    /// <summary>The ends of finite bounds, rounded outwards to the few digits that a range needs.</summary>
    public static (RoundedNumber Lower, RoundedNumber Upper) Ends(UncertainValue value)
    {
        double size = Math.Max(Math.Abs(value.Lower), Math.Abs(value.Upper));
        int digits = value.Upper - value.Lower > WideRange * size ? RoughDigits : FewestDigits;
        return (LowerEnd(value.Lower, digits), UpperEnd(value.Upper, digits));
    }

    public static RoundedNumber LowerEnd(double bound, int digits) =>
        RoundedNumber.Down(bound, RoundedNumber.PlaceFor(bound, digits)).Trimmed();

    public static RoundedNumber UpperEnd(double bound, int digits) =>
        RoundedNumber.Up(bound, RoundedNumber.PlaceFor(bound, digits)).Trimmed();

    /// <summary>One end of a <see cref="Range(ReliabilityBounds)"/>, from whichever of R and Q is smaller there.</summary>
    private static string End(double works, double fails, double gap, bool isLower)
    {
        double smaller = Math.Min(works, fails);
        int gapPlace = gap > 0 ? RoundedNumber.PlaceFor(gap, RoughDigits) : int.MinValue;
        int place = Math.Clamp(gapPlace, RoundedNumber.PlaceFor(smaller, MostDigits), RoundedNumber.PlaceFor(smaller, RoughDigits));
        bool isFromWorks = works <= fails;
        RoundedNumber end = isLower == isFromWorks ? RoundedNumber.Down(smaller, place) : RoundedNumber.Up(smaller, place);
        return isFromWorks ? end.ToString() : end.ComplementText();
    }

    private static string Unreliability(UncertainValue reliability, int mostDigits, Func<double, string> writeExact)
    {
        UncertainValue unreliability = reliability.Opposite();
        if (unreliability.Basis != Basis.Exact)
            return InexactProbability(unreliability, mostDigits);
        string text = writeExact(unreliability.Value);
        bool looksCertain = text == writeExact(1) && reliability.Value > 0;
        return BeyondDigits(unreliability) ?? (looksCertain ? Reliability(unreliability) : text);
    }

    /// <summary>The text of an exact probability that is so near 0 or 1 that underflow has taken its digits; otherwise null.</summary>
    private static string? BeyondDigits(UncertainValue probability)
    {
        if (probability.Value is > 0 and < Underflow.Error)
            return $"under {UpperEnd(Underflow.Error, 1)}";
        return probability.Complement?.Value is > 0 and < Underflow.Error ? $"over 1 - {UpperEnd(Underflow.Error, 1)}" : null;
    }

    private static string Inexact(UncertainValue value, int mostDigits)
    {
        if (value.Basis == Basis.Samples)
            return Estimate(value);
        if (Middle(value, mostDigits) is { } middle)
            return middle.ToString();
        if (double.IsInfinity(value.Upper))
            return double.IsInfinity(value.Lower) ? "unknown" : $"at least {LowerEnd(value.Lower, FewestDigits)}";
        if (double.IsInfinity(value.Lower))
            return $"at most {UpperEnd(value.Upper, FewestDigits)}";
        (RoundedNumber lower, RoundedNumber upper) = Ends(value);
        return $"{lower} to {upper}";
    }

    private static string InexactProbability(UncertainValue probability, int mostDigits)
    {
        UncertainValue complement = probability.Opposite();
        if (probability.Value <= complement.Value)
            return Inexact(probability, mostDigits);
        if (complement.Basis == Basis.Exact)
            return Numbers.Probability(probability.Value, complement.Value);
        if (complement.Basis == Basis.Samples)
            return ComplementOfEstimate(complement);
        if (Middle(complement, mostDigits) is { } middle)
            return middle.ComplementText();
        (RoundedNumber lower, RoundedNumber upper) = Ends(complement);
        return $"{upper.ComplementText()} to {lower.ComplementText()}";
    }

    private static string Estimate(UncertainValue estimate)
    {
        (RoundedNumber value, RoundedNumber error) = WithError(estimate);
        return Math.Abs(estimate.Value) < SmallEstimate && estimate.Error < SmallError
            ? $"{value.WithExponent()} ± {error.WithExponent()}"
            : $"{value.WithoutExponent()} ± {error.WithoutExponent()}";
    }

    private static string ComplementOfEstimate(UncertainValue estimate)
    {
        (RoundedNumber value, RoundedNumber error) = WithError(estimate);
        string text = value.ComplementText();
        if (!text.Contains(' ', StringComparison.Ordinal))
            return $"{text} ± {error.WithoutExponent()}";
        return $"{(value.Units == 0 ? "1" : text)} ± {error}";
    }

    /// <summary>An estimate and its error, both rounded at the error's second digit. A far smaller error is rounded up to show.</summary>
    private static (RoundedNumber Value, RoundedNumber Error) WithError(UncertainValue estimate)
    {
        int place = RoundedNumber.PlaceFor(estimate.Error, RoughDigits);
        if (estimate.Value != 0)
            place = Math.Max(place, RoundedNumber.PlaceFor(estimate.Value, MostDigits));
        var error = RoundedNumber.Of(estimate.Error, place);
        return (RoundedNumber.Of(estimate.Value, place), error with { Units = Math.Max(1, error.Units) });
    }
}
