using static Flowrel.Report.Markup;

namespace Flowrel.Report;

/// <summary>The axes and grid of a chart, and the place of each value on them. All lengths are in pixels.</summary>
/// <param name="inset">How far the ends of the horizontal axis lie inside the grid.</param>
/// <param name="labelWidth">The room for the labels on the left, for charts that are to line up. Default: what they need.</param>
internal sealed class ChartFrame(int width, Axis horizontal, Axis vertical, int inset, int? labelWidth = null)
{
    /// <summary>About the width of one character of a tick's label.</summary>
    public const int CharacterWidth = 8;

    /// <summary>The room above the grid for the vertical axis's title, and below it for the other's labels and title.</summary>
    private const int TopMargin = 34, BottomMargin = 44;

    /// <summary>The room beside the grid, besides what the labels take.</summary>
    private const int LeftPadding = 12, RightPadding = 8;

    /// <summary>A label of a logarithmic axis is "10−" followed by the smaller digits of the exponent.</summary>
    private const int PowerOfTenWidth = 28, ExponentDigitWidth = 6;

    /// <summary>A chart is two thirds as high as wide, but neither too flat to read on a phone nor wasteful on a desk.</summary>
    private const int MinHeight = 250, MaxHeight = 310;

    /// <summary>The baselines of the titles: that of the vertical axis from the top, and the other from the bottom.</summary>
    private const int TopTitleBaseline = 14, BottomTitleBaseline = 5;

    /// <summary>How far the labels stand from the grid: the end of those on the left, and the baseline of those below.</summary>
    private const int LeftLabelGap = 7, BottomLabelGap = 19;

    private readonly int height = Math.Clamp(width * 2 / 3, MinHeight, MaxHeight);
    private readonly int left = LeftPadding + (labelWidth ?? LabelWidth(vertical));

    /// <summary>The last label is centred on its tick, so half of it lies past the grid.</summary>
    private readonly int right = width - RightPadding - (CharacterWidth / 2 * LongestLabel(horizontal));

    private int Bottom => height - BottomMargin;

    /// <summary>The room that an axis needs for its labels if it is the vertical one.</summary>
    public static int LabelWidth(Axis axis) =>
        axis.IsLogarithmic ? PowerOfTenWidth + (ExponentDigitWidth * LongestLabel(axis)) : CharacterWidth * LongestLabel(axis);

    public double X(double position) => left + inset + ((right - left - (2 * inset)) * horizontal.Share(position));

    public double Y(double position) => Bottom - ((Bottom - TopMargin) * vertical.Share(position));

    /// <summary>The data of an SVG path that joins some points with straight lines.</summary>
    public Markup Path(IEnumerable<(double X, double Y)> points) =>
        $"{points.Select((point, i) => Html($"{(i == 0 ? "M" : "L")}{X(point.X)} {Y(point.Y)}"))}";

    /// <summary>The whole chart, with its content on top of the grid.</summary>
    /// <param name="description">What a screen reader says in its place.</param>
    public Markup Draw(string description, Markup content) => $"""
        <svg viewBox="0 0 {width} {height}" role="img" aria-label="{description}">
        <text class="title" x="0" y="{TopTitleBaseline}">{vertical.Title}</text>
        <text class="title" x="{(left + right) / 2}" y="{height - BottomTitleBaseline}" text-anchor="middle">{horizontal.Title}</text>
        {vertical.Ticks.Select(tick => GridLine(Y(tick.Position), tick.Label))}
        {horizontal.Ticks.Select(tick => BottomTick(X(tick.Position), tick.Label))}
        <path class="axis" d="M{left} {Bottom}H{right}"/>{content}</svg>
        """;

    private static int LongestLabel(Axis axis) => axis.Ticks.Select(tick => tick.Label.Length).Append(0).Max();

    private Markup GridLine(double y, string label) => $"""
        <path class="grid" d="M{left} {y}H{right}"/>
        <text x="{left - LeftLabelGap}" y="{y + Symbols.BaselineBelowCentre}" text-anchor="end">{vertical.Write(label)}</text>
        """;

    private Markup BottomTick(double x, string label) => $"""
        <path class="axis" d="M{x} {Bottom}v5"/>
        <text x="{x}" y="{Bottom + BottomLabelGap}" text-anchor="middle">{label}</text>
        """;
}
