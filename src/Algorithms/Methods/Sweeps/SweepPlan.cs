using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Methods.Sweeps;

/// <summary>One step of a sweep, with what is known in advance about the links that follow it.</summary>
/// <param name="Least">For each entry, the least cut through the links to come when all are at their bottom.</param>
/// <param name="Most">The same when all are at their top.</param>
/// <param name="Thresholds">For each entry, the values that it may be rounded down to, if they are known.</param>
internal sealed record SweepStep(FrontierStep Frontier, long[] Least, long[] Most, TighteningMove[] Moves, long[][]? Thresholds, NodeFailureStep NodeFailures);

/// <summary>Everything about a sweep that does not depend on the tables it meets.</summary>
/// <param name="Levels">The flows to tell apart, ascending from 0. Empty to tell all apart, up to the ceiling.</param>
/// <param name="Ceiling">The highest flow of interest. No entry of any table exceeds it.</param>
/// <param name="GateWords">The words of a key after its table: one if there are <see cref="NodeFailureBits"/>.</param>
/// <param name="Bytes">What the plan itself occupies.</param>
internal sealed record SweepPlan(SweepStep[] Steps, long[] Levels, long Ceiling, int GateWords, long Bytes)
{
    /// <summary>A table has 2^width entries, and past this not even demand 1 leaves few enough tables.</summary>
    public const int Widest = 16;

    public static SweepPlan Make(Problem problem, int[] order, long[] levels, PieceContext context)
    {
        FrontierStep[] crossings = FrontierStep.Along(problem, NodeFailureBits.Place(problem, order), Widest) ?? throw new LimitException(
            $"the network is too wide for the frontier method, which holds at most {Widest} nodes at once. "
            + "Try `flowrel bounds` or `flowrel estimate`.");
        NodeFailureStep[] gates = NodeFailureBits.Along(problem, crossings);
        long ceiling = levels.Length > 0 ? levels[^1] : problem.Demand, floor = levels.Length > 1 ? levels[1] : 0, bytes = 0;
        var steps = new SweepStep[crossings.Length];
        var tightening = new TableTightening(floor, ceiling);
        EntryRounding? last = levels.Length == 2 && EntryRounding.Help(ceiling) ? new(ceiling) : null;
        long[] least = [0], most = [0];
        for (int i = steps.Length - 1; i >= 0; i--)
        {
            context.Cancellation.ThrowIfCancellationRequested();
            FrontierStep crossing = crossings[i];
            // A shut gate takes a link down to 0, whatever its own states.
            long[] capacities = gates[i].Reads == 0 ? crossing.Link.Capacities : [0, .. crossing.Link.Capacities];
            steps[i] = new(crossing, least, most, tightening.Moves(crossing.After.Length, least, most), last?.Values(), gates[i]);
            bytes += 256 + ((2 + steps[i].Moves.Length) * ((8L * least.Length) + 48));
            if (bytes > context.Memory)
                throw MemoryLimit.Exceeded("the sweep", context.Memory);
            least = crossing.CutsBefore(least, Math.Min(capacities[0], ceiling), ceiling, radix: 2);
            most = crossing.CutsBefore(most, Math.Min(crossing.Link.Top, ceiling), ceiling, radix: 2);
            tightening.StepBack(crossing);
            last?.StepBack(crossing, capacities);
        }
        return new SweepPlan(steps, levels, ceiling, Array.Exists(problem.Links, NodeFailureBits.IsGate) ? 1 : 0, bytes);
    }
}
