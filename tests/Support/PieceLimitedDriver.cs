using Flowrel.Execution;

namespace Flowrel.Tests;

/// <summary>A driver whose time runs out after so many pieces, however long they take. A faster method changes nothing here.</summary>
/// <param name="refuses">Picks searches that are to meet a limit at once, as if the network were too large for them.</param>
internal sealed class PieceLimitedDriver(int pieces, long memory = PieceLimitedDriver.UsualMemory, Func<Search, bool>? refuses = null)
    : Driver
{
    private const long UsualMemory = 1L << 30;

    public static TResult Analyze<TResult>(Network network, Request<TResult> request, int pieces, Func<Search, bool>? refuses = null)
        where TResult : Result
    {
        long memory = request.Memory ?? UsualMemory;
        var session = new Session(new PieceLimitedDriver(pieces, memory, refuses), memory, request.Time, default);
        return (TResult)Analysis.Run(network, request.WithSeed(), session);
    }

    public override RoundOutcome Run(Round round, Action<VectorRows> receive)
    {
        var tally = new Tally();
        if (refuses?.Invoke(round.Search) == true)
            return new(RoundEnding.OverLimit, tally, MemoryLimit.Exceeded(round.Stage, memory).Message);
        var waiting = new Queue<Piece>(round.Pieces);
        try
        {
            while (pieces > 0 && waiting.TryDequeue(out Piece piece))
            {
                pieces--;
                PieceOutcome outcome = round.Search.Run(piece, new PieceContext(1, memory, default));
                tally.Add(outcome.Tally);
                if (outcome.Vectors is { Count: > 0 })
                    receive(outcome.Vectors);
                foreach (Piece leftover in outcome.Leftovers ?? [])
                    waiting.Enqueue(leftover);
            }
        }
        catch (LimitException limit)
        {
            return new(RoundEnding.OverLimit, tally, limit.Message);
        }
        return new(waiting.Count == 0 ? RoundEnding.Finished : RoundEnding.OutOfTime, tally);
    }
}
