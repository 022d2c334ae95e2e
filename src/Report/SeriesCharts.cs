using Flowrel.Analyses;
using Flowrel.Formats;
using Flowrel.Numerics;

namespace Flowrel.Report;

/// <summary>The load and the risk over the periods of a series, as two charts of the same width with the same periods.</summary>
/// <remarks>
/// Neighbouring periods are drawn together as one step, so a million take no more of the page than a few hundred. A step shows its highest
/// load and its highest risk, so no peak is averaged away.
/// </remarks>
internal sealed class SeriesCharts
{
    /// <summary>A year of hours gets a step for each day. Narrower steps could not be seen on a desk.</summary>
    private const int MaxSteps = 366;

    /// <summary>The chart of the risk goes down to this share of its peak. Less adds nothing to the totals.</summary>
    private const double LeastShareOfPeak = 1e-5;

    /// <summary>The pixels that a tick needs, so that a label of seven digits stays clear of the next.</summary>
    private const int PixelsPerTick = 100;

    private const int LoadParts = 4;

    private readonly Step[] steps;
    private readonly int count;

    public SeriesCharts(IReadOnlyList<AdequacyPeriod> periods)
    {
        count = periods.Count;
        PeriodsPerStep = (count + MaxSteps - 1) / MaxSteps;
        steps = [.. periods.Chunk(PeriodsPerStep).Select(StepOf)];
    }

    public int PeriodsPerStep { get; }

    /// <summary>Whether any period has a risk that a logarithmic scale can show.</summary>
    public bool HasRisk => steps.Max(step => step.RiskUpper) >= Underflow.Error;

    /// <summary>Whether the bounds of any step are apart.</summary>
    public bool HasBounds => steps.Any(step => step.RiskLower < step.RiskUpper);

    /// <summary>The two charts, one above the other.</summary>
    public Markup Draw(int width)
    {
        Axis periods = Axis.Linear("Period", 1, count, Math.Min(width / PixelsPerTick, Math.Max(1, count - 1)));
        // A period lies about its number, half on each side.
        periods = periods with
        {
            Low = 0.5,
            High = count + 0.5,
            Ticks = [.. periods.Ticks.Where(tick => double.IsInteger(tick.Position) && tick.Position >= 1 && tick.Position <= count)],
        };
        Axis load = LoadAxis(steps.Max(step => step.HighestLoad));
        if (!HasRisk)
            return Load(new(width, periods, load, inset: 0));

        double least = Math.Max(LeastShareOfPeak * steps.Max(step => step.RiskUpper), steps.Min(step => step.RiskLower));
        // The room below the least risk keeps its step from lying on the axis.
        Axis risk = Axis.Logarithmic("Chance of a shortfall (LOLP, log scale)", least / 2);
        int labelWidth = Math.Max(ChartFrame.LabelWidth(load), ChartFrame.LabelWidth(risk));
        return $"{Load(new(width, periods, load, inset: 0, labelWidth))}{Risk(new(width, periods, risk, inset: 0, labelWidth), risk.Low)}";
    }

    /// <summary>From 0 to the round number at or above the peak.</summary>
    private static Axis LoadAxis(double peak)
    {
        double part = peak > 0 ? RoundNumbers.Step(peak, LoadParts) : 1;
        return Axis.Linear("Demand", 0, part * Math.Ceiling(peak / part), LoadParts + 1);
    }

    private static Step StepOf(AdequacyPeriod[] periods) => new(
        periods.Min(LoadOf),
        periods.Max(LoadOf),
        periods.Max(period => period.Basis == Basis.Samples ? period.Lolp : period.LolpLower),
        periods.Max(period => period.Basis == Basis.Samples ? period.Lolp : period.LolpUpper));

    private static double LoadOf(AdequacyPeriod period) => AdequacyValues.Load(period.Demand);

    private Markup Load(ChartFrame frame) => frame.Draw("The demand in each period", $"""
        <path class="load" d="{Area(frame, step => step.HighestLoad, step => PeriodsPerStep > 1 ? step.LowestLoad : 0)}"/>
        <path class="outline load" d="{Stairs(frame, step => step.HighestLoad)}"/>
        """);

    private Markup Risk(ChartFrame frame, double floor)
    {
        return frame.Draw("The chance of a shortfall in each period", $"""
            <path class="danger" d="{Stairs(frame, step => Height(step.RiskLower))}V{frame.Y(floor)}H{frame.X(0.5)}Z"/>
            <path class="outline danger" d="{Stairs(frame, step => Height(step.RiskUpper))}"/>
            """);

        double Height(double risk) => Math.Max(floor, Math.Log10(risk));
    }

    /// <summary>The data of a path along the steps, from left to right.</summary>
    private Markup Stairs(ChartFrame frame, Func<Step, double> heightOf) =>
        $"M{frame.X(0.5)} {frame.Y(heightOf(steps[0]))}{steps.Select((step, i) => Tread(frame, heightOf(step), i + 1))}";

    /// <summary>The data of a path around what lies between two heights of each step.</summary>
    private Markup Area(ChartFrame frame, Func<Step, double> topOf, Func<Step, double> bottomOf) =>
        $"{Stairs(frame, topOf)}{steps.Select((step, i) => Tread(frame, bottomOf(step), i)).Reverse()}Z";

    /// <summary>Goes to a height, and along it to where a step starts.</summary>
    private Markup Tread(ChartFrame frame, double height, int toStep) =>
        $"V{frame.Y(height)}H{frame.X(Math.Min(count, toStep * PeriodsPerStep) + 0.5)}";

    /// <param name="RiskLower">The highest lower bound on the LOLP of its periods. An estimate stands for both its bounds.</param>
    private sealed record Step(double LowestLoad, double HighestLoad, double RiskLower, double RiskUpper);
}
