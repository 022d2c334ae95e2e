using CsvHelper;

namespace Flowrel.Formats;

/// <summary>Reads an edge table from text, by RFC 4180 but with whichever separator makes one of the first rows a header.</summary>
internal static class CsvTableReader
{
    /// <summary>No table has a longer line. Refusing one early spares parsing a file of another kind under every separator.</summary>
    private const int MaxLineBytes = 1 << 20;

    /// <summary>How much of a file with no header is searched for its commonest separator, which serves only the message.</summary>
    private const int BytesSearchedForSeparator = 4096;

    /// <param name="separators">The separators to try, in order.</param>
    public static void Read(NetworkDraft draft, string separators)
    {
        InputFile file = draft.File;
        RefuseLongLines(file);
        foreach (char separator in separators)
        {
            if (TableHeader.Find(Rows(file, separator), draft.Options) is not { } header)
                continue;
            if (header[ColumnRole.Probability] is null && file.Text.Span.Count((byte)'\n') > Network.MostComponents)
                draft.CheckEdgeCount(CountEdges(file, header, separator));
            // Semicolons are usual in countries where 1.500 may well be fifteen hundred, so no decimal mark is assumed for them.
            DecimalMarks defaultMark = separator == ';' ? DecimalMarks.None : DecimalMarks.Point;
            EdgeTableReader.Read(draft, header, Body(draft, header, separator), defaultMark);
            return;
        }
        if (file.Text.Span.TrimEnd((byte)0).Contains((byte)0))
            throw file.Error("it is not text, nor an xlsx workbook. Check that this is the right file.");
        ReadOnlyMemory<byte> start = file.Text[..Math.Min(file.Text.Length, BytesSearchedForSeparator)];
        char commonest = separators.MaxBy(separator => start.Span.Count((byte)separator));
        throw file.Error(TableHeader.ExplainMissing(Rows(file, commonest)));
    }

    public static void RefuseLongLines(InputFile file)
    {
        ReadOnlySpan<byte> text = file.Text.Span;
        int start = 0;
        while (text.Length - start > MaxLineBytes)
        {
            int lastLineEnd = text.Slice(start, MaxLineBytes).LastIndexOfAny("\r\n"u8);
            if (lastLineEnd < 0)
                throw file.Error(
                    file.LineAt(start), "the line is longer than a table's limit of 1 MB. If it is not a table, give --format.");
            start += lastLineEnd + 1;
        }
    }

    /// <summary>Counts the rows under the header that have both ends, without decoding their cells.</summary>
    private static int CountEdges(InputFile file, TableHeader header, char separator)
    {
        int from = header[ColumnRole.From]!.Index!.Value;
        int to = header[ColumnRole.To]!.Index!.Value;
        int count = 0;
        using CsvReader reader = Open(file, separator);
        for (int number = 1; reader.Read(); number++)
        {
            if (number > header.Row.Number && reader.FieldCount > Math.Max(from, to) && reader.RawRecord is not [(byte)'#', ..]
                && !reader.GetRawSpan(from).IsEmpty && !reader.GetRawSpan(to).IsEmpty)
                count++;
        }
        return count;
    }

    private static CsvReader Open(InputFile file, char separator) => CsvReader.Create(file.Text, new CsvReaderOptions
    {
        Separator = separator,
        HasHeader = false,
        SkipEmptyLines = false,
        TrimWhitespace = true,
        TrackLineNumbers = true,
    });

