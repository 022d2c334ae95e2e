namespace Flowrel.Formats;

/// <summary>Reads the periods of a series one row at a time, and keeps only their numbers and labels.</summary>
internal static class SeriesRows
{
    /// <summary>Labels of the row with which a spreadsheet sums up its columns.</summary>
    private static readonly string[] SummaryWords = ["total", "totals", "grandtotal", "sum", "summe", "gesamt"];

    /// <param name="columns">What each column of the table holds.</param>
    public static LoadSeries Read(InputTable table, SeriesMeaning[] columns)
    {
        int[] numbered = Array.FindAll(Arrays.Range(columns.Length), column => columns[column].Role != SeriesRole.Label);
        int[] labelled = [.. Arrays.Range(columns.Length).Except(numbered)];
        table.NumberColumns.UnionWith(numbered);
        List<decimal>[] numbers = Arrays.Create(columns.Length, _ => new List<decimal>());
        PackedTexts[] labels = Arrays.Create(columns.Length, _ => new PackedTexts());
        TableRow? last = null;
        int count = 0;
        int? skippedRow = null;
        foreach (TableRow row in table.Rows)
        {
            count++;
            if (count > LoadSeries.MostPeriods)
                throw table.Error(row, 0, $"a series may have at most {Numbers.Count(LoadSeries.MostPeriods)} periods. Split it.");
            foreach (int column in numbered)
                numbers[column].Add(Number(table, row, column, columns[column]));
            foreach (int column in labelled)
            {
                if (!labels[column].TryAdd(table.Text(row, column) ?? ""))
                    throw table.Error(row, column, $"the column has more than {InputFile.MaxBytes >> 20} MB of text. Leave it out.");
            }
            if (last is not null && row.Number > last.Number + 1)
                skippedRow ??= last.Number + 1;
            last = row;
        }
        if (last is null)
            throw table.Error(table.Header, numbered[0], "there is no row under the header. Give one for each period.");
        RefuseSummary(table, last, labelled);
        // In a table of one column, a value that is missing looks just like a blank row.
        if (columns.Length == 1 && skippedRow is not null)
            table.Note($"row {skippedRow} has no value, so it is not a period. There are {Numbers.Count(count)} periods.");

        return new()
        {
            Scales = Columns(SeriesRole.Scale).SingleOrDefault()?.Values,
            Demands = Columns(SeriesRole.Demand).SingleOrDefault()?.Values,
            Hours = Columns(SeriesRole.Hours).SingleOrDefault()?.Values,
            Sinks = Columns(SeriesRole.Sink),
            Components = Columns(SeriesRole.Component),
            Labels =
            [
                .. labelled.Where(column => table.Names[column].Length > 0 || !labels[column].IsBlank)
                    .Select(column => new SeriesLabels(columns[column].Name, labels[column])),
            ],
        };

        SeriesColumn[] Columns(SeriesRole role) =>
        [
            .. numbered.Where(column => columns[column].Role == role)
                .Select(column => new SeriesColumn(columns[column].Name, numbers[column])),
        ];
    }

    private static decimal Number(InputTable table, TableRow row, int column, SeriesMeaning meaning)
    {
        if (meaning.Role != SeriesRole.Scale && table.Names[column].Contains('%') && !meaning.Name.Contains('%'))
            throw table.Error(table.Header, column, $"only a scale may be a percentage. Give {meaning.Description} as an amount.");
        decimal number = table.Amount(row, column, mayBePercent: meaning.Role == SeriesRole.Scale)
            ?? throw table.Error(row, column, $"it is blank. Give {meaning.Description} in every row.");
        return number <= SeriesRules.MaxValue ? number : throw table.Error(row, column, "the number is above 1e15. Use a larger unit.");
    }

    private static void RefuseSummary(InputTable table, TableRow last, int[] labelled)
    {
        foreach (int column in labelled)
        {
            if (SummaryWords.Contains(NameText.Key(last[column])))
                throw table.Error(last, column, $"{InputFile.Quote(last[column])} would be counted as a period. Delete the row of totals.");
        }
    }
}
