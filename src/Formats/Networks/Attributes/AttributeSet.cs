namespace Flowrel.Formats;

/// <summary>The text of a table's cell or of a graph's attribute.</summary>
/// <param name="IsNumber">Whether the file stores it as a number, so that its decimal mark is certainly a point.</param>
internal readonly record struct Cell(string Text, bool IsNumber = false);

/// <summary>A cell that is not blank, with the column that gives it its meaning.</summary>
internal sealed record AttributeValue(Column Column, Cell Cell)
{
    public string Text => Cell.Text;
}

/// <summary>The values of one row of a table, or of one edge or node of a graph, by their roles. Blank values are left out.</summary>
/// <param name="position">Where it is in the file, as <see cref="NetworkDraft.DescribePosition"/> understands it.</param>
/// <param name="rowNumber">Its row in a table, as a spreadsheet numbers it.</param>
internal sealed class AttributeSet(int position, int rowNumber = 0)
{
    private readonly AttributeValue?[] byRole = new AttributeValue?[(int)ColumnRole.State];
    private List<AttributeValue>? states;
    private List<AttributeValue>? riskGroups;

    public int Position => position;

    public int RowNumber => rowNumber;

    /// <summary>The values of p0, p1, …, in any order.</summary>
    public IReadOnlyList<AttributeValue> States => states ?? (IReadOnlyList<AttributeValue>)[];

    /// <summary>The values under <c>srlg</c>, of which there may be several columns, or a list.</summary>
    public IReadOnlyList<AttributeValue> RiskGroups => riskGroups ?? (IReadOnlyList<AttributeValue>)[];

    /// <summary>Whether there is a capacity or a list of capacities.</summary>
    public bool HasCapacity => (this[ColumnRole.Capacity] ?? this[ColumnRole.Capacities]) is not null;

    public AttributeValue? this[ColumnRole role] => byRole[(int)role];

    /// <summary>Keeps a value, unless it is blank, has no column, or is outranked by one that is already there for its role.</summary>
    public void Set(Column? column, Cell cell)
    {
        if (column is null)
            return;
        string text = cell.IsNumber ? cell.Text : NameText.Clean(cell.Text);
        if (string.IsNullOrEmpty(text))
            return;
        var value = new AttributeValue(column, cell with { Text = text });
        if (column.Role == ColumnRole.State)
        {
            states ??= [];
            states.Add(value);
        }
        else if (column.Role == ColumnRole.RiskGroups)
        {
            riskGroups ??= [];
            riskGroups.Add(value);
        }
        else if (this[column.Role] is not { } earlier || column.Rank < earlier.Column.Rank)
        {
            byRole[(int)column.Role] = value;
        }
    }
}
