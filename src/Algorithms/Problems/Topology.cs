namespace Flowrel.Problems;

/// <summary>
/// The shape of a network for the methods: terminals joined, unreliable nodes split into an entry and an exit, and whatever no
/// path from a source to its sink can use left out.
/// </summary>
internal sealed class Topology
{
    private readonly Dictionary<string, int> nodeNumbers = [];

    // Each list of terminals has a node of its own, a super source or a super sink, with a link to each terminal.
    private readonly Dictionary<IReadOnlyList<Terminal>, int> superSources = new(ReferenceEqualityComparer.Instance);
    private readonly Dictionary<IReadOnlyList<Terminal>, int> superSinks = new(ReferenceEqualityComparer.Instance);

    /// <param name="joinTerminals">Whether terminals without a limit become the one source or sink. Only for one commodity.</param>
    public Topology(Network network, bool joinTerminals)
    {
        Ends = network.Commodities.Count == 0
            ? [new(SuperNode(network.Sources, superSources), SuperNode(network.Sinks, superSinks))]
            : [.. network.Commodities.Select(commodity => EndsOf(commodity, network))];
        List<UnscaledLink> terminalLinks = TerminalLinks();
        UnscaledLink[] edges = [.. network.Edges.Select((edge, i) =>
            new UnscaledLink([new Arc(Number(edge.From), Number(edge.To), Undirected: !edge.Directed)], i, edge))];
        int[] unreliableNodes = Arrays.Create(network.Nodes.Count, i => Number(network.Nodes[i].Id));

        // Dead ends are dropped before the split, after which one would look like a cycle through its nodes' entries and exits.
        List<UnscaledLink> links = KeepUsable([.. edges, .. terminalLinks]);
        links = SplitUnreliableNodes(network, links, unreliableNodes);
        Links = KeepUsable(joinTerminals ? JoinUnlimitedTerminals(links) : links);
    }

    public int Nodes { get; private set; }

    /// <summary>The links of the components in their order, and then those of the terminals.</summary>
    public IReadOnlyList<UnscaledLink> Links { get; }

    /// <summary>Each commodity's source and sink. The first has nodes 0 and 1.</summary>
    public IReadOnlyList<SourceAndSink> Ends { get; }

    /// <summary>An arc's directions, each made to leave from the exit of its tail. An entry keeps the node's own number.</summary>
    private static Arc[] FromExits(Arc arc, int[] exits)
    {
        if (!arc.Undirected)
            return [arc with { Tail = exits[arc.Tail] }];
        if (exits[arc.Tail] == arc.Tail && exits[arc.Head] == arc.Head)
            return [arc];
        return [new Arc(exits[arc.Tail], arc.Head), new Arc(exits[arc.Head], arc.Tail)];
    }

    /// <remarks>
    /// Commodities that use the network's terminals share their super nodes, and so their limits. A commodity's own list is copied, so
    /// that it never does, even if another commodity holds the same list.
    /// </remarks>
    private SourceAndSink EndsOf(Commodity commodity, Network network) => new(
        SuperNode(commodity.Sources.Count > 0 ? [.. commodity.Sources] : network.Sources, superSources),
        SuperNode(commodity.Sinks.Count > 0 ? [.. commodity.Sinks] : network.Sinks, superSinks));

    private int SuperNode(IReadOnlyList<Terminal> terminals, Dictionary<IReadOnlyList<Terminal>, int> superNodes)
    {
        if (!superNodes.TryGetValue(terminals, out int node))
        {
            node = Nodes++;
            superNodes[terminals] = node;
        }
        return node;
    }

    private int Number(string name)
    {
        if (!nodeNumbers.TryGetValue(name, out int node))
        {
            node = Nodes++;
            nodeNumbers[name] = node;
        }
        return node;
    }

    private List<UnscaledLink> TerminalLinks()
    {
        List<UnscaledLink> links = [];
        foreach ((IReadOnlyList<Terminal> terminals, int source) in superSources)
            links.AddRange(terminals.Select(terminal => UnscaledLink.OfTerminal(new Arc(source, Number(terminal.Node)), terminal.Limit)));
        foreach ((IReadOnlyList<Terminal> terminals, int sink) in superSinks)
        {
            links.AddRange(terminals.Select(terminal =>
                UnscaledLink.OfTerminal(new Arc(Number(terminal.Node), sink), terminal.Limit) with { Sink = terminal.Node }));
        }
        return links;
    }

    /// <summary>Gives each unreliable node an exit, and a link from its entry to that exit which has the node's capacity.</summary>
    private List<UnscaledLink> SplitUnreliableNodes(Network network, List<UnscaledLink> links, int[] entries)
    {
        int[] exits = Arrays.Range(Nodes);
        foreach (int entry in entries)
            exits[entry] = Nodes++;
        List<UnscaledLink> split = [.. links.Select(link => link with { Arcs = FromExits(link.Arcs[0], exits) })];
        IEnumerable<UnscaledLink> nodeLinks = network.Nodes.Select((node, i) =>
            new UnscaledLink([new Arc(entries[i], exits[entries[i]])], network.Edges.Count + i, node));
        int afterEdges = split.Count(link => link.Declared is not null);
        split.InsertRange(afterEdges, nodeLinks);
        return split;
    }

    private List<UnscaledLink> JoinUnlimitedTerminals(List<UnscaledLink> links)
    {
        var contraction = new NodeContraction(Nodes);
        foreach (UnscaledLink unlimited in links.Where(link => link is { Declared: null, Limit: null }))
            contraction.Join(unlimited.Arcs[0].Tail, unlimited.Arcs[0].Head);
        return [.. links.Select(link => link with { Arcs = contraction.Apply(link.Arcs) })];
    }

    /// <summary>The links that some commodity may use.</summary>
    private List<UnscaledLink> KeepUsable(List<UnscaledLink> links)
    {
        links.RemoveAll(link => link.CarriesNothing);
        Arc[][] arcs = [.. links.Select(link => link.Arcs)];
        bool[][] usableByEnds = [.. Ends.Distinct().Select(ends => UsableLinks.Find(Nodes, arcs, ends.Source, ends.Sink))];
        return [.. links.Where((_, i) => usableByEnds.Any(usable => usable[i]))];
    }

    internal sealed record SourceAndSink(int Source, int Sink);
}
