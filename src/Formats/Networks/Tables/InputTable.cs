using System.Text.RegularExpressions;
using Fastenshtein;

namespace Flowrel.Formats;

/// <summary>A table with named columns that goes with a network, such as its cases or its periods, as text or in a workbook.</summary>
/// <remarks>
/// It takes what an edge table takes: any usual separator and encoding, a title above the header, comments, blank rows, and numbers in
/// any country's style. The header is the row that names the most columns which the caller knows. The caller gives them their meaning.
/// </remarks>
internal sealed partial class InputTable
{
    private const string Separators = ",;\t|";

    /// <summary>Leaves room for a title and notes, without searching the whole of a file that has no header.</summary>
    private const int MaxRowsAbove = 100;

    private const int Percent = 100;

    /// <summary>How many names a note lists, so that it stays short.</summary>
    private const int MaxNamesListed = 20;

    /// <summary>A name of up to so many letters is taken for a misspelling if it is one edit away, and a longer one if it is two.</summary>
    private const int ShortName = 5;

    private readonly NetworkDraft place;
    private readonly AttributeParser parser;
    private readonly Func<IEnumerable<TableRow>> readRows;
    private readonly Column[] columns;

    /// <param name="place">Words the errors and the notes. No network is read into it.</param>
    /// <param name="readRows">Gives the rows under the header.</param>
    private InputTable(NetworkDraft place, TableRow header, Func<IEnumerable<TableRow>> readRows, DecimalMarks defaultMark)
    {
        this.place = place;
        this.readRows = readRows;
        Header = header;
        Names = Arrays.Create(header.UsedWidth(), column => HeaderText(header, column));
        columns = Arrays.Create(Names.Count, i => new Column(Names[i], ColumnRole.Cost, 0, Names[i].Contains('%') ? "%" : "", i));
        parser = new AttributeParser(place, () => FindDecimalMarks(defaultMark));
    }

    /// <summary>The row that names the columns. If no row has a known name, it is the likeliest, so that errors can point to it.</summary>
    public TableRow Header { get; }

    /// <summary>The name of each column. One may be empty.</summary>
    public IReadOnlyList<string> Names { get; }

    /// <summary>The columns that hold numbers. Only these are searched for the decimal mark, if a number leaves it in doubt.</summary>
    public ISet<int> NumberColumns { get; } = new HashSet<int>();

    /// <summary>The rows under the header, without blank ones, comments and repeats of the header. They are read again each time.</summary>
    public IEnumerable<TableRow> Rows => readRows().Where(row => row.UsedWidth() > 0 && !IsDecoration(row));

    /// <param name="options">Its encoding, decimal mark and notes apply. Its other settings are for the network.</param>
    /// <param name="isKnown">Whether a text names a column that the caller reads.</param>
    /// <param name="sheetName">In a workbook, a sheet of this name is read rather than the one with the best header.</param>
    public static InputTable Open(InputFile file, ReadOptions options, Func<string, bool> isKnown, string sheetName)
    {
        var place = new NetworkDraft(file, options);
        if (FormatTable.WhyUnreadable(file.Bytes.Span) is { } cause)
            throw file.Error(cause);
        bool isWorkbook = file.Bytes.Span.StartsWith(FormatTable.Find("xlsx")!.Signature);
        return isWorkbook ? XlsxReader.WithWorkbook(file, book => OpenSheet(place, book, isKnown, sheetName)) : OpenText(place, isKnown);
    }

    /// <summary>What two spellings of a column's name have in common: its letters and digits, without a unit in brackets.</summary>
    public static string KeyOf(string name) => NameText.Key(WithoutUnit(name));

    /// <summary>A column's name without a unit in brackets at its end.</summary>
    public static string WithoutUnit(string name) => BracketedUnit().Replace(name, "").TrimEnd();

    /// <summary>The name in a cell, or null if the cell is blank.</summary>
    public string? Text(TableRow row, int column) => ValueOf(row, column) switch
    {
        null => null,
        { Text: WorksheetReader.Uncalculated } formula => throw parser.Error(new AttributeSet(row.Position, row.Number), formula, ""),
        var value => CsvText.FromCell(value.Text),
    };