    /// <summary>The rows under the header, without blank rows and comments. A row with too many cells is an error.</summary>
    private static IEnumerable<TableRow> Body(NetworkDraft draft, TableHeader header, char separator)
    {
        int headerWidth = header.Row.UsedWidth();
        int widthWithBothEnds = Math.Max(header[ColumnRole.From]!.Index!.Value, header[ColumnRole.To]!.Index!.Value) + 1;
        TableRow? first = null;
        foreach (TableRow row in Rows(draft.File, separator, header.Row.Number).Where(row => row.Number > header.Row.Number))
        {
            int width = row.UsedWidth();
            bool isComment = row.StartsWithHash && (row[0] is ['#', ' ' or '#', ..] || width < widthWithBothEnds);
            if (width == 0 || isComment)
                continue;
            first ??= row;
            // If every row starts with #, it is part of their names. If only some do, they may have been commented out.
            if (row.StartsWithHash != first.StartsWithHash)
            {
                throw draft.Error((row.StartsWithHash ? row : first).Position, "the row starts with #, so it may be a comment or an edge. "
                    + "Put a space after the # of a comment, or quotes round a name.");
            }
            // A comma in a number adds a cell, even where that pushes only a blank one past the header.
            bool hasExtraComma = separator == ',' && row.Cells.Length > Math.Max(header.Row.Cells.Length, first.Cells.Length);
            if (width > headerWidth || hasExtraComma)
                throw draft.Error(row.Position, ExplainExtraCells(row, headerWidth, separator));
            yield return row;
        }
    }

    public static string ExplainExtraCells(TableRow row, int headerWidth, char separator)
    {
        string fault = $"the row has {row.Cells.Length} cells, and the header names {headerWidth}.";
        int split = separator == ',' ? FindSplitNumber(row) : -1;
        if (split < 0)
            return $"{fault} Put quotes round a cell that holds the separator, or name the extra column.";
        return $"{fault} If {InputFile.Quote($"{row[split]},{row[split + 1]}")} in cell {TableRow.ColumnLetters(split)}{row.Number} "
            + "is one number, write it without the comma.";
    }

    /// <summary>The last cell that may be the start of a number such as 1,500 whose thousands are in the next cell, or -1.</summary>
    private static int FindSplitNumber(TableRow row)
    {
        for (int i = row.Cells.Length - 2; i >= 0; i--)
        {
            if (row[i] is [.., >= '0' and <= '9'] && row[i + 1].Length == LocalisedNumber.GroupDigits && row[i + 1].All(char.IsAsciiDigit))
                return i;
        }
        return -1;
    }

    /// <param name="checkQuotesBelow">The row below which a quote that is not closed is an error. A title may hold anything.</param>
    public static IEnumerable<TableRow> Rows(InputFile file, char separator, int checkQuotesBelow = int.MaxValue)
    {
        using CsvReader reader = Open(file, separator);
        for (int number = 1; reader.Read(); number++)
        {
            int line = (int)reader.LineNumber;
            bool startsWithHash = reader.RawRecord.TrimStart((byte)' ') is [(byte)'#', ..];
            // A comment may hold anything too, unless a quote in it has taken in the lines below.
            bool checkQuotes = number > checkQuotesBelow && (!startsWithHash || reader.RawRecord.ContainsAny("\r\n"u8));
            var cells = new Cell[Math.Min(reader.FieldCount, TableRow.MaxCells)];
            for (int i = 0; i < cells.Length; i++)
            {
                if (checkQuotes && IsBadlyQuoted(reader.GetRawSpan(i).Trim(" \t"u8)))
                    throw file.Error(
                        line, "a quote is not closed, or text follows it. Put quotes round the whole cell, and double those inside it.");
                cells[i] = new Cell(reader.GetString(i));
            }
            yield return new TableRow(line, number, cells, startsWithHash);
        }
    }

    /// <summary>
    /// Whether a cell opens with a quote and does not close properly, so that it may have taken in other rows. A quote inside an
    /// unquoted cell, as in 6" pipe, is only text.
    /// </summary>
    private static bool IsBadlyQuoted(ReadOnlySpan<byte> raw)
    {
        if (raw is not [(byte)'"', ..])
            return false;
        return raw is not [_, .. var inner, (byte)'"'] || inner.Count((byte)'"') != 2 * inner.Count("\"\""u8);
    }
}
