using Flowrel.Execution;

namespace Flowrel.Tests;

/// <summary>A driver whose time runs out after so many pieces, however long they take.</summary>
internal sealed class PieceLimitedDriver(int pieces) : Driver
{
    private const long Memory = 1L << 30;

    public static TResult Analyze<TResult>(Network network, Request<TResult> request, int pieces)
        where TResult : Result =>
        (TResult)Analysis.Run(network, request.WithSeed(), new Session(new PieceLimitedDriver(pieces), Memory, request.Time, default));

    public override RoundOutcome Run(Round round, Action<VectorRows> receive)
    {
        var (tally, waiting) = (new Tally(), new Queue<Piece>(round.Pieces));
        for (; pieces > 0 && waiting.TryDequeue(out Piece piece); pieces--)
        {
            PieceOutcome outcome = round.Search.Run(piece, new PieceContext(1, Memory, default));
            tally.Add(outcome.Tally);
            if (outcome.Vectors is { Count: > 0 })
                receive(outcome.Vectors);
            foreach (Piece leftover in outcome.Leftovers ?? [])
                waiting.Enqueue(leftover);
        }
        return new(waiting.Count == 0 ? RoundEnding.Finished : RoundEnding.OutOfTime, tally);
    }
}
