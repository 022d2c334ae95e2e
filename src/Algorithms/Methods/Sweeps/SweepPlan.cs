using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Methods.Sweeps;

/// <summary>One step of a sweep, with what is known in advance about the links that follow it.</summary>
/// <param name="BottomCuts">For each entry, the least cut through the links to come when all are at their bottom.</param>
/// <param name="TopCuts">The same when all are at their top.</param>
/// <param name="Thresholds">For each entry, the values that it may be rounded down to, if they are known.</param>
internal sealed record SweepStep(
    FrontierStep Frontier, long[] BottomCuts, long[] TopCuts, TighteningMove[] Moves, long[][]? Thresholds, NodeFailureStep NodeFailures)
{
    /// <summary>How many states the step's link has.</summary>
    public int States => Frontier.Link.Capacities.Length;
}

/// <summary>Everything about a sweep that does not depend on the tables it meets.</summary>
/// <param name="Levels">The flows to tell apart, ascending from 0. Empty to tell all apart, up to the ceiling.</param>
/// <param name="Ceiling">The highest flow of interest. No entry of any table exceeds it.</param>
/// <param name="FailureWords">The words of a key after its entries: one if there are <see cref="NodeFailureBits"/>, else none.</param>
/// <param name="Bytes">What the plan itself occupies.</param>
internal sealed record SweepPlan(SweepStep[] Steps, long[] Levels, long Ceiling, int FailureWords, long Bytes)
{
    /// <summary>About what the small objects of a step occupy, and what each of its tables does besides its entries.</summary>
    private const int BytesPerStep = 256, BytesPerTable = 48;

    /// <summary>Plans the steps from the last backwards, since each needs the cuts through the links after it.</summary>
    public static SweepPlan Make(Problem problem, int[] order, long[] levels, PieceContext context)
    {
        var schedule = new FrontierSchedule(problem, NodeFailureBits.PlaceLoops(problem, order));
        if (schedule.Width > FrontierStep.MaxWidth)
        {
            throw new LimitException(
                $"the network is too wide for the frontier method, which holds at most {FrontierStep.MaxWidth} nodes at once. "
                + "Try `flowrel bounds` or `flowrel estimate`.");
        }
        FrontierStep[] frontiers = FrontierStep.Along(problem, schedule);
        NodeFailureStep[] failures = NodeFailureBits.Along(problem, schedule);
        long ceiling = levels.Length > 0 ? levels[^1] : problem.Demand;
        long lowestDemand = levels.Length > 1 ? levels[1] : 0;
        var tightening = new TableTightening(lowestDemand, ceiling);
        EntryRounding? rounding = levels.Length == 2 && EntryRounding.Helps(ceiling) ? new(ceiling) : null;

        var steps = new SweepStep[frontiers.Length];
        long[] bottomCuts = [0], topCuts = [0];
        long bytes = 0;
        for (int i = steps.Length - 1; i >= 0; i--)
        {
            context.Cancellation.ThrowIfCancellationRequested();
            FrontierStep frontier = frontiers[i];
            TighteningMove[] moves = tightening.Moves(frontier.After.Length, bottomCuts, topCuts);
            steps[i] = new(frontier, bottomCuts, topCuts, moves, rounding?.Thresholds(), failures[i]);
            bytes += BytesPerStep + ((2 + moves.Length) * (((long)sizeof(long) * bottomCuts.Length) + BytesPerTable));
            if (bytes > context.Memory)
                throw MemoryLimit.Exceeded("the sweep", context.Memory);

            // A node that is down takes its links to 0, whatever their own states.
            long[] capacities = failures[i].Reads == 0 ? frontier.Link.Capacities : [0, .. frontier.Link.Capacities];
            bottomCuts = frontier.CutsBefore(bottomCuts, Math.Min(capacities[0], ceiling), ceiling, radix: 2);
            topCuts = frontier.CutsBefore(topCuts, Math.Min(frontier.Link.Top, ceiling), ceiling, radix: 2);
            tightening.StepBack(frontier);
            rounding?.StepBack(frontier, capacities);
        }
        return new SweepPlan(steps, levels, ceiling, Array.Exists(problem.Links, NodeFailureBits.IsNodeLoop) ? 1 : 0, bytes);
    }
}
