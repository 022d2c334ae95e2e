using System.Globalization;

namespace Flowrel.Formats;

/// <summary>
/// What the readers of GraphML, GML and node-link JSON share. It takes nodes and edges with named attributes, reads the attributes
/// as a table's columns are read, and adds the result to the draft.
/// </summary>
internal sealed class AttributedGraph
{
    private readonly NetworkDraft draft;
    private readonly AttributeParser parser;
    private readonly Dictionary<string, string> graphAttributes = [];

    // Indices into the draft's nodes and edges, for what can be settled only when the whole file has been read.
    private readonly List<int> nodesWithoutCapacity = [];
    private readonly List<int> edgesWithoutDirection = [];

    private bool someEdgeLacksId;

    /// <summary>The position of the first edge that has an availability but no capacity.</summary>
    private int? edgeWithoutCapacity;

    /// <summary>The first node whose capacity is not read, because it has no distribution.</summary>
    private string? nodeWithUnreadCapacity;

    public AttributedGraph(NetworkDraft draft)
    {
        this.draft = draft;
        parser = new AttributeParser(draft, () => DecimalMarks.Point);
        EdgeColumns = new ColumnRecogniser(draft.Options, inGraph: true);
        NodeColumns = new ColumnRecogniser(draft.Options, inGraph: true);
        draft.DistributionHint = ", or give the edge an attribute: availability; mttf and mttr; or probabilities";
    }

    public ColumnRecogniser EdgeColumns { get; }

    public ColumnRecogniser NodeColumns { get; }

    /// <summary>Whether edges that do not say are directed. It may be set after they are added.</summary>
    public bool? Directed { get; set; }

    /// <summary>
    /// Keeps an attribute of the whole graph. Case matters, because the Topology Zoo's <c>Source</c> says where a map came from.
    /// </summary>
    public void SetGraphAttribute(string name, string value)
    {
        if (name is "name" or "Network" or "label" or "source" or "sink" or "target" or "demand"
            && NameText.Clean(value) is { Length: > 0 } text)
            graphAttributes[name] = text;
    }

    /// <summary>Declares a node. One with a distribution also becomes an unreliable node.</summary>
    public void AddNode(string id, AttributeSet attributes)
    {
        id = draft.InternNode(NameText.Clean(id));
        string? label = LabelOf(attributes);
        var place = new Place(id, label == id ? null : label, Coordinate(attributes[ColumnRole.X]), Coordinate(attributes[ColumnRole.Y]));
        draft.Add(attributes.Position, place with { Through = parser.Flag(attributes, ColumnRole.Through) ?? true });
        draft.AddRiskGroups(attributes, edge: null, id);
        bool hasTwoStates = parser.DownAndUp(attributes) is not null;
        if (hasTwoStates || attributes[ColumnRole.Probabilities] is not null || attributes.States.Any(state => state.Column.Rank == 0))
        {
            (decimal[] capacities, double[] probabilities) = parser.States(attributes);
            bool lacksCapacity = hasTwoStates && !attributes.HasCapacity;
            if (lacksCapacity)
                nodesWithoutCapacity.Add(draft.Nodes.Count);
            draft.Add(attributes.Position, new Component(id, capacities, probabilities)
            {
                Unlimited = lacksCapacity || parser.IsUnlimited(attributes),
                Costs = parser.Costs(attributes),
            });
        }
        else if (attributes.HasCapacity && !parser.IsUnlimited(attributes))
        {
            nodeWithUnreadCapacity ??= id;
        }
    }

    /// <param name="id">The id that the format itself gives the edge, apart from its attributes.</param>
    /// <param name="directed">The direction that the format itself gives the edge, which overrides its attributes.</param>
    public void AddEdge(string? from, string? to, AttributeSet attributes, string? id = null, bool? directed = null)
    {
        if (from is null || to is null)
            throw draft.Error(attributes.Position, $"the edge has no {(from is null ? "source" : "target")}. Give it both ends.");
        // An attribute such as "id" overrides the format's id. One such as "name" serves only where there is no other.
        if (attributes[ColumnRole.Id] is { } own && (id is null || own.Column.Rank < ColumnRecogniser.FirstDescriptiveIdRank))
            id = own.Text;
        someEdgeLacksId |= id is null;
        directed ??= parser.Directed(attributes);
        if (directed is null)
            edgesWithoutDirection.Add(draft.Edges.Count);
        (decimal[] capacities, double[] probabilities) = parser.States(attributes);
        if (probabilities.Length == 0 && attributes[ColumnRole.Probability] is { } probability)
            throw parser.Error(
                attributes, probability, "which could be the chance of working or of failing. Name it availability or unavailability.");
        bool isUnlimited = parser.IsUnlimited(attributes);
        if (!attributes.HasCapacity && !isUnlimited && edgeWithoutCapacity is null && parser.DownAndUp(attributes) is not null)
            edgeWithoutCapacity = attributes.Position;
        from = draft.InternNode(NameText.Clean(from));
        to = draft.InternNode(NameText.Clean(to));
        var edge = new Edge(id ?? draft.NextEdgeId, from, to, capacities, probabilities, directed ?? Directed ?? false)
        {
            Unlimited = isUnlimited,
            Costs = parser.Costs(attributes),
        };
        draft.Add(attributes.Position, edge);
        draft.AddRiskGroups(attributes, draft.Edges.Count - 1);
    }

