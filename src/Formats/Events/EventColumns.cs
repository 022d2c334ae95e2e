namespace Flowrel.Formats;

/// <summary>Finds the columns of a table of events, and refuses a header that lacks one or misspells it.</summary>
internal sealed class EventColumns
{
    /// <summary>How many names a message lists, so that it stays short.</summary>
    private const int MaxNamesListed = 20;

    /// <summary>For each field, its name and then others that it goes by, the surest first.</summary>
    private static readonly string[][] Names =
    [
        ["event", "eventid", "events", "srlg", "srlgid", "eventname", "id"],
        ["outcome", "outcomename", "outcomeid", "outcomes"],
        ["probability", "prob"],
        ["component", "components", "componentid", "edge", "edges", "edgeid", "link", "links", "linkid"],
        ["chance"],
        ["keeps"],
    ];

    private static readonly string[] Fields = Array.ConvertAll(Names, names => names[0]);

    private readonly InputTable table;

    public EventColumns(InputTable table)
    {
        this.table = table;
        int?[] columns = Array.ConvertAll(Names, Find);
        string[] missing = [.. Fields.Where((_, field) => columns[field] is null)];
        int[] unread = [.. Enumerable.Range(0, table.Names.Count).Where(column => !columns.Contains(column))];
        foreach (int column in unread)
            table.RefuseNearMiss(column, missing);
        Event = Optional("event") ?? throw Missing("event");
        Outcome = Optional("outcome");
        Probability = Optional("probability") ?? throw Missing("probability");
        Component = Optional("component");
        Chance = Optional("chance");
        Keeps = Optional("keeps");
        table.NoteUnread(unread, $"A row can have {string.Join(", ", Fields)}.");

        int? Optional(string field) => columns[Array.IndexOf(Fields, field)];
    }

    public int Event { get; }

    public int? Outcome { get; }

    public int Probability { get; }

    public int? Component { get; }

    public int? Chance { get; }

    public int? Keeps { get; }

    public static bool IsKnown(string name) => Array.Exists(Names, names => names.Contains(InputTable.KeyOf(name)));

    /// <summary>The column with the surest of a field's names, or null.</summary>
    private int? Find(string[] names)
    {
        foreach (string name in names)
        {
            int[] named = [.. Enumerable.Range(0, table.Names.Count).Where(column => InputTable.KeyOf(table.Names[column]) == name)];
            if (named is [var first, var second, ..])
                throw table.Error(table.Header, second, $"column {TableRow.ColumnLetters(first)} means the same. Rename one.");
            if (named is [var only])
                return only;
        }
        return null;
    }

    private InputException Missing(string field) => table.Error(table.Header, 0,
        $"no column is named \"{field}\": the row has {InputFile.QuoteList(table.Names, MaxNamesListed)}. "
        + $"A table of events has a row for each hit, with the columns {string.Join(", ", Fields)}.");
}
