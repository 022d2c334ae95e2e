using System.Globalization;
using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace Flowrel.Formats;

/// <summary>Reads what NetworkX's <c>node_link_data</c> gives, with its edges under <c>links</c> or <c>edges</c>.</summary>
internal sealed partial class NodeLinkJsonReader(NetworkDraft draft)
{
    // The depths that a JSON reader gives the fields of the whole file and the fields of an edge.
    private const int RootFieldDepth = 1;
    private const int EdgeFieldDepth = 3;

    private readonly AttributedGraph graph = new(draft);

    /// <summary>Tells this format from network JSON. For network JSON it looks no further than the first edge.</summary>
    public static bool Recognises(InputFile file)
    {
        var reader = new Utf8JsonReader(file.Text.Span, JsonPart.Lenient);
        bool inEdges = false;
        bool hasTarget = false;
        bool hasNetworkJsonField = false;
        try
        {
            while (reader.Read())
            {
                if (reader.TokenType != JsonTokenType.PropertyName)
                    continue;
                ReadOnlySpan<byte> key = reader.ValueSpan;
                if (reader.CurrentDepth == RootFieldDepth)
                {
                    if (key.SequenceEqual("multigraph"u8) || key.SequenceEqual("graph"u8))
                        return true;
                    inEdges = key.SequenceEqual("edges"u8) || key.SequenceEqual("links"u8);
                    hasNetworkJsonField |= key.SequenceEqual("commodities"u8) || key.SequenceEqual("budget"u8)
                        || key.SequenceEqual("sink"u8);
                }
                else if (inEdges && reader.CurrentDepth == EdgeFieldDepth)
                {
                    if (!hasTarget && key.SequenceEqual("from"u8))
                        return false;
                    hasTarget |= key.SequenceEqual("target"u8);
                }
            }
        }
        catch (JsonException)
        {
            // Whichever reader is chosen says what is broken.
        }
        return hasTarget && !hasNetworkJsonField;
    }

    public static void Read(NetworkDraft draft)
    {
        InputFile file = WithConstantsQuoted(draft.File);
        draft.DescribePosition = offset => $"line {file.LineAt(offset)}";
        new NodeLinkJsonReader(draft).ReadGraph(JsonPart.Parse(file));
    }

    /// <summary>
    /// Puts quotes round NaN and Infinity, which Python writes bare although JSON forbids that. As text, they are an error only in
    /// an attribute that is read.
    /// </summary>
    private static InputFile WithConstantsQuoted(InputFile file)
    {
        if (file.Text.Span.IndexOf("NaN"u8) < 0 && file.Text.Span.IndexOf("Infinity"u8) < 0)
            return file;
        string quoted = StringOrBareConstant().Replace(
            Encoding.UTF8.GetString(file.Text.Span), match => match.ValueSpan[0] == '"' ? match.Value : $"\"{match.Value}\"");
        return new InputFile(file.Name, Encoding.UTF8.GetBytes(quoted));
    }

    /// <summary>Whole strings are matched too, so that a NaN inside one is left alone.</summary>
    [GeneratedRegex("""
        "(?>[^"\\]+|\\.)*"?|NaN|-?Infinity
        """)]
    private static partial Regex StringOrBareConstant();

    /// <summary>A node of NetworkX may be a tuple, which is written as a list. It is named as in Python: <c>(0, 1)</c>.</summary>
    private static string NodeName(JsonPart id) =>
        id.IsList ? $"({string.Join(", ", id.Items(Network.MostStates).Select(NodeName))})" : id.Name();

    private static Cell CellOf(JsonPart value) => value.Kind switch
    {
        JsonTokenType.String => new Cell(value.Text()),
        JsonTokenType.Null => new Cell(""),
        JsonTokenType.StartArray => new Cell(
            $"[{string.Join(", ", value.Items(Network.MostStates).Select(item => Encoding.UTF8.GetString(item.Raw)))}]",
            IsNumber: true),
        _ => new Cell(Encoding.UTF8.GetString(value.Raw), IsNumber: true),
    };

    /// <summary>Keeps an attribute. The items of a list of events are kept one by one, since they are names and not numbers.</summary>
    private static void Set(AttributeSet attributes, Column column, JsonPart value)
    {
        if (column.Role != ColumnRole.RiskGroups || !value.IsList)
        {
            attributes.Set(column, CellOf(value));
            return;
        }
        foreach (JsonPart item in value.Items())
            attributes.Set(column, CellOf(item));
    }

    /// <summary>The members of an object. A repeated key is an error.</summary>
    private static List<JsonPart> UniqueMembers(JsonPart jsonObject)
    {
        List<JsonPart> members = jsonObject.Members();
        HashSet<string> keys = [];
        foreach (JsonPart member in members)
        {
            if (!keys.Add(member.Field!))
                throw member.Error($"the field {InputFile.Quote(member.Field)} is repeated. Keep one.");
        }
        return members;
    }

