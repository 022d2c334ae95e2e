using Akka.Actor;
using Flowrel.Execution;
using Flowrel.Messages;

namespace Flowrel.Coordinator;

/// <summary>One run of a job's method, on a thread of its own. All of the coordinator's heavy work is done on such threads.</summary>
/// <remarks>
/// It is the method's driver: it sends each round to the <see cref="JobActor"/> and blocks when the method needs its outcome. It cannot
/// tell a round that workers are doing from one that the journal recorded before a crash, so a job recovers by simply being run again.
/// </remarks>
/// <param name="memory">The most bytes that the method may hold. The journal records it, since a method may choose by it.</param>
/// <param name="secondsBefore">The time that earlier runs took.</param>
internal sealed class JobRun(
    string job, long memory, double secondsBefore, IActorRef actor, CoordinatorServices services, CancellationToken abandoned) : Driver
{
    // A checkpoint is written at either limit. They bound what a recovery must read again of vectors that are streamed or counted.
    private const int PiecesBetweenCheckpoints = 500;
    private const long CellsBetweenCheckpoints = 64 << 20;

    private readonly JobOutput output = new(job, services, abandoned);
    private readonly Dictionary<Round, PendingRound> begun = new(ReferenceEqualityComparer.Instance);
    private Request? request;
    private int roundCount;

    public override bool OverlapsRounds => true;

    public void Start() =>
        new Thread(() => TellActor(RunToEnd()), LocalRound.StackBytes) { IsBackground = true, Name = $"job {job}" }.Start();

    public override void Begin(Round round, bool takesVectors)
    {
        Listing? listing = round.Listing;
        // A method may have announced how many vectors it will stream, and then too many are refused before any is stored.
        if (listing is { WantsVectors: true, Kept: null })
            output.CheckLimit(listing.Count);
        var pending = new PendingRound(roundCount, round, ordered: takesVectors, skips: listing is not null, request!);
        roundCount++;
        begun.Add(round, pending);
        TellActor(pending);
    }

    public override Round FirstToEnd(IReadOnlyList<Round> rounds)
    {
        var question = new FirstEnded([.. rounds.Select(round => begun[round].Index)], new());
        TellActor(question);
        int index = question.Answer.Task.WaitAsync(abandoned).GetAwaiter().GetResult();
        return rounds[Array.IndexOf(question.Rounds, index)];
    }

    public override RoundOutcome CutShort(Round round, Action<VectorRows>? receive)
    {
        TellActor(new RoundCut { Round = begun[round].Index, State = RoundState.OutOfTime });
        return Run(round, receive);
    }

    public override RoundOutcome Run(Round round, Action<VectorRows>? receive)
    {
        if (!begun.ContainsKey(round))
            Begin(round, takesVectors: receive is not null);
        PendingRound pending = begun[round];
        begun.Remove(round);
        string? receiverLimit = null;
        try
        {
            if (receive is not null)
                DeliverVectors(pending, receive, round.Listing);
        }
        catch (LimitException limit)
        {
            // The actor ignores this if the round has ended already. That is safe, since a later run throws at the same vector.
            receiverLimit = limit.Message;
            TellActor(new RoundCut { Round = pending.Index, State = RoundState.OverLimit, Limit = receiverLimit });
        }

        RoundRecord record = pending.WaitForEnd(abandoned);
        var tally = Tally.FromBytes(record.Tally.ToByteArray());
        if (receiverLimit is not null)
            return new(RoundEnding.OverLimit, tally, receiverLimit);
        return record.State switch
        {
            RoundState.Finished => new(RoundEnding.Finished, tally),
            RoundState.OverLimit => new(RoundEnding.OverLimit, tally, record.Limit),
            RoundState.OutOfTime => new(RoundEnding.OutOfTime, tally),
            _ => new(RoundEnding.Cancelled, tally),
        };
    }

    private static JobEnd Failure(Exception error) => new()
    {
        Kind = JobEnd.Types.Kind.Failed,
        BadInput = error is InputException,
        Error = error switch
        {
            InputException or LimitException or InvalidDataException => error.Message,
            OutOfMemoryException => "the coordinator ran out of memory. Give it more, or try another --method.",
            _ => $"this is a fault in flowrel; please report it with the input. {error.GetType().Name}: {error.Message}",
        },
    };

    /// <summary>Gives the method a round's vectors in their order, from the last checkpoint of an earlier run if there is one.</summary>
    private void DeliverVectors(PendingRound pending, Action<VectorRows> receive, Listing? listing)
    {
        long pieces = 0;
        long vectors = 0;
        if (pending.WaitForCheckpoint(abandoned) is { } earlier)
        {
            listing!.Skip(earlier.Vectors);
            pieces = earlier.Pieces;
            vectors = earlier.Vectors;
            output.Vectors = earlier.ResultVectors;
            output.Blocks = earlier.ResultBlocks;
        }
        List<long> piecesSinceCheckpoint = [];
        long cellsSinceCheckpoint = 0;
        VectorRows? rows = null;
        foreach (long piece in pending.Due.GetConsumingEnumerable(abandoned))
        {
            PackedRows packed = PackedRows.Parser.ParseFrom(services.Blobs.Get(job, Blob.Piece, piece));
            // A listing neither keeps nor changes the rows that it is given, so they can be reused. Any other receiver may do either.
            rows = VectorPacking.Unpack(packed, spare: listing is null ? null : rows);
            output.LastDelivered = listing is null ? null : (rows, packed);
            receive(rows);
            pieces++;
            vectors += packed.Count;
            piecesSinceCheckpoint.Add(piece);
            cellsSinceCheckpoint += (long)packed.Count * packed.Width;
            if (piecesSinceCheckpoint.Count >= PiecesBetweenCheckpoints || cellsSinceCheckpoint >= CellsBetweenCheckpoints)
                WriteCheckpoint();
        }
        WriteCheckpoint();

        void WriteCheckpoint()
        {
            // Only a listing that keeps no vectors can do without them after a recovery, since its only state is their count.
            if (listing is not { Kept: null } || piecesSinceCheckpoint.Count == 0)
                return;
            output.Flush();
            var passed = new VectorsPassed
            {
                Round = pending.Index,
                Pieces = pieces,
                Vectors = vectors,
                ResultVectors = output.Vectors,
                ResultBlocks = output.Blocks,
            };
            TellActor(new Checkpoint(passed, piecesSinceCheckpoint));
            piecesSinceCheckpoint = [];
            cellsSinceCheckpoint = 0;
        }
    }

    /// <summary>Runs the method, and returns an <see cref="Ended"/> or the <see cref="StoreException"/> that interrupted it.</summary>
    private object RunToEnd()
    {
        try
        {
            return new Ended(RunMethod(), roundCount);
        }
        catch (OperationCanceledException)
        {
            return new Ended(new JobEnd { Kind = JobEnd.Types.Kind.Cancelled }, roundCount);
        }
        catch (Exception error)
        {
            return error is StoreException ? error : new Ended(Failure(error), roundCount);
        }
    }

    private JobEnd RunMethod()
    {
        (Network network, request) = Submission.Read(StoredRequest.Parser.ParseFrom(services.Blobs.Get(job, Blob.Request)));
        if (request is StudyRequest study)
            request = study with { IsStreamed = true };
        var session = new Session(this, Math.Min(request.Memory ?? memory, memory), request.Time, abandoned)
        {
            // A request for only a few vectors must not be streamed, or the method would list them all.
            Output = request is VectorsRequest { Count: false, Most: null } or StudyRequest ? output.StoreVectors : null,
        };
        Result result = services.Settings.Method(network, request, session);
        return output.StoreResult(
            result with { Seconds = secondsBefore + result.Seconds }, listsVectors: request is VectorsRequest { Count: false });
    }

    private void TellActor(object message) => actor.Tell(new Envelope(this, message), ActorRefs.NoSender);

    /// <summary>A message to the job's actor. It names the run, so that the actor can ignore one that it has abandoned.</summary>
    public sealed record Envelope(JobRun Run, object Message);

    /// <summary>Asks the actor which of some rounds is the first whose end is in the journal, once there is one.</summary>
    public sealed record FirstEnded(int[] Rounds, TaskCompletionSource<int> Answer);

    /// <summary>Asks the actor to record how far the method has read a round's vectors.</summary>
    /// <param name="Pieces">The pieces whose vectors can be deleted once the event is in the journal.</param>
    public sealed record Checkpoint(VectorsPassed Event, IReadOnlyList<long> Pieces);

    /// <summary>The method has returned or thrown.</summary>
    /// <param name="Rounds">How many rounds it asked for.</param>
    public sealed record Ended(JobEnd End, int Rounds);
}
