namespace Flowrel.Formats;

/// <summary>The row that names an edge table's columns. It is the first that names both ends of an edge; a title may be above it.</summary>
internal sealed class TableHeader
{
    /// <summary>Leaves room for a title and notes, without searching the whole of a file that has no header.</summary>
    private const int MaxRowsAbove = 100;

    /// <summary>How many cells a message lists, so that it stays short.</summary>
    private const int MaxCellsListed = 8;

    private TableHeader(TableRow row, ColumnRecogniser recogniser, Column[] columns)
    {
        Row = row;
        Recogniser = recogniser;
        Columns = columns;
    }

    public TableRow Row { get; }

    /// <summary>The recogniser that has seen all the names in this row.</summary>
    public ColumnRecogniser Recogniser { get; }

    /// <summary>The columns that were recognised. After <see cref="ChooseColumns"/>, only those that are read.</summary>
    public Column[] Columns { get; private set; }

    public Column? this[ColumnRole role] => Array.Find(Columns, column => column.Role == role);

    /// <summary>The header among the first rows of a table, or null if there is none.</summary>
    public static TableHeader? Find(IEnumerable<TableRow> rows, ReadOptions options)
    {
        TableHeader? inComment = null;
        foreach (TableRow row in rows.Take(MaxRowsAbove + 1))
        {
            var recogniser = new ColumnRecogniser(options);
            IEnumerable<Column> columns =
                from index in Enumerable.Range(0, row.Cells.Length)
                let column = recogniser.Find(row[index].Trim())
                where column is not null
                select column with { Index = index };
            var header = new TableHeader(row, recogniser, [.. columns]);
            if (header[ColumnRole.From] is null || header[ColumnRole.To] is null)
                continue;
            // Some programs write the header as a comment, but a comment may also only describe the header below it.
            if (!row.StartsWithHash)
                return header;
            inComment = header;
        }
        return inComment;
    }

    /// <summary>The message for a table that has no header. It quotes the fullest row, which is the likeliest to be meant.</summary>
    public static string ExplainMissing(IEnumerable<TableRow> rows)
    {
        TableRow? fullest = rows.Take(MaxRowsAbove + 1).MaxBy(row => row.NonBlankTexts().Length);
        string advice = fullest?.NonBlankTexts() is { Length: > 1 } cells
            ? $"Row {fullest.Number} has {InputFile.QuoteList(cells, MaxCellsListed)}. Add or rename them."
            : "If it is not a table, give --format.";
        return $"no row names the columns \"from\" and \"to\" (or \"source\" and \"target\"), as an edge table's header must. {advice}";
    }

    /// <summary>Keeps the column of lowest rank for each role, and refuses two that are named alike.</summary>
    public void ChooseColumns(NetworkDraft draft)
    {
        bool hasStateZero = Array.Exists(Columns, column => column is { Role: ColumnRole.State, Rank: 0 });
        if (!hasStateZero && this[ColumnRole.State] is { } unread)
            draft.Note($"the column {InputFile.Quote(unread.Header)} is not read, because there is no \"p0\". States are numbered from 0.");
        if (this[ColumnRole.Through] is { } ofNodes)
            draft.Note($"the column {InputFile.Quote(ofNodes.Header)} is not read. For an edge's ends, give from_through and to_through.");
        // Labels and coordinates belong to nodes, so an edge table has no use for them.
        IEnumerable<Column> useful = Columns
            .Where(column => column.Role is not (ColumnRole.Label or ColumnRole.X or ColumnRole.Y or ColumnRole.Through))
            .Where(column => hasStateZero || column.Role != ColumnRole.State);
        List<Column> kept = [.. useful.Where(column => column.Role == ColumnRole.RiskGroups)];
        useful = useful.Where(column => column.Role != ColumnRole.RiskGroups);
        foreach (var sameMeaning in useful.GroupBy(column => (column.Role, column.Role == ColumnRole.State ? column.Rank : 0)))
        {
            Column[] ranked = [.. sameMeaning.OrderBy(column => column.Rank)];
            if (ranked is [var first, var second, ..] && first.Rank == second.Rank && !MayBeRepeated(first))
                throw Duplicate(draft, first, second);
            kept.Add(ranked[0]);
        }
        Columns = [.. kept];
    }

    /// <summary>The values that a row under this header has in the columns that are read.</summary>
    public AttributeSet AttributesOf(TableRow row)
    {
        var attributes = new AttributeSet(row.Position, row.Number);
        foreach (Column column in Columns)
        {
            if (column.Index < row.Cells.Length && row.Cells[column.Index.Value] is { Text: not null } cell)
                attributes.Set(column, cell);
        }
        return attributes;
    }

    /// <summary>Whether a name is as general as "type", "duration" or "name", which a table may well have twice.</summary>
    private static bool MayBeRepeated(Column column) =>
        column is { Role: ColumnRole.DirectionOrType or ColumnRole.OutageHours }
            or { Role: ColumnRole.Id, Rank: >= ColumnRecogniser.FirstDescriptiveIdRank };

    private InputException Duplicate(NetworkDraft draft, Column first, Column second)
    {
        string letters = $"{TableRow.ColumnLetters(first.Index!.Value)} and {TableRow.ColumnLetters(second.Index!.Value)}";
        string advice = first.Role == ColumnRole.Capacity && first.Header != second.Header ? "Choose one with --capacity." : "Rename one.";
        return draft.Error(
            Row.Position,
            $"columns {letters}, {InputFile.Quote(first.Header)} and {InputFile.Quote(second.Header)}, mean the same. {advice}");
    }
}
