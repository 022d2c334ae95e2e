using System.Collections.Concurrent;
using System.Security.Cryptography;
using Flowrel.Execution;

namespace Flowrel.Tests;

/// <summary>
/// Lets a worker run only so many pieces of each search, and blocks the next. So a job stays unfinished for as long as a test needs,
/// however fast the machine or the method is. A piece may be taken back after it has passed the gate, so fewer may be recorded.
/// </summary>
internal sealed class PieceGate(int allowed = int.MaxValue)
{
    /// <summary>How soon a blocked piece notices that more are allowed.</summary>
    private const int PollMilliseconds = 50;

    /// <summary>How many pieces have passed, by the hash of their search.</summary>
    private readonly Dictionary<string, int> admitted = [];

    private int blocked;

    /// <summary>A name for each piece that has finished. A piece that ran twice is here twice.</summary>
    public ConcurrentBag<string> Finished { get; } = [];

    /// <summary>The kind of search of each piece that has finished.</summary>
    public ConcurrentBag<Type> Kinds { get; } = [];

    /// <summary>How often a piece has been blocked.</summary>
    public int Blocked => Volatile.Read(ref blocked);

    /// <summary>Picks the pieces that the gate is for. All others pass.</summary>
    public Func<Search, Piece, bool> Holds { get; init; } = (_, _) => true;

    /// <inheritdoc cref="PieceContext.Budget"/>
    public double Budget { get; init; } = 1;

    /// <summary>Called whenever a piece is blocked.</summary>
    public Action? OnBlocked { get; init; }

    /// <summary>The most pieces to let pass over all searches, which holds a job whose rounds have few pieces each.</summary>
    public int AllowedInAll { get; init; } = int.MaxValue;

    /// <summary>Lets so many more pieces of each search pass, or by default all.</summary>
    public void Allow(int more = int.MaxValue)
    {
        lock (admitted)
            allowed = int.CreateSaturating((long)allowed + more);
    }

    /// <summary>A worker's decoder, whose searches all go through this gate.</summary>
    public Search Decode(ReadOnlyMemory<byte> bytes) =>
        new GatedSearch(FakeSearch.Decode(bytes), Convert.ToHexString(SHA256.HashData(bytes.Span)), this);

    private void WaitForTurn(string search, CancellationToken cancellation)
    {
        if (TryAdmit(search))
            return;
        Interlocked.Increment(ref blocked);
        OnBlocked?.Invoke();
        do
        {
            cancellation.WaitHandle.WaitOne(PollMilliseconds);
            cancellation.ThrowIfCancellationRequested();
        }
        while (!TryAdmit(search));
    }

    private bool TryAdmit(string search)
    {
        lock (admitted)
        {
            if (admitted.Values.Sum() >= AllowedInAll)
                return false;
            int before = admitted.GetValueOrDefault(search);
            admitted[search] = Math.Min(before + 1, allowed);
            return before < allowed;
        }
    }

    private sealed record GatedSearch(Search Inner, string Key, PieceGate Gate) : Search
    {
        public override PieceOutcome Run(Piece piece, PieceContext context)
        {
            if (Gate.Holds(Inner, piece))
                Gate.WaitForTurn(Key, context.Cancellation);
            PieceOutcome outcome = Inner.Run(piece, context with { Budget = Gate.Budget });
            Gate.Finished.Add($"{Key} {Convert.ToHexString(piece.Data)}");
            Gate.Kinds.Add(Inner.GetType());
            return outcome;
        }
    }
}
