using Flowrel.Execution;
using Flowrel.Methods.Pruning;
using Flowrel.Methods.Refining;
using Flowrel.Methods.Sweeps;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Bounds;

/// <summary>Proves the exact value by the dense sweep, where that should be quicker than deepening the pruned one.</summary>
/// <remarks>
/// The dense sweep proves nothing until it ends, and its forecast may be far too low. So it waits until the pruned sweep has had a
/// turn, and is given up at a few times its forecast, to be tried again when the pruned sweep has become that much costlier.
/// </remarks>
internal sealed class FrontierProver(LevelState level, PrunedProver pruned) : Prover(level)
{
    /// <summary>The forecast waits until other methods have taken about a tenth of a second, since most answers come sooner.</summary>
    private const double StepsBeforeForecast = 2e7;

    /// <summary>A sweep is given up at this many times its expected work, and is then expected to take as many times more.</summary>
    private const double MaxOverrun = 3;

    /// <summary>Where the pruned sweep is expected to take longer, the dense one starts when that has had this share of its work.</summary>
    private const double HeadStart = 0.1;

    private SweepForecast? forecast;
    private double? expectedSteps;
    private bool exact, isTooLarge;

    public override double SpentAfterNext => expectedSteps switch
    {
        null => StepsBeforeForecast,
        { } steps => Spent + (pruned.IsDone || pruned.StepsToGoal > steps ? HeadStart * steps : MaxOverrun * steps),
    };

    public override bool IsExact => exact;

    public override bool IsDone => isTooLarge || base.IsDone;

    public override RoundEnding Step(Session session)
    {
        double? maxSteps = MaxOverrun * expectedSteps;
        Search search = maxSteps is { } steps && Level.Problem.HasEvents
            ? new FrontierBoundCaseSearch(Level.Problem, steps / AllCases.Count(Level.Problem), Level.Proven)
            : new FrontierBoundSearch(Level.Problem, maxSteps) { Known = Level.Proven };
        (RoundEnding ending, Tally tally, _) = Run(session, maxSteps is null ? "choosing a method" : FrontierSearch.Stage, search);
        if (ending != RoundEnding.Finished)
            return ending;
        Chance chance = tally.ReadChance();
        exact = search is ConditionedSearch ? ConditionedSearch.IsComplete(tally, level: 0) : chance.Works + chance.Fails > 0;
        if (exact)
        {
            Prove(ReliabilityBounds.WithDoubt(chance, doubt: 0, Level.ReadingError + tally[RoundingError.TallyName].ToDouble()));
            return ending;
        }
        // A sweep that was given up repeats its forecast, but those of several cases would add up.
        forecast ??= FrontierBoundSearch.ReadForecast(tally);
        expectedSteps = MaxOverrun * maxSteps ?? forecast.Seconds * WorkSteps.PerSecond;
        forecast = forecast with { Seconds = expectedSteps.Value / WorkSteps.PerSecond };
        isTooLarge = forecast.FitIn(session.Deadline ?? double.PositiveInfinity, session.Memory) < Fit.Expected;
        return ending;
    }
}
