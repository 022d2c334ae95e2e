using Flowrel.Analyses;

namespace Flowrel.Formats;

/// <summary>A table of cases for a study, as text or in a workbook. It has a column for any of the fields of a case.</summary>
/// <remarks>
/// It is opened before the network is read, since its columns may supply what the network's file lacks. Its cells are checked against
/// the network afterwards.
/// </remarks>
internal sealed class CasesFile
{
    /// <summary>How many names a message lists, so that it stays short.</summary>
    private const int MaxNamesListed = 20;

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
        table = InputTable.Open(file, options, name => FieldOf(name) is not null, sheetName: "cases");
        List<int> unread = [];
        for (int column = 0; column < table.Names.Count; column++)
        {
            if (!TryAddColumn(column))
                unread.Add(column);
        }
        if (!columns.Keys.Any(field => field != CaseField.CaseName))
        {
            throw table.Error(table.Header, 0,
                $"no column says what a case changes: the row has {InputFile.QuoteList(table.Names, MaxNamesListed)}. "
                + $"Name a column {string.Join(", ", FieldNames[1..^1])} or {FieldNames[^1]}.");
        }
        table.NoteUnread(unread, $"A case can have {string.Join(", ", FieldNames)}.");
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
        if (cases[^1].Name is { } last && NameText.IsTotal(last))
            table.Note($"the last row, {InputFile.Quote(last)}, is read as a case. If it only adds up the others, delete it.");
        return cases;
    }

    private static CaseField? FieldOf(string name)
    {
        string key = InputTable.KeyOf(name);
        return FieldNames.Contains(key) ? CaseField.Named(key) : Synonyms.GetValueOrDefault(key);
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
        table.RefuseNearMiss(column, FieldNames.Except(table.Names.Select(other => FieldOf(other)?.Name ?? "")));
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
        if (field == CaseField.Given)
            return names.Outcomes(text, row, column);
        return field == CaseField.Without ? names.Components(text, row, column) : names.Node(text, field, row, column);
    }
}
