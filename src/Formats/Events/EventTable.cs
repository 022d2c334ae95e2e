namespace Flowrel.Formats;

/// <summary>Reads a table of events, which has a row for each hit. The rows of an event need not be neighbours.</summary>
/// <remarks>
/// An outcome's probability may be on all its rows or on one. A row with no event continues the one above, as under merged cells. A row
/// with no component gives a probability, and its chance and share are for the components that name the event under <c>srlg</c>.
/// </remarks>
internal sealed class EventTable
{
    /// <summary>The sheet that is read, in a workbook that has one of this name.</summary>
    public const string SheetName = "events";

    private readonly InputFile file;
    private readonly Network network;
    private readonly InputTable table;
    private readonly EventColumns columns;
    private readonly HashSet<string> components;
    private readonly OrderedDictionary<string, EventRows> events = [];
    private OutcomeRows? above;
    private bool hasNotedRepeat;

    public EventTable(InputFile file, Network network, ReadOptions options)
    {
        this.file = file;
        this.network = network;
        table = InputTable.Open(file, options, EventColumns.IsKnown, SheetName);
        columns = new EventColumns(table);
        components = [.. network.Components().Select(component => component.Id)];
    }

    public DeclaredEvents Read()
    {
        int lastNumber = table.Header.Number;
        foreach (TableRow row in table.Rows)
        {
            if (IsTotal(row) || IsRemark(row, lastNumber))
                continue;
            above = OutcomeOf(row);
            ReadProbability(row, above);
            ReadHit(row, above);
            lastNumber = row.Number;
        }
        if (events.Count == 0)
            throw table.Error("it has no events. Add a row for each hit under the header.");
        NoteNamesAlike("events", events.Keys);
        foreach (EventRows cause in events.Values)
            NoteNamesAlike($"outcomes of {InputFile.Quote(cause.Id)}", cause.Outcomes.Keys);
        NetworkEvent[] read = [.. events.Values.Select(cause => new NetworkEvent(cause.Id, [.. cause.Outcomes.Values.Select(Finish)]))];
        return new(file, read, ToError);
    }

    /// <summary>A name is typed again in every row, so two that differ only in case or spacing were probably meant to be one.</summary>
    private void NoteNamesAlike(string what, IEnumerable<string> names)
    {
        var alike = names.GroupBy(name => name.Replace(" ", "", StringComparison.Ordinal).TrimEnd('.'), StringComparer.OrdinalIgnoreCase);
        if (alike.FirstOrDefault(same => same.Count() > 1)?.ToArray() is [var first, var second, ..])
            table.Note($"{InputFile.Quote(first)} and {InputFile.Quote(second)} are two {what}. If they are one, write them alike.");
    }

    private bool IsTotal(TableRow row) => NameText.IsTotal(row[0]) && (columns.Component == 0
        ? Text(row, columns.Event) is null && !components.Contains(row[0])
        : Text(row, columns.Component) is null);

    /// <summary>A lone cell is a remark, except right below a hit, where it is more likely a row that was cut short.</summary>
    private bool IsRemark(TableRow row, int lastNumber)
    {
        if (row.Number == lastNumber + 1 || row.NonBlankTexts() is not [var text] || text != row[0] || components.Contains(text))
            return false;
        table.Note($"row {row.Number} has only {InputFile.Quote(text)}, so it is skipped as a remark.");
        return true;
    }

    private string? Text(TableRow row, int? column) => column is { } index ? table.Text(row, index) : null;

    /// <summary>The outcome that a row belongs to, which is new if this is its first row.</summary>
    private OutcomeRows OutcomeOf(TableRow row)
    {
        string? id = Text(row, columns.Event);
        string? name = Text(row, columns.Outcome);
        if (id is null && above is null)
            throw table.Error(row, columns.Event, "it is empty. Name the event.");
        if (id is null && name is null)
            return above!;
        id ??= above!.Event;
        events.TryAdd(id, new EventRows(id, row));
        EventRows cause = events[id];
        if (cause.Outcomes.TryGetValue(name ?? "", out OutcomeRows? known))
            return known;
        if (cause.Outcomes.Count > 0 && (name is null || cause.Outcomes.ContainsKey("")))
        {
            throw table.Error(row, columns.Outcome!.Value, $"of rows {cause.First.Number} and {row.Number}, only one names an outcome of "
                + $"{InputFile.Quote(id)}. Name one in every row of the event, or in none.");
        }
        cause.Outcomes[name ?? ""] = new OutcomeRows(id, name, row);
        return cause.Outcomes[name ?? ""];
    }

