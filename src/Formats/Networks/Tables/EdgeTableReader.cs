using static System.FormattableString;

namespace Flowrel.Formats;

/// <summary>
/// Reads the rows of a text file or worksheet as edges. The table has a row for each edge or, if it has a <c>probability</c>
/// column, a row for each state of each edge.
/// </summary>
internal sealed class EdgeTableReader
{
    private readonly NetworkDraft draft;
    private readonly TableHeader header;
    private readonly AttributeParser parser;
    private readonly bool hasRowPerState;

    /// <summary>With a row for each state: the index of each edge, by its id or, if it has none, by its two ends.</summary>
    private readonly Dictionary<string, int> edgeIndices = [];

    /// <summary>For each node of which a row has said so, whether flow may pass through it.</summary>
    private readonly Dictionary<string, bool> throughByNode = [];

    private int lastEdgeIndex = -1;
    private int lastRowNumber;
    private bool hasNotedRemark;

    private EdgeTableReader(NetworkDraft draft, TableHeader header, AttributeParser parser)
    {
        this.draft = draft;
        this.header = header;
        this.parser = parser;
        hasRowPerState = header[ColumnRole.Probability] is not null;
        lastRowNumber = header.Row.Number;
    }

    /// <param name="body">The rows under the header. They are gone through a second time if a decimal mark is in doubt.</param>
    /// <param name="defaultMark">The decimal mark to assume where no number shows one.</param>
    public static void Read(NetworkDraft draft, TableHeader header, IEnumerable<TableRow> body, DecimalMarks defaultMark)
    {
        header.ChooseColumns(draft);
        ReviewHeader(draft, header);
        draft.DistributionHint = ", or fill in a column: availability; p0, p1, …; or mttf and mttr";
        var reader = new EdgeTableReader(draft, header, new AttributeParser(draft, () => FindDecimalMarks(header, body, defaultMark)));
        foreach (TableRow row in body)
            reader.ReadRow(row);
        reader.Finish();
    }

    /// <summary>Refuses a header that needs a column of capacities and has none, and notes how its columns are understood.</summary>
    private static void ReviewHeader(NetworkDraft draft, TableHeader header)
    {
        ColumnRecogniser recogniser = header.Recogniser;
        bool usesOutages = header[ColumnRole.OutageRate] is not null && header[ColumnRole.OutageHours] is not null
            && draft.Options is { States: null, Availability: null };
        bool hasTwoStates = usesOutages
            || (header[ColumnRole.Availability] ?? header[ColumnRole.Unavailability] ?? header[ColumnRole.Mttf]) is not null;
        if (draft.Options.Capacity is null && !recogniser.HasCapacity
            && (header[ColumnRole.Probability] is not null || (hasTwoStates && recogniser.CapacityCandidates() is not null)))
        {
            throw draft.Error(header.Row.Position, "no column is named \"capacity\". Name the one that holds capacities with --capacity"
                + (recogniser.CapacityCandidates() is { } candidates ? $": {candidates}." : "."));
        }
        recogniser.ReviewUnusedNames(draft);
        if (usesOutages)
        {
            draft.Note($"each edge is down for {header[ColumnRole.OutageRate]!.Header} × {header[ColumnRole.OutageHours]!.Header} "
                + "of the 8,760 hours in a year.");
        }
    }

    /// <summary>The decimal marks that the table's numbers show beyond doubt, or the default if they show none.</summary>
    private static DecimalMarks FindDecimalMarks(TableHeader header, IEnumerable<TableRow> body, DecimalMarks defaultMark)
    {
        Column[] numeric = Array.FindAll(header.Columns, column => column.Role is not (
            ColumnRole.From or ColumnRole.To or ColumnRole.Id or ColumnRole.DirectionOrType or ColumnRole.Directed
            or ColumnRole.Unlimited or ColumnRole.FromThrough or ColumnRole.ToThrough or ColumnRole.RiskGroups));
        DecimalMarks marks = DecimalMarks.None;
        foreach (TableRow row in body)
        {
            foreach (Column column in numeric)
            {
                string text = row[column.Index!.Value];
                if (!text.AsSpan().ContainsAny('.', ',') || row.Cells[column.Index.Value].IsNumber)
                    continue;
                text = NameText.Clean(text).TrimEnd('%', ' ');
                // No probability has thousands, so a point or comma in one is its decimal mark.
                if (AttributeParser.HoldsProbability(column.Role))
                    marks |= text.Contains(',', StringComparison.Ordinal) ? DecimalMarks.Comma : DecimalMarks.Point;
                else
                    marks |= LocalisedNumber.MarkShownBy(text);
            }
        }
        return marks == DecimalMarks.None ? defaultMark : marks;
    }

    private static string? NameIn(AttributeSet attributes, ColumnRole role) =>
        attributes[role] is { } value ? CsvText.FromCell(value.Text) : null;

