namespace Flowrel.Formats;

/// <summary>Finds the header of a series, and what each of its columns holds.</summary>
/// <remarks>
/// A column that is not known becomes a label, which changes no result. So a column of numbers whose name is nearly a known one is
/// refused: as a label, it would leave the answer wrong.
/// </remarks>
internal sealed class SeriesHeader
{
    /// <summary>In a workbook, a sheet of this name is the series.</summary>
    private const string SheetName = "series";

    /// <summary>How many names a message lists, so that it stays short.</summary>
    private const int MaxNamesListed = 12;

    private readonly SeriesNames names;
    private readonly string? scaleColumn;

    /// <param name="scaleColumn">The column that the user has picked as the scale, if any.</param>
    public SeriesHeader(InputFile file, ReadOptions options, SeriesNames names, string? scaleColumn)
    {
        this.names = names;
        this.scaleColumn = scaleColumn is null ? null : NameText.Clean(scaleColumn);
        Table = OpenTable(file, options);
        int scaleIndex = FindScaleColumn();
        SeriesMeaning?[] known = Arrays.Create(Table.Names.Count, column => column == scaleIndex ? SeriesNames.Scale : MeaningOf(column));
        RefuseRepeats(known);
        RefuseNearMisses(known);
        if (!Array.Exists(known, meaning => meaning?.Role is not (null or SeriesRole.Label or SeriesRole.Hours)))
        {
            throw Error(Table.Names.Count - 1, $"no column changes the load or a capacity. The header has {ListedNames()}. "
                + "Call one \"scale\" or \"demand\", name it after a sink or a component, or pick one with --scale-column.");
        }
        HashSet<string> labels = [];
        Columns = Arrays.Create(known.Length, column => known[column] is { Role: not SeriesRole.Label } used
            ? used
            : new(SeriesRole.Label, LabelName(known[column]?.Name ?? Table.Names[column], column, labels)));
    }

    public InputTable Table { get; }

    /// <summary>What each column holds.</summary>
    public SeriesMeaning[] Columns { get; }

    private static bool IsNumber(string text) =>
        (LocalisedNumber.ToInvariant(text, DecimalMarks.Point) ?? LocalisedNumber.ToInvariant(text, DecimalMarks.Comma)) is not null;

    /// <summary>A name that no other label has, which is then added to those.</summary>
    private static string LabelName(string heading, int column, HashSet<string> labels)
    {
        string name = heading.Length > 0 ? heading : $"column {TableRow.ColumnLetters(column)}";
        while (!labels.Add(name))
            name = $"{name} ({TableRow.ColumnLetters(column)})";
        return name;
    }

    /// <summary>A row of values may hold ids that are numbers, so those never move the header down the table.</summary>
    private InputTable OpenTable(InputFile file, ReadOptions options)
    {
        ReadOptions quiet = options with { Notes = null };
        var byWords = InputTable.Open(file, quiet, IsKnownWord, SheetName);
        bool usesNumbers =
            !byWords.Names.Any(IsKnownWord) && InputTable.Open(file, quiet, IsKnown, SheetName).Header.Number <= byWords.Header.Number;
        return InputTable.Open(file, options, usesNumbers ? IsKnown : IsKnownWord, SheetName);

        bool IsKnownWord(string text) => !IsNumber(text) && IsKnown(text);
    }

    private bool IsKnown(string text) => names.Meanings(text).Length > 0 || SeriesNames.IsLabelWord(text) || IsScaleColumn(text);

    private bool IsScaleColumn(string heading) => scaleColumn is not null && heading.Length > 0
        && (InputTable.KeyOf(heading) == NameText.Key(scaleColumn) || NameText.Key(heading) == NameText.Key(scaleColumn));

    /// <summary>The index of the column that was picked as the scale, or -1 if none was.</summary>
    private int FindScaleColumn()
    {
        if (scaleColumn is null)
            return -1;
        int[] matches = [.. Arrays.Range(Table.Names.Count).Where(column => IsScaleColumn(Table.Names[column]))];
        if (matches.Length == 0)
        {
            throw Error(0, $"--scale-column is {InputFile.Quote(scaleColumn)}, but the header has only {ListedNames()}."
                + Spelling.Suggest(scaleColumn, Table.Names));
        }
        int[] asTyped = Array.FindAll(matches, column => Table.Names[column] == scaleColumn);
        return (asTyped.Length > 0 ? asTyped : matches) is [int only]
            ? only
            : throw Error(matches[1], $"--scale-column {InputFile.Quote(scaleColumn)} fits more than one column. Rename one of them.");
    }

