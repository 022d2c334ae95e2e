using System.Text.RegularExpressions;

namespace Flowrel.Formats;

/// <summary>The decimal marks that a number, or all the numbers of a file, are seen to use.</summary>
[Flags]
internal enum DecimalMarks
{
    None = 0,
    Point = 1,
    Comma = 2,
}

/// <summary>Reads numbers as people of any country type them: 1,234.5, 1.234,5, 1 234,5 or 1'234.5.</summary>
internal static partial class LocalisedNumber
{
    /// <summary>The number of digits that follow a separator of thousands.</summary>
    public const int GroupDigits = 3;

    /// <summary>The number with a decimal point and no separators, or null if the text is not a number under this decimal mark.</summary>
    public static string? ToInvariant(string text, DecimalMarks mark)
    {
        bool decimalComma = mark == DecimalMarks.Comma;
        Regex pattern = decimalComma ? WithComma() : WithPoint();
        if (!pattern.IsMatch(text))
            return null;
        if (!text.AsSpan().ContainsAny(decimalComma ? ",. '’" : ", '’"))
            return text;
        char separator = decimalComma ? '.' : ',';
        return string.Concat(text.Where(letter => letter is not (' ' or '\'' or '’') && letter != separator)).Replace(',', '.');
    }

    /// <summary>A quick test for the usual number: digits, perhaps with a point that cannot be a separator of thousands.</summary>
    /// <param name="decimalComma">Whether the decimal mark is a comma, if that is known.</param>
    public static bool IsPlainlyInvariant(string text, bool? decimalComma)
    {
        int point = text.AsSpan().IndexOfAnyExceptInRange('0', '9');
        if (point < 0)
            return true;
        ReadOnlySpan<char> decimals = text.AsSpan(point + 1);
        if (point == 0 || text[point] != '.' || decimals.ContainsAnyExceptInRange('0', '9'))
            return false;
        return decimalComma == false || (decimalComma is null && decimals.Length != GroupDigits);
    }

    /// <summary>The decimal mark under which the text is a number, or none if it is one under both marks or under neither.</summary>
    public static DecimalMarks MarkShownBy(string text) => (WithPoint().IsMatch(text), WithComma().IsMatch(text)) switch
    {
        (true, false) => DecimalMarks.Point,
        (false, true) => DecimalMarks.Comma,
        _ => DecimalMarks.None,
    };

    [GeneratedRegex(@"^[+-]?(([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?|[1-9][0-9]{0,2}([, '’][0-9]{3})+(\.[0-9]*)?)\z")]
    private static partial Regex WithPoint();

    [GeneratedRegex(@"^[+-]?(([0-9]+(,[0-9]*)?|,[0-9]+)([eE][+-]?[0-9]+)?|[1-9][0-9]{0,2}([. '’][0-9]{3})+(,[0-9]*)?)\z")]
    private static partial Regex WithComma();
}
