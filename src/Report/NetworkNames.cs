using static Flowrel.Report.Markup;

namespace Flowrel.Report;

/// <summary>How a report names the nodes, components and demands of a network.</summary>
internal sealed class NetworkNames(Network network)
{
    private readonly Dictionary<string, string> labels = LabelsOf(network);

    /// <summary>The nodes at which any commodity enters.</summary>
    public string[] Sources { get; } = NodesOf(network.Terminals().SelectMany(ends => ends.Sources));

    /// <summary>The nodes at which any commodity leaves.</summary>
    public string[] Sinks { get; } = NodesOf(network.Terminals().SelectMany(ends => ends.Sinks));

    /// <summary>A node's label, or its name if it has none.</summary>
    public string Node(string node) => labels.GetValueOrDefault(node, node);

    /// <summary>A few terminals by name, or many by their number.</summary>
    public Markup Terminals(string[] nodes, string noun) => nodes.Length > Words.MaxListed
        ? Html($"{Words.Counted(nodes.Length, noun)}")
        : Words.List([.. nodes.Select(node => Words.Isolated(Node(node)))]);

    /// <summary>Where a component lies: between the ends of an edge, or at a node.</summary>
    public string Location(Component component)
    {
        if (component is Edge edge)
            return $"{Node(edge.From)} {(edge.Directed ? "→" : "–")} {Node(edge.To)}";
        return labels.TryGetValue(component.Id, out string? label) ? $"node {label}" : "node";
    }

    /// <summary>A component's id, and after it in small print where it lies.</summary>
    public Markup WithLocation(Component component) =>
        $"""{Words.Isolated(component.Id)} <small class="place">({Words.Isolated(Location(component))})</small>""";

    /// <summary>What is to be carried, as the object of a sentence.</summary>
    public Markup Demand(Demand demand)
    {
        if (!demand.ByCommodity)
            return $"a demand of {demand.ToString()}";
        return Words.List([.. demand.Amounts.Zip(network.Commodities, Units)]);

        static Markup Units(decimal amount, Commodity commodity) =>
            $"{Words.Counted((long)amount, "unit")} of {Words.Isolated(commodity.Name)}";
    }

    /// <summary>The label of each node that has one. A label that several nodes share is followed by the node's name.</summary>
    private static Dictionary<string, string> LabelsOf(Network network) => network.Places
        // "None" is how Python writes a missing label.
        .Where(place => !string.IsNullOrWhiteSpace(place.Label) && place.Label != "None")
        .DistinctBy(place => place.Node)
        .GroupBy(place => place.Label!)
        .SelectMany(same => same.Select(place => (place.Node, same.Skip(1).Any() ? $"{same.Key} #{place.Node}" : same.Key)))
        .ToDictionary();

    private static string[] NodesOf(IEnumerable<Terminal> terminals) => [.. terminals.Select(terminal => terminal.Node).Distinct()];
}