    /// <summary>The exact number in a cell, which must be 0 or more; or null if the cell is blank.</summary>
    /// <param name="mayBePercent">Whether a % in the cell or in its column's name makes it a hundredth.</param>
    public decimal? Amount(TableRow row, int column, bool mayBePercent = false)
    {
        if (ValueOf(row, column) is not { } value)
            return null;
        var at = new AttributeSet(row.Position, row.Number);
        if (!mayBePercent || !(value.Text.EndsWith('%') || value.Column.Unit == "%"))
            return parser.Amount(at, value);
        return parser.Amount(at, value with { Cell = value.Cell with { Text = value.Text.TrimEnd('%', ' ') } }) / Percent;
    }

    /// <summary>The probability or percentage in a cell, or null if the cell is blank.</summary>
    public decimal? Probability(TableRow row, int column) =>
        ValueOf(row, column) is { } value ? parser.ExactProbability(new AttributeSet(row.Position, row.Number), value) : null;

    /// <summary>The same as a double, which holds probabilities that are too small for a decimal.</summary>
    public double? DoubleProbability(TableRow row, int column) =>
        ValueOf(row, column) is { } value ? parser.Probability(new AttributeSet(row.Position, row.Number), value) : null;

    /// <summary>Refuses a column that is not read, if its name differs by a slip from that of a field, or only adds to it.</summary>
    /// <param name="missing">The fields that no column has.</param>
    public void RefuseNearMiss(int column, IEnumerable<string> missing)
    {
        string key = KeyOf(Names[column]);
        string? meant = missing.FirstOrDefault(field =>
            key.StartsWith(field, StringComparison.Ordinal)
            || Levenshtein.Distance(field, key) <= (field.Length <= ShortName ? 1 : 2)
            || field.Order().SequenceEqual(key.Order()));
        if (meant is null)
            return;
        throw Error(Header, column, $"the column {InputFile.Quote(Names[column])} is not known. "
            + $"Did you mean \"{meant}\"? If not, give it a name that is less alike.");
    }

    /// <summary>Notes those of some columns that are not read and are not empty.</summary>
    public void NoteUnread(IEnumerable<int> unread, string advice)
    {
        string[] names =
        [
            .. unread.Where(column => Rows.Any(row => row[column].Trim().Length > 0))
                .Select(column => Names[column] is "" ? TableRow.ColumnLetters(column) : Names[column]),
        ];
        if (names.Length > 0)
            Note($"these columns are not read: {InputFile.QuoteList(names, MaxNamesListed)}. {advice}");
    }

    /// <summary>An error that names a cell, which may be one of the header. The cause is a sentence of its own.</summary>
    public InputException Error(TableRow row, int column, string cause) =>
        place.Error(row.Position, $"cell {TableRow.ColumnLetters(column)}{row.Number}: {cause}");

    /// <summary>An error of the whole table.</summary>
    public InputException Error(string cause) => place.File.Error(cause);

    /// <summary>Tells the user of something that was assumed or left out.</summary>
    public void Note(string text) => place.Note(text);

    private static InputTable OpenText(NetworkDraft place, Func<string, bool> isKnown)
    {
        InputFile file = place.File;
        if (file.Text.Span.TrimEnd((byte)0).Contains((byte)0))
            throw file.Error("it is not text, nor an xlsx workbook. Check that this is the right file.");
        CsvTableReader.RefuseLongLines(file);
        (char separator, TableRow? header) = Separators
            .Select(candidate => (Separator: candidate, Header: FindHeader(CsvTableReader.Rows(file, candidate), isKnown)))
            .MaxBy(found => found.Header is null ? default : (KnownNames(found.Header, isKnown), found.Header.Cells.Length));
        if (header is null)
            throw file.Error("it is empty. Check that the table was saved whole.");
        // In a table of one column, a comma can only be part of a number or a name.
        if (header.Cells.Length == 1)
            separator = '\t';
        if (file.EncodingWasGuessed)
            place.Note("it is not UTF-8, so it was read as Windows-1252. If names look wrong, give --encoding, such as windows-1251.");
        return new(place, header, () => TextRows(place, header, separator), separator == ';' ? DecimalMarks.None : DecimalMarks.Point);
    }

    private static IEnumerable<TableRow> TextRows(NetworkDraft place, TableRow header, char separator)
    {
        int width = header.UsedWidth();
        TableRow? first = null;
        foreach (TableRow row in CsvTableReader.Rows(place.File, separator, header.Number).Where(row => row.Number > header.Number))
        {
            if (row.UsedWidth() == 0 || (row.StartsWithHash && row[0].TrimStart() is ['#'] or ['#', ' ' or '#', ..]))
                continue;
            first ??= row;
            if (row.StartsWithHash != first.StartsWithHash)
            {
                throw place.Error((row.StartsWithHash ? row : first).Position, "the row starts with #, so it may be a comment or not. "
                    + "Put a space after the # of a comment, or quotes round a name.");
            }
            bool hasExtraComma = separator == ',' && row.Cells.Length > Math.Max(header.Cells.Length, first.Cells.Length);
            if (row.UsedWidth() > width || hasExtraComma)
                throw place.Error(row.Position, CsvTableReader.ExplainExtraCells(row, width, separator));
            yield return row;
        }
    }

