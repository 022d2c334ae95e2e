using System.Globalization;

namespace Flowrel.Formats;

/// <summary>The text that was typed for an option, and the ways to read it. Each throws an error that names the option.</summary>
internal sealed class OptionValue(string option, string text)
{
    /// <summary>A size without a unit is in bytes. Below this it is far more likely that the unit was forgotten.</summary>
    private const long LeastBytesWithoutUnit = 1 << 20;

    public string Text => text;

    public decimal AsDecimal() => OptionParser.Number(text, option);

    public double AsDouble() => OptionParser.Double(text, option);

    /// <summary>A probability as a double. One that would be rounded up to a certain 1 is refused.</summary>
    public double AsProbability()
    {
        double probability = AsDouble();
        if (probability == 1 && AsDecimal() < 1)
            throw new InputException($"{option}: {text} is too close to 1 to be told from it. Give at most 15 nines.");
        return probability;
    }

    public long AsWholeNumber() => OptionParser.WholeNumber(text, option);

    /// <summary>The request checks the range, so that every caller gets one message.</summary>
    public int AsDigits() => int.TryParse(text, NumberStyles.Integer, CultureInfo.InvariantCulture, out int digits)
        ? digits
        : throw new InputException($"{option}: \"{text}\" is not a number of digits. Give a whole number, such as 6.");

    public decimal[] AsDecimals() => OptionParser.Numbers(text, option);

    public List<decimal> AsDemands() => OptionParser.Demands(text, option);

    public bool AsFlag() => bool.TryParse(text, out bool isSet)
        ? isSet
        : throw new InputException($"{option}: \"{text}\" is neither true nor false. Give one of the two.");

    public long AsBytes()
    {
        long bytes = OptionParser.Bytes(text, option);
        if (bytes < LeastBytesWithoutUnit && char.IsAsciiDigit(text[^1]))
            throw new InputException($"{option}: {text} has no unit. Write it like {text}GB or {text}MB.");
        return bytes;
    }
}
