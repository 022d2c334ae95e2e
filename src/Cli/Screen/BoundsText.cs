using System.Globalization;
using Flowrel.Formats;

namespace Flowrel.Cli;

/// <summary>The bounds that <c>bounds</c> prints. Their ends are rounded outwards, so that they still hold as printed.</summary>
internal static class BoundsText
{
    private const int Down = -1;
    private const int Up = 1;

    /// <summary>Smaller numbers are written with an exponent, here as in <see cref="Numbers.Probability"/>.</summary>
    private const double LeastWithoutExponent = 1e-4;

    public static string RoundedDown(double value) => RoundOutwards(value, Numbers.SevenDigits(value), Down, Numbers.SevenDigits);

    public static string RoundedUp(double value) => RoundOutwards(value, Numbers.SevenDigits(value), Up, Numbers.SevenDigits);

    /// <summary>The lower and the upper end for the reliability. The ends for the unreliability supply the digits near 1.</summary>
    public static string[] ReliabilityEnds(double lower, double upper, double unreliabilityLower, double unreliabilityUpper) =>
        [ReliabilityEnd(lower, unreliabilityUpper, Down), ReliabilityEnd(upper, unreliabilityLower, Up)];

    /// <summary>A sentence on why the work ended. Of the levels' causes, it names the one that the user most needs to know.</summary>
    public static string WhyStopped(IEnumerable<string> causes) => causes.ToHashSet() switch
    {
        var all when all.Contains("cancelled") => "It was stopped early.",
        var all when all.Contains("time") => "Time ran out; more --time would narrow them.",
        var all when all.Contains("limit") => "No method could go further; more --memory may help.",
        var all when all.Contains("samples") => "It stopped at --samples.",
        var all when all.Contains("relative-error") => "It reached the relative error wanted.",
        var all when all.Contains("gap") => "It reached the gap wanted.",
        var all when all.Contains("threshold") => "It stopped once the threshold was settled.",
        _ => "Nothing but rounding is left open.",
    };

    private static string ReliabilityEnd(double reliability, double unreliability, int direction)
    {
        string text = Numbers.Probability(reliability, unreliability);
        // In the form "1 - Q", the end moves down when Q moves up.
        if (text.StartsWith("1 - ", StringComparison.Ordinal))
            return $"1 - {(direction == Down ? RoundedUp(unreliability) : RoundedDown(unreliability))}";
        if (reliability < LeastWithoutExponent || unreliability <= 0)
            return RoundOutwards(reliability, text, direction, Numbers.SevenDigits);
        string sameDecimals = $"F{text.Length - "0.".Length}";
        return RoundOutwards(reliability, text, direction, moved => moved.ToString(sameDecimals, CultureInfo.InvariantCulture));
    }

    /// <summary>The text of a number, with its last digit moved by one if it was rounded against the direction.</summary>
    /// <param name="write">Writes a number in the same form as <paramref name="text"/>.</param>
    private static string RoundOutwards(double value, string text, int direction, Func<double, string> write)
    {
        double shift = Math.BitIncrement(value) - value;
        while (Math.Sign(double.Parse(text, CultureInfo.InvariantCulture) - value) == -direction)
        {
            text = write(value + (direction * shift));
            shift *= 2;
        }
        return text;
    }
}
