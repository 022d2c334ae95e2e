using System.Diagnostics;

namespace Flowrel.Execution;

/// <summary>Runs rounds on this machine's threads.</summary>
internal sealed class LocalDriver(int threads, long memory, IProgress<AnalysisProgress>? progress, CancellationToken cancellation) : Driver
{
    private readonly long start = Stopwatch.GetTimestamp();

    public override RoundOutcome Run(Round round, Action<VectorRows>? receive)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        if (round.Deadline - Stopwatch.GetElapsedTime(start).TotalSeconds is { } left)
        {
            if (left <= 0)
                stop.Cancel();
            else if (left * 1000 < int.MaxValue)
                stop.CancelAfter(TimeSpan.FromSeconds(left));
        }

        (int runners, int each) = round.Search.UsesAllThreads ? (1, threads) : (threads, 1);
        var local = new LocalRound(round, receive, progress, stop);
        RoundOutcome outcome = local.Run(runners, new PieceContext(each, memory / runners, stop.Token));
        return outcome.Ending == RoundEnding.OutOfTime && cancellation.IsCancellationRequested
            ? outcome with { Ending = RoundEnding.Cancelled }
            : outcome;
    }
}
