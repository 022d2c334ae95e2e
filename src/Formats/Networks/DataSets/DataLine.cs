using System.Globalization;

namespace Flowrel.Formats;

/// <summary>One line of a DIMACS or TNTP file, or one row of a MATPOWER matrix, split into words at white space.</summary>
/// <param name="LineNumber">Its line in the file, from 1.</param>
internal readonly record struct DataLine(NetworkDraft Draft, int LineNumber, string[] Words)
{
    /// <summary>Far more than these formats have on a line. The rest of a longer line stays one word, which bounds the memory.</summary>
    private const int MaxWords = 1000;

    public int Count => Words.Length;

    public string this[int index] => Words[index];

    public static DataLine Split(NetworkDraft draft, int lineNumber, string text) =>
        new(draft, lineNumber, text.Split((char[]?)null, MaxWords, StringSplitOptions.RemoveEmptyEntries));

    public InputException Error(string cause) => Draft.Error(LineNumber, cause);

    /// <summary>A word as an exact number.</summary>
    /// <param name="what">What a message calls the word, such as "the capacity".</param>
    public decimal Number(int index, string what)
    {
        if (index >= Count)
            throw Error($"{what} is missing: it is value {index + 1}, and the line has {Count}.");
        if (ExactDecimal.TryParse(Words[index], out decimal number))
            return number;
        bool isNumber = double.TryParse(Words[index], NumberStyles.Float, CultureInfo.InvariantCulture, out double rounded)
            && double.IsFinite(rounded);
        string fault = isNumber ? ExactDecimal.TooLong : "is not a plain number. Write it like 1500 or 2.5.";
        throw Error($"{what} is {InputFile.Quote(Words[index])}, which {fault}");
    }

    /// <summary>A word as a whole number that is 0 or more. It may be written like 3.0 or 3e0.</summary>
    public long WholeNumber(int index, string what)
    {
        if (index < Count && long.TryParse(Words[index], NumberStyles.None, CultureInfo.InvariantCulture, out long digitsOnly))
            return digitsOnly;
        decimal number = Number(index, what);
        if (number is >= 0 and <= long.MaxValue && decimal.IsInteger(number))
            return (long)number;
        throw Error($"{what} is {InputFile.Quote(Words[index])}. It must be a whole number, 0 or more.");
    }

    /// <summary>The name of the node whose number is at this index.</summary>
    public string Node(int index, string what) => Draft.InternNode(WholeNumber(index, what).ToString(CultureInfo.InvariantCulture));
}
