using System.IO.Compression;
using System.Xml;

namespace Flowrel.Formats;

/// <summary>Reads an edge table from an xlsx workbook: from the sheet that the options name, or the first that holds one.</summary>
/// <remarks>
/// ExcelDataReader cannot serve: it does not say which cells are formulas, so one that was never calculated would pass for an
/// empty cell or a capacity of 0.
/// </remarks>
internal static class XlsxReader
{
    /// <summary>How many names a message lists, so that it stays short.</summary>
    private const int MaxSheetsListed = 20;

    public static void Read(NetworkDraft draft) => WithWorkbook(draft.File, book =>
    {
        ReadTable(draft, book);
        return draft;
    });

    /// <summary>Opens a workbook for as long as something is read from it, and explains any damage that is met.</summary>
    public static T WithWorkbook<T>(InputFile file, Func<Workbook, T> read) => ExplainingDamage(file, () =>
    {
        using var archive = new ZipArchive(file.OpenBytes());
        return read(new Workbook(file, archive));
    });

    /// <summary>The rows of a sheet, one at a time. The workbook is opened again for them, and is open until they end.</summary>
    public static IEnumerable<TableRow> Rows(InputFile file, Worksheet sheet)
    {
        using ZipArchive archive = ExplainingDamage(file, () => new ZipArchive(file.OpenBytes()));
        Workbook book = ExplainingDamage(file, () => new Workbook(file, archive));
        using IEnumerator<TableRow> rows = WorksheetReader.Rows(book, sheet).GetEnumerator();
        Func<bool> moveNext = rows.MoveNext;
        while (ExplainingDamage(file, moveNext))
            yield return rows.Current;
    }

    private static T ExplainingDamage<T>(InputFile file, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (XmlException error)
        {
            throw file.Error($"in the workbook, {XmlInput.Explain(error)}");
        }
        catch (Exception error) when (error is InvalidDataException or IOException or NotSupportedException)
        {
            throw file.Error("it is not a whole xlsx workbook. Save it again, or give --format if it is something else.");
        }
    }

    private static void ReadTable(NetworkDraft draft, Workbook book)
    {
        List<Worksheet> candidates = CandidateSheets(draft, book);
        // A second table is looked for only to tell the user of it.
        var tables = candidates.DistinctBy(sheet => sheet.Part)
            .Select(sheet => (Sheet: sheet, Header: TableHeader.Find(WorksheetReader.Rows(book, sheet), draft.Options)))
            .Where(table => table.Header is not null).Take(2).ToList();
        if (tables is not [(var chosen, { } header), ..])
        {
            string cause = TableHeader.ExplainMissing(WorksheetReader.Rows(book, candidates[0]));
            throw draft.File.Error($"in the sheet {InputFile.Quote(candidates[0].Name)}, {cause}");
        }
        if (tables.Count > 1)
            draft.Note($"the sheet {InputFile.Quote(chosen.Name)} is read. "
                + $"{InputFile.Quote(tables[1].Sheet.Name)} holds an edge table too; --sheet chooses.");
        if (draft.Options.Events.Count == 0 && book.Sheets.Find(sheet => NameText.Key(sheet.Name) == EventTable.SheetName) is { } events
            && events != chosen)
        {
            draft.Note($"the sheet {InputFile.Quote(events.Name)} is not read. To add its events, give this workbook to --events too.");
        }
        draft.DescribePosition = row => $"sheet {InputFile.Quote(chosen.Name)}, row {row}";
        IEnumerable<TableRow> body = WorksheetReader.Rows(book, chosen).Where(row => row.Number > header.Row.Number);
        EdgeTableReader.Read(draft, header, body, DecimalMarks.Point);
    }

    /// <summary>The sheet that <c>--sheet</c> names, or else all the visible ones. It is an error if there is none.</summary>
    private static List<Worksheet> CandidateSheets(NetworkDraft draft, Workbook book)
    {
        string? wanted = draft.Options.Sheet;
        List<Worksheet> candidates = book.Sheets.FindAll(
            sheet => wanted is null ? !sheet.IsHidden : sheet.Name.Equals(wanted, StringComparison.OrdinalIgnoreCase));
        if (candidates.Count > 0)
            return candidates;
        throw draft.File.Error($"there is no {(wanted is null ? "visible sheet" : $"sheet {InputFile.Quote(wanted)}")}. "
            + $"Give --sheet one of: {InputFile.QuoteList(book.Sheets.Select(sheet => sheet.Name), MaxSheetsListed)}.");
    }
}
