using System.Globalization;
using System.Numerics;
using static System.FormattableString;

namespace Flowrel.Formats;

/// <summary>Formats numbers for people to read, the same way in every culture.</summary>
internal static class Numbers
{
    // Outside this range, seven digits need too many zeros, so a number is written with an exponent.
    private const double SmallestWithoutExponent = 1e-4;
    private const double SmallestLargeWithExponent = 1e7;

    // A probability has at least ten decimals, so that most line up in a column, and no more than a double holds.
    private const int MinProbabilityDecimals = 10;
    private const int MaxProbabilityDecimals = 15;

    /// <summary>Of a smaller complement, the decimals of a probability would show too little, so it is written as 1 - x.</summary>
    public const double SmallestComplementInDecimals = 1e-14;

    private const int Minute = 60;
    private const int Hour = 60 * Minute;
    private const int Day = 24 * Hour;

    /// <summary>A probability with enough decimals to show three digits of its complement. Only 0 and 1 are shown as 0 and 1.</summary>
    /// <param name="complement">1 minus the value, where that is known to more digits.</param>
    public static string Probability(double value, double? complement = null)
    {
        double rest = complement ?? 1 - value;
        if (rest <= 0 || value < SmallestWithoutExponent)
            return SevenDigits(value);
        if (rest < SmallestComplementInDecimals)
            return $"1 - {SevenDigits(rest)}";
        return Write(value, $"F{Math.Clamp(DecimalsToShow(rest, digits: 3), MinProbabilityDecimals, MaxProbabilityDecimals)}");
    }

    /// <summary>A number of any size to seven significant digits.</summary>
    public static string SevenDigits(double value)
    {
        if (value is 0 or 1)
            return Write(value, "0");
        return Write(value, Math.Abs(value) is < SmallestWithoutExponent or >= SmallestLargeWithExponent ? "0.000000e0" : "G7");
    }

    /// <summary>A probability from the input, with the digits that it was given.</summary>
    public static string AsGiven(double value) =>
        Write(value, value is > 0 and < SmallestWithoutExponent ? "0.###############e0" : "G15");

    /// <summary>A whole number with commas between its thousands.</summary>
    public static string Count(BigInteger count) => count.ToString("N0", CultureInfo.InvariantCulture);

    /// <summary>A decimal with all its digits but no trailing zeros.</summary>
    public static string Exact(decimal value) => Decimals.Trim(value).ToString(CultureInfo.InvariantCulture);

    /// <summary>A length of time in the largest unit of which it has at least two.</summary>
    public static string Duration(double seconds) => seconds switch
    {
        < 10 => Invariant($"{seconds:0.00} s"),
        < 2 * Minute => Invariant($"{seconds:0} s"),
        < 2 * Hour => Invariant($"{seconds / Minute:0} min"),
        < 2 * Day => Invariant($"{seconds / Hour:0} h"),
        _ => Invariant($"{seconds / Day:0} days"),
    };

    /// <summary>The power of ten of a number's first digit.</summary>
    public static int Magnitude(double value) => (int)Math.Floor(Math.Log10(Math.Abs(value)));

    /// <summary>How many decimals show this many significant digits of a number.</summary>
    public static int DecimalsToShow(double value, int digits) => digits - 1 - Magnitude(value);

    public static string Write(double value, string format) => value.ToString(format, CultureInfo.InvariantCulture);
}
