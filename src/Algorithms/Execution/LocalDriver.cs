using System.Diagnostics;

namespace Flowrel.Execution;

/// <summary>Runs rounds on this machine's threads.</summary>
internal sealed class LocalDriver(int threads, long memory, IProgress<AnalysisProgress>? progress, CancellationToken cancellation) : Driver
{
    private readonly long start = Stopwatch.GetTimestamp();

    /// <summary>Whether every piece runs on the calling thread, which must then have the stack that a piece's thread has.</summary>
    public bool RunsInline { get; init; }

    public override RoundOutcome Run(Round round, Action<VectorRows>? receive)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        if (round.Deadline is { } deadline)
        {
            double secondsLeft = deadline - Stopwatch.GetElapsedTime(start).TotalSeconds;
            // A timer takes at most 2^31 milliseconds. A later deadline is as good as none.
            if (secondsLeft <= 0)
                stop.Cancel();
            else if (secondsLeft * 1000 < int.MaxValue)
                stop.CancelAfter(TimeSpan.FromSeconds(secondsLeft));
        }

        int piecesAtOnce = round.Search.UsesAllThreads ? 1 : threads;
        var context = new PieceContext(threads / piecesAtOnce, memory / piecesAtOnce, stop.Token);
        RoundOutcome outcome = new LocalRound(round, receive, progress, stop).Run(RunsInline ? 0 : piecesAtOnce, context);
        outcome = outcome with { EndedAt = Stopwatch.GetElapsedTime(start).TotalSeconds };
        return outcome.Ending == RoundEnding.OutOfTime && cancellation.IsCancellationRequested
            ? outcome with { Ending = RoundEnding.Cancelled }
            : outcome;
    }
}
