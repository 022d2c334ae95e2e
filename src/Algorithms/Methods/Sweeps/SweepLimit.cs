using Flowrel.Execution;
using Flowrel.Graphs;

namespace Flowrel.Methods.Sweeps;

/// <summary>When to give up a sweep for which there is an alternative.</summary>
/// <param name="MaxSteps">The most <see cref="WorkSteps"/> to take.</param>
/// <param name="MaxSeconds">The most that its forecast may come to, once that is corrected by the tables that it has really made.</param>
/// <param name="MaxTables">The most tables that all layers together may keep.</param>
internal sealed record SweepLimit(
    [property: WireName("steps")] double MaxSteps = double.PositiveInfinity,
    [property: WireName("seconds")] double MaxSeconds = double.PositiveInfinity,
    [property: WireName("tables")] long MaxTables = long.MaxValue)
{
    /// <summary>The name in a tally of the number of sweeps that were given up at <see cref="MaxSeconds"/>.</summary>
    public const string HopelessName = "hopeless";

    /// <summary>The first layers say little about the rest, so no forecast is corrected until a sweep has made so many tables.</summary>
    private const double MinTablesToJudge = 2e6;

    public static SweepLimit None { get; } = new();

    /// <summary>Makes the check that a sweep in an order passes before each of its steps.</summary>
    /// <remarks>
    /// A forecast that is too low gets more so as the frontier widens. So it is multiplied both by how far the whole sweep has overrun it
    /// and by how far the present step does.
    /// </remarks>
    public Predicate<SweepStep> CheckFor(Sweep sweep, CostedOrder order, Tally tally)
    {
        double forecastSeconds = SweepForecast.Of(order).Seconds;
        double stepsPerTable = WorkSteps.PerSecond * SweepForecast.SecondsPerTable(order);
        double made = 0, expected = 0;
        int steps = 0;
        return step =>
        {
            double madeNow = (double)sweep.Count * step.States, expectedNow = order.StepCost(steps++);
            made += madeNow;
            expected += expectedNow;
            double correctedSeconds = forecastSeconds * (made / expected) * (madeNow / expectedNow);
            bool overruns = made > MinTablesToJudge && made > expected && correctedSeconds > MaxSeconds;
            if (overruns)
                tally.Add(HopelessName, 1);
            return !overruns && made * stepsPerTable <= MaxSteps && sweep.TotalTables <= MaxTables;
        };
    }
}
