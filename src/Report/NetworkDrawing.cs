using System.Globalization;
using System.Numerics;
using static Flowrel.Report.Markup;

namespace Flowrel.Report;

/// <summary>
/// The network as SVG of one width. Importance shows in the width and darkness of a line as well as its colour, terminals differ in
/// shape, and the weakest components carry their ranks, so nothing depends on colour alone. All lengths are in pixels.
/// </summary>
internal sealed partial class NetworkDrawing
{
    /// <summary>A narrower drawing is for a phone. It stands upright, and may grow longer.</summary>
    private const int MinDeskWidth = 500;

    /// <summary>The height that a drawing may take starts here and grows with the nodes, up to about one screen.</summary>
    private const int BaseHeight = 340, DeskHeightPerNode = 6, MaxDeskHeight = 600, PhoneHeightPerNode = 8, MaxPhoneHeight = 680;

    /// <summary>The room around the outermost nodes, for their labels.</summary>
    private const double DeskMargin = 40, PhoneMargin = 26;

    /// <summary>Where nodes lie closer than this on average, lines and arrows are thinner.</summary>
    private const double DenseSpacing = 50;

    /// <summary>Where they lie at least this far apart, there is room to name them all.</summary>
    private const double NamedSpacing = 70;

    /// <summary>A node's radius follows the spacing, between one that can just be seen and one that does not hide the edges.</summary>
    private const double SpacingPerRadius = 18, MinRadius = 1.5, MaxRadius = 4.5;

    /// <summary>A node that can fail has a ring, which reaches past its mark by a node's radius and this much more.</summary>
    private const double RingWidth = 2;

    /// <summary>The size of a terminal where there are few. Where there are many, they are little larger than other nodes.</summary>
    private const double TerminalSize = 7;

    /// <summary>The sources are named if there are no more than this, and so are the sinks.</summary>
    private const int MaxTerminalsNamed = 6;

    /// <summary>A label with more characters is cut short.</summary>
    private const int MaxLabelLength = 22;

    /// <summary>The sizes by which labels are measured. The second allows for bold letters.</summary>
    private const double FontSize = 12, TerminalFontSize = 13.5;

    /// <summary>A label that lies further than this from its node's mark gets a line to it.</summary>
    private const double MaxGapWithoutLeader = 14;

    /// <summary>Labels avoid a point about every so far along each edge, which is less than a label's height.</summary>
    private const double AvoidedPointSpacing = 6;

    /// <summary>A shorter edge has no room for a badge, or for an arrowhead, between its nodes.</summary>
    private const double MinLengthForBadge = 56, MinLengthForArrow = 30;

    /// <summary>An arrowhead grows with its edge's class of importance, so that it stays wider than the line.</summary>
    private const double ArrowSize = 4.5, DenseArrowSize = 2.5, ArrowSizePerClass = 1.4;

    /// <summary>The shares of the way along its edge at which a badge is tried, in order. All are clear of the arrowhead.</summary>
    private static readonly double[] BadgePositions = [0.5, 0.4, 0.58, 0.3];

    /// <summary>The distances at which badges and labels are tried. Those that matter most may go furthest.</summary>
    private static readonly double[] BadgeGaps = [8, 14, 22, 32, 44, 60], TerminalGaps = [2, 8, 18, 30, 50, 80], NameGaps = [2, 6];

    private readonly DrawnGraph graph;
    private readonly NetworkNames names;
    private readonly int width;
    private readonly double height;
    private readonly Dictionary<string, Complex> points;

    /// <summary>The side of the square that each node would have if they shared the drawing evenly.</summary>
    private readonly double spacing;

    private readonly double radius;

    /// <summary>By ascending importance, so that the important edges are drawn on top.</summary>
    private readonly EdgeCurve[] curves;

    private readonly LabelPlacer placer;

    public NetworkDrawing(DrawnGraph graph, NodeLayout layout, NetworkNames names, int width)
    {
        this.graph = graph;
        this.names = names;
        this.width = width;
        (points, height) = layout.Fit(width, MaxHeight(), IsForPhone ? PhoneMargin : DeskMargin);
        spacing = Math.Sqrt(width * height / graph.Nodes.Length);
        radius = Math.Clamp(spacing / SpacingPerRadius, MinRadius, MaxRadius);
        curves = [.. EdgeCurve.Of(graph.Edges, points).OrderBy(curve => graph.Share(curve.Edge.Id))];
        placer = new LabelPlacer(width, height);
    }

