using System.Collections.Concurrent;
using System.Security.Cryptography;
using Flowrel.Execution;
using Flowrel.Messages;
using Google.Protobuf;

namespace Flowrel.Coordinator;

/// <summary>
/// A round that a job's method has asked for. The method's thread creates it and blocks on it, and the job's actor updates it with
/// what the journal holds.
/// </summary>
internal sealed class PendingRound
{
    private readonly TaskCompletionSource<VectorsPassed?> checkpoint = new();

    /// <summary>The position of the next piece to put in <see cref="Due"/>, counted from the start of the round.</summary>
    private long nextDue;

    /// <param name="ordered">Whether the method takes the round's vectors, which must then reach it in the order of their pieces.</param>
    /// <param name="skips">Whether the receiver of the vectors can skip those that it had in an earlier run.</param>
    /// <param name="limits">The request, for its limits on threads and memory.</param>
    public PendingRound(int index, Round round, bool ordered, bool skips, Request limits)
    {
        byte[] search = SearchCodec.Encode(round.Search);
        byte[] searchDigest = SHA256.HashData(search);
        Index = index;
        Round = round;
        Began = CreateEvent(searchDigest, round, ordered, skips);
        Settings = new(
            Convert.ToHexStringLower(searchDigest), Payloads.Compress(search), ordered, round.Search.UsesAllThreads, limits.Threads,
            limits.Memory)
        {
            Round = index,
            Turn = round.Turn,
            IsSpare = round.IsSpare,
        };
    }

    /// <summary>How many rounds the method asked for before this one.</summary>
    public int Index { get; }

    public Round Round { get; }

    /// <summary>The event that records the start of the round, with its <see cref="Fingerprint"/>.</summary>
    public RoundBegan Began { get; }

    public RoundSettings Settings { get; }

    /// <summary>The pieces whose vectors the method may read next, in order. It is complete once <see cref="Ended"/> is set.</summary>
    public BlockingCollection<long> Due { get; } = [];

    /// <summary>Whether the actor has sent the journal an event that ends the round early.</summary>
    public bool IsEndingEarly { get; set; }

    /// <summary>The round's final record, or null while the round is open.</summary>
    public RoundRecord? Ended { get; private set; }

    /// <summary>
    /// A hash of all that gives a round's recorded pieces their meaning: the search, the first pieces and how the vectors are taken.
    /// A recovering job starts again if its method asks for a round with another fingerprint than the journal holds.
    /// </summary>
    public static byte[] Fingerprint(Round round, bool ordered, bool skips) =>
        CreateEvent(SHA256.HashData(SearchCodec.Encode(round.Search)), round, ordered, skips).Fingerprint.ToByteArray();

    /// <summary>Waits for the first <see cref="Update"/>, and returns how far earlier runs read the vectors, if they read any.</summary>
    public VectorsPassed? WaitForCheckpoint(CancellationToken abandoned) => checkpoint.Task.WaitAsync(abandoned).GetAwaiter().GetResult();

    /// <summary>Waits for the round to end, and returns its final record. Any pieces that are still due are discarded.</summary>
    public RoundRecord WaitForEnd(CancellationToken abandoned)
    {
        while (Due.TryTake(out _, Timeout.Infinite, abandoned))
            continue;
        return Ended!;
    }

    /// <summary>Passes on to the method's thread whatever is new in the round's record.</summary>
    public void Update(RoundRecord record)
    {
        checkpoint.TrySetResult(record.Passed);
        long firstListed = record.Passed?.Pieces ?? 0;
        for (nextDue = Math.Max(nextDue, firstListed); nextDue < firstListed + record.Due.Count; nextDue++)
            Due.Add(record.Due[(int)(nextDue - firstListed)]);
        if (record.State == RoundState.Open)
            return;
        Ended = record;
        Due.CompleteAdding();
    }

    private static RoundBegan CreateEvent(byte[] searchDigest, Round round, bool ordered, bool skips)
    {
        // The event is hashed with the search's digest standing in the place that the hash then takes.
        var began = new RoundBegan
        {
            Fingerprint = Payloads.Wrap(searchDigest),
            Ordered = ordered,
            Pieces = { round.Pieces.Select(Payloads.ToMessage) },
        };
        began.Fingerprint = Payloads.Wrap(SHA256.HashData([.. began.ToByteArray(), (byte)(skips ? 1 : 0)]));
        return began;
    }
}