    private void ReadGraph(JsonPart root)
    {
        var fields = UniqueMembers(root).Where(member => member.Kind != JsonTokenType.Null)
            .ToDictionary(member => member.Field!, member => (JsonPart?)member);
        graph.Directed = fields.GetValueOrDefault("directed")?.Boolean();

        bool hasNumericIds = false;
        foreach (JsonPart node in fields.GetValueOrDefault("nodes")?.Items(NetworkDraft.MaxPlaces) ?? [])
        {
            string id = ReadNode(node);
            hasNumericIds |= int.TryParse(id, out _);
        }
        // The graph's attributes may stand under "graph" or at the top level, which overrides it.
        IEnumerable<JsonPart> underGraph = fields.GetValueOrDefault("graph") is { IsObject: true } nested ? nested.Members() : [];
        foreach (JsonPart attribute in underGraph.Concat(fields.Values.Select(field => field!.Value)))
            ReadGraphAttribute(attribute);
        if (fields.ContainsKey("links") && fields.GetValueOrDefault("edges") is { } second)
            throw second.Error("there are both \"links\" and \"edges\". Keep one.");
        JsonPart edges = fields.GetValueOrDefault("links") ?? fields.GetValueOrDefault("edges")
            ?? throw draft.File.Error("node-link JSON needs \"edges\" or \"links\". Write it with networkx.node_link_data.");
        foreach (JsonPart edge in edges.Items())
            ReadEdge(edge, endsAreIndices: !hasNumericIds);
        graph.Finish();
    }

    private void ReadGraphAttribute(JsonPart attribute)
    {
        if (attribute.Kind is JsonTokenType.String or JsonTokenType.Number)
        {
            graph.SetGraphAttribute(attribute.Field!, attribute.Name());
        }
        else if (attribute is { Field: "events", IsList: true } && draft.Options.Events.Count == 0)
        {
            draft.Note("its \"events\" are not read, because it is node-link JSON. Put them in a file of their own, for --events.");
        }
        else if (attribute is { Field: "source" or "sink", Kind: JsonTokenType.StartArray or JsonTokenType.StartObject })
        {
            // A list may be one node whose id is a tuple, or several terminals.
            Terminal[] terminals = attribute.IsList && draft.HasPlace(NodeName(attribute))
                ? [new(NodeName(attribute))]
                : NetworkJsonReader.ReadTerminals(attribute);
            draft.Properties = attribute.Field == "source"
                ? draft.Properties with { Sources = terminals }
                : draft.Properties with { Sinks = terminals };
        }
    }

    /// <summary>Adds a node, which is an object or a bare id, and returns its id. One without an id is named by its index.</summary>
    private string ReadNode(JsonPart node)
    {
        var attributes = new AttributeSet(node.Start);
        string? id = null;
        foreach (JsonPart member in node.IsObject ? UniqueMembers(node) : [node with { Field = "id" }])
        {
            if (member.Field == "id")
            {
                id = NodeName(member);
            }
            else if (member is { Field: "pos", IsList: true } && member.Items() is [var x, var y, ..])
            {
                attributes.Set(graph.NodeColumns.Find("x"), CellOf(x));
                attributes.Set(graph.NodeColumns.Find("y"), CellOf(y));
            }
            else if (graph.NodeColumns.Find(member.Field!) is { } column)
            {
                Set(attributes, column, member);
            }
        }
        id ??= draft.Places.Count.ToString(CultureInfo.InvariantCulture);
        graph.AddNode(id, attributes);
        return id;
    }

    /// <param name="endsAreIndices">Whether a number is an index into the list of nodes, as in NetworkX 1 and D3.</param>
    private void ReadEdge(JsonPart edge, bool endsAreIndices)
    {
        var attributes = new AttributeSet(edge.Start);
        string? from = null;
        string? to = null;
        foreach (JsonPart member in UniqueMembers(edge))
        {
            if (member.Field == "source")
                from = End(member);
            else if (member.Field == "target")
                to = End(member);
            else if (graph.EdgeColumns.Find(member.Field!) is { } column)
                Set(attributes, column, member);
        }
        graph.AddEdge(from ?? attributes[ColumnRole.From]?.Text, to ?? attributes[ColumnRole.To]?.Text, attributes);

        string End(JsonPart end) =>
            endsAreIndices && end.Kind == JsonTokenType.Number && int.TryParse(end.Raw, out int index)
                && (uint)index < draft.Places.Count
                ? draft.Places[index].Node
                : NodeName(end);
    }
}
