using System.Numerics;
using Flowrel.Analyses;
using Flowrel.Formats;
using static Flowrel.Report.Markup;

namespace Flowrel.Report;

/// <summary>The figure of the network: its drawing at any width, a legend and a caption.</summary>
internal sealed class NetworkFigure
{
    /// <summary>The size in pixels of a terminal in the legend.</summary>
    private const double KeyTerminalSize = 6;

    /// <summary>The middle of a key in the legend.</summary>
    private static readonly Complex KeyCentre = new(16, 9);

    /// <summary>The shares of the shortfalls in each of <see cref="DrawnGraph.ImportanceClass">the classes of importance</see>.</summary>
    private static readonly string[] ClassRanges = ["below 0.1%", "0.1 to 1%", "1 to 10%", "10% or more"];

    private readonly ReportResult report;
    private readonly NetworkNames names;
    private readonly DrawnGraph graph;
    private readonly NodeLayout layout;

    public NetworkFigure(ReportResult report, NetworkNames names)
    {
        this.report = report;
        this.names = names;
        graph = new DrawnGraph(report, names);
        layout = NodeLayout.Of(graph.Nodes, graph.Edges, report.Network.Places, names.Sources.FirstOrDefault(), graph.IsCopy);
    }

    /// <summary>One entry of a legend.</summary>
    public static Markup Key(Markup mark, string meaning) =>
        $"""<span><svg class="key" viewBox="0 0 32 18" aria-hidden="true">{mark}</svg>{meaning}</span>""";

    public Markup Draw(int width) => new NetworkDrawing(graph, layout, names, width).Draw([.. report.Weakest().Select(each => each.Id)]);

    public Markup DrawRisks(SinkRisks risks, int width) => new NetworkDrawing(graph, layout, names, width).DrawRisks(risks);

    public Markup DrawEvents(EventList events, int width) => new NetworkDrawing(graph, layout, names, width).DrawEvents(events);

    public Markup DrawHits(GivenHit[] hits, int width) => new NetworkDrawing(graph, layout, names, width).DrawHits(hits);

    /// <summary>What the positions mean.</summary>
    public Markup Caption()
    {
        Markup positions = layout.Kind switch
        {
            LayoutKind.SpreadCoordinates => Html($"""
                Nodes follow the file's coordinates, spread out to make room.
                <span class="narrow">The map is turned: its left is at the top.</span>
                """),
            LayoutKind.Coordinates => Html($"Nodes lie at the file's coordinates."),
            _ => Html($"The layout is schematic."),
        };
        IEnumerable<Markup> hubs = graph.Hubs.Select(hub => Html($" “{names.Node(hub)}” is drawn beside each node that it joins."));
        string leftOut = report.Network.Edges.Count > DrawnGraph.MaxEdges
            ? $" Only {Numbers.Count(DrawnGraph.MaxEdges)} edges are drawn{(graph.HasShares ? ", the most important" : "")}."
            : "";
        string own = report.DeclaredEvents.Count > 0 && graph.HasShares
            ? " A component's share is that of its own failures. What hits it counts for the event."
            : "";
        return $"{positions}{hubs}{leftOut}{own}";
    }

    /// <summary>What the marks mean.</summary>
    public Markup Legend()
    {
        Markup ringedNode = $"""<circle class="halo c1" cx="16" cy="9" r="7"/><circle class="node" cx="16" cy="9" r="3"/>""";
        Markup failing = report.Network.Nodes.Count == 0 ? default : Key(ringedNode, "node that can fail");
        bool hasZones = graph.Nodes.Any(node => graph.IsZone(node) && !graph.IsTerminal(node));
        Markup zones = hasZones ? Key($"""<circle class="node zone" cx="16" cy="9" r="3.5"/>""", "no through flow") : default;
        Markup ranks = report.Weakest().Length == 0 ? default : Key(Symbols.Badge(KeyCentre, 1), "rank in the table below");
        Markup classes = !graph.HasShares ? default : Html($"""
            <p class="legend"><span>Share of shortfalls:</span>
            {ClassRanges.Select((range, i) => Key($"""<path class="edge c{i}" d="M4 9H28"/>""", range)).Reverse()}</p>
            """);
        return $"""
            {classes}<p class="legend">{Key(Symbols.Terminal(KeyCentre, isSource: true, KeyTerminalSize), "source")}
            {Key(Symbols.Terminal(KeyCentre, isSource: false, KeyTerminalSize), "sink")}{failing}{zones}{ranks}</p>
            """;
    }
}
