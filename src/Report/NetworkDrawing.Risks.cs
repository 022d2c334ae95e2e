using System.Numerics;
using static Flowrel.Report.Markup;

namespace Flowrel.Report;

/// <summary>The same layout as a map of risk: the edges are plain, and each sink has the mark of its class.</summary>
internal sealed partial class NetworkDrawing
{
    /// <summary>So many of the sinks that lose the most are named, even where a line must lead to the name.</summary>
    private const int MaxWorstNamed = 6;

    /// <summary>In a crowded drawing the marks shrink to this share of their size, so that they hide fewer neighbours.</summary>
    private const double DenseMarkShrink = 0.7;

    /// <summary>Draws the map. This is called once and in place of <see cref="Draw"/>, since the labels use up the room.</summary>
    public Markup DrawRisks(SinkRisks risks)
    {
        double shrink = IsDense ? DenseMarkShrink : 1;
        string[] sinks = [.. graph.Nodes.Where(node => risks.IsSink(graph.Original(node))).OrderBy(ClassOf)];
        MarkObstacles();
        foreach (string sink in sinks)
            placer.Reserve(points[sink], new Complex(Reach(sink), Reach(sink)));

        string[] worstFirst = [.. risks.WorstFirst.Select(sink => sink.Id).Where(points.ContainsKey)];
        List<Markup> labels = [.. worstFirst.Take(MaxWorstNamed).Select(sink => Name(sink, "terminal", TerminalFontSize, TerminalGaps))];
        if (!IsDense)
            labels.AddRange(worstFirst.Skip(MaxWorstNamed).Select(sink => Name(sink, "name", FontSize, NameGaps)));
        return $"""
            <svg class="risks" viewBox="0 0 {width} {height}" role="img" aria-label="The network, with its sinks marked by their risk">
            <path class="link" d="{curves.Select(curve => curve.Path())}"/>
            {graph.Nodes.Except(sinks).Select(Other)}{sinks.Select(Sink)}{labels}</svg>
            """;

        int ClassOf(string sink) => risks.ClassOf(graph.Original(sink));

        double Reach(string sink) => shrink * SinkRisks.Radius(ClassOf(sink));

        Markup Name(string sink, string style, double fontSize, double[] gaps) =>
            Label(sink, style, fontSize, Array.ConvertAll(gaps, gap => gap + Math.Max(0, Reach(sink) - Extent(sink))));

        Markup Other(string node) => graph.Sources.Contains(node)
            ? Symbols.Terminal(points[node], isSource: true, radius)
            : Html($"""<circle class="node" cx="{points[node].Real}" cy="{points[node].Imaginary}" r="{MinRadius}"/>""");

        Markup Sink(string sink) => $"""
            <g><title>{names.Node(graph.Original(sink))}, unserved: {risks.ShareText(graph.Original(sink))}</title>
            {SinkRisks.Mark(points[sink], ClassOf(sink), shrink)}</g>
            """;
    }
}