    /// <summary>What a column's name says that it holds, or null if the name is not known.</summary>
    private SeriesMeaning? MeaningOf(int column)
    {
        string heading = Table.Names[column];
        SeriesMeaning[] meanings = names.Meanings(heading);
        if (meanings.Length > 1)
        {
            string readings = string.Join(" or ", meanings.Select(meaning => meaning.Description));
            throw Error(column, $"{InputFile.Quote(heading)} may be {readings}. "
                + $"Write {string.Join(" or ", meanings.Select(meaning => InputFile.Quote(meaning.WithPrefix)))}.");
        }
        if (meanings is not [var only])
        {
            if (SeriesNames.SplitPrefix(heading) is not var (prefix, name))
                return null;
            string fault = prefix == "series" ? "is not scale, demand or hours" : $"is not a {prefix} of the network";
            throw Error(column, $"{InputFile.Quote(name)} {fault}.{names.Suggest(prefix, name)}");
        }
        if (only.IsId && SeriesNames.IsLabelWord(heading) && SeriesNames.SplitPrefix(heading) is null)
        {
            Table.Note($"the column {InputFile.Quote(heading)} is read as {only.Description}. "
                + $"If it only labels the periods, call it {InputFile.Quote($"label:{heading}")}.");
        }
        // The column that was picked takes the place of both.
        return scaleColumn is not null && only.Role is SeriesRole.Scale or SeriesRole.Demand ? new(SeriesRole.Label, heading) : only;
    }

    private void RefuseRepeats(SeriesMeaning?[] known)
    {
        Dictionary<SeriesMeaning, int> columnOf = [];
        for (int column = 0; column < known.Length; column++)
        {
            if (known[column] is { Role: not SeriesRole.Label } meaning && !columnOf.TryAdd(meaning, column))
                throw Error(column, $"column {TableRow.ColumnLetters(columnOf[meaning])} gives {meaning.Description} too. Keep one.");
        }
        if (columnOf.TryGetValue(SeriesNames.Scale, out int scale) && columnOf.TryGetValue(SeriesNames.Demand, out int demand))
        {
            throw Error(Math.Max(scale, demand), "the series has both a scale and a demand, and each sets the load. "
                + "Keep one, or write \"label:\" before the name of the other.");
        }
    }

    private void RefuseNearMisses(SeriesMeaning?[] known)
    {
        HashSet<SeriesMeaning> taken = [.. known.OfType<SeriesMeaning>()];
        if (scaleColumn is not null)
            taken.Add(SeriesNames.Demand);
        TableRow? first = Table.Rows.FirstOrDefault();
        for (int column = 0; column < known.Length; column++)
        {
            string heading = Table.Names[column];
            if (known[column] is not null || SeriesNames.IsUsualLabel(heading))
                continue;
            bool holdsText = first is not null && Table.Text(first, column) is { } text && !IsNumber(text.TrimEnd('%', ' '));
            bool isOtherScale = scaleColumn is not null && SeriesNames.DifferInDigits(heading, scaleColumn);
            if (!holdsText && !isOtherScale && FaultOf(heading, taken) is { } fault)
            {
                string escape = $"To pass the column on as it is, call it {InputFile.Quote($"label:{heading}")}.";
                throw Error(column, $"{InputFile.Quote(heading)} {fault} {escape}");
            }
        }
    }

    /// <summary>Why an unknown heading is probably a mistake, as the rest of a sentence; or null.</summary>
    private string? FaultOf(string heading, HashSet<SeriesMeaning> taken)
    {
        if (names.IsNode(heading))
            return "is a node, but not a sink or a component. To vary a supply, name the edge that carries it.";
        if (IsNumber(heading))
            return "is not a sink or a component. If it is a value, put a row of names above it, such as \"scale\".";
        return names.NearMiss(heading, taken) is { } meant ? $"is not a known column. Did you mean {InputFile.Quote(meant.Name)}?" : null;
    }

    private string ListedNames() => InputFile.QuoteList(Table.Names, MaxNamesListed);

    private InputException Error(int column, string cause) => Table.Error(Table.Header, column, cause);
}
