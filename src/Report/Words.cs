using System.Globalization;
using Flowrel.Analyses;
using Flowrel.Formats;
using static Flowrel.Formats.Numbers;
using static Flowrel.Report.Markup;

namespace Flowrel.Report;

/// <summary>How a report says numbers and lists in a sentence.</summary>
internal static class Words
{
    /// <summary>The most things that a sentence lists before it counts the rest.</summary>
    public const int MaxListed = 4;

    /// <summary>The smallest share that is written as a number. Two decimals of a percentage show no less.</summary>
    public const double SmallestShare = 1e-4;

    /// <summary>A probability closer than this to 0 or 1 has too many zeros or nines to be written out in full.</summary>
    public const double SmallestWrittenOut = 1e-12;

    /// <summary>Below this a probability gets an exponent, since its zeros would be hard to count.</summary>
    private const double SmallestWithoutExponent = 1e-6;

    /// <summary>Odds are capped here, so that rounding them cannot overflow.</summary>
    private const double LongestOdds = 1e300;

    /// <summary>Results that agree to this share are taken to differ by rounding alone.</summary>
    private const double TieTolerance = 1e-9;

    /// <summary>A probability as a percentage that shows two digits of what it lacks of 100%. Only 0 and 1 are shown as such.</summary>
    /// <param name="complement">One minus the probability, with its own digits.</param>
    /// <param name="error">The standard error of an estimate, which limits the digits.</param>
    public static string Percent(double value, double complement, double? error = null)
    {
        double smaller = Math.Min(value, complement);
        if (smaller < SmallestWrittenOut)
        {
            if (error > SmallestWrittenOut)
                return value < complement ? "nearly 0%" : "nearly 100%";
            if (smaller <= 0)
                return value > 0 ? "100%" : "0%";
            return value < complement ? "under 0.0000000001%" : "over 99.9999999999%";
        }
        int decimals = Math.Max(2, DecimalsToFirstDigit(smaller) + 1);
        if (error > 0)
            decimals = Math.Clamp(DecimalsToFirstDigit(error.Value), Math.Max(0, DecimalsToFirstDigit(smaller)), decimals);
        return Write(100 * value, $"F{decimals}") + "%";

        // The decimal place of a percentage at which a probability's first digit stands.
        static int DecimalsToFirstDigit(double probability) => -2 - Magnitude(probability);
    }

    /// <summary>A probability of any basis as a percentage. Bounds that leave too few digits give a range, rounded outwards.</summary>
    public static string Percent(UncertainValue probability)
    {
        UncertainValue complement = probability.Opposite();
        UncertainValue smaller = probability.Smaller();
        if (probability.Basis != Basis.Bounds || smaller.Upper < SmallestWrittenOut)
            return Percent(probability.Value, complement.Value, probability.Error);
        bool isNearOne = probability.Value > complement.Value;
        // As many digits as an exact value would get: two decimals of a percentage, and at least two digits.
        int digits = Math.Max(2, 5 + Magnitude(smaller.Upper));
        if (KnownDigits.Middle(smaller, digits) is { } middle)
            return AsPercent(middle);
        (RoundedNumber lower, RoundedNumber upper) =
            KnownDigits.Ends(smaller.Lower < SmallestWrittenOut ? smaller with { Lower = 0 } : smaller);
        return isNearOne ? $"{AsPercent(upper)} to {AsPercent(lower)}" : $"{AsPercent(lower)} to {AsPercent(upper)}";

        string AsPercent(RoundedNumber number) => Percent(isNearOne ? number.Complement() : number);
    }

    /// <summary>A probability that is already rounded, as a percentage with the same digits.</summary>
    public static string Percent(RoundedNumber probability) => (probability with { Place = probability.Place + 2 }).WithoutExponent() + "%";

    /// <summary>The word for a basis, as the page's tags have it.</summary>
    public static string Kind(Basis basis) => basis switch { Basis.Exact => "exact", Basis.Bounds => "proven", _ => "estimated" };

    /// <summary>A share of a whole, to about two digits.</summary>
    public static string Share(double share) => share switch
    {
        <= 0 => "0%",
        < SmallestShare => "under 0.01%",
        < 0.01 => Write(100 * share, "F2") + "%",
        < 0.1 or (> 0.99 and < 0.9995) => Write(100 * share, "F1") + "%",
        _ => Write(100 * share, "F0") + "%",
    };

    /// <summary>A share of any basis. Bounds that would not be written alike give their known digits, or a range.</summary>
    public static string Share(UncertainValue share) =>
        share.Basis == Basis.Bounds && Share(share.Lower) != Share(share.Upper) && share.Upper >= SmallestShare
            ? Percent(share)
            : Share(share.Value);

    /// <summary>A chance or a share from the input as a percentage, to three digits. Only 1 is shown as 100%.</summary>
    public static string Chance(double chance) => chance switch
    {
        <= 0 => "0%",
        > 0.99 and < 1 => Percent(chance, 1 - chance),
        _ => Digits(100 * chance, digits: 3) + "%",
    };

    /// <summary>A probability to so many significant digits.</summary>
    public static string Digits(double probability, int digits) => probability < SmallestWithoutExponent
        ? Write(probability, $"0.{new string('#', digits - 1)}e0")
        : Write(probability, $"0.{new string('#', digits - 1 - Magnitude(probability))}");

    /// <summary>A probability as one time in so many, to so many digits.</summary>
    public static string Odds(double probability, int digits = 2)
    {
        double times = double.Parse(Write(Math.Min(1 / probability, LongestOdds), $"G{digits}"), CultureInfo.InvariantCulture);
        return "1 in " + times switch
        {
            < 1e6 => Write(times, "#,0.#"),
            < 1e9 => Write(times / 1e6, "0.#") + " million",
            < 1e12 => Write(times / 1e9, "0.#") + " billion",
            _ => Write(times, "0.#e0"),
        };
    }

    /// <summary>Whether two positive results differ by no more than rounding.</summary>
    public static bool AreTied(double a, double b) => Math.Abs(a - b) <= TieTolerance * a;

    /// <summary>A number with its noun, such as "1 edge" or "5 edges".</summary>
    public static string Counted(long count, string noun) => $"{Count(count)} {noun}{(count == 1 ? "" : "s")}";

    /// <summary>Users' text, isolated so that it cannot change the direction of the sentence around it.</summary>
    public static Markup Isolated(string text) => $"<bdi>{text}</bdi>";

    /// <summary>Things with commas and a last "and" between them. A long list ends with the number of the rest.</summary>
    public static Markup List(IReadOnlyList<Markup> things, int maxListed = MaxListed)
    {
        // "1 more" would be no shorter than the thing itself.
        Markup[] shown = things.Count > maxListed + 1
            ? [.. things.Take(maxListed), Html($"{Count(things.Count - maxListed)} more")]
            : [.. things];
        return $"{shown.Select((thing, i) => Html($"{SeparatorBefore(i)}{thing}"))}";

        string SeparatorBefore(int index)
        {
            if (index == 0)
                return "";
            return index == shown.Length - 1 ? " and " : ", ";
        }
    }

    /// <summary>The sentence that says what a report leaves out, and why.</summary>
    public static string LeftOut(Omission omission)
    {
        string what = omission.Section switch
        {
            ReportSection.Importance => "The ranking of the components",
            ReportSection.Shortfall => "The mean shortfall",
            ReportSection.Series => "The adequacy over the series",
            ReportSection.Sinks => "The map of who goes short",
            _ => "The resilience",
        };
        return $"{what} is left out: {omission.Reason}";
    }
}
