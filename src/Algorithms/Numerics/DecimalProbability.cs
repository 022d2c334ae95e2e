using System.Globalization;
using System.Numerics;
using Flowrel.Numerics;

namespace Flowrel;

/// <summary>Turns probabilities that were typed as decimals into doubles, with the same bits as if a file had given them.</summary>
internal static class DecimalProbability
{
    /// <summary>Every whole number below this is exact as a double.</summary>
    private const long ExactIntegerLimit = 1L << 53;

    private static ReadOnlySpan<double> PowersOfTen =>
        [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

    /// <summary>The probabilities of being down and up. Subtracting in decimal keeps all the digits of a small one.</summary>
    public static double[] DownAndUp(decimal availability) => [ToDouble(1 - availability), ToDouble(availability)];

    /// <summary>Parses a number of the invariant culture. One that is too small for a double stays above 0.</summary>
    public static double Parse(string text) => KeptFromZero(double.Parse(text, NumberStyles.Float, CultureInfo.InvariantCulture), text);

    /// <summary>A number that was parsed from a text, or the smallest double if parsing has rounded it to 0.</summary>
    public static double KeptFromZero(double number, string text)
    {
        if (number != 0 || double.IsNegative(number))
            return number;
        return text.Split('e', 'E')[0].AsSpan().ContainsAnyInRange('1', '9') ? Underflow.Possible(number) : 0;
    }

    /// <summary>The text of a hundredth of a number. Only its exponent changes, so no digit is lost however small it is.</summary>
    public static string FromPercent(string text)
    {
        string[] parts = text.Trim().Split('e', 'E');
        BigInteger exponent = parts.Length > 1 ? BigInteger.Parse(parts[1], CultureInfo.InvariantCulture) : 0;
        return FormattableString.Invariant($"{parts[0]}e{exponent - 2}");
    }

    /// <summary>The double that parsing the same digits would give. A cast may differ from it in the last bit.</summary>
    public static double ToDouble(decimal value)
    {
        // A decimal is an integer in three words, the lowest first, and then a word with its scale and, in the top bit, its sign.
        Span<int> words = stackalloc int[4];
        decimal.GetBits(value, words);
        long digits = ((long)words[1] << 32) | (uint)words[0];
        bool isShortAndPositive = words[2] == 0 && words[3] >= 0 && digits is >= 0 and < ExactIntegerLimit;
        // Both sides of this division are exact doubles, so it rounds once, as parsing does.
        if (isShortAndPositive && value.Scale < PowersOfTen.Length)
            return digits / PowersOfTen[value.Scale];
        return double.Parse(value.ToString(CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
    }
}
