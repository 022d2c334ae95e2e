using Flowrel.Execution;
using Flowrel.Methods.Refining;
using Flowrel.Methods.Sweeps;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Bounds;

/// <summary>One bound by the frontier sweep, on a narrowed network and with its light tables merged.</summary>
/// <remarks>
/// Taking links away (<see cref="LinkDeletionBound"/>) or lowering tables can only lower R; contracting links (<see cref="LinkContractionBound"/>) or
/// raising tables can only raise it. Each step keeps more links and more tables, until the sweep is the exact one.
/// </remarks>
internal sealed class FrontierProver(LevelState level, bool optimistic) : Prover(level)
{
    private double effort = FirstEffort(level, 2e6);
    private bool exact;

    public override double Due => Spent + effort;

    public override bool IsExact => exact;

    public override RoundEnding Step(Session session)
    {
        var search = new NarrowedSweepSearch(Level.Problem, optimistic, effort) { Known = Level.Proven };
        (RoundEnding ending, Tally tally, _) = Run(session, "sweeping a narrowed network", search);
        if (ending != RoundEnding.Finished)
            return ending;
        (Chance chance, double error) = (tally.ReadChance(), Level.Error + tally[RoundingError.TallyName].ToDouble());
        exact = tally[NarrowedSweepSearch.Exact].ToDouble() > 0;
        if (optimistic || exact)
            Prove(ReliabilityBounds.Optimistic(chance, error));
        if (!optimistic || exact)
            Prove(ReliabilityBounds.Pessimistic(chance, error));
        // Where ranking and ordering the links take most of the time, small efforts would only repeat them.
        effort = Raise(Math.Max(effort, WorkSteps.Of(tally) / 4));
        return ending;
    }
}

/// <param name="Effort">About how many steps of <see cref="WorkSteps"/> to take.</param>
[WireName("narrowed-sweep")]
internal sealed record NarrowedSweepSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("optimistic")] bool Optimistic,
    [property: WireName("effort")] double Effort) : BoundingSearch
{
    /// <summary>The name in a tally of a mark that nothing was narrowed or merged.</summary>
    public const string Exact = "exact";

    /// <summary>A network is kept if its exact sweep would take up to so many times the effort; merging tables saves the rest.</summary>
    private const double Overreach = 10;

    private const int Widest = 12;

    internal override bool UsesAllThreads => true;

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        double steps = 0;
        (Problem narrow, SweepForecast forecast, bool whole) = Narrow(context.Cancellation, ref steps);
        double states = Math.Max(1, narrow.Links.Sum(link => link.Capacities.Length));
        double stepsEach = 4 + (Math.ScaleB(1, forecast.Width) / 100);
        int mostTables = (int)Math.Clamp(4 * Effort / (states * stepsEach), 16, 1 << 26);
        (Chance chance, bool exact, long tables) = FrontierSweep.Bound(narrow, mostTables, Optimistic, context);

        // No sum in the sweep has more terms than there are successors of tables.
        double terms = (tables + 1.0) * narrow.Links.Select(link => link.Capacities.Length).DefaultIfEmpty().Max();
        Tally tally = chance.AddTo(new Tally()).Add(RoundingError.TallyName, RoundingError.Of(Problem, narrow) + (RoundingError.Unit * terms))
            .Add(Exact, exact && whole ? 1 : 0);
        steps += tables * stepsEach * states / Math.Max(1, narrow.Links.Length);
        return new(tally.Add(WorkSteps.TallyName, steps).Count("tables", tables));
    }

    /// <summary>The most of the network that the effort can sweep.</summary>
    private (Problem Problem, SweepForecast Forecast, bool Whole) Narrow(CancellationToken cancellation, ref double steps)
    {
        const int stepsToWeighALink = 1500, smallNetwork = 40;
        if (Problem.Links.Length <= smallNetwork && FrontierSweep.Forecast(Problem) is var small && Fits(small))
            return (Problem, small, true);

        List<int> ranked =
            Optimistic ? LinkContractionBound.Rank(Problem, Effort / 4, cancellation) : LinkDeletionBound.Rank(Problem, Effort / 4, cancellation);
        steps += (Effort / 4) + (100.0 * Problem.Links.Length);
        (Problem Problem, SweepForecast Forecast, bool Whole) best = (new(2, [], Optimistic ? 0 : 1), new(0, 0, 0), false);
        // Wide networks are slow even to weigh, so the count grows from below, and the last doubling is then halved a few times.
        (int fitting, int tooMany) = (0, int.MaxValue);
        while (fitting < ranked.Count && tooMany - fitting > 1 + (fitting / 12))
        {
            int count = tooMany == int.MaxValue ? Math.Min(ranked.Count, Math.Max(16, 2 * fitting)) : (fitting + tooMany) / 2;
            Problem narrow =
                Reduction.Apply(Optimistic ? LinkContractionBound.Keep(Problem, ranked[..count]) : LinkDeletionBound.Keep(Problem, ranked[..count]));
            cancellation.ThrowIfCancellationRequested();
            SweepForecast forecast = FrontierSweep.Forecast(narrow);
            steps += (stepsToWeighALink * (double)narrow.Links.Length) + (10.0 * Problem.Nodes);
            (best, fitting, tooMany) = Fits(forecast) ? ((narrow, forecast, false), count, tooMany) : (best, fitting, count);
        }
        bool mayFit = fitting == ranked.Count && stepsToWeighALink * (double)Problem.Links.Length < Effort;
        return mayFit && FrontierSweep.Forecast(Problem) is var all && Fits(all) ? (Problem, all, true) : best;
    }

    private bool Fits(SweepForecast forecast) =>
        forecast.Width <= Widest && forecast.FitIn(Overreach * Effort / WorkSteps.PerSecond, double.PositiveInfinity) >= Fit.Expected;
}
