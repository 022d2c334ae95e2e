using System.Globalization;

namespace Flowrel.Formats;

/// <summary>Reads decimals without the rounding that <see cref="decimal.Parse(string)"/> does silently.</summary>
internal static class ExactDecimal
{
    /// <summary>What to say of a number that <see cref="TryParse"/> refuses.</summary>
    public const string TooLong = "cannot be held exactly. Keep it to 28 digits, before and after the point together.";

    /// <summary>A decimal holds any number with this many digits, and has at most this many after the point.</summary>
    public const int MaxDigits = 28;

    /// <summary>Parses a number of the invariant culture. It fails if a decimal cannot hold every digit.</summary>
    public static bool TryParse(ReadOnlySpan<char> text, out decimal value)
    {
        if (!decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out value))
            return false;
        // A decimal keeps the sign of -0.
        if (value == 0)
            value = Math.Abs(value);
        int exponentStart = text.IndexOfAny('e', 'E');
        if (exponentStart < 0 && text.Length <= MaxDigits)
            return true;
        ReadOnlySpan<char> mantissa = exponentStart < 0 ? text : text[..exponentStart];
        return SignificantDigits(mantissa) == SignificantDigits(value.ToString(CultureInfo.InvariantCulture));
    }

    private static string SignificantDigits(ReadOnlySpan<char> number) =>
        number.Trim().TrimStart("+-").ToString().Replace(".", "", StringComparison.Ordinal).Trim('0');
}
