using Fastenshtein;
using Flowrel.Analyses;

namespace Flowrel.Formats;

/// <summary>A table of cases for a study, as text or in a workbook. It has a column for any of the fields of a case.</summary>
/// <remarks>
/// It is opened before the network is read, since its columns may supply what the network's file lacks. Its cells are checked against
/// the network afterwards.
/// </remarks>
internal sealed class CasesFile
{
    private const string Given = "given";

    /// <summary>How many names a message lists, so that it stays short.</summary>
    private const int MaxNamesListed = 20;

    /// <summary>A name of up to so many letters is taken for a misspelling if it is one edit away, and a longer one if it is two.</summary>
    private const int ShortName = 5;

    private static readonly string[] FieldNames = Array.ConvertAll(CaseField.All, field => field.Name);

    /// <summary>Other names that can mean nothing else in a table of cases.</summary>
    private static readonly Dictionary<string, CaseField> Synonyms = new()
    {
        ["case"] = CaseField.CaseName,
        ["casename"] = CaseField.CaseName,
        ["from"] = CaseField.Source,
        ["origin"] = CaseField.Source,
        ["to"] = CaseField.Sink,
        ["destination"] = CaseField.Sink,
        ["outage"] = CaseField.Without,
    };

    private readonly InputTable table;
    private readonly Dictionary<CaseField, int> columns = [];

    /// <param name="options">Its encoding, decimal mark and notes apply.</param>
    public CasesFile(InputFile file, ReadOptions options)
    {
        table = InputTable.Open(file, options, name => FieldOf(name) is not null || InputTable.KeyOf(name) == Given, sheetName: "cases");
        List<string> unread = [];
        for (int column = 0; column < table.Names.Count; column++)
        {
            if (!TryAddColumn(column) && table.Rows.Any(row => row[column].Trim().Length > 0))
                unread.Add(table.Names[column] is "" ? TableRow.ColumnLetters(column) : table.Names[column]);
        }
        if (!columns.Keys.Any(field => field != CaseField.CaseName))
        {
            throw table.Error(table.Header, 0,
                $"no column says what a case changes: the row has {InputFile.QuoteList(table.Names, MaxNamesListed)}. "
                + $"Name a column {string.Join(", ", FieldNames[1..^1])} or {FieldNames[^1]}.");
        }
        if (unread.Count > 0)
        {
            table.Note($"these columns are not read: {InputFile.QuoteList(unread, MaxNamesListed)}. "
                + $"A case can have {string.Join(", ", FieldNames)}.");
        }
    }

    public bool Has(CaseField field) => columns.ContainsKey(field);

    /// <summary>The first case's availability if every case has one, so that the network needs none of its own; otherwise null.</summary>
    public decimal? AvailabilityOfAll()
    {
        if (!columns.TryGetValue(CaseField.Availability, out int column) || table.Rows.Any(row => table.Text(row, column) is null))
            return null;
        return table.Rows.FirstOrDefault() is { } first ? table.Probability(first, column) : null;
    }

    /// <summary>The cases, with every node and component under its id.</summary>
    public IReadOnlyList<StudyCase> Read(Network network)
    {
        var names = new CaseNames(network, table);
        var cases = new CaseColumns([.. columns.Keys]);
        foreach (TableRow row in table.Rows)
            cases.Add(field => ValueOf(row, field, names));
        if (cases.Count == 0)
            throw table.Error("it has no cases. Add a row for each under the header.");
        if (cases[^1].Name is { } last && NameText.Key(last) is "total" or "totals" or "sum" or "grandtotal")
            table.Note($"the last row, {InputFile.Quote(last)}, is read as a case. If it only adds up the others, delete it.");
        return cases;
    }

    private static CaseField? FieldOf(string name)
    {
        string key = InputTable.KeyOf(name);
        return FieldNames.Contains(key) ? CaseField.Named(key) : Synonyms.GetValueOrDefault(key);
    }

    /// <summary>The field that a name was probably meant to be, since it differs by a slip or only adds to it; or null.</summary>
    private static string? NearMiss(string name)
    {
        string key = InputTable.KeyOf(name);
        return Array.Find(FieldNames, field =>
            key.StartsWith(field, StringComparison.Ordinal)
            || Levenshtein.Distance(field, key) <= (field.Length <= ShortName ? 1 : 2)
            || field.Order().SequenceEqual(key.Order()));
    }

    /// <summary>Takes a column that names a field, and refuses one that may have been meant to. Returns false for any other.</summary>
    private bool TryAddColumn(int column)
    {
        string name = table.Names[column];
        if (FieldOf(name) is { } field)
        {
            if (columns.TryGetValue(field, out int earlier))
                throw table.Error(table.Header, column, $"column {TableRow.ColumnLetters(earlier)} means the same. Rename one.");
            columns[field] = column;
            if (field == CaseField.Demand || field == CaseField.Scale || field == CaseField.Budget || field == CaseField.Availability)
                table.NumberColumns.Add(column);
            return true;
        }
        if (InputTable.KeyOf(name) == Given && table.Rows.FirstOrDefault(row => table.Text(row, column) is not null) is { } filled)
        {
            throw table.Error(filled, column,
                "\"given\" names events, and this version of flowrel has none. To take components out, use \"without\".");
        }
        if (NearMiss(name) is { } meant && !table.Names.Any(other => FieldOf(other)?.Name == meant))
        {
            throw table.Error(table.Header, column,
                $"the column {InputFile.Quote(name)} is not known. Did you mean \"{meant}\"? If not, give it a name that is less alike.");
        }
        return false;
    }

    private object? ValueOf(TableRow row, CaseField field, CaseNames names)
    {
        int column = columns[field];
        if (field == CaseField.Availability)
            return table.Probability(row, column);
        if (table.NumberColumns.Contains(column))
            return table.Amount(row, column, mayBePercent: field == CaseField.Scale);
        if (table.Text(row, column) is not { } text)
            return null;
        if (field == CaseField.CaseName)
            return text;
        return field == CaseField.Without ? names.Components(text, row, column) : names.Node(text, field, row, column);
    }
}
