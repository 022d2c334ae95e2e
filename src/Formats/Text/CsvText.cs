using System.Buffers;

namespace Flowrel.Formats;

/// <summary>
/// Writes users' names as CSV cells and reads them back. A name that a spreadsheet would run as a formula gets a leading
/// apostrophe, which reading removes.
/// </summary>
internal static class CsvText
{
    private static readonly SearchValues<char> CharactersToQuote = SearchValues.Create(",;\t|\"\r\n");

    /// <summary>A name as one cell, in quotes where it needs them.</summary>
    public static string ToCell(string name)
    {
        string text = NeedsApostrophe(name) ? $"'{name}" : name;
        bool hasOuterSpace = text.AsSpan().Trim().Length != text.Length;
        bool needsQuotes = text.AsSpan().ContainsAny(CharactersToQuote) || hasOuterSpace || text.StartsWith('#');
        return needsQuotes ? $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : text;
    }

    /// <summary>The name that a cell holds, once its quotes are off.</summary>
    public static string FromCell(string cell) => cell.StartsWith('\'') && NeedsApostrophe(cell) ? cell[1..] : cell;

    // A name such as '=a gets a second apostrophe, so that it is not written just as =a is.
    private static bool NeedsApostrophe(string name) =>
        name.AsSpan().TrimStart("' ") is ['=' or '+' or '-' or '@' or '\t' or '\r' or '\n', ..];
}
