using Akka.Actor;
using Flowrel.Execution;
using Flowrel.Messages;

namespace Flowrel.Coordinator;

/// <summary>
/// One run of a job's method, on a thread of its own, where all of the coordinator's heavy work is done. It cannot tell a round
/// that workers are doing from one that the journal recorded before a crash.
/// </summary>
/// <param name="memory">The most bytes that the method may hold. It is recorded, since a method may choose by it.</param>
/// <param name="secondsBefore">The time that earlier runs took.</param>
internal sealed class JobRun(
    string job, long memory, double secondsBefore, IActorRef actor, CoordinatorServices parts, CancellationToken abandoned) : Driver
{
    // What a recovery may have to read again of vectors that are streamed or counted.
    private const int PiecesBetweenMarks = 500;
    private const long CellsBetweenMarks = 64 << 20;

    private readonly JobOutput output = new(job, parts, abandoned);
    private Request? request;
    private int rounds;

    public void Start() =>
        new Thread(() => Tell(Finish()), LocalRound.StackBytes) { IsBackground = true, Name = $"job {job}" }.Start();

    public override RoundOutcome Run(Round round, Action<VectorRows>? receive)
    {
        // A listing that keeps no vectors has no state but their count, so a recovery need not give them to it again.
        Listing? listing = round.Listing;
        if (listing is { WantsVectors: true, Kept: null })
            output.Allow(listing.Count);
        var call = new PendingRound(rounds++, round, receive is not null, listing is not null, request!);
        Tell(call);
        string? refused = null;
        try
        {
            if (receive is not null)
                Deliver(call, receive, listing);
        }
        catch (LimitException limit)
        {
            // A later run is refused at the same vector, so this need not be recorded if the round has ended already.
            Tell(new RoundCut { Round = call.Index, State = RoundState.OverLimit, Limit = refused = limit.Message });
        }
        while (call.Due.TryTake(out _, Timeout.Infinite, abandoned))
            continue;

        RoundRecord record = call.Ended!;
        var tally = Tally.FromBytes(record.Tally.ToByteArray());
        return refused is not null ? new(RoundEnding.OverLimit, tally, refused) : record.State switch
        {
            RoundState.Finished => new(RoundEnding.Finished, tally),
            RoundState.OverLimit => new(RoundEnding.OverLimit, tally, record.Limit),
            RoundState.OutOfTime => new(RoundEnding.OutOfTime, tally),
            _ => new(RoundEnding.Cancelled, tally),
        };
    }

    /// <summary>Gives the method a round's vectors in their order, from where earlier runs left off.</summary>
    private void Deliver(PendingRound call, Action<VectorRows> receive, Listing? listing)
    {
        (long pieces, long vectors) = (0, 0);
        if (call.WaitForCheckpoint(abandoned) is { } earlier)
        {
            listing!.Skip(earlier.Vectors);
            (pieces, vectors) = (earlier.Pieces, earlier.Vectors);
            (output.Vectors, output.Blocks) = (earlier.ResultVectors, earlier.ResultBlocks);
        }
        List<long> unmarked = [];
        (VectorRows? rows, long cells) = (null, 0);
        foreach (long piece in call.Due.GetConsumingEnumerable(abandoned))
        {
            PackedRows packed = PackedRows.Parser.ParseFrom(parts.Blobs.Get(job, Blob.Piece, piece));
            // A listing copies what it keeps and changes nothing; any other receiver may do either.
            rows = VectorPacking.Unpack(packed, listing is null ? null : rows);
            output.Given = listing is null ? null : (rows, packed);
            receive(rows);
            unmarked.Add(piece);
            (pieces, vectors, cells) = (pieces + 1, vectors + packed.Count, cells + ((long)packed.Count * packed.Width));
            if (unmarked.Count >= PiecesBetweenMarks || cells >= CellsBetweenMarks)
                Mark();
        }
        Mark();

        void Mark()
        {
            if (listing is not { Kept: null } || unmarked.Count == 0)
                return;
            output.Flush();
            var mark = new VectorsPassed { Round = call.Index, Pieces = pieces, Vectors = vectors };
            (mark.ResultVectors, mark.ResultBlocks) = (output.Vectors, output.Blocks);
            Tell(new Passed(mark, unmarked));
            (unmarked, cells) = ([], 0);
        }
    }

    /// <summary>How the job ended, or the <see cref="StoreException"/> that interrupted it.</summary>
    private object Finish()
    {
        try
        {
            return new Ended(Answer(), rounds);
        }
        catch (OperationCanceledException)
        {
            return new Ended(new JobEnd { Kind = JobEnd.Types.Kind.Cancelled }, rounds);
        }
        catch (Exception error)
        {
            return error is StoreException ? error : new Ended(Failure(error), rounds);
        }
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

    private JobEnd Answer()
    {
        (Network network, request) = Submission.Read(StoredRequest.Parser.ParseFrom(parts.Blobs.Get(job, Blob.Request)));
        // A request for only a few vectors must not be streamed, or it would list them all.
        var session = new Session(this, Math.Min(request.Memory ?? memory, memory), request.Time, abandoned)
        {
            Output = request is VectorsRequest { Count: false, Most: null } ? output.Keep : null,
        };
        Result result = parts.Settings.Method(network, request, session);
        return output.Finish(result with { Seconds = secondsBefore + result.Seconds }, request is VectorsRequest { Count: false });
    }

    private void Tell(object news) => actor.Tell(new News(this, news), ActorRefs.NoSender);

    /// <summary>A message to the job's actor, which ignores those of a run that it has abandoned.</summary>
    public sealed record News(JobRun Run, object Content);

    /// <param name="Pieces">Those whose vectors nobody needs once the mark is in the journal.</param>
    public sealed record Passed(VectorsPassed Mark, IReadOnlyList<long> Pieces);

    /// <param name="Rounds">How many rounds the method asked for.</param>
    public sealed record Ended(JobEnd End, int Rounds);
}
