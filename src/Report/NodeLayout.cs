using System.Numerics;
using Microsoft.Msagl.Core.Geometry.Curves;
using Microsoft.Msagl.Layout.MDS;
using Geometry = Microsoft.Msagl.Core.Layout;

namespace Flowrel.Report;

/// <summary>Where the positions of a layout come from.</summary>
internal enum LayoutKind
{
    /// <summary>The file's coordinates, in their true shape.</summary>
    Coordinates,

    /// <summary>The file's coordinates, which made a strip so long and full that they were spread out.</summary>
    SpreadCoordinates,

    /// <summary>MSAGL's stress layout, for a file with too few coordinates.</summary>
    Schematic,
}

/// <summary>Where the nodes of a drawing lie.</summary>
/// <param name="Positions">In no particular unit. The real part grows to the right, and the imaginary part downwards.</param>
internal sealed record NodeLayout(Dictionary<string, Complex> Positions, LayoutKind Kind)
{
    /// <summary>Coordinates are divided by this, so that no sum or difference of two overflows.</summary>
    private const double OverflowGuard = 4;

    /// <summary>A map with more nodes than this is spread out if it is also flatter than <see cref="MinUncrowdedHeight"/>.</summary>
    private const int MaxUncrowdedNodes = 60;

    /// <summary>A height as a share of the width. A flatter map would leave most of the drawing empty.</summary>
    private const double MinUncrowdedHeight = 0.45;

    /// <summary>A layout that is thinner than this share of its length counts as a line, which is not stretched across.</summary>
    private const double LineThickness = 1e-3;

    /// <summary>How much more one side may be scaled than the other to fill the drawing. A true map is not stretched at all.</summary>
    private const double MaxSchematicStretch = 1.4, MaxSpreadStretch = 2;

    /// <summary>A schematic strip that is thinner than this may be stretched until it is as thick as the other value.</summary>
    private const double ThinStrip = 0.1, StretchedStrip = 0.15;

    /// <summary>The rounds in which nodes without coordinates move to the middle of their neighbours, which may move too.</summary>
    private const int SettlingRounds = 50;

    /// <summary>Such nodes are nudged by this share of the map, so that those with the same neighbours do not coincide.</summary>
    private const double Nudge = 0.012;

    /// <summary>In radians. Successive multiples of the golden angle point in well separated directions.</summary>
    private const double GoldenAngle = 2.4;

    /// <summary>A round of the stress layout takes a step for each pair of nodes. The steps are capped, so large ones get fewer.</summary>
    private const double MaxStressSteps = 4e7, MaxStressRounds = 200;

    /// <summary>The size of a node and the room between two, in MSAGL's units.</summary>
    private const double NodeSize = 4, NodeSeparation = 30;

    /// <summary>In a larger layout, nodes that overlap are not moved apart, since that is slow.</summary>
    private const int MaxNodesMovedApart = 500;

    /// <summary>The length of the edge to a minor node, where others have 1.</summary>
    private const double MinorEdgeLength = 0.5;

    /// <summary>A layout counts as round if its elongation, which runs from 0 for a circle to 1 for a line, is below this.</summary>
    private const double MinElongation = 0.1;

    /// <summary>The file's coordinates if they give most nodes a place of their own, and else a schematic layout.</summary>
    /// <param name="nodes">They include both ends of every edge.</param>
    /// <param name="source">A node that a schematic layout puts on the left.</param>
    /// <param name="isMinor">Whether a node is only a mark that belongs close beside its one neighbour.</param>
    public static NodeLayout Of(
        string[] nodes, IReadOnlyList<Edge> edges, IEnumerable<Place> places, string? source, Func<string, bool> isMinor)
    {
        Dictionary<string, Complex> given = places.IntersectBy(nodes, place => place.Node)
            .Where(place => place is { X: { } x, Y: { } y } && double.IsFinite(x) && double.IsFinite(y))
            .ToDictionary(place => place.Node, place => new Complex(place.X!.Value / OverflowGuard, -place.Y!.Value / OverflowGuard));
        bool hasEnough = 2 * given.Values.Distinct().Count() > Math.Max(2, nodes.Count(node => !isMinor(node)));
        if (!hasEnough)
            return new(TurnLengthwise(StressLayout(nodes, edges, isMinor), source), LayoutKind.Schematic);

        Dictionary<string, Complex> points = Normalize(given);
        PlaceMissing(points, nodes, edges);
        bool isCrowded = points.Count > MaxUncrowdedNodes && points.Values.Max(point => point.Imaginary) < MinUncrowdedHeight;
        return isCrowded ? new(Spread(points), LayoutKind.SpreadCoordinates) : new(points, LayoutKind.Coordinates);
    }

    /// <summary>
    /// The positions in a drawing of a width, and the height that it then needs. Where it may be at least as high as wide, any
    /// layout but a true map is turned upright.
    /// </summary>
    public (Dictionary<string, Complex> Points, double Height) Fit(double width, double maxHeight, double margin)
    {
        Complex turn = Kind == LayoutKind.Coordinates || maxHeight < width ? 1 : Complex.ImaginaryOne;
        Dictionary<string, Complex> points = Normalize(Positions.ToDictionary(node => node.Key, node => node.Value * turn));
        double spanX = points.Values.Max(point => point.Real);
        double spanY = points.Values.Max(point => point.Imaginary);

        double fillX = (width - (2 * margin)) / Math.Max(spanX, LineThickness);
        double fillY = (maxHeight - (2 * margin)) / Math.Max(spanY, LineThickness);
        double stretch = MaxStretch(Math.Min(spanX, spanY));
        double scaleX = Math.Min(fillX, stretch * fillY);
        double scaleY = Math.Min(fillY, stretch * fillX);
        return (points.ToDictionary(node => node.Key, node => InDrawing(node.Value)), (spanY * scaleY) + (2 * margin));

        Complex InDrawing(Complex point) => new((width / 2) + ((point.Real - (spanX / 2)) * scaleX), margin + (point.Imaginary * scaleY));
    }

