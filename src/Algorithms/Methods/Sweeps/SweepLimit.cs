using Flowrel.Execution;
using Flowrel.Graphs;

namespace Flowrel.Methods.Sweeps;

/// <summary>When to give up a sweep for which there is an alternative.</summary>
/// <param name="MaxSteps">The most <see cref="WorkSteps"/> to take.</param>
/// <param name="MaxSeconds">The most that its <see cref="RevisedForecast"/> may come to.</param>
/// <param name="MaxTables">The most tables that all layers together may keep.</param>
internal sealed record SweepLimit(
    [property: WireName("steps")] double MaxSteps = double.PositiveInfinity,
    [property: WireName("seconds")] double MaxSeconds = double.PositiveInfinity,
    [property: WireName("tables")] long MaxTables = long.MaxValue)
{
    /// <summary>The name in a tally of the number of sweeps that were given up at <see cref="MaxSeconds"/>.</summary>
    public const string HopelessName = "hopeless";

    public static SweepLimit None { get; } = new();

    /// <summary>The limit of each of so many sweeps that share this one's work and time.</summary>
    public SweepLimit SharedBy(double sweeps) => this with { MaxSteps = MaxSteps / sweeps, MaxSeconds = MaxSeconds / sweeps };

    /// <summary>Makes the check that a sweep in an order passes before each of its steps.</summary>
    public Predicate<SweepStep> CheckFor(Sweep sweep, CostedOrder order, Tally tally)
    {
        var forecast = new RevisedForecast(order);
        double stepsPerTable = WorkSteps.PerSecond * SweepForecast.SecondsPerTable(order);
        double made = 0;
        return step =>
        {
            if (forecast.Exceeds(MaxSeconds, step.Frontier, sweep.Count))
            {
                tally.Add(HopelessName, 1);
                return false;
            }
            made += (double)sweep.Count * step.States;
            return made * stepsPerTable <= MaxSteps && sweep.TotalTables <= MaxTables;
        };
    }
}
