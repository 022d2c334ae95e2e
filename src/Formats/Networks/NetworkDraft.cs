using static System.FormattableString;

namespace Flowrel.Formats;

/// <summary>
/// A network as a file gives it, before the options fill its gaps. A reader fills the draft, and <see cref="NetworkBuilder"/> makes
/// the network from it. An edge with no probabilities still lacks its distribution; its capacities are then none, or its full
/// capacity alone. Each part is added with its position in the file, so that a message can point to it.
/// </summary>
internal sealed class NetworkDraft(InputFile file, ReadOptions options)
{
    /// <summary>The most nodes that a file may declare: enough for every edge to have two ends of its own.</summary>
    public const int MaxPlaces = 2 * Network.MostComponents;

    /// <summary>The most states that <see cref="EvenStates"/> makes. A long <c>--states</c> could otherwise use up the memory.</summary>
    private const int MaxEvenStates = 50_000_000;

    // A fraction of a capacity keeps nine decimals, or fewer if it would then have more significant digits than a double holds.
    // It always keeps three more decimals than the capacity has, so that a very small capacity still divides into distinct states.
    private const int FractionDecimals = 9;
    private const int FractionSignificantDigits = 15;
    private const int FractionExtraDecimals = 3;

    private readonly List<int> edgePositions = [];
    private readonly List<int> nodePositions = [];
    private readonly HashSet<string> nodeNames = [];
    private readonly HashSet<string> nodesWithPlaces = [];
    private readonly Dictionary<int, decimal[]> capacitiesFromZero = [];
    private bool hasNotedRounding;
    private int evenStates;

    public InputFile File => file;

    public ReadOptions Options => options;

    /// <summary>Puts a position into words. Positions are line numbers unless a reader replaces this.</summary>
    public Func<int, string> DescribePosition { get; set; } = line => $"line {line}";

    /// <summary>How this format could give a distribution. It ends the sentence which says that an edge has none.</summary>
    public string DistributionHint { get; set; } = "";

    /// <summary>Whether the file has a column or attribute of capacities, so that an edge without one may be an oversight.</summary>
    public bool HasCapacities { get; set; }

    /// <summary>The network's name, terminals, demand and so on: all of it but its edges, nodes, places and events.</summary>
    public Network Properties { get; set; } = new() { Edges = [] };

    public List<Edge> Edges { get; } = [];

    /// <summary>The unreliable nodes.</summary>
    public List<Component> Nodes { get; } = [];

    /// <summary>The nodes that the file declares, with their labels and coordinates.</summary>
    public List<Place> Places { get; } = [];

    /// <summary>The list of events in network JSON. It is read last, since its faults are found against the finished network.</summary>
    public JsonPart? Events { get; set; }

    /// <summary>The values under <c>srlg</c>, which are read only if the options name a file of events.</summary>
    public List<RiskGroupCell> RiskGroups { get; } = [];

    /// <summary>The names that were given to <see cref="InternNode"/>. They include both ends of every edge.</summary>
    public IReadOnlySet<string> NodeNames => nodeNames;

    /// <summary>The id of the next edge, if the file gives it none.</summary>
    public string NextEdgeId => $"e{Edges.Count + 1}";

    public bool HasPlace(string node) => nodesWithPlaces.Contains(node);

    /// <summary>Makes positions stand for offsets in the file's text, which are turned into lines only for a message.</summary>
    public void UseByteOffsets() => DescribePosition = offset => $"line {file.LineAt(offset)}";

    /// <summary>Records a node's name, and returns the one copy of it that all the node's edges share.</summary>
    public string InternNode(string name)
    {
        if (nodeNames.TryGetValue(name, out string? shared))
            return shared;
        nodeNames.Add(name);
        return name;
    }

    /// <summary>The capacities 0, 1, 2, …, in an array that all components with this many states share.</summary>
    public decimal[] CapacitiesFromZero(int states)
    {
        if (!capacitiesFromZero.TryGetValue(states, out decimal[]? capacities))
        {
            capacities = new decimal[states];
            for (int state = 0; state < states; state++)
                capacities[state] = state;
            capacitiesFromZero[states] = capacities;
        }
        return capacities;
    }

    /// <summary>Refuses a file before it is read if a quick count of its edges is past the limit.</summary>
    public void CheckEdgeCount(int edges)
    {
        if (edges > Network.MostComponents)
            throw file.Error(Invariant($"it has more edges than the limit of {Network.MostComponents:N0}. Study a part of the network."));
    }

