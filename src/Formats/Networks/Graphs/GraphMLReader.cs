using System.Xml;

namespace Flowrel.Formats;

/// <summary>Reads GraphML. Nested graphs are flattened, and an edge joins nodes whatever their ports.</summary>
internal sealed class GraphMLReader(NetworkDraft draft, XmlReader xml)
{
    private readonly AttributedGraph graph = new(draft);

    /// <summary>The name of the attribute that each key stands for, by the key's id.</summary>
    private readonly Dictionary<string, string> attributeNames = [];

    /// <summary>The default values of keys. A domain is what a key applies to, such as "node", "edge" or "all".</summary>
    private readonly List<(string Id, string Domain, string Value)> defaults = [];

    /// <summary>Whether text starts as XML does. XML of another kind counts too, so that the reader can say what it found.</summary>
    public static bool Recognises(string start) => start.StartsWith('<');

    public static void Read(NetworkDraft draft)
    {
        draft.CheckEdgeCount(draft.File.Text.Span.Count("<edge "u8));
        try
        {
            using XmlReader xml = XmlInput.Open(draft.File.OpenText());
            new GraphMLReader(draft, xml).ReadDocument();
        }
        catch (XmlException error)
        {
            throw error.LineNumber > 0
                ? draft.Error(error.LineNumber, XmlInput.Explain(error))
                : draft.File.Error(XmlInput.Explain(error));
        }
    }

    private void ReadDocument()
    {
        if (!xml.NextElementWithin(XmlInput.DocumentDepth) || xml.LocalName != "graphml")
            throw Error($"this XML starts with {InputFile.Quote(xml.LocalName)}, so it is not GraphML. Export the network as GraphML.");
        bool hasGraph = false;
        while (xml.NextElementWithin(XmlInput.DocumentDepth))
        {
            if (xml is { LocalName: "key", Depth: 1 })
            {
                ReadKey();
            }
            else if (xml is { LocalName: "graph", Depth: 1 })
            {
                if (hasGraph)
                    throw Error("a second graph starts here. Keep one in the file.");
                hasGraph = true;
                ReadGraph(directedOutside: null);
            }
        }
        graph.Finish();
    }

    private void ReadKey()
    {
        string id = RequiredXmlAttribute("id");
        string domain = xml.GetAttribute("for") ?? "all";
        string name = xml.GetAttribute("attr.name") ?? id;
        // A repeat with the same name is allowed, because NetworkX declares a key once for each type that its values have.
        if (!attributeNames.TryAdd(id, name) && attributeNames[id] != name)
            throw Error($"the key {InputFile.Quote(id)} is declared twice. Give each an id of its own.");
        ColumnRecogniser columns = domain == "node" ? graph.NodeColumns : graph.EdgeColumns;
        int depth = xml.Depth;
        while (xml.NextElementWithin(depth))
        {
            if (xml.LocalName == "default" && columns.Find(name) is not null)
                defaults.Add((id, domain, xml.ReadText()));
        }
    }

    /// <param name="directedOutside">The default direction in the graph that this one is nested in, if there is one.</param>
    private void ReadGraph(bool? directedOutside)
    {
        bool? directed = xml.GetAttribute("edgedefault")?.Trim().ToUpperInvariant() switch
        {
            null => directedOutside,
            "DIRECTED" => true,
            "UNDIRECTED" => false,
            _ => throw Error("edgedefault must be \"directed\" or \"undirected\"."),
        };
        int depth = xml.Depth;
        while (xml.NextElementWithin(depth))
        {
            switch (xml.Depth == depth + 1 ? xml.LocalName : null)
            {
                case "node":
                    graph.AddNode(RequiredXmlAttribute("id"), ReadAttributes("node", graph.NodeColumns, directed));
                    break;
                case "edge":
                    ReadEdge(directed);
                    break;
                case "data" when depth == 1:
                    graph.SetGraphAttribute(AttributeName(RequiredXmlAttribute("key")), xml.ReadText());
                    break;
                case "hyperedge":
                    throw Error("a hyperedge has no flow from one end to another. Replace it with a node and edges.");
                case "locator":
                    throw Error("the graph is kept in another file, and flowrel follows no links. Put it in this one.");
            }
        }
    }

    private void ReadEdge(bool? directedByDefault)
    {
        string? from = xml.GetAttribute("source");
        string? to = xml.GetAttribute("target");
        string? id = xml.GetAttribute("id");
        bool? directed = xml.GetAttribute("directed")?.Trim().ToUpperInvariant() switch
        {
            null => null,
            "TRUE" or "1" => true,
            "FALSE" or "0" => false,
            _ => throw Error("directed must be \"true\" or \"false\"."),
        };
        AttributeSet attributes = ReadAttributes("edge", graph.EdgeColumns, directedByDefault);
        // Data that is named "directed" overrides the graph's default, but not the edge's own XML attribute.
        if (attributes[ColumnRole.Directed] is null)
            directed ??= directedByDefault;
        graph.AddEdge(from, to, attributes, id, directed);
    }

    /// <summary>Reads the data of the current node or edge, with the keys' defaults, and any graph that is nested in it.</summary>
    private AttributeSet ReadAttributes(string domain, ColumnRecogniser columns, bool? directedByDefault)
    {
        var attributes = new AttributeSet(xml.LineNumber());
        HashSet<string>? keysGiven = defaults.Count > 0 ? [] : null;
        int depth = xml.Depth;
        while (xml.NextElementWithin(depth))
        {
            switch (xml.LocalName)
            {
                case "data" when xml.Depth == depth + 1:
                    string key = RequiredXmlAttribute("key");
                    keysGiven?.Add(key);
                    if (columns.Find(AttributeName(key)) is { } column)
                        attributes.Set(column, new Cell(xml.ReadText()));
                    break;
                case "graph" when xml.Depth == depth + 1:
                    ReadGraph(directedByDefault);
                    break;
                // yEd keeps a node's label and position in elements of its own, with y growing downwards.
                case "NodeLabel":
                    attributes.Set(columns.Find("label"), new Cell(xml.ReadText()));
                    break;
                case "Geometry" when xml.GetAttribute("x") is { } x && xml.GetAttribute("y") is { } y:
                    attributes.Set(columns.Find("x"), new Cell(x));
                    attributes.Set(columns.Find("y"), new Cell(y.StartsWith('-') ? y[1..] : $"-{y}"));
                    break;
            }
        }
        foreach ((string id, string keyDomain, string value) in defaults)
        {
            if ((keyDomain == domain || keyDomain == "all") && !keysGiven!.Contains(id))
                attributes.Set(columns.Find(attributeNames[id]), new Cell(value));
        }
        return attributes;
    }

    private string AttributeName(string key) => attributeNames.GetValueOrDefault(key, key);

    private string RequiredXmlAttribute(string attribute) =>
        xml.GetAttribute(attribute) ?? throw Error($"<{xml.LocalName}> has no {attribute}. Add it.");

    private InputException Error(string cause) => draft.Error(xml.LineNumber(), cause);
}
