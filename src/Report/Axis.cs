using System.Globalization;
using Flowrel.Analyses;
using static Flowrel.Report.Markup;

namespace Flowrel.Report;

/// <summary>The range of one side of a chart, and its ticks.</summary>
/// <param name="Low">On a logarithmic axis, this and all other positions are exponents of ten.</param>
/// <param name="Ticks">On a logarithmic axis, a label is the exponent without its minus sign.</param>
internal sealed record Axis(string Title, double Low, double High, (double Position, string Label)[] Ticks, bool IsLogarithmic = false)
{
    /// <summary>From here on a label has an exponent, since all its digits would not fit between two ticks.</summary>
    private const double LeastWithExponent = 1e7;

    /// <summary>The ends of an axis of percentages are rounded outwards to a step that cuts its range into about so many parts.</summary>
    private const int PercentParts = 5;

    /// <summary>That rounding adds up to one part at each end.</summary>
    private const int MaxPercentParts = PercentParts + 2;

    /// <summary>A narrower range of probabilities would need longer labels than the chart has room for.</summary>
    private const double MinProbabilityRange = 1e-10;

    /// <summary>The range of an axis on which all probabilities are the same.</summary>
    private const double FlatProbabilityRange = 0.01;

    /// <summary>A logarithmic axis with more decades than this skips some, so that its labels do not touch.</summary>
    private const int MaxLogarithmicParts = 8;

    public static Axis Linear(string title, double low, double high, int maxParts)
    {
        if (high <= low)
        {
            low = Math.Max(0, low - 1);
            high++;
        }
        return new(title, low, high, [.. RoundNumbers.Within(low, high, maxParts).Select(tick => (tick, Label(tick)))]);

        static string Label(double tick) => tick.ToString(tick >= LeastWithExponent ? "0.###e0" : "G9", CultureInfo.InvariantCulture);
    }

    /// <summary>Probabilities as percentages, between round ends.</summary>
    public static Axis Percent(string title, double low, double high)
    {
        double step = RoundNumbers.Step(Math.Max(high - low, MinProbabilityRange), PercentParts);
        low = Math.Floor(low / step) * step;
        high = Math.Min(1, Math.Ceiling(high / step) * step);
        if (high <= low && low > 0)
        {
            low -= FlatProbabilityRange;
        }
        else if (high <= low)
        {
            low = 0;
            high = FlatProbabilityRange;
        }
        return new(title, low, high, [.. RoundNumbers.Within(low, high, MaxPercentParts).Select(tick => (tick, Label(tick)))]);

        static string Label(double tick) => (100 * tick).ToString("0.##########", CultureInfo.InvariantCulture) + "%";
    }

    /// <summary>Probabilities from below the least one up to 1.</summary>
    public static Axis Logarithmic(string title, double least)
    {
        int decades = Math.Max(1, (int)Math.Ceiling(-Math.Log10(least)));
        int decadesPerPart = DivideRoundingUp(decades, MaxLogarithmicParts);
        int parts = DivideRoundingUp(decades, decadesPerPart);
        (double, string)[] ticks = [.. Enumerable.Range(0, parts + 1).Select(i => (-1.0 * i * decadesPerPart, $"{i * decadesPerPart}"))];
        return new(title, -parts * decadesPerPart, 0, ticks, IsLogarithmic: true);
    }

    /// <summary>How far along the axis a position lies, from 0 to 1.</summary>
    public double Share(double position) => (position - Low) / (High - Low);

    /// <summary>A tick's label as the content of an SVG text.</summary>
    public Markup Write(string label)
    {
        if (!IsLogarithmic)
            return $"{label}";
        return label == "0" ? Html($"1") : Html($"""10<tspan class="power" dy="-5">−{label}</tspan>""");
    }

    private static int DivideRoundingUp(int dividend, int divisor) => (dividend + divisor - 1) / divisor;
}