    private void ReadProbability(TableRow row, OutcomeRows outcome)
    {
        if (table.DoubleProbability(row, columns.Probability) is not { } probability)
            return;
        outcome.Probability ??= (probability, row);
        (double earlier, TableRow earlierRow) = outcome.Probability.Value;
        if (probability == earlier)
            return;
        throw table.Error(row, columns.Probability,
            $"{outcome.Title} has the probability {row[columns.Probability]} in row {row.Number}, and {earlierRow[columns.Probability]} in "
            + $"row {earlierRow.Number}. Make them agree. That a component is then hit has a column of its own, \"chance\".");
    }

    private void ReadHit(TableRow row, OutcomeRows outcome)
    {
        double? chance = columns.Chance is { } chanceColumn ? table.DoubleProbability(row, chanceColumn) : null;
        decimal? keeps = columns.Keeps is { } keepsColumn ? table.Probability(row, keepsColumn) : null;
        if (Text(row, columns.Component) is not { } text)
        {
            if (chance is not null || keeps is not null)
                outcome.Hits.Add(new EventHit([]) { Chance = chance ?? 1, Keeps = keeps ?? 0 });
            return;
        }
        foreach (string id in NameCell.Split(text, components.Contains).DefaultIfEmpty(text))
        {
            if (!components.Contains(id))
                throw table.Error(row, columns.Component!.Value, InputFault.Unknown(id, network).Cause);
            AddHit(row, outcome, new Hit(id, chance ?? 1, keeps ?? 0));
        }
    }

    /// <summary>Neighbouring rows with the same chance and share become one hit on several components, as JSON would have it.</summary>
    private void AddHit(TableRow row, OutcomeRows outcome, Hit hit)
    {
        bool isRepeat = !outcome.RowOfHit.TryAdd(hit, row.Number);
        if (isRepeat && hit.Chance == 1)
            return;
        if (isRepeat && !hasNotedRepeat)
        {
            hasNotedRepeat = true;
            table.Note($"rows {outcome.RowOfHit[hit]} and {row.Number} both hit {InputFile.Quote(hit.Component)} in the same way, "
                + "so it has two chances of being hit. If it should have one, delete a row.");
        }
        EventHit? last = isRepeat ? null : outcome.Hits.LastOrDefault();
        if (last is { Components: List<string> ids } && last.Chance == hit.Chance && last.Keeps == hit.Keeps)
            ids.Add(hit.Component);
        else
            outcome.Hits.Add(new EventHit(new List<string> { hit.Component }) { Chance = hit.Chance, Keeps = hit.Keeps });
    }

    private EventOutcome Finish(OutcomeRows outcome) => outcome.Probability is { } probability
        ? new(probability.Value, outcome.Hits) { Name = outcome.Name }
        : throw table.Error(outcome.First, columns.Probability, $"{outcome.Title} has no probability. Give it in one of its rows.");

    /// <summary>Single cells were checked as they were read, so a fault is in an event's id, an outcome's name or their sum.</summary>
    private InputException ToError(InputFault fault)
    {
        EventRows cause = events.GetAt((int)fault.Place[1]).Value;
        return fault.Place[2..] switch
        {
            ["outcomes", int outcome, ..] => table.Error(cause.Outcomes.GetAt(outcome).Value.First, columns.Outcome!.Value, fault.Cause),
            ["outcomes"] => table.Error(cause.First, columns.Probability, fault.Cause),
            _ => table.Error(cause.First, columns.Event, fault.Cause),
        };
    }

    private sealed record Hit(string Component, double Chance, decimal Keeps);

    private sealed record EventRows(string Id, TableRow First)
    {
        /// <summary>By name, which is empty for an only outcome.</summary>
        public OrderedDictionary<string, OutcomeRows> Outcomes { get; } = [];
    }

    private sealed record OutcomeRows(string Event, string? Name, TableRow First)
    {
        /// <summary>With the first row that gives it.</summary>
        public (double Value, TableRow Row)? Probability { get; set; }

        public List<EventHit> Hits { get; } = [];

        public Dictionary<Hit, int> RowOfHit { get; } = [];

        public string Title => InputFile.Quote(Name is null ? Event : $"{Event}={Name}");
    }
}
