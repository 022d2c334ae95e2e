using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Methods.Sampling;

/// <summary>A plan whose backward pass has finished, and what that found. Both sums are capped at 1.</summary>
/// <param name="SumOverCuts">The <see cref="CutTails.SumOverCuts"/>.</param>
/// <param name="Dropped">An upper bound on the probability of the failures that cannot be drawn.</param>
internal sealed record PlannedCuts(
    [property: WireName("plan")] CutDrawPlan Plan,
    [property: WireName("sum")] double SumOverCuts,
    [property: WireName("dropped")] double Dropped);

/// <summary>Runs the backward pass of a <see cref="CutDrawPlan"/>, and gives it up after so many steps.</summary>
[WireName("cut-tails")]
internal sealed record CutTailsSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("plan")] CutDrawPlan Plan,
    [property: WireName("maxSteps")] double MaxSteps) : Search
{
    private const string Finished = "finished", SumOverCuts = "sum", Dropped = "dropped";

    /// <summary>What the pass found; null if it did not finish.</summary>
    public PlannedCuts? Read(Tally tally) =>
        tally[Finished].ToDouble() > 0 ? new(Plan, tally[SumOverCuts].ToDouble(), tally[Dropped].ToDouble()) : null;

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        CutTails? tails = Plan.Tails(Problem, context, MaxSteps);
        var tally = new Tally().Add(WorkSteps.TallyName, tails?.WorkSteps ?? MaxSteps);
        if (tails is not null)
        {
            tally.Add(Finished, 1).Add(SumOverCuts, double.MinNumber(1, tails.SumOverCuts));
            tally.Add(Dropped, double.MinNumber(1, CutTails.RoundingFactor * tails.Dropped));
        }
        return new(tally);
    }
}
