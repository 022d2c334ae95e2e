using Flowrel.Execution;
using Flowrel.Methods.Pruning;
using Flowrel.Numerics;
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
/// tally has each finished pass at its position. Where shared draws are open, a pass is the weighted sum of one for each case. The
/// threshold holds for the masses times the case's probability, and a case that is below it is forgotten whole.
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
    /// <summary>The most cases in one pass, which then takes seconds even on a small network.</summary>
    public const int MaxCases = 1 << 14;

    /// <summary>The threshold and the floor of a case are raised no further than this, since a shallower pass saves nothing.</summary>
    private const double MaxCaseLimit = 1.0 / 1024;

    /// <summary>The work counted for setting up the pass of a case, for each link.</summary>
    private const double SetupStepsPerLink = 500;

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
            PrunedPass? pass = TryPass(Passes[position], context with { Report = null });
            pass?.AddTo(tally, position);
            tally.Add(WorkSteps.TallyName, pass?.Steps ?? Passes[position].MaxSteps);
        }
        return new(tally);
    });

    /// <summary>A sum of passes with one more, which has a probability. Only the doubts of the shortfall's part are kept.</summary>
    private static PrunedPass Add(PrunedPass sum, double probability, PrunedPass pass)
    {
        ShortfallPart soFar = sum.Shortfall!, part = pass.Shortfall!;
        return sum with
        {
            Seen = new(Plus(sum.Seen.Works, pass.Seen.Works), Plus(sum.Seen.Fails, pass.Seen.Fails)),
            Forward = new(Doubt: 0, sum.Forward.Steps + pass.Forward.Steps),
            Backward = new(Doubt: 0, sum.Backward.Steps + pass.Backward.Steps),
            Tables = sum.Tables + pass.Tables,
            Shortfall = new(
                Plus(soFar.Seen, part.Seen),
                Plus(soFar.Forgotten, part.Forgotten),
                Plus(soFar.ForgottenFailures, part.ForgottenFailures),
                Plus(soFar.Dropped, part.Dropped)),
        };

        double Plus(double total, double term) => total + Underflow.Product(probability, term);
    }

    /// <summary>The pass, or null if it takes more than its steps.</summary>
    private PrunedPass? TryPass(TimePass planned, PieceContext context)
    {
        (TimePoint point, PruningDepth depth, double maxSteps) = planned;
        Timeline timeline = Timelines[point.Timeline];
        TimelineCursor cursor = timeline.NewCursor(context.Cancellation);
        cursor.MoveTo(point.Time);
        int[] open = cursor.OpenDraws();
        if (open.Length == 0)
            return TryCase([], depth, maxSteps);

        double setupSteps = SetupStepsPerLink * Problem.Links.Length;
        int affordable = (int)Math.Min(MaxCases, maxSteps / setupSteps);
        DrawCases cases = DrawCases.List(timeline, open, affordable + 1, depth.Threshold, context.Cancellation);
        if (cases.Listed.Length > affordable && affordable < MaxCases)
            return null;
        var sum = new PrunedPass(new(cases.Unlisted, 0), new(0, setupSteps * cases.Listed.Length), new(0, 0), Tables: 0)
        {
            Shortfall = new(Seen: 0, Forgotten: cases.Unlisted, ForgottenFailures: cases.Unlisted, Dropped: 0),
        };
        foreach ((int[] happened, double probability) in cases.Listed)
        {
            PruningDepth own = depth with { Threshold = Raised(depth.Threshold), Floor = Raised(depth.Floor) };
            if (TryCase(happened, own, maxSteps - sum.Steps) is not { } pass)
                return null;
            sum = Add(sum, probability, pass);

            double Raised(double limit) => Math.Max(limit, Math.Min(MaxCaseLimit, limit / probability));
        }
        return sum.WithShortfallScale(depth.ShortfallScale!.Value);

        PrunedPass? TryCase(int[] happened, PruningDepth own, double steps)
        {
            context.Cancellation.ThrowIfCancellationRequested();
            cursor.Assume(happened);
            Problem inCase = WithDistributions(merged!, cursor.Distributions(Problem));
            return new PrunedSearch(inCase, Weights: null, Order, own, steps).TryPass(context, out _);
        }
    }
}
