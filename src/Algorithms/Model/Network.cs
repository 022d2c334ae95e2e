namespace Flowrel;

/// <summary>A flow network whose components take their capacities at random, independently but for its events.</summary>
public sealed record Network
{
    /// <summary>The most components that a network may have.</summary>
    public const int MostComponents = 1_000_000;

    /// <summary>The most states that a component may have.</summary>
    public const int MostStates = 10_000;

    /// <summary>A title for people.</summary>
    public string? Name { get; init; }

    /// <summary>The edges. Parallel edges and loops are allowed.</summary>
    public required IReadOnlyList<Edge> Edges { get; init; }

    /// <summary>The nodes that can fail or limit flow, each under the name that the edges use for it.</summary>
    public IReadOnlyList<Component> Nodes { get; init; } = [];

    /// <summary>The nodes that may supply flow.</summary>
    public IReadOnlyList<Terminal> Sources { get; init; } = [];

    /// <summary>The nodes that may take flow.</summary>
    public IReadOnlyList<Terminal> Sinks { get; init; } = [];

    /// <summary>The demand for a request that names none.</summary>
    public decimal? Demand { get; init; }

    /// <summary>The kinds of flow, each in whole units. With none, there is one kind and it divides freely.</summary>
    public IReadOnlyList<Commodity> Commodities { get; init; } = [];

    /// <summary>The most that all flow may cost.</summary>
    public decimal? Budget { get; init; }

    /// <summary>Whether commodities share capacity. If not, each must be able to pass alone, in the same network state.</summary>
    public bool Simultaneous { get; init; } = true;

    /// <summary>Labels and coordinates of nodes, and whether flow may pass through them.</summary>
    public IReadOnlyList<Place> Places { get; init; } = [];

    /// <summary>The common causes that hit several components at once.</summary>
    public IReadOnlyList<NetworkEvent> Events { get; init; } = [];

    /// <summary>The edges and then the unreliable nodes: the order of every state vector.</summary>
    public IReadOnlyList<Component> Components() => [.. Edges, .. Nodes];

    /// <summary>The name of every node, in order of first appearance.</summary>
    public IReadOnlyList<string> NodeNames() =>
    [
        .. Edges.SelectMany(edge => (string[])[edge.From, edge.To])
            .Concat(Nodes.Select(node => node.Id)).Concat(Places.Select(place => place.Node)).Distinct(),
    ];

    /// <summary>The names of the nodes that flow may not pass through.</summary>
    internal HashSet<string> Zones() => [.. Places.Where(place => !place.Through).Select(place => place.Node)];

    /// <summary>Where a commodity starts and ends: at its own terminals, or else at the network's.</summary>
    internal (IReadOnlyList<Terminal> Sources, IReadOnlyList<Terminal> Sinks) Terminals(Commodity? commodity) =>
        (commodity is { Sources.Count: > 0 } ? commodity.Sources : Sources, commodity is { Sinks.Count: > 0 } ? commodity.Sinks : Sinks);

    /// <summary>The same for each commodity in turn, or for the one flow of a network that has none.</summary>
    internal IEnumerable<(IReadOnlyList<Terminal> Sources, IReadOnlyList<Terminal> Sinks)> Terminals() =>
        Commodities.DefaultIfEmpty().Select(Terminals);
}

/// <summary>A node where flow enters or leaves the network.</summary>
/// <param name="Node">The node's name.</param>
/// <param name="Limit">The most units of flow that it supplies or takes, or null for no limit.</param>
public sealed record Terminal(string Node, decimal? Limit = null);

/// <summary>How to show a node, and whether flow may pass through it.</summary>
/// <param name="Node">The node's name.</param>
/// <param name="Label">A name for people; it need not be unique.</param>
/// <param name="X">Grows to the right: a longitude, say.</param>
/// <param name="Y">Grows upwards: a latitude, say.</param>
public sealed record Place(string Node, string? Label = null, double? X = null, double? Y = null)
{
    /// <summary>Whether flow may pass through the node. If not, flow may still start or end there.</summary>
    public bool Through { get; init; } = true;
}

/// <summary>One kind of flow. It moves in whole units.</summary>
/// <param name="Name">A name for people.</param>
/// <param name="Demand">The units that must arrive.</param>
/// <param name="Weight">The capacity that one unit takes, where a component does not say otherwise.</param>
public sealed record Commodity(string Name, decimal Demand, decimal Weight = 1)
{
    /// <summary>Its own sources. With none, it uses the network's.</summary>
    public IReadOnlyList<Terminal> Sources { get; init; } = [];

    /// <summary>Its own sinks. With none, it uses the network's.</summary>
    public IReadOnlyList<Terminal> Sinks { get; init; } = [];
}
