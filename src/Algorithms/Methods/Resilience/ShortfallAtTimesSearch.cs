using Flowrel.Execution;
using Flowrel.Methods.Pruning;
using Flowrel.Problems;

namespace Flowrel.Methods.Resilience;

/// <summary>A pass of the pruned sweep to make at one time.</summary>
/// <param name="MaxSteps">The work after which it is given up.</param>
internal sealed record TimePass(
    [property: WireName("point")] TimePoint Point,
    [property: WireName("depth")] PruningDepth Depth,
    [property: WireName("maxSteps")] double MaxSteps);

/// <summary>One pass over the shortfall at each of many times, all in one order.</summary>
/// <remarks>
/// Links are merged without a look at their probabilities, so that every time has the same ones. A piece is a range of passes, and the
/// tally has each finished pass at its position.
/// </remarks>
/// <param name="Problem">The problem whose links the timelines name.</param>
/// <param name="Order">An order of the merged links.</param>
/// <param name="PassesPerPiece">A longer range is split.</param>
[WireName("shortfall-at-times")]
internal sealed record ShortfallAtTimesSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("timelines")] Timeline[] Timelines,
    [property: WireName("order")] int[] Order,
    [property: WireName("passes")] TimePass[] Passes,
    [property: WireName("passesPerPiece")] int PassesPerPiece) : Search
{
    private MergedProblem? merged;

    /// <summary>The merged problem under some distributions of the links that it was merged from.</summary>
    public static Problem WithDistributions(MergedProblem merged, IEnumerable<double[]> ofLinks) =>
        merged.Problem.WithDistributions(new PartDistributions(merged, ofLinks).OfMergedVariables());

    public override PieceOutcome Run(Piece piece, PieceContext context) => RangePieces.Run(piece, context, PassesPerPiece, (first, end) =>
    {
        merged ??= new MergedProblem(Problem, merging: true);
        var tally = new Tally();
        for (int position = (int)first; position < end; position++)
        {
            context.Cancellation.ThrowIfCancellationRequested();
            (TimePoint point, PruningDepth depth, double maxSteps) = Passes[position];
            Problem atTime = WithDistributions(merged, Timelines[point.Timeline].Distributions(Problem, point.Time, context.Cancellation));
            var search = new PrunedSearch(atTime, Weights: null, Order, depth, maxSteps);
            PrunedPass? pass = search.TryPass(context with { Report = null }, out _);
            pass?.AddTo(tally, position);
            tally.Add(WorkSteps.TallyName, pass?.Steps ?? maxSteps);
        }
        return new(tally);
    });
}