    private static InputTable OpenSheet(NetworkDraft place, Workbook book, Func<string, bool> isKnown, string sheetName)
    {
        List<Worksheet> named = book.Sheets.FindAll(sheet => NameText.Key(sheet.Name) == sheetName);
        var tables = (named.Count > 0 ? named : book.Sheets.FindAll(sheet => !sheet.IsHidden)).DistinctBy(sheet => sheet.Part)
            .Select(sheet => (Sheet: sheet, Header: FindHeader(WorksheetReader.Rows(book, sheet), isKnown)))
            .Where(table => table.Header is not null).OrderByDescending(table => KnownNames(table.Header!, isKnown)).ToList();
        if (tables is not [(var chosen, { } header), ..])
            throw place.File.Error("the workbook has no visible sheet with a table. Check that this is the right file.");
        if (tables.Count > 1 && KnownNames(tables[1].Header!, isKnown) > 0)
        {
            place.Note($"the sheet {InputFile.Quote(chosen.Name)} is read, and not {InputFile.Quote(tables[1].Sheet.Name)}. "
                + $"To choose a sheet, name it \"{sheetName}\".");
        }
        place.DescribePosition = row => $"sheet {InputFile.Quote(chosen.Name)}, row {row}";
        return new(place, header, () => XlsxReader.Rows(place.File, chosen).Where(row => row.Number > header.Number), DecimalMarks.Point);
    }

    /// <summary>Of rows that are equally good, the earliest is taken, but a comment only if there is no other.</summary>
    private static TableRow? FindHeader(IEnumerable<TableRow> rows, Func<string, bool> isKnown) => rows
        .Take(MaxRowsAbove + 1).Where(row => row.UsedWidth() > 0)
        .MaxBy(row => (KnownNames(row, isKnown), !row.StartsWithHash, HasSeveralCells: row.NonBlankTexts().Length > 1));

    private static int KnownNames(TableRow row, Func<string, bool> isKnown) =>
        Enumerable.Range(0, row.Cells.Length).Count(column => HeaderText(row, column) is { Length: > 0 } text && isKnown(text));

    /// <summary>Some programs write the header as a comment, whose # is then no part of the first name.</summary>
    private static string HeaderText(TableRow row, int column) =>
        CsvText.FromCell(NameText.Clean(column == 0 && row.StartsWithHash ? row[0].TrimStart(' ', '#') : row[column]));

    [GeneratedRegex(@"[(\[][^()\[\]]*[)\]]\s*$")]
    private static partial Regex BracketedUnit();

    /// <summary>Whether a row is the header again, or the rule or the fence of a Markdown table.</summary>
    private bool IsDecoration(TableRow row)
    {
        bool repeatsHeader = true;
        for (int column = 0; column < Names.Count && repeatsHeader; column++)
            repeatsHeader = row[column] == Header[column];
        return repeatsHeader || row[0] == "```" || Array.TrueForAll(row.NonBlankTexts(), EdgeTableReader.IsMarkdownRule);
    }

    private AttributeValue? ValueOf(TableRow row, int column)
    {
        if (column >= row.Cells.Length || row.Cells[column] is not { Text: not null } cell)
            return null;
        string text = cell.IsNumber ? cell.Text : NameText.Clean(cell.Text);
        return text.Length == 0 ? null : new(columns[column], cell with { Text = text });
    }

    /// <summary>The decimal marks that the table's numbers show beyond doubt, or the default if they show none.</summary>
    private DecimalMarks FindDecimalMarks(DecimalMarks defaultMark)
    {
        DecimalMarks marks = DecimalMarks.None;
        foreach (TableRow row in Rows)
        {
            foreach (int column in NumberColumns)
            {
                if (ValueOf(row, column) is { Cell.IsNumber: false } value && value.Text.AsSpan().ContainsAny('.', ','))
                    marks |= LocalisedNumber.MarkShownBy(value.Text.TrimEnd('%', ' '));
            }
        }
        return marks == DecimalMarks.None ? defaultMark : marks;
    }
}