    /// <summary>Whether a cell is part of the line of dashes under the header of a Markdown table.</summary>
    public static bool IsMarkdownRule(string cell) =>
        cell.AsSpan().Trim(':') is ['-', '-', ..] dashes && !dashes.ContainsAnyExcept('-');

    private void ReadRow(TableRow row)
    {
        AttributeSet attributes = header.AttributesOf(row);
        if (ShouldSkip(row, attributes))
            return;
        lastRowNumber = row.Number;
        if (hasRowPerState && attributes[ColumnRole.Probability] is not null)
            ReadStateRow(attributes);
        else
            ReadEdgeRow(attributes);
    }

    /// <summary>Whether a row is empty, a total, a remark, Markdown's rule or fence, or the header again. A remark is noted.</summary>
    private bool ShouldSkip(TableRow row, AttributeSet attributes)
    {
        if (attributes[ColumnRole.From] is { } from && attributes[ColumnRole.To] is { } to)
        {
            bool repeatsHeader = from.Text == from.Column.Header && to.Text == to.Column.Header;
            return repeatsHeader || (IsMarkdownRule(from.Text) && IsMarkdownRule(to.Text));
        }
        if (header.Columns.All(column => string.IsNullOrWhiteSpace(row[column.Index!.Value])))
            return true;
        string[] texts = row.NonBlankTexts();
        if (texts[0] == "```" || NameText.IsTotal(texts[0]))
            return true;
        // A lone cell is a remark, except right below an edge, where it is more likely a row that was cut short.
        if (texts.Length > 1 || row.Number == lastRowNumber + 1)
            return false;
        if (!hasNotedRemark)
            draft.Note($"{draft.DescribePosition(row.Position)} has only {InputFile.Quote(texts[0])}, so it is skipped as a remark.");
        hasNotedRemark = true;
        return true;
    }

    private void ReadEdgeRow(AttributeSet attributes)
    {
        (decimal[] capacities, double[] probabilities) = parser.States(attributes);
        Edge edge = NewEdge(attributes, capacities, probabilities);
        if (header[ColumnRole.Capacity] is { } column && attributes[column.Role] is null && !edge.Unlimited
            && parser.DownAndUp(attributes) is not null)
        {
            throw EmptyCell(attributes, column);
        }
        draft.Add(attributes.Position, edge);
        draft.AddRiskGroups(attributes, draft.Edges.Count - 1);
        ReadZones(attributes, edge);
    }

    /// <summary>Adds the row's state to its edge. Later rows of an edge may leave blank what its first row says.</summary>
    private void ReadStateRow(AttributeSet attributes)
    {
        string? from = NameIn(attributes, ColumnRole.From);
        string? to = NameIn(attributes, ColumnRole.To);
        lastEdgeIndex = FindOrAddEdge(attributes, from, to);
        Edge edge = draft.Edges[lastEdgeIndex];
        AttributeValue probability = attributes[ColumnRole.Probability]!;
        if (ValueThatContradicts(edge, attributes, from, to) is { } contradiction)
            throw parser.Error(attributes, contradiction, $"unlike the first row of the edge {InputFile.Quote(edge.Id)}. "
                + "Make them agree, or give this row another id.");
        if (attributes.States.Count > 0 || parser.DownAndUp(attributes) is not null)
            throw parser.Error(attributes, probability, "but the row gives its distribution in another way too. Keep one.");
        if (edge.Capacities.Count == Network.MostStates)
            throw draft.Error(attributes.Position, Invariant(
                $"the edge {InputFile.Quote(edge.Id)} passes the limit of {Network.MostStates:N0} states. Group them."));
        Column capacityColumn = header[ColumnRole.Capacity] ?? header[ColumnRole.Capacities]!;
        AttributeValue capacity = attributes[capacityColumn.Role] ?? throw EmptyCell(attributes, capacityColumn);
        ((List<decimal>)edge.Capacities).Add(parser.Amount(attributes, capacity));
        ((List<double>)edge.Probabilities).Add(parser.Probability(attributes, probability));
        draft.AddRiskGroups(attributes, lastEdgeIndex);
        ReadZones(attributes, edge);
    }

    /// <summary>Declares the ends of a row's edge that flow may not pass through. Rows that speak of one node must agree.</summary>
    private void ReadZones(AttributeSet attributes, Edge edge)
    {
        ReadZone(ColumnRole.FromThrough, edge.From);
        ReadZone(ColumnRole.ToThrough, edge.To);

        void ReadZone(ColumnRole role, string node)
        {
            if (parser.Flag(attributes, role) is not { } through)
                return;
            if (throughByNode.TryAdd(node, through) && !through)
                draft.Add(attributes.Position, new Place(node) { Through = false });
            if (throughByNode[node] != through)
                throw parser.Error(attributes, attributes[role]!, $"unlike an earlier cell for {InputFile.Quote(node)}. Make them agree.");
        }
    }