    private bool IsForPhone => width < MinDeskWidth;

    private bool IsDense => spacing < DenseSpacing;

    /// <summary>Draws it. This is called once, since the labels use up the room.</summary>
    /// <param name="weakest">The ids of the components that get badges, by rank.</param>
    public Markup Draw(string[] weakest)
    {
        MarkObstacles();

        // Labels and badges are placed in order of need, since each takes room from those after it.
        List<Markup> labels = [.. TerminalLabels()];
        var halfBadge = new Complex(Symbols.BadgeRadius, Symbols.BadgeRadius);
        (Markup Leader, Markup Badge)[] ranks = [.. weakest.Select((id, i) => Mark(id, halfBadge, at => Symbols.Badge(at, i + 1)))];
        labels.AddRange(OtherLabels(weakest));

        return $"""
            <svg class="{(IsDense ? "map dense" : "map")}" viewBox="0 0 {width} {height}"
            role="img" aria-label="The network, with its edges weighted by importance">
            {curves.Select(Line)}
            {graph.Nodes.OrderBy(Extent).Select(Node)}
            {ranks.Select(rank => rank.Leader)}{ranks.Select(rank => rank.Badge)}{labels}</svg>
            """;
    }

    private static HashSet<string> NamedTerminals(HashSet<string> side) => side.Count <= MaxTerminalsNamed ? side : [];

    private static string Shortened(string label)
    {
        var text = new StringInfo(label);
        return text.LengthInTextElements > MaxLabelLength ? text.SubstringByTextElements(0, MaxLabelLength - 1) + "…" : label;
    }

    private double MaxHeight()
    {
        if (!IsForPhone)
            return Math.Min(MaxDeskHeight, BaseHeight + (DeskHeightPerNode * graph.Nodes.Length));
        // Being higher than wide is what turns the layout upright.
        return Math.Max(Math.Min(MaxPhoneHeight, BaseHeight + (PhoneHeightPerNode * graph.Nodes.Length)), width + 1);
    }

    /// <summary>Keeps labels off the nodes, and steers them away from the edges, most of all from the important ones.</summary>
    private void MarkObstacles()
    {
        foreach (string node in graph.Nodes)
            placer.Reserve(points[node], new Complex(Extent(node), Extent(node)));
        foreach (EdgeCurve curve in curves)
        {
            int steps = 2 + (int)(curve.Length / AvoidedPointSpacing);
            int weight = 1 + graph.ImportanceClass(curve.Edge.Id);
            for (int step = 0; step <= steps; step++)
                placer.Avoid(curve.At((double)step / steps), weight);
        }
    }

    private IEnumerable<string> TerminalsToName() =>
        NamedTerminals(graph.Sources).Concat(NamedTerminals(graph.Sinks)).Intersect(graph.Nodes);

    private IEnumerable<Markup> TerminalLabels() =>
        TerminalsToName().Select(node => Label(node, "terminal", TerminalFontSize, TerminalGaps));

    /// <param name="foremost">The ids of the edges whose ends are named even in a crowded drawing.</param>
    private IEnumerable<Markup> OtherLabels(string[] foremost) => NodesToName(foremost).Except(TerminalsToName())
        .Where(node => !graph.IsCopy(node)).Select(node => Label(node, "name", FontSize, NameGaps));

    /// <summary>All nodes if there is room. Otherwise the ends of the weakest edges, and on a phone none.</summary>
    private IEnumerable<string> NodesToName(string[] weakest)
    {
        if (spacing >= NamedSpacing)
            return graph.Nodes;
        return IsForPhone ? [] : graph.Edges.IntersectBy(weakest, edge => edge.Id).SelectMany(edge => (string[])[edge.From, edge.To]);
    }

    /// <summary>A badge sits on its edge if there is room, and otherwise nearby with a line to it. With no room there is none.</summary>
    private (Markup Leader, Markup Badge) Mark(string id, Complex halfSize, Func<Complex, Markup> badge)
    {
        EdgeCurve? curve = Array.Find(curves, each => each.Edge.Id == id);
        if (curve is { Length: > MinLengthForBadge })
        {
            foreach (Complex onEdge in BadgePositions.Select(curve.At))
            {
                if (!placer.IsFree(onEdge, halfSize))
                    continue;
                placer.Reserve(onEdge, halfSize);
                return (default, badge(onEdge));
            }
        }

        bool isDrawnNode = graph.CanFail(id) && points.ContainsKey(id);
        if (curve is null && !isDrawnNode)
            return default;
        Complex target = curve?.At(0.5) ?? points[id];
        return placer.Place(target, halfSize, BadgeGaps) is { } beside
            ? (Symbols.Leader(target, beside), badge(beside))
            : default;
    }

