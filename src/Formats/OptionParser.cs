using System.Globalization;
using Flowrel.Analyses;
using static System.FormattableString;

namespace Flowrel.Formats;

/// <summary>Parses the values of options as people type them. Each method takes the option's name, to put in its error.</summary>
internal static class OptionParser
{
    /// <summary>A larger size is cut to this, which is far beyond any memory and still fits in a long.</summary>
    private const long MaxBytes = 1L << 62;

    /// <summary>A number. Digits past those of a decimal are rounded, but never to a whole number, such as a certain 0 or 1.</summary>
    public static decimal Number(string text, string option)
    {
        if (!decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out decimal number))
            throw NotANumber(text, option);
        if (decimal.IsInteger(number) && !ExactDecimal.TryParse(text, out _))
            throw new InputException($"{option}: \"{text}\" {ExactDecimal.TooLong}");
        return number;
    }

    /// <summary>A number that need not be exact, and may be far smaller than a decimal. It is never rounded to 0.</summary>
    public static double Double(string text, string option) =>
        IsFinite(text) ? DecimalProbability.Parse(text) : throw NotANumber(text, option);

    /// <summary>The text of a probability that may be typed as a percentage, as a plain number.</summary>
    public static string WithoutPercent(string text) =>
        text.EndsWith('%') && IsFinite(text[..^1]) ? DecimalProbability.FromPercent(text[..^1]) : text;

    /// <summary>A whole number that is 0 or more. It may be written like 1e6.</summary>
    public static long WholeNumber(string text, string option)
    {
        decimal number = Number(text, option);
        if (number is >= 0 and <= long.MaxValue && decimal.IsInteger(number))
            return (long)number;
        throw new InputException($"{option}: \"{text}\" is not a whole number from 0 to {long.MaxValue}.");
    }

    /// <summary>Numbers between commas.</summary>
    public static decimal[] Numbers(string text, string option) => [.. text.Split(',').Select(part => Number(part, option))];

    /// <summary>Numbers and ranges in steps of 1, between commas: <c>3</c>, <c>1..5</c>, <c>2,4</c>.</summary>
    public static List<decimal> Demands(string text, string option)
    {
        List<decimal> demands = [];
        foreach (string part in text.Split(','))
        {
            // "1,500" may mean two demands, but "1,050" has a thousands separator: nobody writes a demand with a leading zero.
            if (demands.Count > 0 && part.Length == LocalisedNumber.GroupDigits && part[0] == '0' && part.All(char.IsAsciiDigit))
                throw new InputException($"{option}: commas separate demands, so write \"{text}\" without a thousands separator.");
            string[] ends = part.Split("..", 2);
            decimal first = Number(ends[0], option);
            decimal last = Number(ends[^1], option);
            if (first < 0)
                throw new InputException($"{option}: \"{part}\" is negative. A demand is 0 or more.");
            if (last < first)
                throw new InputException($"{option}: \"{part}\" runs backwards. Put the lower end first.");
            if (last - first >= DemandLevels.MaxCount - demands.Count)
                throw new InputException(Invariant($"{option}: \"{text}\" names more than {DemandLevels.MaxCount:N0} levels. Name fewer."));
            for (int step = 0; step <= last - first; step++)
                demands.Add(first + step);
        }
        return demands;
    }

    /// <summary>A size such as <c>4GB</c>, <c>512M</c> or <c>1.5GiB</c>. Each unit is 1,024 of the one before.</summary>
    public static long Bytes(string text, string option)
    {
        string size = text.Trim().ToUpperInvariant().TrimEnd('B').TrimEnd('I');
        int power = size.Length == 0 ? 0 : "KMGT".IndexOf(size[^1], StringComparison.Ordinal) + 1;
        string digits = power > 0 ? size[..^1] : size;
        if (double.TryParse(digits, NumberStyles.Float, CultureInfo.InvariantCulture, out double number) && number > 0)
            return (long)Math.Min(number * Math.Pow(1024, power), MaxBytes);
        throw new InputException($"{option}: \"{text}\" is not a size. Write it like 4GB or 512MB.");
    }

    private static bool IsFinite(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number) && double.IsFinite(number);

    private static InputException NotANumber(string text, string option) =>
        new($"{option}: \"{text}\" is not a number. Write it like 3, 2.5 or 1e6.");
}
