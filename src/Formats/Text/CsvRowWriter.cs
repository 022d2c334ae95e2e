using System.Globalization;
using System.Text;

namespace Flowrel.Formats;

/// <summary>Writes the rows of a result as CSV, in UTF-8. Numbers keep all their digits, and text never becomes a formula.</summary>
/// <param name="stream">It stays open.</param>
internal sealed class CsvRowWriter(Stream stream) : IDisposable
{
    private readonly StreamWriter text = new(stream, new UTF8Encoding(false), InputFile.TextBufferSize, leaveOpen: true);

    /// <param name="cells">Each is null for a blank, or a text, a number, a flag, a basis or a demand.</param>
    public void Write(IEnumerable<object?> cells)
    {
        string separator = "";
        foreach (object? cell in cells)
        {
            text.Write(separator);
            text.Write(TextOf(cell));
            separator = ",";
        }
        text.Write('\n');
    }

    /// <summary>Passes the rows so far on to the stream, and flushes that.</summary>
    public void Flush() => text.Flush();

    public void Dispose() => text.Dispose();

    private static string TextOf(object? cell) => cell switch
    {
        null => "",
        string name => CsvText.ToCell(name),
        bool flag => flag ? "true" : "false",
        decimal number => Numbers.Exact(number),
        Basis basis => BasisConverter.NameOf(basis),
        Demand demand => CsvText.ToCell(demand.ToString()),
        _ => ((IFormattable)cell).ToString(null, CultureInfo.InvariantCulture),
    };
}