    /// <summary>A node's name beside it, or nothing if there is no room.</summary>
    /// <param name="style">Its class in the style sheet.</param>
    /// <param name="gaps">The distances to try from the rim of the node's mark.</param>
    private Markup Label(string node, string style, double fontSize, double[] gaps)
    {
        string text = Shortened(names.Node(node));
        Complex at = points[node];
        double extent = Extent(node);
        Complex halfSize = LabelPlacer.HalfSizeOf(text, fontSize);
        if (placer.Place(at, halfSize, Array.ConvertAll(gaps, gap => extent + gap)) is not { } centre)
            return default;

        Complex toNode = at - centre;
        Complex nearestOnLabel = centre + new Complex(
            Math.Clamp(toNode.Real, -halfSize.Real, halfSize.Real), Math.Clamp(toNode.Imaginary, -halfSize.Imaginary, halfSize.Imaginary));
        Complex toLabel = nearestOnLabel - at;
        Markup leader = toLabel.Magnitude > extent + MaxGapWithoutLeader
            ? Symbols.Leader(at + Complex.FromPolarCoordinates(extent, toLabel.Phase), nearestOnLabel)
            : default;
        return $"""{leader}<text class="{style}" x="{centre.Real}" y="{centre.Imaginary + Symbols.BaselineBelowCentre}">{text}</text>""";
    }

    private Markup Line(EdgeCurve curve)
    {
        Edge edge = curve.Edge with { From = graph.Original(curve.Edge.From), To = graph.Original(curve.Edge.To) };
        int importance = graph.ImportanceClass(edge.Id);
        double arrowSize = (IsDense ? DenseArrowSize : ArrowSize) + (ArrowSizePerClass * importance);
        Markup arrow = edge.Directed && curve.Length > MinLengthForArrow
            ? Html($"""<path class="arrow c{importance}" d="{curve.Arrow(arrowSize)}"/>""")
            : default;
        string tooltip = $"{edge.Id}: {names.Location(edge)}{(edge.HasUnlimitedState ? ", unlimited" : "")}{ShareInTooltip(edge.Id)}";
        return $"""<path class="edge c{importance}" d="{curve.Path()}"><title>{tooltip}</title></path>{arrow}""";
    }

    private Markup Node(string node)
    {
        Complex at = points[node];
        Markup ring = graph.CanFail(node)
            ? Html($"""<circle class="halo c{graph.ImportanceClass(node)}" cx="{at.Real}" cy="{at.Imaginary}" r="{Extent(node) - 1}"/>""")
            : default;
        string remarks = (graph.IsZone(node) ? ", no through flow" : "") + (graph.CanFail(node) ? ShareInTooltip(node) : "");
        return $"<g><title>{names.Node(graph.Original(node))}{remarks}</title>{ring}{NodeMark(node)}</g>";
    }

    private Markup NodeMark(string node)
    {
        Complex at = points[node];
        string style = graph.IsZone(node) ? "node zone" : "node";
        return graph.IsTerminal(node)
            ? Symbols.Terminal(at, graph.Sources.Contains(node), SizeOfTerminals())
            : Html($"""<circle class="{style}" cx="{at.Real}" cy="{at.Imaginary}" r="{radius}"/>""");
    }

    private double SizeOfTerminals() => graph.Sources.Count + graph.Sinks.Count > 2 * MaxTerminalsNamed ? radius + 1 : TerminalSize;

    /// <summary>How far a node's mark reaches, with its ring if it can fail.</summary>
    private double Extent(string node)
    {
        double mark = graph.IsTerminal(node) ? Symbols.DiamondReach * SizeOfTerminals() : radius;
        return graph.CanFail(node) ? mark + (radius + RingWidth) : mark;
    }

    private string ShareInTooltip(string id) => graph.HasShares ? $", {graph.ShareText(id)} of shortfalls" : "";
}
