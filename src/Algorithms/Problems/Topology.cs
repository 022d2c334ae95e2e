namespace Flowrel.Problems;

/// <summary>
/// The shape of a network for the methods: terminals joined, unreliable nodes split into an entry and an exit, and whatever no
/// path from a source to its sink can use left out.
/// </summary>
internal sealed class Topology
{
    private readonly Dictionary<string, int> numbers = [];
    private readonly List<UnscaledLink> joins = [];
    private readonly Dictionary<IReadOnlyList<Terminal>, int> supplies = new(ReferenceEqualityComparer.Instance);
    private readonly Dictionary<IReadOnlyList<Terminal>, int> drains = new(ReferenceEqualityComparer.Instance);
    private int count;

    /// <param name="joinTerminals">Whether terminals without a limit become the one source or sink. Only for one commodity.</param>
    public Topology(Network network, bool joinTerminals)
    {
        // Commodities that use the network's terminals share their limits. Lists of their own are copied, so that those never do.
        Ends = network.Commodities.Count == 0
            ? [new(Hub(network.Sources, supplies), Hub(network.Sinks, drains))]
            : [.. network.Commodities.Select(commodity => new Route(
                Hub(commodity.Sources.Count > 0 ? [.. commodity.Sources] : network.Sources, supplies),
                Hub(commodity.Sinks.Count > 0 ? [.. commodity.Sinks] : network.Sinks, drains)))];
        foreach ((IReadOnlyList<Terminal> terminals, int hub) in supplies)
            joins.AddRange(terminals.Select(terminal => new UnscaledLink([new Arc(hub, Number(terminal.Node))], -1, null, terminal.Limit)));
        foreach ((IReadOnlyList<Terminal> terminals, int hub) in drains)
            joins.AddRange(terminals.Select(terminal => new UnscaledLink([new Arc(Number(terminal.Node), hub)], -1, null, terminal.Limit)));

        UnscaledLink[] edges =
            [.. network.Edges.Select((edge, i) => new UnscaledLink([new Arc(Number(edge.From), Number(edge.To), !edge.Directed)], i, edge))];
        int[] unreliable = Arrays.Create(network.Nodes.Count, i => Number(network.Nodes[i].Id));
        // Before the split, so that a dead end does not look like a cycle through its nodes' entries and exits.
        List<UnscaledLink> wires = Used([.. edges, .. joins]);

        int[] exits = Arrays.Range(count);
        foreach (int node in unreliable)
            exits[node] = count++;
        wires = [.. wires.Select(wire => wire with { Arcs = Split(wire.Arcs[0], exits) })];
        wires.InsertRange(
            wires.Count(wire => wire.Declared is not null),
            network.Nodes.Select((node, i) => new UnscaledLink([new Arc(unreliable[i], exits[unreliable[i]])], edges.Length + i, node)));
        Wires = Used(joinTerminals ? Join(wires) : wires);
    }

    public int Nodes => count;

    /// <summary>The components in their order, and then the terminals.</summary>
    public IReadOnlyList<UnscaledLink> Wires { get; }

    /// <summary>Each commodity's source and sink. The first has nodes 0 and 1.</summary>
    public IReadOnlyList<Route> Ends { get; }

    private static Arc[] Split(Arc arc, int[] exits) =>
        !arc.Undirected ? [arc with { Tail = exits[arc.Tail] }]
        : exits[arc.Tail] == arc.Tail && exits[arc.Head] == arc.Head ? [arc]
        : [new Arc(exits[arc.Tail], arc.Head), new Arc(exits[arc.Head], arc.Tail)];

    private int Hub(IReadOnlyList<Terminal> terminals, Dictionary<IReadOnlyList<Terminal>, int> hubs) =>
        hubs.TryGetValue(terminals, out int hub) ? hub : hubs[terminals] = count++;

    private int Number(string name) => numbers.TryGetValue(name, out int number) ? number : numbers[name] = count++;

    private List<UnscaledLink> Join(List<UnscaledLink> wires)
    {
        int[] becomes = Arrays.Range(count);
        foreach (UnscaledLink join in wires.Where(wire => wire is { Declared: null, Limit: null }))
        {
            Arc arc = join.Arcs[0];
            if (arc.Tail == Problem.Source)
                becomes[arc.Head] = Problem.Source;
            else
                becomes[arc.Tail] = Problem.Sink;
        }
        return [.. wires.Select(wire => wire with { Arcs = UsableLinks.Rename(wire.Arcs, becomes) })];
    }

    private List<UnscaledLink> Used(List<UnscaledLink> wires)
    {
        wires.RemoveAll(wire => wire.IsVoid);
        Arc[][] arcs = [.. wires.Select(wire => wire.Arcs)];
        bool[][] used = [.. Ends.Distinct().Select(ends => UsableLinks.Used(count, arcs, ends.Source, ends.Sink))];
        return [.. wires.Where((_, i) => used.Any(by => by[i]))];
    }

    internal sealed record Route(int Source, int Sink);
}
