using Flowrel.Analyses;
using Flowrel.Formats;

namespace Flowrel.Report;

/// <summary>The edges and nodes that the drawing of a network shows, and how important each is.</summary>
/// <remarks>
/// A terminal that joins many nodes, such as a power system's generation, would bury the drawing under its edges. Such a hub is not
/// drawn once: a copy of it stands beside each of its neighbours.
/// </remarks>
internal sealed class DrawnGraph
{
    /// <summary>Of a larger network only so many of the most important edges are drawn, since more could not be told apart.</summary>
    public const int MaxEdges = 1500;

    /// <summary>A terminal with more neighbours than this is a hub.</summary>
    private const int MaxTerminalNeighbours = 8;

    /// <summary>The least share of the shortfalls in each class of importance above the lowest.</summary>
    private static readonly double[] ClassThresholds = [0.001, 0.01, 0.1];

    private readonly Dictionary<string, UncertainValue?> shares;
    private readonly HashSet<string> unreliableNodes;
    private readonly HashSet<string> zones;

    /// <summary>For each copy of a hub, the hub.</summary>
    private readonly Dictionary<string, string> hubOfCopy = [];

    public DrawnGraph(ReportResult report, NetworkNames names)
    {
        Network network = report.Network;
        shares = report.Ranking().ToDictionary(component => component.Id, ImportanceValues.FussellVesely);
        unreliableNodes = [.. network.Nodes.Select(node => node.Id)];
        zones = network.Zones();
        Sources = [.. names.Sources];
        Sinks = [.. names.Sinks];
        Edge[] shown = network.Edges.Count <= MaxEdges
            ? [.. network.Edges]
            : [.. network.Edges.OrderByDescending(edge => Share(edge.Id)).Take(MaxEdges)];
        Edges = WithCopiesOfHubs(shown, network.Places);
        IEnumerable<string> terminals = names.Sources.Concat(names.Sinks).Except(Hubs).Take(MaxEdges);
        Nodes = [.. Edges.SelectMany(edge => (string[])[edge.From, edge.To]).Union(terminals)];
    }

    /// <summary>The edges, which end at the copies of hubs.</summary>
    public Edge[] Edges { get; }

    /// <summary>The ends of the edges, and the terminals that no edge reaches.</summary>
    public string[] Nodes { get; }

    /// <summary>The sources, with the copies of those that are hubs.</summary>
    public HashSet<string> Sources { get; }

    /// <summary>The sinks, with the copies of those that are hubs.</summary>
    public HashSet<string> Sinks { get; }

    public IEnumerable<string> Hubs => hubOfCopy.Values.Distinct();

    /// <summary>Whether the importance of the components is known.</summary>
    public bool HasShares => shares.Count > 0;

    /// <summary>Each edge as seen from both of its ends.</summary>
    public static IEnumerable<(string Node, string Neighbour)> BothWays(IEnumerable<Edge> edges) =>
        edges.SelectMany(edge => new[] { (edge.From, edge.To), (edge.To, edge.From) });

    public bool IsTerminal(string node) => Sources.Contains(node) || Sinks.Contains(node);

    public bool CanFail(string node) => unreliableNodes.Contains(node);

    /// <summary>Whether flow may not pass through a node.</summary>
    public bool IsZone(string node) => zones.Contains(Original(node));

    public bool IsCopy(string node) => hubOfCopy.ContainsKey(node);

    /// <summary>The network's node for which a drawn one stands.</summary>
    public string Original(string node) => hubOfCopy.GetValueOrDefault(node, node);

    /// <summary>A component's share of the shortfalls, or 0 if that is not known. Of bounds it is the lower, which is proven.</summary>
    public double Share(string id) => shares.GetValueOrDefault(id) switch
    {
        { Basis: Basis.Bounds } bounded => bounded.Lower,
        var share => share?.Value ?? 0,
    };

    /// <summary>That share in words, to its known digits.</summary>
    public string ShareText(string id) => Words.Share(shares.GetValueOrDefault(id) ?? UncertainValue.Exact(0));

    /// <summary>A component's class of importance, from 0 to 3. The style sheet draws each class differently.</summary>
    public int ImportanceClass(string id) => ClassThresholds.Count(threshold => Share(id) >= threshold);

    private Edge[] WithCopiesOfHubs(Edge[] edges, IEnumerable<Place> places)
    {
        // A terminal that can fail or has coordinates is a real place, and is drawn once.
        HashSet<string> hubs =
        [
            .. BothWays(edges).Distinct().CountBy(pair => pair.Node)
                .Where(neighbours => neighbours.Value > MaxTerminalNeighbours)
                .Select(neighbours => neighbours.Key)
                .Where(node => IsTerminal(node) && !CanFail(node))
                .Except(places.Where(place => place.X is not null).Select(place => place.Node)),
        ];
        return [.. edges.Select(edge => edge with { From = DrawnEnd(edge.From, edge.To), To = DrawnEnd(edge.To, edge.From) })];

        string DrawnEnd(string node, string neighbour)
        {
            if (!hubs.Contains(node))
                return node;
            string copy = $"{node}\0{neighbour}";
            hubOfCopy[copy] = node;
            HashSet<string> side = Sources.Contains(node) ? Sources : Sinks;
            side.Add(copy);
            return copy;
        }
    }
}