    /// <summary>Adds an edge or an unreliable node.</summary>
    public void Add(int position, Component component)
    {
        if (Edges.Count + Nodes.Count == Network.MostComponents)
            throw Error(position, Invariant(
                $"the network passes the limit of {Network.MostComponents:N0} components here. Study a part of it."));
        if (component is Edge edge)
        {
            Edges.Add(edge);
            edgePositions.Add(position);
        }
        else
        {
            Nodes.Add(component);
            nodePositions.Add(position);
        }
    }

    /// <summary>Declares a node.</summary>
    public void Add(int position, Place place)
    {
        if (Places.Count == MaxPlaces)
            throw Error(position, Invariant($"the network passes the limit of {MaxPlaces:N0} nodes here. Study a part of it."));
        if (!nodesWithPlaces.Add(place.Node))
            throw Error(position, $"the node {InputFile.Quote(place.Node)} is declared twice. Give every node an id of its own.");
        Places.Add(place);
    }

    /// <summary>Keeps the events that an edge or a node names, until they can be looked up.</summary>
    /// <param name="edge">The edge's index, or null for a node.</param>
    public void AddRiskGroups(AttributeSet attributes, int? edge, string? node = null)
    {
        for (int i = 0; i < attributes.RiskGroups.Count; i++)
            RiskGroups.Add(new(attributes, attributes.RiskGroups[i], edge, node));
    }

    /// <summary>Gives the edges the ids e1, e2, …, in place of ids that do not tell them apart.</summary>
    public void NumberEdges()
    {
        for (int i = 0; i < Edges.Count; i++)
            Edges[i] = Edges[i] with { Id = $"e{i + 1}" };
    }

    /// <summary>A capacity times a fraction. The first result that has to be rounded is noted.</summary>
    /// <remarks>
    /// A third has no decimal form. It is rounded up, far below the digits that a demand has, so that three thirds carry the whole.
    /// </remarks>
    public decimal FractionOf(decimal capacity, int numerator, decimal denominator)
    {
        int wholeDigits = capacity < 1 ? 0 : (int)Math.Log10((double)capacity) + 1;
        int usualDecimals = Math.Min(FractionDecimals, FractionSignificantDigits - wholeDigits);
        int fewestDecimals = Decimals.Trim(capacity).Scale + FractionExtraDecimals;
        int decimals = Math.Min(ExactDecimal.MaxDigits, Math.Max(usualDecimals, fewestDecimals));
        decimal fraction = capacity * numerator / denominator;
        decimal rounded = Decimals.Trim(Math.Round(fraction, decimals, MidpointRounding.ToPositiveInfinity));
        if (rounded != fraction && !hasNotedRounding)
        {
            hasNotedRounding = true;
            Note(Invariant($"the capacity {capacity * numerator}/{denominator} has no exact decimal form. ")
                + Invariant($"It is rounded up to {rounded}, and others likewise."));
        }
        return rounded;
    }

    /// <summary>
    /// The states of a component from its probabilities, the lowest first. The capacities are evenly spaced from 0 to its full
    /// capacity, or are 0, 1, 2, … if it has none.
    /// </summary>
    public (decimal[] Capacities, double[] Probabilities) EvenStates(decimal? fullCapacity, double[] probabilities)
    {
        int states = probabilities.Length;
        evenStates += states;
        if (evenStates > MaxEvenStates)
            throw file.Error(Invariant(
                $"its edges would have more than {MaxEvenStates:N0} states in all, which is the limit. Give fewer states."));
        return fullCapacity switch
        {
            null => (CapacitiesFromZero(states), probabilities),
            0 => ([0], [probabilities.Sum()]),
            { } full when states <= 2 => (states == 1 ? [full] : [0, full], probabilities),
            { } full => (Arrays.Create(states, state => FractionOf(full, state, states - 1)), probabilities),
        };
    }

    /// <summary>The same for an unlimited component. It gets a state above its lowest even if it never fails or has capacity 0.</summary>
    public (decimal[] Capacities, double[] Probabilities) UnlimitedStates(decimal? fullCapacity, double[] probabilities) =>
        EvenStates(fullCapacity == 0 ? null : fullCapacity, probabilities is [var certain] ? [0, certain] : probabilities);

    /// <summary>Tells the user of something that was assumed or left out.</summary>
    public void Note(string text) => options.Notes?.Invoke($"{file.Name}: {text}");

    public InputException Error(int position, string cause) => new($"{file.Name}, {DescribePosition(position)}: {cause}");

    /// <summary>An error at the position of a component, whose index counts through the edges and then the nodes.</summary>
    public InputException ErrorAtComponent(int component, string cause) =>
        Error(component < Edges.Count ? edgePositions[component] : nodePositions[component - Edges.Count], cause);
}
