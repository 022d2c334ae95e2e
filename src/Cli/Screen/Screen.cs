using System.Text;
using Spectre.Console;

namespace Flowrel.Cli;

/// <summary>Text for people. Users' own text passes through here as text: never as markup, and never as control characters.</summary>
internal static class Screen
{
    private const int SpacesBetweenColumns = 2;

    public static void Line(string text = "") => Console.Out.WriteLine(Printable(text));

    /// <summary>A message on standard error.</summary>
    public static void ErrorLine(string message) =>
        Console.Error.WriteLine($"flowrel: {string.Join('\n', message.Split('\n').Select(Printable))}");

    /// <summary>A table. A heading that starts with &gt; marks a column of numbers, set flush right.</summary>
    /// <remarks>Spectre's own grid takes seconds for ten thousand rows, so Spectre only measures the width of non-Latin text.</remarks>
    public static void Table(IReadOnlyList<string> headings, IEnumerable<IReadOnlyList<string>> rows)
    {
        string[][] lines = [.. rows.Prepend([.. headings.Select(heading => heading.TrimStart('>'))])
            .Select(row => row.Select(Printable).ToArray())];
        var widths = new int[headings.Count];
        foreach (string[] line in lines)
        {
            for (int column = 0; column < line.Length; column++)
                widths[column] = Math.Max(widths[column], Width(line[column]));
        }
        var text = new StringBuilder();
        foreach (string[] line in lines)
        {
            int start = text.Length;
            for (int column = 0; column < line.Length; column++)
            {
                int padding = widths[column] - Width(line[column]);
                int paddingBefore = headings[column].StartsWith('>') ? padding : 0;
                text.Append(' ', paddingBefore).Append(line[column]).Append(' ', padding - paddingBefore + SpacesBetweenColumns);
            }
            while (text.Length > start && text[^1] == ' ')
                text.Length--;
            text.AppendLine();
        }
        Console.Out.Write(text.ToString());
    }

    // Printable Latin-1, which has the ± of every estimate, takes one cell a character.
    private static int Width(string text) => text.AsSpan().ContainsAnyExceptInRange(' ', '\u00ff') ? CellsOf(text) : text.Length;

    // A method of its own, so that Spectre is loaded only when it is needed.
    private static int CellsOf(string text) => text.GetCellWidth();

    /// <summary>The text with each control character written as its escape, so that it cannot steer the terminal.</summary>
    private static string Printable(string text) =>
        text.Any(char.IsControl) ? string.Concat(text.Select(c => char.IsControl(c) ? $"\\u{(int)c:x4}" : c.ToString())) : text;
}
