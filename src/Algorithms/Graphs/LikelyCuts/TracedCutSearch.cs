using Flowrel.Execution;
using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>Finds the likeliest minimal cuts by a <see cref="CutTracer"/>, with backward passes that are deep and tight enough.</summary>
/// <remarks>
/// The first pass is coarse, and mainly shows how likely the last wanted cut is. The next has its floor well below that. Whenever
/// tracing takes more work than its pass, the tails were too loose, and the next pass merges fewer of their points.
/// </remarks>
[WireName("traced-cuts")]
internal sealed record TracedCutSearch : BottleneckSearch
{
    /// <summary>The floor of the first pass. It is squared for as long as too few cuts lie above it.</summary>
    private const double FirstFloor = 1e-6;

    /// <summary>
    /// What the tails may leave out of one cut's probability, as a share of the ranking's threshold. The second is for when tracing has
    /// not finished. It is small enough to rule out cuts that only tie with the last, of which there can be very many.
    /// </summary>
    private const double HiddenShare = 0.05, HiddenShareAmongTies = 1e-8;

    /// <summary>The slack of the first pass, and the factor by which it shrinks.</summary>
    private const double FirstSlack = 0.2, SlackFactor = 0.25;

    /// <summary>Tracing may take so many times the work of its pass, which is about what a tighter pass would cost.</summary>
    private const double TracingPerPass = 3;

    /// <summary>It may take at least this share of all steps, so that a small network needs only one pass, and more each time.</summary>
    private const double MinTracingShare = 0.02;

    /// <summary>The orders that are tried, and the share of the steps that each may take.</summary>
    private const int OrderAttempts = 6;
    private const double OrderShare = 0.01;

    internal override bool UsesAllThreads => true;

    protected override bool Rank(TerminalCuts cuts, double maxSteps, PieceContext context)
    {
        if (cuts.Plain.Links.Length == 0)
        {
            cuts.Add([]);
            return true;
        }
        try
        {
            return Trace(cuts, NarrowSchedule(cuts.Plain, OrderShare * maxSteps, context.Cancellation), maxSteps, context);
        }
        catch (LimitException)
        {
            // The cuts that were found before the memory ran out still stand.
            return false;
        }
    }

    private static CutSchedule NarrowSchedule(Problem problem, double steps, CancellationToken cancellation) =>
        new(problem, NarrowOrder.Narrowest(problem, firstAttempt: 0, OrderAttempts, steps, cancellation).Links);

    private static bool Trace(TerminalCuts cuts, CutSchedule schedule, double maxSteps, PieceContext context)
    {
        var pass = new BackwardPass(FirstFloor) { BoundsSingleCuts = true, Slack = FirstSlack, MaxSteps = maxSteps };
        double leastAllowed = MinTracingShare * maxSteps;
        while (pass.MaxSteps > 0 && pass.Run(schedule, context) is { } tails)
        {
            // A cut passes one side in each layer, and loses at most the floor there. At the lowest floor, that is lost in underflow.
            double hidden = pass.Floor <= BackwardPass.MinFloor ? 0 : Math.Min(tails.Dropped, pass.Floor * tails.Steps.Length);
            double stepsLeft = pass.MaxSteps - tails.WorkSteps;
            double allowed = Math.Max(leastAllowed, TracingPerPass * tails.WorkSteps);
            // If no tighter pass would fit afterwards, tracing may as well have all that is left.
            allowed = stepsLeft < 2 * allowed ? stepsLeft : allowed;
            var tracer = new CutTracer(cuts, tails, pass, hidden, context);
            bool hasFinished = tracer.Run(allowed);
            double threshold = cuts.Ranking.Threshold;
            if (hasFinished && hidden <= threshold)
                return true;
            double share = hasFinished ? HiddenShare : HiddenShareAmongTies;
            double floor = threshold > 0 ? share * threshold / tails.Steps.Length : pass.Floor * pass.Floor;
            leastAllowed *= hasFinished ? 1 : TracingPerPass;
            pass = pass with
            {
                Floor = Math.Max(floor, BackwardPass.MinFloor),
                Slack = hasFinished ? pass.Slack : SlackFactor * pass.Slack,
                MaxSteps = stepsLeft - tracer.Steps,
            };
        }
        return false;
    }
}
