using System.Collections.Concurrent;
using System.Security.Cryptography;
using Flowrel.Execution;
using Flowrel.Messages;
using Google.Protobuf;

namespace Flowrel.Coordinator;

/// <summary>A method's call for a round. The method's thread makes it and waits on it; the job's actor feeds it.</summary>
internal sealed class RoundCall
{
    private readonly TaskCompletionSource<VectorsPassed?> passed = new();
    private long fed;

    /// <param name="skips">Whether its receiver can skip vectors that an earlier run has passed on.</param>
    /// <param name="limits">The request, for its limits on threads and memory.</param>
    public RoundCall(int index, Round round, bool ordered, bool skips, Request limits)
    {
        (Index, Round) = (index, round);
        byte[] search = SearchCodec.Encode(round.Search);
        byte[] digest = SHA256.HashData(search);
        Began =
            new RoundBegan { Fingerprint = Packing.Wrap(digest), Ordered = ordered, Pieces = { round.Pieces.Select(Packing.Pack) } };
        Began.Fingerprint = Packing.Wrap(SHA256.HashData([.. Began.ToByteArray(), (byte)(skips ? 1 : 0)]));
        Terms = new(Convert.ToHexStringLower(digest), Packing.Compress(search), ordered, round.Search.UsesAllThreads, limits.Threads,
            limits.Memory);
    }

    public int Index { get; }

    public Round Round { get; }

    /// <summary>
    /// Its fingerprint covers the search and the first pieces: all that gives the round's recorded pieces their meaning.
    /// </summary>
    public RoundBegan Began { get; }

    public RoundTerms Terms { get; }

    /// <summary>The pieces whose vectors are due, in order. It is complete once <see cref="Ended"/> is set.</summary>
    public BlockingCollection<long> Due { get; } = [];

    public RoundRecord? Ended { get; private set; }

    /// <summary>Waits for the round's record, and gives how far earlier runs came with its vectors.</summary>
    public VectorsPassed? Passed(CancellationToken abandoned) => passed.Task.WaitAsync(abandoned).GetAwaiter().GetResult();

    /// <summary>Hands over what is new in the round's record.</summary>
    public void Feed(RoundRecord record)
    {
        passed.TrySetResult(record.Passed);
        long first = record.Passed?.Pieces ?? 0;
        for (fed = Math.Max(fed, first); fed < first + record.Due.Count; fed++)
            Due.Add(record.Due[(int)(fed - first)]);
        if (record.State == RoundState.Open)
            return;
        Ended = record;
        Due.CompleteAdding();
    }
}