    /// <summary>
    /// The index of the edge that a state's row belongs to. A row with no id and no ends continues the edge above it. A new edge
    /// gets empty lists, to which <see cref="ReadStateRow"/> adds.
    /// </summary>
    private int FindOrAddEdge(AttributeSet attributes, string? from, string? to)
    {
        string? key = NameIn(attributes, ColumnRole.Id) ?? (from is null && to is null ? null : $"{from}\0{to}");
        int index = key is null ? lastEdgeIndex : edgeIndices.GetValueOrDefault(key, -1);
        if (index >= 0)
            return index;
        draft.Add(attributes.Position, NewEdge(attributes, new List<decimal>(2), new List<double>(2)));
        index = draft.Edges.Count - 1;
        // The key is not null here, because NewEdge refuses a row without ends.
        edgeIndices[key!] = index;
        return index;
    }

    /// <summary>The first of a row's ends, direction, cost and mark as unlimited that differs from its edge's, or null.</summary>
    private AttributeValue? ValueThatContradicts(Edge edge, AttributeSet attributes, string? from, string? to)
    {
        if (from is not null && from != edge.From)
            return attributes[ColumnRole.From];
        if (to is not null && to != edge.To)
            return attributes[ColumnRole.To];
        if (parser.Directed(attributes) is { } directed && directed != edge.Directed)
            return attributes[ColumnRole.Directed] ?? attributes[ColumnRole.DirectionOrType];
        if (attributes[ColumnRole.Cost] is { } cost && !parser.Costs(attributes).SequenceEqual(edge.Costs))
            return cost;
        if (parser.Flag(attributes, ColumnRole.Unlimited) is { } isUnlimited && isUnlimited != edge.Unlimited)
            return attributes[ColumnRole.Unlimited];
        return null;
    }

    private Edge NewEdge(AttributeSet attributes, IReadOnlyList<decimal> capacities, IReadOnlyList<double> probabilities)
    {
        string id = NameIn(attributes, ColumnRole.Id) ?? draft.NextEdgeId;
        string from = ReadEnd(attributes, ColumnRole.From);
        string to = ReadEnd(attributes, ColumnRole.To);
        bool directed = parser.Directed(attributes) ?? draft.Options.Directed;
        return new Edge(id, from, to, capacities, probabilities, directed)
        {
            Unlimited = parser.IsUnlimited(attributes),
            Costs = parser.Costs(attributes),
        };
    }

    private string ReadEnd(AttributeSet attributes, ColumnRole role)
    {
        if (attributes[role] is { Text: "#N/A" or "#REF!" or "#VALUE!" or "#NAME?" or "#DIV/0!" or WorksheetReader.Uncalculated } failed)
            throw parser.Error(attributes, failed, "which is a formula that failed. Give the node's name.");
        return draft.InternNode(NameIn(attributes, role) ?? throw EmptyCell(attributes, header[role]!));
    }

    private InputException EmptyCell(AttributeSet attributes, Column column) => draft.Error(
        attributes.Position,
        $"cell {TableRow.ColumnLetters(column.Index!.Value)}{attributes.RowNumber}, under {InputFile.Quote(column.Header)}, is empty. "
            + "Fill it in, or remove the row.");

    /// <summary>Checks the table as a whole, and numbers the edges if their ids turn out to be descriptions that repeat.</summary>
    private void Finish()
    {
        if (draft.Edges.Count == 0)
            throw draft.Error(header.Row.Position, "there are no rows under the header. Add one for each edge.");
        if (hasRowPerState && draft.Edges.TrueForAll(edge => edge.Probabilities.Count == 1)
            && draft.Edges.Exists(edge => edge.Probabilities[0] < 1))
        {
            throw draft.Error(header.Row.Position, "with a \"probability\" column, an edge has a row for each state, and they sum to 1. "
                + "If this is the chance that the edge works, name the column \"availability\".");
        }
        if (!hasRowPerState && header[ColumnRole.Id] is { Rank: >= ColumnRecogniser.FirstDescriptiveIdRank }
            && draft.Edges.DistinctBy(edge => edge.Id).Count() < draft.Edges.Count)
            draft.NumberEdges();

        // A program that holds one column as floating-point numbers writes node 2 there as 2.0.
        foreach (string name in draft.NodeNames)
        {
            if (name is [.. var whole, '.', '0'] && long.TryParse(whole, out _) && draft.NodeNames.Contains(whole))
            {
                throw draft.ErrorAtComponent(
                    draft.Edges.FindIndex(edge => edge.From == name || edge.To == name),
                    $"\"{whole}\" and \"{name}\" may be one node or two. Write them alike, or rename one.");
            }
        }
    }
}
