using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Pruning;

/// <summary>Makes the pass of one case, or returns null if that takes more than the steps. It may tally more than the pass shows.</summary>
/// <param name="order">An order of the case's merged links.</param>
internal delegate PrunedPass? CaseSweep(
    EventCase given, int[] order, PruningDepth depth, double maxSteps, Tally tally, PieceContext context);

/// <summary>What the cases of a pass have tallied, and the probability of those that have had no pass.</summary>
internal sealed record SweptCases(Tally Tally, double Unswept);

/// <summary>One pass of the pruned sweep over a problem with wide events: the weighted sum of a pass for each of their cases.</summary>
/// <remarks>
/// A case's threshold and floor are those of the whole over its probability, just as if its mass had started at that. So all cases share
/// one budget of doubt, and an unlikely one gets a shallow pass. One that is too unlikely for any is all doubt.
/// </remarks>
internal sealed class OutcomeSweep
{
    /// <summary>A list of more cases takes too much memory, and their passes take hours.</summary>
    private const int MaxCases = 1 << 20;

    /// <summary>A case may take the steps of a whole pass times its probability, and at least so many even shares of them.</summary>
    private const double EvenShares = 8;

    /// <summary>Nor is it held to less than about a tenth of a second.</summary>
    private const double MinStepsPerCase = WorkSteps.PerPiece;

    /// <summary>A case that runs out of steps is swept again with its threshold and floor at least so many times higher.</summary>
    private const double RetryFactor = 64;

    /// <summary>What making the problem of a case counts for, for each link of the whole.</summary>
    private const double StepsPerLink = 100;

    /// <summary>The name in a tally of the probability of the cases that have had their pass.</summary>
    private const string SweptName = "swept cases";

    private readonly OutcomeProblems problems;
    private readonly EventCases cases;
    private readonly int[] order;
    private readonly PruningDepth depth;
    private readonly CaseSweep sweepCase;

    private OutcomeSweep(OutcomeProblems problems, EventCases cases, int[] order, PruningDepth depth, CaseSweep? sweepCase)
    {
        this.problems = problems;
        this.cases = cases;
        this.order = problems.MergedOrder(order);
        this.depth = depth;
        this.sweepCase = sweepCase ?? PlainPass;
    }

    /// <summary>The number of its cases. The likeliest come first.</summary>
    public int Count => cases.Listed.Length;

    /// <summary>The pass at a depth, or null if that has too many cases.</summary>
    /// <param name="order">An order of the whole problem's links.</param>
    /// <param name="sweepCase">Null for passes that keep nothing.</param>
    public static OutcomeSweep? At(OutcomeProblems problems, int[] order, PruningDepth depth, CaseSweep? sweepCase = null) =>
        problems.Conditioning.Cases(Math.Max(depth.Threshold, depth.ToBackwardPass().ContextFloor), MaxCases) is { } cases
            ? new(problems, cases, order, depth, sweepCase)
            : null;

    /// <summary>Sweeps all cases in turn, or returns null once they have taken more than so many steps.</summary>
    public PrunedPass? Run(double maxSteps, PieceContext context)
    {
        var tally = new Tally();
        double steps = 0;
        for (int number = 0; number < Count && steps <= maxSteps; number++)
            steps += AddCase(number, maxSteps, tally, context);
        return steps <= maxSteps ? Total(tally) : null;
    }

    /// <summary>Adds the weighted pass of one case to a tally, and returns the <see cref="WorkSteps"/> that it took.</summary>
    /// <param name="maxSteps">What all cases together may take. One that is far over its share gets a shallower pass, or none.</param>
    public double AddCase(int number, double maxSteps, Tally tally, PieceContext context)
    {
        EventCase given = cases.Listed[number];
        double share = Math.Min(1, Math.Max(given.Probability, EvenShares / Count));
        double allowed = Math.Max(MinStepsPerCase, share * maxSteps), steps = StepsPerLink * problems.Whole.Links.Length;
        PruningDepth own = depth with { Threshold = depth.Threshold / given.Probability, Floor = depth.Floor / given.Probability };
        while (true)
        {
            context.Cancellation.ThrowIfCancellationRequested();
            if (sweepCase(given, order, own, allowed, tally, context with { Report = null }) is { } pass)
            {
                Weighted(pass, given.Probability, steps).AddTo(tally).Add(SweptName, given.Probability);
                return steps + pass.Steps;
            }
            steps += allowed;
            if (own.Threshold >= 1)
                return steps;
            own = own with { Threshold = Shallower(own.Threshold), Floor = Shallower(own.Floor) };
        }

        static double Shallower(double depth) =>
            Math.Max(RetryFactor * depth, Math.Sqrt(Math.Max(depth, BackwardPass.MinFloor)) / RetryFactor);
    }

    /// <summary>The pass over the whole problem, from a tally of any of its cases. The others are taken to work, and are doubt.</summary>
    public PrunedPass Total(Tally tally)
    {
        ExactSum rest = (ExactSum)cases.Unlisted - tally[SweptName];
        foreach (EventCase given in cases.Listed)
            rest += given.Probability;
        double unswept = rest.ToDouble();
        // That doubt counts for the direction whose depth has left the cases out, so that the next pass lowers that depth.
        double dropped = depth.ToBackwardPass().ContextFloor > depth.Threshold ? unswept : 0, forgotten = unswept - dropped;
        PrunedPass swept = PrunedPass.Read(tally) ?? new(default, new(0, 0), new(0, 0), Tables: 0);
        var whole = new PrunedPass(
            swept.Seen with { Works = swept.Seen.Works + unswept },
            swept.Forward with { Doubt = swept.Forward.Doubt + forgotten },
            swept.Backward with { Doubt = swept.Backward.Doubt + dropped },
            tally.Counts.GetValueOrDefault(PrunedPass.TablesName))
        {
            Cases = new(tally, unswept),
        };
        if (depth.ShortfallScale is not { } scale)
            return whole;

        ShortfallPart part = swept.Shortfall ?? new(Seen: 0, Forgotten: 0, ForgottenFailures: 0, Dropped: 0);
        part = new(part.Seen, part.Forgotten + forgotten, part.ForgottenFailures + forgotten, part.Dropped + dropped);
        Problem problem = problems.Whole;
        bool cannotWork = MaxFlow.Between(problem, link => link.Top, problem.Demand) < problem.Demand;
        return (whole with { Shortfall = part }).WithCertainty(problem, cannotWork).WithShortfallScale(scale);
    }

    /// <param name="extraSteps">The work that the case took besides its pass.</param>
    private static PrunedPass Weighted(PrunedPass pass, double weight, double extraSteps) => new(
        new(Underflow.Product(weight, pass.Seen.Works), Underflow.Product(weight, pass.Seen.Fails)),
        new(weight * pass.Forward.Doubt, pass.Forward.Steps),
        new(weight * pass.Backward.Doubt, pass.Backward.Steps + extraSteps),
        pass.Tables)
    {
        Shortfall = pass.Shortfall is { } part
            ? new(weight * part.Seen, weight * part.Forgotten, weight * part.ForgottenFailures, weight * part.Dropped)
            : null,
    };

    private PrunedPass? PlainPass(EventCase given, int[] links, PruningDepth own, double maxSteps, Tally tally, PieceContext context) =>
        new PrunedSearch(problems.Given(given), Weights: null, links, own, maxSteps).TryCarrying(context, out _);
}
