namespace Flowrel.Problems;

/// <summary>
/// The shape of a network for the methods: terminals joined, unreliable nodes split into an entry and an exit, and whatever no
/// path from a source to its sink can use left out.
/// </summary>
/// <remarks>
/// A zone is a node that flow may not pass through. Unless it is a source no arc leaves it, and unless it is a sink none enters it. A
/// zone that is both is split too: edges leave from an exit that only its sources feed, and end at an entry that feeds only its sinks.
/// </remarks>
internal sealed class Topology
{
    private readonly Dictionary<string, int> nodeNumbers = [];

    // Each list of terminals has a node of its own, a super source or a super sink, with a link to each terminal.
    private readonly Dictionary<IReadOnlyList<Terminal>, int> superSources = new(ReferenceEqualityComparer.Instance);
    private readonly Dictionary<IReadOnlyList<Terminal>, int> superSinks = new(ReferenceEqualityComparer.Instance);

    /// <summary>The super sources and sinks are the nodes with numbers below this.</summary>
    private readonly int superNodeCount;

    /// <param name="joinTerminals">Whether terminals without a limit become the one source or sink. Only for one commodity.</param>
    public Topology(Network network, bool joinTerminals)
    {
        Ends = network.Commodities.Count == 0
            ? [new(SuperNode(network.Sources, superSources), SuperNode(network.Sinks, superSinks))]
            : [.. network.Commodities.Select(commodity => EndsOf(commodity, network))];
        superNodeCount = Nodes;
        List<UnscaledLink> terminalLinks = TerminalLinks();
        UnscaledLink[] edges = [.. network.Edges.Select((edge, i) =>
            new UnscaledLink([new Arc(Number(edge.From), Number(edge.To), Undirected: !edge.Directed)], i, edge))];
        int[] unreliableNodes = Arrays.Create(network.Nodes.Count, i => Number(network.Nodes[i].Id));
        int[] splitZones = CloseZones(network, edges);
        List<UnscaledLink> junctionLinks = AddJunctions(edges, splitZones);

        // Dead ends are dropped before the split, after which one would look like a cycle through its nodes' entries and exits.
        List<UnscaledLink> links = KeepUsable([.. edges, .. terminalLinks, .. junctionLinks]);
        links = Split(network, links, unreliableNodes, splitZones);
        Links = KeepUsable(joinTerminals ? JoinUnlimitedTerminals(links) : links);
    }

    public int Nodes { get; private set; }

    /// <summary>The links of the components in their order, and then those of the terminals and of split zones.</summary>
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

    /// <summary>Takes away the directions that zones forbid, and returns the zones that are both source and sink, ascending.</summary>
    private int[] CloseZones(Network network, UnscaledLink[] edges)
    {
        HashSet<string> zones = network.Zones();
        if (zones.Count == 0)
            return [];
        HashSet<string> sources = [.. superSources.Keys.SelectMany(terminals => terminals).Select(terminal => terminal.Node)];
        HashSet<string> sinks = [.. superSinks.Keys.SelectMany(terminals => terminals).Select(terminal => terminal.Node)];
        for (int i = 0; i < edges.Length; i++)
        {
            Edge edge = network.Edges[i];
            Arc arc = edges[i].Arcs[0];
            bool along = IsOpen(edge.From, edge.To);
            bool against = !edge.Directed && IsOpen(edge.To, edge.From);
            Arc open = along ? arc with { Undirected = against } : new Arc(arc.Head, arc.Tail);
            edges[i] = edges[i] with { Arcs = along || against ? [open] : [] };
        }
        return [.. zones.Where(zone => sources.Contains(zone) && sinks.Contains(zone)).Select(Number).Order()];

        bool IsOpen(string from, string to) =>
            (!zones.Contains(from) || sources.Contains(from)) && (!zones.Contains(to) || sinks.Contains(to));
    }

    /// <summary>
    /// Ends each undirected edge of a split zone at a junction of its own, and returns the links that join those to the zone both ways.
    /// With an arc for each direction instead, a path could leave the zone and come back by one edge, which no method expects.
    /// </summary>
    private List<UnscaledLink> AddJunctions(UnscaledLink[] edges, int[] zones)
    {
        List<UnscaledLink> links = [];
        for (int i = 0; i < edges.Length && zones.Length > 0; i++)
        {
            if (edges[i].Arcs is [{ Undirected: true } arc] && arc.Tail != arc.Head)
                edges[i] = edges[i] with { Arcs = [arc with { Tail = Junction(arc.Tail), Head = Junction(arc.Head) }] };
        }
        return links;

        int Junction(int node)
        {
            if (Array.BinarySearch(zones, node) < 0)
                return node;
            int junction = Nodes++;
            links.Add(UnscaledLink.Free(new Arc(node, junction)));
            links.Add(UnscaledLink.Free(new Arc(junction, node)));
            return junction;
        }
    }

    private bool IsOfTerminal(UnscaledLink link) => Math.Min(link.Arcs[0].Tail, link.Arcs[0].Head) < superNodeCount;

    /// <summary>Gives each unreliable node an exit, and a link from its entry to that exit which has the node's capacity.</summary>
    /// <param name="zones">The zones that are both source and sink. They get an exit too, but no way to it from the entry.</param>
    private List<UnscaledLink> Split(Network network, List<UnscaledLink> links, int[] entries, int[] zones)
    {
        int[] starts = Arrays.Range(Nodes), exits = Arrays.Range(Nodes);
        foreach (int entry in entries)
            exits[entry] = Nodes++;

        // A source feeds its node's start, and a sink draws on its end. Only at a split zone are they not the entry and the exit.
        var ends = (int[])exits.Clone();
        List<UnscaledLink> withinZones = [];
        foreach (int zone in zones)
        {
            bool isUnreliable = exits[zone] != zone;
            starts[zone] = Nodes++;
            if (isUnreliable)
            {
                ends[zone] = Nodes++;
                continue;
            }
            exits[zone] = starts[zone];
            // A zone's own supply may serve its own load.
            withinZones.Add(UnscaledLink.Free(new Arc(starts[zone], zone)));
        }

        List<UnscaledLink> split = [.. links.Select(link => link with { Arcs = Moved(link) })];
        IEnumerable<UnscaledLink> nodeLinks = network.Nodes.Select((node, i) =>
            new UnscaledLink(ArcsThrough(entries[i]), network.Edges.Count + i, node));
        int afterEdges = split.Count(link => link.Declared is not null);
        split.InsertRange(afterEdges, nodeLinks);
        split.AddRange(withinZones);
        return split;

        Arc[] Moved(UnscaledLink link) =>
            IsOfTerminal(link) ? [new Arc(ends[link.Arcs[0].Tail], starts[link.Arcs[0].Head])] : FromExits(link.Arcs[0], exits);

        // What ends at an unreliable zone and what starts there are different commodities, and they share the node's capacity.
        Arc[] ArcsThrough(int entry) =>
            starts[entry] == entry ? [new Arc(entry, exits[entry])] : [new Arc(entry, ends[entry]), new Arc(starts[entry], exits[entry])];
    }

    private List<UnscaledLink> JoinUnlimitedTerminals(List<UnscaledLink> links)
    {
        var contraction = new NodeContraction(Nodes);
        foreach (UnscaledLink unlimited in links.Where(link => IsOfTerminal(link) && link.Limit is null))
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
