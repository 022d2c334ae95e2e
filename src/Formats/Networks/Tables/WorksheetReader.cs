using System.Globalization;
using System.Text;
using System.Xml;

namespace Flowrel.Formats;

/// <summary>Reads the rows of one sheet of a workbook, with each cell as its user sees it.</summary>
internal static class WorksheetReader
{
    /// <summary>The text that stands for a formula which no spreadsheet has calculated yet.</summary>
    public const string Uncalculated = "#UNCALCULATED!";

    // The depths of the elements in worksheet/sheetData/row/c.
    private const int RowDepth = 2;
    private const int CellDepth = 3;

    /// <summary>A spreadsheet shows 15 digits but stores more: 0.7 is stored as 0.69999999999999996.</summary>
    private const int ShownDigits = 15;
    private const string ShownDigitsFormat = "G15";

    /// <summary>The serial number of 31 December 9999, the last date that a spreadsheet can show.</summary>
    private const double LastDate = 2_958_465;

    /// <summary>One more letter than any column has, so that a reference beyond the last column is refused and cannot overflow.</summary>
    private const int MaxColumnLetters = 4;

    /// <summary>The rows that are not empty. The sheet is read again each time that they are gone through.</summary>
    public static IEnumerable<TableRow> Rows(Workbook book, Worksheet sheet)
    {
        List<Cell> cells = [];
        int number = 0;
        foreach (XmlReader xml in book.Elements(sheet.Part).Where(xml => xml is { LocalName: "row", Depth: RowDepth }))
        {
            number = int.TryParse(xml.GetAttribute("r"), out int stated) && stated > number ? stated : number + 1;
            ReadCells(book, xml, cells);
            if (cells.Count > 0)
                yield return new TableRow(number, number, [.. cells]);
        }
    }

    /// <summary>Reads a string that may come in runs of several fonts, without its guide to pronunciation.</summary>
    public static string ReadRichText(XmlReader xml)
    {
        // Most strings have one run, which needs no builder.
        string firstRun = "";
        StringBuilder? runs = null;
        int depth = xml.Depth;
        while (xml.NextElementWithin(depth))
        {
            if (xml.LocalName == "rPh")
            {
                _ = xml.ReadText();
            }
            else if (xml.LocalName == "t" && firstRun == "")
            {
                firstRun = xml.ReadText();
            }
            else if (xml.LocalName == "t")
            {
                runs ??= new(firstRun);
                runs.Append(xml.ReadText());
            }
        }
        // A workbook writes control characters as _x000D_, just as XML names do.
        string text = runs?.ToString() ?? firstRun;
        return text.Contains("_x00", StringComparison.Ordinal) ? XmlConvert.DecodeName(text) : text;
    }

    /// <summary>Replaces the contents of a list with the cells of the current row, each at the index of its column.</summary>
    private static void ReadCells(Workbook book, XmlReader xml, List<Cell> cells)
    {
        cells.Clear();
        int column = -1;
        while (xml.NextElementWithin(RowDepth))
        {
            if (xml is not { LocalName: "c", Depth: CellDepth })
                continue;
            (string? reference, string? type, string? style) = ReadCellAttributes(xml);
            column = ColumnOf(reference) ?? column + 1;
            if (column >= TableRow.MaxCells || column < cells.Count)
                throw new InvalidDataException();
            if (ReadCell(book, xml, type, style) is not { Text.Length: > 0 } cell)
                continue;
            while (cells.Count < column)
                cells.Add(default);
            cells.Add(cell);
        }
    }

    /// <summary>Reads a cell's attributes in one pass, which is quicker than asking for each by name.</summary>
    private static (string? Reference, string? Type, string? Style) ReadCellAttributes(XmlReader xml)
    {
        string? reference = null;
        string? type = null;
        string? style = null;
        while (xml.MoveToNextAttribute())
        {
            switch (xml.LocalName)
            {
                case "r":
                    reference = xml.Value;
                    break;
                case "t":
                    type = xml.Value;
                    break;
                case "s":
                    style = xml.Value;
                    break;
            }
        }
        xml.MoveToElement();
        return (reference, type, style);
    }

