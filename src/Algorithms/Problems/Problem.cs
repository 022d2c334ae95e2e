namespace Flowrel.Problems;

/// <summary>A network at one demand as the methods see it: numbered nodes, whole capacities, and only links that can matter.</summary>
/// <remarks>
/// Without <paramref name="Traffic"/> the question is whether the maximum flow from node 0 to node 1 reaches
/// <paramref name="Demand"/>. No arc then enters the source or leaves the sink, and none is a loop. The demand may be 0 or above
/// any flow, there may be no links, and nodes may be unused. Capacities and demands are at most <see cref="MaxCapacity"/>, so up to
/// seven of them add without overflow; cap longer sums as they grow.
/// </remarks>
/// <param name="Traffic">The commodities and the budget, where cuts alone do not decide the flow. The demand is then unused.</param>
internal sealed record Problem(
    [property: WireName("nodes")] int Nodes,
    [property: WireName("links")] Link[] Links,
    [property: WireName("demand")] long Demand,
    [property: WireName("traffic")] Traffic? Traffic = null)
{
    public const int Source = 0;
    public const int Sink = 1;

    /// <summary>The largest capacity or demand. It also stands for a capacity without limit.</summary>
    public const long MaxCapacity = 1L << 60;

    /// <summary>
    /// The capacity of a component's first unlimited state. Each further one has 1 more, so that they stay apart. A problem with such
    /// states has no larger demand, so all of them carry whatever is asked.
    /// </summary>
    public const long UnlimitedCapacity = MaxCapacity - Network.MostStates;

    /// <summary>The events that the links' hazards name. Some may hit no link.</summary>
    [WireName("events")]
    public ProblemEvent[] Events { get; init; } = [];

    /// <summary>Whether an event can hit a link, so that the links' probabilities alone do not give that of a vector.</summary>
    public bool HasEvents => Events.Length > 0 && Array.Exists(Links, link => link.Hazard is not null);

    /// <summary>What a method must be able to take in order to solve this problem.</summary>
    public ProblemFeatures Features => (Traffic?.Features ?? ProblemFeatures.None) | (HasEvents ? ProblemFeatures.Events : 0);

    /// <summary>Whether the maximum flow alone decides if a vector carries the demand. Events have no part in that.</summary>
    public bool IsPlain => (Traffic?.Features ?? ProblemFeatures.None) == ProblemFeatures.None;

    /// <summary>
    /// The independent things that may be given other probabilities: each link's own state, and then whether each event happens. An event
    /// appears as a link without arcs.
    /// </summary>
    public Link[] Variables() =>
        Events.Length == 0 ? Links : [.. Links, .. Array.ConvertAll(Events, cause => new Link([], [0, 1], cause.Probabilities))];

    /// <summary>The problem with another distribution for each of its <see cref="Variables"/>.</summary>
    public Problem WithDistributions(double[][] distributions) => this with
    {
        Links = Arrays.Create(Links.Length, link => Links[link] with { Probabilities = distributions[link] }),
        Events = Arrays.Create(Events.Length, cause => Events[cause] with { Probabilities = distributions[Links.Length + cause] }),
    };
}

/// <summary>One random capacity and where it lies.</summary>
/// <param name="Arcs">
/// One, except for an undirected edge at a split node, which has an arc for each direction. Both take the same state, and
/// commodities share it. An unreliable zone may have two as well: one for the commodities that end there, and one for those that start.
/// </param>
/// <param name="Capacities">
/// Strictly ascending, but a reduction may leave equal ones on a link with a hazard. A state's number is its position here.
/// </param>
/// <param name="Probabilities">Those of its own state, before any event hits it. They sum to 1; some may be 0.</param>
/// <param name="Component">
/// Its position in <see cref="Network.Components"/>, or -1 for a merged link or a terminal's limit, which has one state.
/// </param>
internal sealed record Link(
    [property: WireName("arcs")] Arc[] Arcs,
    [property: WireName("capacities")] long[] Capacities,
    [property: WireName("probabilities")] double[] Probabilities,
    [property: WireName("component")] int Component = -1)
{
    /// <summary>What events can do to it, or null.</summary>
    [WireName("hazard")]
    public LinkHazard? Hazard { get; init; }

    /// <summary>Its lowest capacity.</summary>
    public long Bottom => Capacities[0];

    /// <summary>Its highest capacity.</summary>
    public long Top => Capacities[^1];

    /// <summary>The nodes that it joins, each once. A loop joins none.</summary>
    public int[] Ends()
    {
        if (Arcs is [var only])
            return only.Tail == only.Head ? [] : [only.Tail, only.Head];
        return Arrays.Distinct(Arrays.Flatten(Array.ConvertAll(Arcs, arc => (int[])[arc.Tail, arc.Head])));
    }
}

/// <summary>A connection that carries flow from its tail to its head, or in either direction if it is undirected.</summary>
internal readonly record struct Arc(
    [property: WireName("tail")] int Tail,
    [property: WireName("head")] int Head,
    [property: WireName("undirected")] bool Undirected = false)
{
    /// <summary>A link's arcs, with two that mirror each other made one undirected arc.</summary>
    public static Arc[] Paired(Arc[] arcs) =>
        arcs is [var along, var back] && along.Tail == back.Head && along.Head == back.Tail ? [along with { Undirected = true }] : arcs;

    public bool Touches(int node) => Tail == node || Head == node;
}

/// <summary>Commodities in whole units. On each link, the units' weights together must fit its capacity.</summary>
/// <param name="Budget">The most that all flow may cost. If not simultaneous, each commodity has it to itself.</param>
/// <param name="Simultaneous">If not, each commodity must pass alone in the same state of the network.</param>
internal sealed record Traffic(
    [property: WireName("commodities")] CommodityFlow[] Commodities,
    [property: WireName("budget")] long? Budget,
    [property: WireName("simultaneous")] bool Simultaneous,
    [property: WireName("features")] ProblemFeatures Features)
{
    /// <summary>The fraction that rounding down took from the budget. It can still pay for a part of a unit, where flow divides.</summary>
    [WireName("budgetFraction")]
    public double BudgetFraction { get; init; }
}

/// <summary>One commodity. Its source and sink are nodes of its own, or shared with those that have the same terminals.</summary>
/// <param name="Weights">For each link, the capacity that a unit takes: above 0.</param>
/// <param name="Costs">For each link, the cost of a unit.</param>
internal sealed record CommodityFlow(
    [property: WireName("source")] int Source,
    [property: WireName("sink")] int Sink,
    [property: WireName("demand")] long Demand,
    [property: WireName("weights")] long[] Weights,
    [property: WireName("costs")] long[] Costs);
