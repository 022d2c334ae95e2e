using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Refining;
using Flowrel.Methods.Sampling;
using Flowrel.Problems;

namespace Flowrel.Methods.Losses;

/// <summary>Chooses the <see cref="BandTilts"/> at the envelopes of one model, with or without events.</summary>
/// <remarks>
/// Drawing the events often is enough if the network then often fails. If it seldom does, a failure may need a rare state of a link too,
/// which only draws from the cuts find. Those are taken if a pass fits, and gives a failure less weight than drawing the events would.
/// </remarks>
/// <param name="droppedShare">The share of its sum over the cuts that a pass should drop at most.</param>
internal sealed class EnvelopeTilts(double droppedShare, long seed)
{
    /// <summary>So many trial samples show some twenty failures where failure counts as common.</summary>
    private const long TrialSamples = 1000;

    /// <summary>A pass that drops more than this share of its sum is not drawn from, since no sample would show what it drops.</summary>
    private const double MaxDroppedShare = 0.01;

    /// <summary>The passes at one envelope may take the steps of this share of the time, so that some is left for the samples.</summary>
    private const double PassShare = 0.1;

    /// <summary>The search for harmful hits may take about a hundred trials for each outcome, up to a third of a second.</summary>
    private const double SearchStepsPerOutcome = 1e5, MaxSearchSteps = WorkSteps.PerSecond / 3;

    private readonly LinkTilts links = new(droppedShare, seed);

    /// <summary>Whether a pass with the events has failed to finish. It would at every other envelope too.</summary>
    private bool isTooWide;

    /// <summary>The work that the events took at the last envelope.</summary>
    private double lastSteps;

    /// <summary>Whether the lowest states that each link can have fall short of the demand, were they all to come together.</summary>
    public static bool CanFail(Problem problem) =>
        MaxFlow.Between(problem.WithMarginals(), CutTilt.Lowest, problem.Demand) < problem.Demand;

    /// <summary>About the work of finding the tilts of a problem.</summary>
    public double StepsFor(Problem problem) => links.StepsFor(problem) + lastSteps;

    /// <summary>The tilts for a problem. If the session ends, they are the best so far.</summary>
    /// <param name="needsStates">Whether a sample must tell apart states of equal capacity, which a draw from the cuts does not.</param>
    public BandTilts Find(Problem problem, bool needsStates, Session session)
    {
        if (!problem.HasEvents)
            return BandTilts.Of(links.Find(problem, session));
        if (!CanFail(problem))
            return BandTilts.Nothing;
        lastSteps = 0;
        var table = OutcomeTable.Of(problem);
        BandTilts tilts = BandTilts.Nothing with { Happening = table.FirstToHappen.Sum() };
        if (tilts.Happening > 0 && !OftenFails(problem, session))
        {
            PlannedCuts? cuts = isTooWide ? null : FindCuts(problem, tilts.MaxFailureWeight, session);
            if (cuts is { SumOverCuts: 0 })
                return BandTilts.Nothing;
            if (cuts is not null && !needsStates)
                return BandTilts.Nothing with { Cuts = cuts };
            tilts = tilts with { HarmfulHits = FindHarmfulHits(table, session) };
        }
        Problem quiet = problem.WithoutEvents();
        return table.AllQuiet > 0 && CanFail(quiet) ? tilts with { Links = links.Find(quiet, session), Quiet = table.AllQuiet } : tilts;
    }

    /// <summary>Whether failure is common given that some event happens.</summary>
    private bool OftenFails(Problem problem, Session session)
    {
        // Another seed keeps these trial samples independent of those that the bands then draw.
        var search = new ImposedEventSearch(problem, Sets: [], ~seed);
        Tally tally = session.ForTrial().TryRun("trying the events", search, SampleSearch.Blocks(0, TrialSamples, 0)).Tally;
        lastSteps += WorkSteps.Of(tally);
        return tally[ImposedEventSearch.Failing, 1].ToDouble() >= AutoEstimator.CommonUnreliability * TrialSamples;
    }

    /// <summary>A pass with the events that drops little, or null if there is none whose sum is below a limit.</summary>
    private PlannedCuts? FindCuts(Problem problem, double limit, Session session)
    {
        var planner = new CutDrawPlanner(new LevelState(problem));
        double maxSteps = PassShare * (session.Deadline ?? WorkSteps.UsualSeconds) * WorkSteps.PerSecond;
        RoundEnding ending = RoundEnding.Finished;
        while (ending is RoundEnding.Finished or RoundEnding.OverLimit && MayGoOn() && NeedsPass(planner.Best))
            ending = planner.Step(droppedShare * (planner.Best?.SumOverCuts ?? 0), session);
        lastSteps += planner.Spent;
        if (planner.Best is { } best && (best.SumOverCuts >= limit || best.Dropped <= MaxDroppedShare * best.SumOverCuts))
            return best.SumOverCuts < limit ? best : null;
        isTooWide = true;
        return null;

        bool MayGoOn() => planner.CanDeepen && planner.Spent + planner.NextSteps <= maxSteps;

        bool NeedsPass(PlannedCuts? cuts) => cuts is null || (cuts.SumOverCuts < limit && cuts.Dropped > droppedShare * cuts.SumOverCuts);
    }

    private int[][] FindHarmfulHits(OutcomeTable table, Session session)
    {
        int[][] sets = [];
        var search = new HarmfulHitSearch(table.Problem, Math.Min(MaxSearchSteps, SearchStepsPerOutcome * table.Outcomes.Length));
        RoundOutcome outcome = session.TryRun("finding harmful events", search, receive: rows => sets = HarmfulHitSearch.Read(rows));
        lastSteps += WorkSteps.Of(outcome.Tally);
        return sets;
    }
}