    /// <summary>The same shape with its corner at 0 and its longer side 1.</summary>
    private static Dictionary<string, Complex> Normalize(Dictionary<string, Complex> points)
    {
        var corner = new Complex(points.Values.Min(point => point.Real), points.Values.Min(point => point.Imaginary));
        double size = points.Values.Max(point => Math.Max(point.Real - corner.Real, point.Imaginary - corner.Imaginary));
        return points.ToDictionary(node => node.Key, node => size > 0 ? (node.Value - corner) / size : 0);
    }

    /// <summary>Shrinks empty regions and widens full ones. A node that lay left of or above another still does.</summary>
    private static Dictionary<string, Complex> Spread(Dictionary<string, Complex> points)
    {
        double[] allX = [.. points.Values.Select(point => point.Real).Distinct().Order()];
        double[] allY = [.. points.Values.Select(point => point.Imaginary).Distinct().Order()];
        return points.ToDictionary(
            node => node.Key, node => new Complex(HalfwayToEven(allX, node.Value.Real), HalfwayToEven(allY, node.Value.Imaginary)));

        static double HalfwayToEven(double[] all, double value)
        {
            double evenlySpaced = (all[^1] - all[0]) * Array.BinarySearch(all, value) / all.Length;
            return (value + evenlySpaced) / 2;
        }
    }

    /// <summary>Adds each node that has no coordinates, near the middle of its neighbours.</summary>
    private static void PlaceMissing(Dictionary<string, Complex> points, string[] nodes, IReadOnlyList<Edge> edges)
    {
        string[] missing = [.. nodes.Where(node => !points.ContainsKey(node))];
        ILookup<string, string> neighbours = DrawnGraph.BothWays(edges).ToLookup(pair => pair.Node, pair => pair.Neighbour);
        Complex middle = Mean(points.Values);
        foreach (string node in missing)
            points[node] = middle;
        for (int round = 0; round < SettlingRounds; round++)
        {
            foreach ((int i, string node) in missing.Index())
            {
                Complex amongNeighbours = Mean(neighbours[node].Select(other => points[other]).DefaultIfEmpty(middle));
                points[node] = amongNeighbours + Complex.FromPolarCoordinates(Nudge, GoldenAngle * i);
            }
        }
    }

    private static Dictionary<string, Complex> StressLayout(string[] nodes, IReadOnlyList<Edge> edges, Func<string, bool> isMinor)
    {
        var graph = new Geometry.GeometryGraph();
        Dictionary<string, Geometry.Node> shapes =
            nodes.ToDictionary(node => node, _ => new Geometry.Node(CurveFactory.CreateRectangle(NodeSize, NodeSize, default)));
        foreach (Geometry.Node shape in shapes.Values)
            graph.Nodes.Add(shape);
        foreach ((string from, string to) in edges.Where(edge => edge.From != edge.To).Select(edge => (edge.From, edge.To)).Distinct())
            graph.Edges.Add(new Geometry.Edge(shapes[from], shapes[to]) { Length = isMinor(from) || isMinor(to) ? MinorEdgeLength : 1 });
        var settings = new MdsLayoutSettings
        {
            IterationsWithMajorization = (int)Math.Min(MaxStressSteps / nodes.Length / nodes.Length, MaxStressRounds),
            NodeSeparation = NodeSeparation,
            RemoveOverlaps = nodes.Length <= MaxNodesMovedApart,
        };
        new MdsGraphLayout(settings, graph).Run();
        return shapes.ToDictionary(node => node.Key, node => new Complex(node.Value.Center.X, node.Value.Center.Y));
    }

    /// <summary>Turns a layout so that its long axis is horizontal and the source is on the left.</summary>
    private static Dictionary<string, Complex> TurnLengthwise(Dictionary<string, Complex> points, string? source)
    {
        Complex middle = Mean(points.Values);
        // Squaring doubles each point's angle, so the two ends of the long axis add up, and the sum lies at twice the axis's angle.
        Complex meanSquare = Mean(points.Values.Select(point => (point - middle) * (point - middle)));
        bool isRound = meanSquare.Magnitude < MinElongation * points.Values.Average(point => Math.Pow((point - middle).Magnitude, 2));
        Complex toSource = source is null ? 0 : points.GetValueOrDefault(source, middle) - middle;
        // A round layout has no long axis, so the line to the source takes its place.
        Complex turn = Complex.FromPolarCoordinates(1, isRound ? -toSource.Phase : -meanSquare.Phase / 2);
        if ((toSource * turn).Real > 0)
            turn = -turn;
        return points.ToDictionary(node => node.Key, node => (node.Value - middle) * turn);
    }

    private static Complex Mean(IEnumerable<Complex> points) =>
        new(points.Average(point => point.Real), points.Average(point => point.Imaginary));

    /// <param name="thickness">The layout's shorter side as a share of its longer one.</param>
    private double MaxStretch(double thickness) => Kind switch
    {
        LayoutKind.Coordinates => 1,
        LayoutKind.SpreadCoordinates => MaxSpreadStretch,
        _ => thickness is > LineThickness and < ThinStrip ? StretchedStrip / thickness : MaxSchematicStretch,
    };
}