    /// <summary>Checks the graph as a whole and completes the draft, once every node and edge has been added.</summary>
    /// <param name="terminalsAreLabels">Whether the graph's source and sink name labels first, as in NetworkX's GML.</param>
    public void Finish(bool terminalsAreLabels = false)
    {
        if (draft.Edges.Count == 0)
            throw draft.File.Error("the graph has no edges. Check that this is the right file, and its --format.");
        EdgeColumns.ReviewUnusedNames(draft);
        NodeColumns.NoteUnreadRiskGroups(draft);
        if (EdgeColumns.HasCapacity && edgeWithoutCapacity is { } position)
            throw draft.Error(position, "the edge has an availability but, unlike others, no capacity. Give it one.");
        CheckEndsAreDeclared();
        if (Directed ?? draft.Options.Directed)
        {
            foreach (int edge in edgesWithoutDirection.Where(edge => !draft.Edges[edge].Directed))
                draft.Edges[edge] = draft.Edges[edge] with { Directed = true };
        }
        HashSet<string> ids = [.. draft.Nodes.Select(node => node.Id)];
        if (someEdgeLacksId || !draft.Edges.TrueForAll(edge => ids.Add(edge.Id)))
            draft.NumberEdges();
        SetMissingNodeCapacities();
        if (nodeWithUnreadCapacity is not null)
            draft.Note($"the capacities of nodes such as {InputFile.Quote(nodeWithUnreadCapacity)} are not read. "
                + "To limit flow, give them an availability too, even of 1.");
        ApplyGraphAttributes(terminalsAreLabels);
    }

    /// <summary>A node's <c>label</c>, or else its <c>name</c>, which is recognised as a synonym of <c>id</c>.</summary>
    private static string? LabelOf(AttributeSet attributes)
    {
        if (attributes[ColumnRole.Label] is { } label)
            return label.Text;
        return attributes[ColumnRole.Id] is { } id && NameText.Key(id.Column.Header) == "name" ? id.Text : null;
    }

    private static double? Coordinate(AttributeValue? value) =>
        double.TryParse(value?.Text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number) && double.IsFinite(number)
            ? number
            : null;

    private void ApplyGraphAttributes(bool terminalsAreLabels)
    {
        Network properties = draft.Properties with
        {
            Name = Attribute("name") ?? Attribute("Network") ?? Attribute("label"),
            Demand = ReadDemand(),
        };
        string? sink = Attribute("sink") ?? Attribute("target");
        if (sink is not null)
            properties = properties with { Sinks = [new(NodeCalled(sink))] };
        // If there is no sink and the source is not a node, then "source" says where the data came from.
        if (Attribute("source") is { } source && (sink is not null || draft.HasPlace(NodeCalled(source))))
            properties = properties with { Sources = [new(NodeCalled(source))] };
        draft.Properties = properties;

        string? Attribute(string name) => graphAttributes.GetValueOrDefault(name);

        string NodeCalled(string name) =>
            (terminalsAreLabels || !draft.HasPlace(name)) && draft.Places.FindAll(place => place.Label == name) is [var labelled]
                ? labelled.Node
                : name;
    }

    private decimal? ReadDemand()
    {
        if (!graphAttributes.TryGetValue("demand", out string? text))
            return null;
        return ExactDecimal.TryParse(text, out decimal demand)
            ? demand
            : throw draft.File.Error($"the graph's demand is {InputFile.Quote(text)}. Write it like 3 or 2.5.");
    }

    /// <summary>A graph that declares any node must declare both ends of every edge.</summary>
    private void CheckEndsAreDeclared()
    {
        if (draft.Places.Count == 0)
            return;
        int index = draft.Edges.FindIndex(edge => !draft.HasPlace(edge.From) || !draft.HasPlace(edge.To));
        if (index < 0)
            return;
        string end = draft.HasPlace(draft.Edges[index].From) ? draft.Edges[index].To : draft.Edges[index].From;
        string advice = Spelling.Suggest(end, draft.Places.Select(place => place.Node)) is { Length: > 0 } suggestion
            ? suggestion
            : " Declare it.";
        throw draft.ErrorAtComponent(index, $"the edge joins {InputFile.Quote(end)}, which is not one of the graph's nodes.{advice}");
    }

    /// <summary>Names the top state of each node that has no capacity, and so is unlimited, by the sum of its edges'.</summary>
    private void SetMissingNodeCapacities()
    {
        if (nodesWithoutCapacity.Count == 0)
            return;
        Dictionary<string, decimal> sums = [];
        foreach (Edge edge in draft.Edges)
        {
            decimal fullCapacity = edge.Capacities.Count > 0 ? edge.Capacities.Max() : (draft.Options.States?.Count ?? 2) - 1;
            sums[edge.From] = sums.GetValueOrDefault(edge.From) + fullCapacity;
            sums[edge.To] = sums.GetValueOrDefault(edge.To) + fullCapacity;
        }
        foreach (int node in nodesWithoutCapacity)
        {
            decimal sum = sums.GetValueOrDefault(draft.Nodes[node].Id);
            draft.Nodes[node] = draft.Nodes[node] with { Capacities = [0, sum > 0 ? sum : 1] };
        }
    }
}
