using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Sampling;
using Flowrel.Problems;

namespace Flowrel.Methods.Losses;

/// <summary>Finds how to tilt independent links at the envelopes of one model. Those have the same links, and share an order.</summary>
/// <param name="droppedShare">The share of its sum over the cuts that a pass should drop at most.</param>
internal sealed class LinkTilts(double droppedShare, long seed)
{
    /// <summary>The most passes at one envelope, and the most work of each, which is about a second.</summary>
    private const int MaxPasses = 4;

    /// <inheritdoc cref="MaxPasses"/>
    private const double MaxPassSteps = 1.6e8;

    /// <summary>A new floor aims at this share of what may be dropped, since more sides are dropped from as the floor falls.</summary>
    private const double Aim = 0.2;

    /// <summary>While nothing is left above the floor, its logarithm grows by this factor.</summary>
    private const double BlindDeepening = 1.5;

    /// <summary>A guess at the work of finding tilts with no order yet: so much for each link, and at most a few seconds.</summary>
    private const double FirstStepsPerLink = 1e5, MaxFirstSteps = 4 * WorkSteps.PerSecond;

    /// <summary>The last tilts that draw from all cuts, and the work of the last pass.</summary>
    private SamplingTilts? last;
    private double lastSteps;

    /// <summary>About the work of finding the tilts of a problem.</summary>
    public double StepsFor(Problem problem) => last is null ? Math.Min(MaxFirstSteps, FirstStepsPerLink * problem.Links.Length) : lastSteps;

    /// <summary>The tilts for a problem. If the session ends, they are the best so far, or none.</summary>
    public SamplingTilts Find(Problem problem, Session session)
    {
        SamplingTilts? found = last is null ? SamplingTilts.Find(problem, sharers: 1, seed, session.ForTrial()) : null;
        SamplingTilts model = found ?? last!;
        if (model.Drawn is null)
            return model;

        PlannedCuts? best = found?.Drawn;
        for (int pass = 0; pass < MaxPasses && (best is null || NeedsDeepening(best)); pass++)
        {
            var plan = new CutDrawPlan { Order = model.Drawn.Plan.Order, Floor = best is null ? model.Drawn.Plan.Floor : NextFloor(best) };
            var search = new CutTailsSearch(problem, plan, MaxPassSteps);
            Tally tally = session.TryRun("summing over the cuts", search).Tally;
            lastSteps = WorkSteps.Of(tally);
            if (search.Read(tally) is not { } cuts)
                break;
            best = cuts;
        }
        SamplingTilts tilts = SamplingTilts.FromAllCuts(best, model.Draws);
        last = tilts.Drawn is null ? last : tilts;
        return tilts;
    }

    private bool NeedsDeepening(PlannedCuts cuts) =>
        cuts.Dropped > droppedShare * cuts.SumOverCuts && cuts.Plan.Floor > BackwardPass.MinFloor;

    private double NextFloor(PlannedCuts cuts) => Math.Max(
        BackwardPass.MinFloor,
        cuts.SumOverCuts > 0
            ? cuts.Plan.Floor * Aim * droppedShare * (cuts.SumOverCuts / cuts.Dropped)
            : Math.Pow(cuts.Plan.Floor, BlindDeepening));
}
