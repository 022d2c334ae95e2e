using Flowrel.Execution;
using Flowrel.Methods.Refining;
using Flowrel.Methods.Sweeps;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Bounds;

/// <summary>One step of a <see cref="FrontierProver"/>: a forecast, or an exact sweep with its rounding error.</summary>
/// <param name="MaxSteps">The work after which the sweep is given up; null for the forecast alone.</param>
[WireName("frontier-bound")]
internal sealed record FrontierBoundSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("maxSteps")] double? MaxSteps) : BoundingSearch
{
    private const string Seconds = "seconds", Bytes = "bytes";

    /// <summary>Searching for an order takes about so many <see cref="WorkSteps"/> for each link.</summary>
    private const double ForecastStepsPerLink = 1500;

    internal override bool UsesAllThreads => true;

    /// <summary>The forecast in the tally of a step that did not find the answer. Without one, it is infinite.</summary>
    public static SweepForecast ReadForecast(Tally tally) => tally[Seconds].ToDouble() is > 0 and { } seconds
        ? new(Width: 0, seconds, tally[Bytes].ToDouble())
        : new(Width: 0, double.PositiveInfinity, double.PositiveInfinity);

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        var tally = new Tally().Add(WorkSteps.TallyName, ForecastStepsPerLink * Problem.Links.Length);
        if (MaxSteps is { } steps)
        {
            if (FrontierSweep.TryEvaluate(Problem, [Problem.Demand], context, tally, new SweepLimit(steps)) is [Chance chance])
            {
                // No sum in the sweep has more terms than there are successors of tables.
                long tables = tally.Counts.GetValueOrDefault("tables");
                double terms = (tables + 1.0) * Problem.Links.Select(link => link.Capacities.Length).DefaultIfEmpty().Max();
                return new(chance.AddTo(tally).Add(RoundingError.TallyName, RoundingError.Unit * terms));
            }
            tally.Add(WorkSteps.TallyName, steps);
        }
        SweepForecast forecast = Problem.HasEvents
            ? FrontierSweep.Forecast(Reduction.Apply(Problem.WithMarginals()), AllCases.Count(Problem))
            : FrontierSweep.Forecast(Problem);
        return new(double.IsFinite(forecast.Seconds) ? tally.Add(Seconds, forecast.Seconds).Add(Bytes, forecast.Bytes) : tally);
    }
}
