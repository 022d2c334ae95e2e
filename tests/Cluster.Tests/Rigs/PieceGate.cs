using System.Collections.Concurrent;
using System.Security.Cryptography;
using Flowrel.Execution;

namespace Flowrel.Tests;

/// <summary>
/// Lets a worker run only so many pieces of each search, and holds the next. So a job stays unfinished for as long as a test needs,
/// however fast the machine is. A piece may be taken back after it has passed, so fewer than those may be recorded.
/// </summary>
internal sealed class PieceGate(int allowed = int.MaxValue)
{
    private readonly Dictionary<string, int> admitted = [];

    public ConcurrentBag<string> Finished { get; } = [];

    /// <summary>Called whenever a piece begins to wait.</summary>
    public Action? Holding { get; init; }

    public void Allow(int more = int.MaxValue)
    {
        lock (admitted)
            allowed = int.CreateSaturating((long)allowed + more);
    }

    public Search Decode(ReadOnlyMemory<byte> bytes) =>
        new Watched(FakeSearch.Decode(bytes), Convert.ToHexString(SHA256.HashData(bytes.Span)), this);

    private bool Admits(string search)
    {
        lock (admitted)
        {
            int before = admitted.GetValueOrDefault(search);
            admitted[search] = Math.Min(before + 1, allowed);
            return before < allowed;
        }
    }

    private sealed record Watched(Search Inner, string Key, PieceGate Turnstile) : Search
    {
        public override PieceOutcome Run(Piece piece, PieceContext context)
        {
            for (Action? tell = Turnstile.Holding; !Turnstile.Admits(Key); tell = null)
            {
                tell?.Invoke();
                context.Cancellation.WaitHandle.WaitOne(50);
                context.Cancellation.ThrowIfCancellationRequested();
            }
            PieceOutcome outcome = Inner.Run(piece, context);
            Turnstile.Finished.Add($"{Key} {Convert.ToHexString(piece.Data)}");
            return outcome;
        }
    }
}
