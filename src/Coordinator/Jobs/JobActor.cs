using System.Diagnostics;
using Akka.Actor;
using Flowrel.Execution;
using Flowrel.Messages;
using Google.Protobuf;
using Microsoft.Extensions.Logging;

namespace Flowrel.Coordinator;

/// <summary>
/// A running job. It stands between the method's thread, the dispatcher and the journal, and acts only on what is stored.
/// </summary>
internal sealed partial class JobActor(string job, IActorRef book, IActorRef dispatcher, CoordinatorServices parts)
    : JournalActor(parts), IWithTimers, IDisposable
{
    private JobJournalState ledger = new();
    private CancellationTokenSource abandon = new();
    private JobRun? run;
    private PendingRound? call;
    private bool cutting;
    private AnalysisProgress progress = new("preparing", 0);
    private PiecesInProgress? underway;
    private double seconds;
    private long lastLook = Stopwatch.GetTimestamp();

    public override string PersistenceId => BlobStore.PersistenceId(job);

    public ITimerScheduler Timers { get; set; } = null!;

    protected override int Size => ledger.Size;

    /// <summary>The round that the method waits for, once it is in the journal and as long as it is open.</summary>
    private PendingRound? OpenCall => call is { Ended: null } && call.Index < ledger.Rounds.Count ? call : null;

    public void Dispose() => abandon.Dispose();

    protected override object Snapshot() => ledger.Snapshot();

    protected override void Restore(object snapshot) => ledger = JobJournalState.From((JobSnapshot)snapshot);

    protected override void Replay(object stored) => ledger.Apply((JobEvent)stored);

    protected override void Recovered()
    {
        (seconds, lastLook) = (ledger.Seconds, Stopwatch.GetTimestamp());
        Timers.StartPeriodicTimer(nameof(Tick), new Tick(), TimeSpan.FromSeconds(0.1));
        if (ledger.IsCurrent)
            Launch();
        else if (ledger.Start is null)
            Begin("");
        else
            StartAgain();
    }

    protected override void Paused(string cause) => Parts.Statuses.Pause(job, cause);

    protected override void PostStop()
    {
        abandon.Cancel();
        dispatcher.Tell(new WithdrawPieces(job, Finally: true));
        base.PostStop();
    }

    protected override void Handle(object message)
    {
        switch (message)
        {
            case JobRun.News news when news.Run == run:
                Hear(news.Content);
                break;
            case PieceRan ran when ledger.IsWaiting(ran.Piece):
                Take(ran.Piece, ran.Outcome);
                break;
            case VectorsStored stored:
                Record(stored.Piece, stored.Yield);
                break;
            case PiecesInProgress now:
                underway = now;
                break;
            case Begun begun:
                Begin(begun.Note);
                break;
            case JobRegistry.Stop when !ledger.Stopped:
                Record(new JobEvent { Stopped = true }, _ => Look());
                break;
            case Tick:
                Look();
                break;
        }
    }

    private void Begin(string note)
    {
        seconds = 0;
        var started = new JobStarted { SearchVersion = Search.Version, Memory = MemoryLimit.Resolve(null), Note = note };
        Record(new JobEvent { Started = started }, _ => Launch());
    }

    private void Launch()
    {
        run = new JobRun(job, ledger.Start!.Memory, seconds, Self, Parts, abandon.Token);
        run.Start();
    }

    private void StartAgain()
    {
        const string note = "started again, because its search has changed since it began";
        LogStartsAgain(Parts.Log, job);
        abandon.Cancel();
        (abandon, run, call, progress) = (new(), null, null, new("preparing", 0));
        Parts.Blobs.Delete(job, Blob.Output).PipeTo(Self, success: () => new Begun(note));
    }

    private void Hear(object news)
    {
        switch (news)
        {
            case PendingRound next when next.Index == ledger.Rounds.Count:
                (call, cutting) = (next, false);
                Record(new JobEvent { RoundBegan = next.Began }, _ => Enter(next));
                break;
            case PendingRound again when again.Began.Fingerprint == ledger.Rounds[again.Index].Fingerprint:
                (call, cutting) = (again, false);
                Enter(again);
                break;
            // The method asks for other rounds than it did before, or for fewer.
            case PendingRound:
            case JobRun.Ended early when early.Rounds < ledger.Rounds.Count:
                StartAgain();
                break;
            case RoundCut cut:
                Cut(cut.State, cut.Limit);
                break;
            case JobRun.Passed passed:
                // If the deletion fails, the job's end makes up for it.
                Record(new JobEvent { VectorsPassed = passed.Mark }, _ => Parts.Blobs.Delete(job, Blob.Piece, passed.Pieces));
                break;
            case JobRun.Ended ended:
                End(ended.End);
                break;
            case StoreException error:
                Pause(error);
                break;
        }
    }

    private void Enter(PendingRound entered)
    {
        underway = underway is null ? null : underway with { Share = 0 };
        entered.Update(ledger.Rounds[entered.Index]);
        Look();
        if (OpenCall is not null && !cutting)
            dispatcher.Tell(new SchedulePieces(job, entered.Settings, [.. ledger.Waiting]));
    }

    private void Take(long piece, Outcome outcome)
    {
        if (outcome.Yield is not { } yield)
        {
            string error = outcome.HasBadInput ? outcome.BadInput : outcome.Fault;
            if (outcome.HasLimit)
                Cut(RoundState.OverLimit, outcome.Limit);
            else
                End(new JobEnd { Kind = JobEnd.Types.Kind.Failed, BadInput = outcome.HasBadInput, Error = error });
        }
        else if (yield.Vectors is null || !ledger.Rounds[^1].Ordered)
        {
            Record(piece, yield);
        }
        else
        {
            Parts.Blobs.Put(job, Blob.Piece, piece, yield.Vectors.ToByteArray(), abandon.Token)
                .PipeTo(Self, success: () => new VectorsStored(piece, yield));
        }
    }

    private void Record(long piece, Yield yield)
    {
        if (!ledger.IsWaiting(piece) || abandon.IsCancellationRequested)
            return;
        int vectors = ledger.Rounds[^1].Ordered ? yield.Vectors?.Count ?? 0 : 0;
        var finished =
            new PieceFinished { Piece = piece, Tally = yield.Tally, HasVectors = vectors > 0, Leftovers = { yield.Leftovers } };
        Record(new JobEvent { PieceFinished = finished }, leftovers =>
        {
            Parts.Metrics.PiecesFinished.Inc();
            Parts.Metrics.Vectors.Inc(vectors);
            dispatcher.Tell(new PieceRecorded(job, piece, leftovers));
            Feed();
        });
    }

    private void Record(JobEvent fact, Action<IReadOnlyList<OpenPiece>> then)
    {
        fact.Seconds = seconds;
        Write(fact, written => then(ledger.Apply(written)), batched: true);
    }

    private void Cut(RoundState state, string limit = "")
    {
        if (OpenCall is not { } open || cutting)
            return;
        cutting = true;
        dispatcher.Tell(new WithdrawPieces(job));
        Record(new JobEvent { RoundCut = new RoundCut { Round = open.Index, State = state, Limit = limit } }, _ => Feed());
    }

    private void Feed() => OpenCall?.Update(ledger.Rounds[call!.Index]);

    /// <summary>Moves the job's clock, ends a round that must end, and shows how far the job is.</summary>
    private void Look()
    {
        long now = Stopwatch.GetTimestamp();
        // Time that this process spent frozen is not the job's.
        if (Parts.Statuses.Cluster.Workers > 0)
            seconds += Math.Min(Stopwatch.GetElapsedTime(lastLook, now).TotalSeconds, 2);
        lastLook = now;
        if (OpenCall is { } open)
        {
            progress = open.Round.Progress(ledger.Rounds[^1].Done + (underway?.Share ?? 0), ledger.Tally);
            if (ledger.Stopped || seconds >= open.Round.Deadline)
                Cut(ledger.Stopped ? RoundState.Stopped : RoundState.OutOfTime);
        }
        bool running = underway is not null || ledger.PiecesFinished > 0;
        Parts.Statuses.Show(job, new(running, progress, seconds, ledger.PiecesFinished, ledger.Start?.Note ?? ""));
    }

    private void End(JobEnd end)
    {
        Look();
        if (ledger.Stopped && end.Kind == JobEnd.Types.Kind.Done)
            end.Note = "stopped early, with what it had by then";
        abandon.Cancel();
        (run, call) = (null, null);
        dispatcher.Tell(new WithdrawPieces(job));
        book.Tell(new JobRegistry.End(job, end), ActorRefs.NoSender);
    }

    [LoggerMessage(3, LogLevel.Warning, "Job {Job} starts again, because its search has changed since it began")]
    private static partial void LogStartsAgain(ILogger log, string job);

    private sealed record Tick;

    private sealed record Begun(string Note);

    private sealed record VectorsStored(long Piece, Yield Yield);
}