    /// <summary>The column, from 0, of a reference such as <c>B7</c>. Null if it names none.</summary>
    private static int? ColumnOf(string? reference)
    {
        if (reference is null)
            return null;
        int column = 0;
        for (int i = 0; i < Math.Min(MaxColumnLetters, reference.Length) && char.IsAsciiLetterUpper(reference[i]); i++)
            column = (TableRow.LettersInAlphabet * column) + reference[i] - 'A' + 1;
        return column == 0 ? null : column - 1;
    }

    /// <param name="type">"s" for a shared string, "str" for a formula's text, "b" for true or false, "n" or null for a number.</param>
    /// <param name="style">The index of the cell's style, as the file writes it.</param>
    private static Cell ReadCell(Workbook book, XmlReader xml, string? type, string? style)
    {
        string value = "";
        bool isFormula = false;
        while (xml.NextElementWithin(CellDepth))
        {
            switch (xml.LocalName)
            {
                case "f":
                    isFormula = true;
                    break;
                case "v":
                    value = xml.ReadText();
                    break;
                case "is":
                    value = ReadRichText(xml);
                    break;
            }
        }
        // A program that cannot calculate leaves out a formula's value, or stores 0 and asks for a calculation on opening.
        if (isFormula && ((value == "" && type != "str") || (value == "0" && book.AwaitsCalculation)))
            return new Cell(Uncalculated);
        if (value == "")
            return default;
        return type switch
        {
            "s" => new Cell(book.SharedStrings.ElementAtOrDefault(ParseIndex(value)) ?? throw new InvalidDataException()),
            "b" => new Cell(value is "1" or "true" ? "TRUE" : "FALSE"),
            null or "n" => NumberAsShown(value, book.Styles.ElementAtOrDefault(ParseIndex(style))),
            _ => new Cell(value),
        };

        static int ParseIndex(string? text) => int.TryParse(text, out int index) ? index : -1;
    }

    /// <summary>
    /// A stored number as its user sees it: rounded to the digits that are shown, and as a percentage or date if it is styled so.
    /// A date must not pass for its serial number.
    /// </summary>
    private static Cell NumberAsShown(string stored, CellStyle style)
    {
        bool isShownAsStored = style == CellStyle.Plain
            && (stored.Length <= ShownDigits || !stored.AsSpan().ContainsAnyExceptInRange('0', '9'));
        if (isShownAsStored || !double.TryParse(stored, NumberStyles.Float, CultureInfo.InvariantCulture, out double number))
            return new Cell(stored, IsNumber: true);
        if (style is CellStyle.Date or CellStyle.DateAndTime or CellStyle.Time && number is >= 0 and <= LastDate)
            return new Cell(DateAsShown(number, style));
        if (style == CellStyle.Percent)
            return new Cell($"{(100 * number).ToString(ShownDigitsFormat, CultureInfo.InvariantCulture)}%", IsNumber: true);
        return new Cell(number.ToString(ShownDigitsFormat, CultureInfo.InvariantCulture), IsNumber: true);
    }

    /// <summary>A serial number as an ISO date, time or both. An hour is no exact part of a day, so seconds are rounded.</summary>
    private static string DateAsShown(double days, CellStyle style)
    {
        var time = TimeSpan.FromSeconds(Math.Round(days * TimeSpan.SecondsPerDay));
        // The last hour of a day may be written 24:00.
        if (days < 1 || (style == CellStyle.Time && time.TotalDays <= 1))
            return FormattableString.Invariant($"{(int)time.TotalHours:00}:{time.Minutes:00}:{time.Seconds:00}");
        bool hasTime = style != CellStyle.Date || time.TotalDays != time.Days;
        return (DateTime.FromOADate(0) + time).ToString(hasTime ? "yyyy-MM-dd HH:mm:ss" : "yyyy-MM-dd", CultureInfo.InvariantCulture);
    }
}
