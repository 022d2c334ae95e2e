using Flowrel.Analyses;
using Flowrel.Formats;
using static Flowrel.Report.Markup;

namespace Flowrel.Report;

/// <summary>The report's two charts, as SVG of a given width. Their lines differ in dashes and marks, not in colour alone.</summary>
/// <remarks>ScottPlot cannot serve: even for SVG it draws through the native Skia, and flowrel's tool has no native graphics.</remarks>
internal static class Charts
{
    /// <summary>How many kinds of line the style sheet has.</summary>
    private const int LineStyles = 4;

    /// <summary>The pixels that a tick at a round number needs, so that its label stays clear of the next.</summary>
    private const int PixelsPerTick = 70;

    /// <summary>The pixels between the labels of two demands.</summary>
    private const int LabelGap = 20;

    /// <summary>The pixels between the ends of the grid and the outermost dots, which leave room for the ring around the lead.</summary>
    private const int DotInset = 14;

    /// <summary>The axis of time may have so many parts even on a phone, since its labels are short.</summary>
    private const int MinTimeParts = 5;

    /// <summary>The unreliability against the demand, or against the scale of the load.</summary>
    public static Markup Shortfall(ReliabilityCurve curve, int width)
    {
        // A demand of several commodities is no single number, so those are spaced evenly.
        bool isMix = curve.Scales is null && curve.Lead.Demand.Amounts.Count > 1;
        LevelPoint[] all = [.. curve.Charted().Select(PointOf)];
        LevelPoint[] plotted = [.. all.IntersectBy(curve.Plotted(), point => point.Level)];
        Axis shortfall = Axis.Logarithmic("Chance of a shortfall (Q, log scale)", plotted.Min(point => point.Level.Unreliability));
        string title = curve.Scales is null ? "Demand" : "Scale of the load";
        var frame = new ChartFrame(width, DemandAxis(title, all, isMix, width), shortfall, DotInset);
        Markup line = frame.Path(plotted.Select(point => (point.X, point.Y)));
        string description = $"The chance of a shortfall against the {title.ToLowerInvariant()}";
        return frame.Draw(description, $"""<path class="line s0" d="{line}"/>{plotted.Select(Dot)}""");

        LevelPoint PointOf(ReliabilityLevel level, int position) => curve.Scales?[level.Demand] is { } scale
            ? new((double)scale, Numbers.Exact(scale), level)
            : new(isMix ? position : (double)level.Demand.Amounts[0], level.Demand.ToString(), level);

        Markup Dot(LevelPoint point)
        {
            double x = frame.X(point.X), y = frame.Y(point.Y);
            Markup ring = point.Level.Demand == curve.Lead.Demand ? Html($"""<circle class="ring" cx="{x}" cy="{y}" r="9"/>""") : default;
            string load = curve.Scales is null ? $"Demand {point.Label}" : $"Scale {point.Label}, demand {point.Level.Demand}";
            return $"""
                {ring}<circle class="{(point.Level.Basis == Basis.Samples ? "dot open" : "dot")}" cx="{x}" cy="{y}" r="4">
                <title>{load}: Q = {KnownDigits.Unreliability(UncertainValue.Reliability(point.Level))}</title></circle>
                """;
        }
    }

    /// <summary>The reliability over time under each scenario, with the first one's loss shaded.</summary>
    public static Markup Recovery(ResilienceResult result, int width)
    {
        IReadOnlyList<ScenarioOutcome> outcomes = result.Outcomes();
        double normal = result.BaseReliability;
        double horizon = outcomes.Max(outcome => (double)outcome.Curve[^1].Time);
        double lowest = Math.Min(normal, outcomes.Min(outcome => outcome.Minimum));
        double highest = Math.Max(normal, outcomes.SelectMany(outcome => outcome.Curve).Max(point => point.Reliability));
        Axis time = Axis.Linear("Time", 0, horizon, Math.Max(MinTimeParts, width / PixelsPerTick));
        var frame = new ChartFrame(width, time, Axis.Percent("Reliability", lowest, highest), inset: 0);
        (double Time, double Reliability)[] first = PointsOf(outcomes[0]);
        return frame.Draw("The reliability over time", $"""
            <path class="loss" d="{frame.Path([(0, normal), .. first, (first[^1].Time, normal)])}Z"/>
            <path class="normal" d="{frame.Path([(0, normal), (horizon, normal)])}"/>
            {outcomes.Select((outcome, i) => Html($"""<path class="line s{i % LineStyles}" d="{frame.Path(PointsOf(outcome))}"/>"""))}
            """);
    }

    /// <summary>A short piece of a scenario's line, for a legend.</summary>
    public static Markup LineKey(int scenario) =>
        $"""<svg class="key" viewBox="0 0 32 12" aria-hidden="true"><path class="line s{scenario % LineStyles}" d="M1 6H31"/></svg>""";

    /// <summary>The ticks stand at the demands if their labels have room or they are mixes, and else at round numbers.</summary>
    private static Axis DemandAxis(string title, LevelPoint[] points, bool isMix, int width)
    {
        double low = points[0].X, high = points[^1].X;
        Axis axis = Axis.Linear(title, low, high, Math.Min(width / PixelsPerTick, 1 + points.Length));
        int labelsThatFit = width / (LabelGap + (ChartFrame.CharacterWidth * points.Max(point => point.Label.Length)));
        bool haveRoom = points.Length <= labelsThatFit
            && points.Zip(points.Skip(1)).All(pair => (pair.Second.X - pair.First.X) * labelsThatFit >= high - low);
        if (!isMix && !haveRoom)
            return axis;
        int stride = 1 + (points.Length / (labelsThatFit + 1));
        return axis with { Ticks = [.. points.Where((_, i) => i % stride == 0).Select(point => (point.X, point.Label))] };
    }

    /// <summary>The points of a scenario's curve together with its minimum, which may lie between two of them.</summary>
    private static (double Time, double Reliability)[] PointsOf(ScenarioOutcome outcome) =>
    [
        .. outcome.Curve.Select(point => (Time: (double)point.Time, point.Reliability))
            .Append((Time: outcome.MinimumAt, Reliability: outcome.Minimum))
            .OrderBy(point => point.Time),
    ];

    /// <summary>A level, and its position on the axes of the shortfall chart.</summary>
    private sealed record LevelPoint(double X, string Label, ReliabilityLevel Level)
    {
        public double Y => Math.Log10(Level.Unreliability);
    }
}
