using System.Numerics;
using static Flowrel.Report.Symbols;

namespace Flowrel.Report;

/// <summary>The line of one edge, as a cubic Bézier curve. All lengths are in pixels.</summary>
internal sealed record EdgeCurve(Edge Edge, Complex Start, Complex FirstControl, Complex SecondControl, Complex End)
{
    /// <summary>Parallel edges bow apart by their length over this, within limits that keep them distinct and yet together.</summary>
    private const double LengthPerSpacing = 5, MinSpacing = 7, MaxSpacing = 30;

    /// <summary>However many parallel edges there are, they fan out no further than this.</summary>
    private const double MaxFanWidth = 70;

    /// <summary>How far the control points of a loop lie from its node.</summary>
    private const double LoopReach = 36;

    /// <summary>The angles in radians at which a node's first loop leaves and returns, which make it point upwards.</summary>
    private const double LoopLeaves = -2.2, LoopReturns = -1;

    /// <summary>An arrowhead sits at this share of the way: past a badge in the middle, and short of the node.</summary>
    private const double ArrowAt = 0.76;

    /// <summary>It points along the curve between these two shares.</summary>
    private const double ArrowFrom = 0.74, ArrowTo = 0.78;

    /// <summary>One rear corner of an arrowhead whose tip is at 1. The other is its mirror image.</summary>
    private static readonly Complex ArrowCorner = new(-0.8, 0.8);

    /// <summary>About how long it is.</summary>
    public double Length => (At(0.5) - Start).Magnitude + (End - At(0.5)).Magnitude;

    /// <summary>A curve for each edge. One alone between its nodes is straight, and parallel ones fan out.</summary>
    public static IEnumerable<EdgeCurve> Of(IEnumerable<Edge> edges, Dictionary<string, Complex> points)
    {
        foreach (IGrouping<(string First, string Second), Edge> parallel in edges.GroupBy(EndsInOrder))
        {
            int count = parallel.Count();
            Complex chord = points[parallel.Key.Second] - points[parallel.Key.First];
            double spacing = Math.Min(Math.Clamp(chord.Magnitude / LengthPerSpacing, MinSpacing, MaxSpacing), MaxFanWidth / count);
            foreach ((int i, Edge edge) in parallel.Index())
            {
                Complex bow = Complex.FromPolarCoordinates(spacing * (i - ((count - 1) / 2.0)), chord.Phase + (Math.PI / 2));
                yield return edge.From == edge.To ? Loop(edge, points[edge.From], i) : Bowed(edge, points[edge.From], points[edge.To], bow);
            }
        }
    }

    /// <summary>The point at a share of the way along.</summary>
    public Complex At(double t) =>
        ((1 - t) * (1 - t) * (((1 - t) * Start) + (3 * t * FirstControl))) + (t * t * ((3 * (1 - t) * SecondControl) + (t * End)));

    /// <summary>The data of its SVG path.</summary>
    public Markup Path() => $"M{Point(Start)}C{Point(FirstControl)} {Point(SecondControl)} {Point(End)}";

    /// <summary>The data of the path of an arrowhead near its end.</summary>
    public Markup Arrow(double size)
    {
        Complex at = At(ArrowAt);
        Complex forwards = Complex.FromPolarCoordinates(size, (At(ArrowTo) - At(ArrowFrom)).Phase);
        return $"M{Point(at + forwards)}L{Point(at + (forwards * ArrowCorner))} {Point(at + (forwards * Complex.Conjugate(ArrowCorner)))}Z";
    }

    private static (string First, string Second) EndsInOrder(Edge edge) =>
        string.CompareOrdinal(edge.From, edge.To) < 0 ? (edge.From, edge.To) : (edge.To, edge.From);

    /// <summary>Each further loop at a node is turned by one radian.</summary>
    private static EdgeCurve Loop(Edge edge, Complex node, int index)
    {
        Complex leaving = Complex.FromPolarCoordinates(LoopReach, index + LoopLeaves);
        Complex returning = Complex.FromPolarCoordinates(LoopReach, index + LoopReturns);
        return new(edge, node, node + leaving, node + returning, node);
    }

    private static EdgeCurve Bowed(Edge edge, Complex start, Complex end, Complex bow)
    {
        Complex third = (end - start) / 3;
        return new(edge, start, start + third + bow, end - third + bow, end);
    }
}
