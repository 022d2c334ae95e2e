using static System.FormattableString;

namespace Flowrel.Formats;

/// <summary>
/// A network as a file gives it, before the options fill its gaps. An edge with no probabilities still lacks its distribution; its
/// capacities are then none, or its full capacity alone. Each part is added with its position in the file, for messages.
/// </summary>
internal sealed class Draft(InputFile file, ReadOptions options)
{
    public const int MostPlaces = 2 * Network.MostComponents;
    private const int MostSpreadStates = 50_000_000;

    private readonly List<int> edgePositions = [];
    private readonly List<int> nodePositions = [];
    private readonly HashSet<string> names = [];
    private readonly HashSet<string> placed = [];
    private readonly Dictionary<int, decimal[]> counting = [];
    private bool hasRounded;
    private int spreadStates;

    public InputFile File => file;

    public ReadOptions Options => options;

    /// <summary>Puts a position into words. Unless a reader says otherwise, positions are lines.</summary>
    public Func<int, string> PlaceOf { get; set; } = line => $"line {line}";

    /// <summary>How this format could give a distribution, to end the sentence that says an edge has none.</summary>
    public string DistributionHint { get; set; } = "";

    /// <summary>Whether the file has a column or attribute of capacities, so that an edge without one may be an oversight.</summary>
    public bool HasCapacities { get; set; }

    /// <summary>All of the network but its edges, nodes and places.</summary>
    public Network Header { get; set; } = new() { Edges = [] };

    public List<Edge> Edges { get; } = [];

    public List<Component> Nodes { get; } = [];

    public List<Place> Places { get; } = [];

    /// <summary>The names that have been through <see cref="Node"/>, as the ends of every edge have.</summary>
    public IReadOnlySet<string> NodeNames => names;

    /// <summary>The id of the next edge, if the file gives it none.</summary>
    public string NextEdgeId => $"e{Edges.Count + 1}";

    public bool HasPlace(string node) => placed.Contains(node);

    /// <summary>Makes positions stand for offsets in the file's text.</summary>
    public void CountInBytes() => PlaceOf = offset => $"line {file.LineAt(offset)}";

    /// <summary>The one copy of a node's name that all its edges share.</summary>
    public string Node(string name)
    {
        if (names.TryGetValue(name, out string? kept))
            return kept;
        names.Add(name);
        return name;
    }

    /// <summary>The capacities 0, 1, 2, … of so many states.</summary>
    public decimal[] Counting(int states)
    {
        if (!counting.TryGetValue(states, out decimal[]? capacities))
        {
            counting[states] = capacities = new decimal[states];
            for (int state = 0; state < states; state++)
                capacities[state] = state;
        }
        return capacities;
    }

    /// <summary>Refuses a file at once if a quick count of its edges is past the limit.</summary>
    public void Expect(int edges)
    {
        if (edges > Network.MostComponents)
            throw file.Error(Invariant($"it has more edges than the limit of {Network.MostComponents:N0}. Study a part of the network."));
    }

    public void Add(int position, Component component)
    {
        if (Edges.Count + Nodes.Count == Network.MostComponents)
            throw Error(position, Invariant(
                $"the network passes the limit of {Network.MostComponents:N0} components here. Study a part of it."));
        if (component is Edge edge)
            Edges.Add(edge);
        else
            Nodes.Add(component);
        (component is Edge ? edgePositions : nodePositions).Add(position);
    }

    public void Add(int position, Place place)
    {
        if (Places.Count == MostPlaces)
            throw Error(position, Invariant($"the network passes the limit of {MostPlaces:N0} nodes here. Study a part of it."));
        if (!placed.Add(place.Node))
            throw Error(position, $"the node {InputFile.Quote(place.Node)} is declared twice. Give every node an id of its own.");
        Places.Add(place);
    }

    /// <summary>Gives every edge the id of its position, in place of ids that do not tell them apart.</summary>
    public void NumberEdges()
    {
        for (int i = 0; i < Edges.Count; i++)
            Edges[i] = Edges[i] with { Id = $"e{i + 1}" };
    }

    /// <summary>A capacity times a fraction.</summary>
    /// <remarks>
    /// A third has no decimal form. It is rounded up, far below the digits that a demand has, so that three thirds carry the whole.
    /// </remarks>
    public decimal Fraction(decimal full, int numerator, decimal denominator)
    {
        int whole = full < 1 ? 0 : (int)Math.Log10((double)full) + 1;
        int places = Math.Min(28, Math.Max(Math.Min(9, 15 - whole), Decimals.Trim(full).Scale + 3));
        decimal share = full * numerator / denominator;
        decimal rounded = Decimals.Trim(Math.Round(share, places, MidpointRounding.ToPositiveInfinity));
        if (rounded != share && !hasRounded)
        {
            hasRounded = true;
            Note(Invariant($"the capacity {full * numerator}/{denominator} has no exact decimal form. ")
                + Invariant($"It is rounded up to {rounded}, and others likewise."));
        }
        return rounded;
    }

    /// <summary>
    /// The states of a component from its probabilities, the lowest first: evenly spaced up to its full capacity, if it has one.
    /// </summary>
    public (decimal[] Capacities, double[] Probabilities) Spread(decimal? full, double[] probabilities)
    {
        int states = probabilities.Length;
        // A short file and a long --states could otherwise ask for any amount of memory.
        if ((spreadStates += states) > MostSpreadStates)
            throw file.Error(Invariant(
                $"its edges would have more than {MostSpreadStates:N0} states in all, which is the limit. Give fewer states."));
        return full switch
        {
            null => (Counting(states), probabilities),
            0 => ([0], [probabilities.Sum()]),
            { } top when states <= 2 => (states == 1 ? [top] : [0, top], probabilities),
            { } top => (Arrays.Create(states, state => Fraction(top, state, states - 1)), probabilities),
        };
    }

    public void Note(string text) => options.Notes?.Invoke($"{file.Name}: {text}");

    public InputException Error(int position, string cause) => new($"{file.Name}, {PlaceOf(position)}: {cause}");

    /// <summary>An error at the line of a component, counted through the edges and then the nodes.</summary>
    public InputException ErrorIn(int component, string cause) =>
        Error(component < Edges.Count ? edgePositions[component] : nodePositions[component - Edges.Count], cause);
}
