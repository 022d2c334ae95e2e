using System.Globalization;
using Flowrel.Analyses;
using static System.FormattableString;

namespace Flowrel.Formats;

/// <summary>The values of options, as people type them. Each takes the option's name for its error.</summary>
internal static class Quantities
{
    public static decimal Number(string text, string option) =>
        decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out decimal number)
            ? number
            : throw new InputException($"{option}: \"{text}\" is not a number. Write it like 3, 2.5 or 1e6.");

    public static long Whole(string text, string option) =>
        Number(text, option) is >= 0 and <= long.MaxValue and var number && decimal.IsInteger(number)
            ? (long)number
            : throw new InputException($"{option}: \"{text}\" is not a whole number from 0 to {long.MaxValue}.");

    public static decimal[] Numbers(string text, string option) => [.. text.Split(',').Select(part => Number(part, option))];

    /// <summary>Numbers and ranges in steps of 1, between commas: <c>3</c>, <c>1..5</c>, <c>2,4</c>.</summary>
    public static List<decimal> Demands(string text, string option)
    {
        List<decimal> demands = [];
        foreach (string part in text.Split(','))
        {
            // "1,500" may mean one demand or two, and nobody writes a second demand with a leading zero.
            if (demands.Count > 0 && part.Length == 3 && part[0] == '0' && part.All(char.IsAsciiDigit))
                throw new InputException($"{option}: commas separate demands, so write \"{text}\" without a thousands separator.");
            string[] ends = part.Split("..", 2);
            (decimal first, decimal last) = (Number(ends[0], option), Number(ends[^1], option));
            if (first < 0)
                throw new InputException($"{option}: \"{part}\" is negative. A demand is 0 or more.");
            if (last < first)
                throw new InputException($"{option}: \"{part}\" runs backwards. Put the lower end first.");
            if (last - first >= DemandLevels.Most - demands.Count)
                throw new InputException(Invariant($"{option}: \"{text}\" names more than {DemandLevels.Most:N0} levels. Name fewer."));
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
        return double.TryParse(power > 0 ? size[..^1] : size, NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
            && number > 0
            ? (long)Math.Min(number * Math.Pow(1024, power), 1L << 62)
            : throw new InputException($"{option}: \"{text}\" is not a size. Write it like 4GB or 512MB.");
    }
}
