using System.Globalization;

namespace Flowrel.Formats;

/// <summary>Turns probabilities that were typed as decimals into doubles, with the same bits as if a file had given them.</summary>
internal static class DecimalProbability
{
    /// <summary>Every whole number below this is exact as a double.</summary>
    private const long ExactIntegerLimit = 1L << 53;

    private static ReadOnlySpan<double> PowersOfTen =>
        [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

    /// <summary>The probabilities of being down and up. Subtracting in decimal keeps all the digits of a small one.</summary>
    public static double[] DownAndUp(decimal availability) => [ToDouble(1 - availability), ToDouble(availability)];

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
