using Flowrel.Execution;

namespace Flowrel.Analyses;

/// <summary>Runs the rounds of one case inside a piece of a study, on the case's own clock, and adds up their work.</summary>
/// <param name="components">How many the network has.</param>
/// <param name="yieldsForMemory">Whether the case is to end as soon as a round lacks memory, because it can be given more.</param>
internal sealed class CaseDriver(PieceContext context, int components, bool yieldsForMemory, IProgress<AnalysisProgress>? progress) : Driver
{
    /// <summary>What a round is taken to spend on each component before its search: on preparing, reducing and ordering.</summary>
    private const double StepsPerComponent = 500;

    /// <summary>What each thing that a method counts, such as a table or a sample, is taken to cost if no steps are tallied.</summary>
    private const double StepsPerCount = 20;

    private readonly LocalDriver local = new(context.Threads, context.Memory, progress, context.Cancellation)
    {
        RunsInline = context.Threads == 1,
    };

    /// <summary>A rough measure of the work so far. It only sizes batches, so it changes no answer.</summary>
    public double Steps { get; private set; } = WorkSteps.PerRound + (StepsPerComponent * components);

    /// <summary>Whether the case was ended for want of memory. Its answer, if it has one, is then not the one that it should get.</summary>
    public bool LacksMemory { get; private set; }

    public override RoundOutcome Run(Round round, Action<VectorRows>? receive)
    {
        RoundOutcome outcome = local.Run(round, receive);
        long counted = 0;
        foreach (long count in outcome.Tally.Counts.Values)
            counted += Math.Min(count, WorkSteps.PerPiece);
        Steps += Math.Max(WorkSteps.Of(outcome.Tally), StepsPerCount * counted) + (StepsPerComponent * components);
        if (yieldsForMemory && outcome.Limit is { } limit && MemoryLimit.IsCauseOf(limit))
        {
            LacksMemory = true;
            throw new OperationCanceledException();
        }
        return outcome;
    }
}
