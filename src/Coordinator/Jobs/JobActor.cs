using System.Diagnostics;
using Akka.Actor;
using Flowrel.Execution;
using Flowrel.Messages;
using Google.Protobuf;
using Microsoft.Extensions.Logging;

namespace Flowrel.Coordinator;

/// <summary>
/// A running job. It connects the method's thread (<see cref="JobRun"/>), the <see cref="Dispatcher"/> and the journal. Each step is
/// written to the journal before it is acted on, so that the job can resume after a crash.
/// </summary>
internal sealed partial class JobActor(string job, IActorRef registry, IActorRef dispatcher, CoordinatorServices services)
    : JournalActor(services), IWithTimers, IDisposable
{
    /// <summary>The most time that one tick counts, so that a freeze of this process does not use up the job's --time.</summary>
    private const double MaxTickSeconds = 2;

    /// <summary>How often the deadline is checked and progress is published. It is about the length of a usual piece.</summary>
    private static readonly TimeSpan TickInterval = TimeSpan.FromSeconds(0.1);

    private static readonly AnalysisProgress Preparing = new("preparing", 0);

    /// <summary>The rounds of the method by their indices, from when their starts are in the journal until they end.</summary>
    private readonly SortedDictionary<int, PendingRound> openRounds = [];

    /// <summary>The rounds whose starts are on their way to the journal, and that the method has already cut short.</summary>
    private readonly Dictionary<int, RoundCut> earlyCuts = [];

    private JobJournalState state = new();

    /// <summary>Cancelled to end the current run, and to drop the writes of blobs that it still has queued.</summary>
    private CancellationTokenSource abandonRun = new();

    private JobRun? run;

    /// <summary>The method's question, while it waits for one of several rounds.</summary>
    private JobRun.FirstEnded? question;

    private AnalysisProgress progress = Preparing;

    /// <summary>The share of each round that is done within pieces that still run. Null until a worker has had a piece.</summary>
    private IReadOnlyDictionary<int, double>? sharesInProgress;

    /// <summary>The job's own clock, which stands still while there is no worker.</summary>
    private double seconds;

    private long lastTick = Stopwatch.GetTimestamp();

    public override string PersistenceId => BlobStore.PersistenceId(job);

    public ITimerScheduler Timers { get; set; } = null!;

    protected override int SnapshotSize => state.SnapshotSize;

    public void Dispose() => abandonRun.Dispose();

    protected override object TakeSnapshot() => state.Snapshot();

    protected override void Restore(object snapshot) => state = JobJournalState.From((JobSnapshot)snapshot);

    protected override void Replay(object stored) => state.Apply((JobEvent)stored);

    protected override void OnRecovered()
    {
        seconds = state.Seconds;
        lastTick = Stopwatch.GetTimestamp();
        Timers.StartPeriodicTimer(nameof(Tick), new Tick(), TickInterval);
        if (state.IsCurrent)
            StartRun();
        else if (state.Start is null)
            StartJob(note: "");
        else
            StartAgain();
    }

    protected override void OnPaused(string cause) => Services.Statuses.Pause(job, cause);

    protected override void PostStop()
    {
        abandonRun.Cancel();
        dispatcher.Tell(new WithdrawPieces(job, JobStopped: true));
        base.PostStop();
    }

    protected override void Handle(object message)
    {
        switch (message)
        {
            case JobRun.Envelope envelope when envelope.Run == run:
                HandleMessageOfRun(envelope.Message);
                break;
            case PieceRan ran when state.RoundOf(ran.Piece) is { } index && openRounds.TryGetValue(index, out PendingRound? round):
                HandleOutcome(round, ran.Piece, ran.Outcome);
                break;
            case VectorsStored stored:
                RecordPiece(stored.Piece, stored.Yield);
                break;
            case PiecesInProgress running:
                sharesInProgress = running.Shares;
                break;
            case OldOutputDeleted:
                StartJob("started again, because its search has changed since it began");
                break;
            case JobRegistry.Stop when !state.Stopped:
                Record(new JobEvent { Stopped = true }, _ => Refresh());
                break;
            case Tick:
                Refresh();
                break;
        }
    }

    private void StartJob(string note)
    {
        seconds = 0;
        var started = new JobStarted { SearchVersion = Search.Version, Memory = MemoryLimit.Resolve(null), Note = note };
        Record(new JobEvent { Started = started }, _ => StartRun());
    }

    private void StartRun()
    {
        run = new JobRun(job, state.Start!.Memory, seconds, Self, Services, abandonRun.Token);
        run.Start();
    }

    /// <summary>Throws away the job's work so far, because the journal holds pieces that this version would read differently.</summary>
    private void StartAgain()
    {
        LogStartsAgain(Services.Log, job);
        AbandonRun();
        abandonRun = new();
        progress = Preparing;
        Services.Blobs.Delete(job, Blob.Output).PipeTo(Self, success: () => new OldOutputDeleted());
    }

    private void AbandonRun()
    {
        abandonRun.Cancel();
        run = null;
        question = null;
        openRounds.Clear();
        earlyCuts.Clear();
        dispatcher.Tell(new WithdrawPieces(job));
    }

    private void HandleMessageOfRun(object message)
    {
        switch (message)
        {
            case PendingRound next when next.Index >= state.Rounds.Count:
                Record(new JobEvent { RoundBegan = next.Began }, _ => EnterRound(next));
                break;
            case PendingRound replayed when replayed.Began.Fingerprint == state.Rounds[replayed.Index].Fingerprint:
                EnterRound(replayed);
                break;
            // The method asks for other rounds than the journal holds, or for fewer.
            case PendingRound:
            case JobRun.Ended early when early.Rounds < state.Rounds.Count:
                StartAgain();
                break;
            case RoundCut cut when cut.Round >= state.Rounds.Count:
                earlyCuts.Add(cut.Round, cut);
                break;
            case RoundCut cut when openRounds.TryGetValue(cut.Round, out PendingRound? round):
                EndRoundEarly(round, cut.State, cut.Limit);
                break;
            case JobRun.FirstEnded asked:
                question = asked;
                AnswerQuestion();
                break;
            case JobRun.Checkpoint checkpoint:
                // If this deletion fails, the blobs are deleted when the job ends.
                Record(new JobEvent { VectorsPassed = checkpoint.Event }, _ => Services.Blobs.Delete(job, Blob.Piece, checkpoint.Pieces));
                break;
            case JobRun.Ended ended:
                EndJob(ended.End);
                break;
            case StoreException error:
                Pause(error);
                break;
        }
    }

    /// <summary>Gives the method what the journal holds of a round, and schedules the pieces that are still to run.</summary>
    private void EnterRound(PendingRound entered)
    {
        if (run is null)
            return;
        openRounds.Add(entered.Index, entered);
        UpdateRound(entered.Index);
        if (earlyCuts.Remove(entered.Index, out RoundCut? cut))
            EndRoundEarly(entered, cut.State, cut.Limit);
        Refresh();
        if (entered is { Ended: null, IsEndingEarly: false })
            dispatcher.Tell(new SchedulePieces(job, entered.Settings, [.. state.WaitingIn(entered.Index)]));
    }

    private void HandleOutcome(PendingRound round, long piece, Outcome outcome)
    {
        if (outcome.HasLimit)
        {
            EndRoundEarly(round, RoundState.OverLimit, outcome.Limit);
        }
        else if (outcome.Yield is null && round.Round.IsSpare)
        {
            // The job may never need this round, so it must not fail for it.
            EndRoundEarly(round, RoundState.OutOfTime);
        }
        else if (outcome.Yield is not { } yield)
        {
            string error = outcome.HasBadInput ? outcome.BadInput : outcome.Fault;
            EndJob(new JobEnd { Kind = JobEnd.Types.Kind.Failed, BadInput = outcome.HasBadInput, Error = error });
        }
        else if (yield.Vectors is null || !round.Settings.Ordered)
        {
            RecordPiece(piece, yield);
        }
        else
        {
            // The vectors must be in the store before the event that refers to them.
            Services.Blobs.Put(job, Blob.Piece, piece, yield.Vectors.ToByteArray(), abandonRun.Token)
                .PipeTo(Self, success: () => new VectorsStored(piece, yield));
        }
    }

    private void RecordPiece(long piece, Yield yield)
    {
        if (state.RoundOf(piece) is not { } round || abandonRun.IsCancellationRequested)
            return;
        int vectors = state.Rounds[round].Ordered ? yield.Vectors?.Count ?? 0 : 0;
        var finished = new PieceFinished { Piece = piece, Tally = yield.Tally, HasVectors = vectors > 0, Leftovers = { yield.Leftovers } };
        Record(new JobEvent { PieceFinished = finished }, leftovers =>
        {
            Services.Metrics.PiecesFinished.Inc();
            Services.Metrics.Vectors.Inc(vectors);
            dispatcher.Tell(new PieceRecorded(job, piece, leftovers));
            UpdateRound(round);
        });
    }

    /// <summary>Writes an event to the journal and applies it to the state.</summary>
    /// <param name="then">Called after both, with the new pieces that the event brings.</param>
    private void Record(JobEvent jobEvent, Action<IReadOnlyList<OpenPiece>> then)
    {
        jobEvent.Seconds = seconds;
        Write(jobEvent, written => then(state.Apply(written)), batched: true);
    }

    private void EndRoundEarly(PendingRound round, RoundState reason, string limit = "")
    {
        if (round.Ended is not null || round.IsEndingEarly)
            return;
        round.IsEndingEarly = true;
        dispatcher.Tell(new WithdrawRound(job, round.Index));
        var cut = new RoundCut { Round = round.Index, State = reason, Limit = limit };
        Record(new JobEvent { RoundCut = cut }, _ => UpdateRound(round.Index));
    }

    /// <summary>Passes on to the method whatever is new in the record of a round.</summary>
    private void UpdateRound(int index)
    {
        if (!openRounds.TryGetValue(index, out PendingRound? round))
            return;
        round.Update(state.Rounds[index]);
        if (round.Ended is null)
            return;
        openRounds.Remove(index);
        AnswerQuestion();
    }

    private void AnswerQuestion()
    {
        if (question is null || state.FirstEnded(question.Rounds) is not { } first)
            return;
        question.Answer.SetResult(first);
        question = null;
    }

    /// <summary>Advances the job's clock, ends the rounds that are stopped or out of time, and publishes the job's progress.</summary>
    private void Refresh()
    {
        long now = Stopwatch.GetTimestamp();
        if (Services.Statuses.Cluster.Workers > 0)
            seconds += Math.Min(Stopwatch.GetElapsedTime(lastTick, now).TotalSeconds, MaxTickSeconds);
        lastTick = now;
        if (openRounds.Values.FirstOrDefault(round => !round.Round.IsSpare) is { } oldest)
        {
            double done = state.Rounds[oldest.Index].Done + (sharesInProgress?.GetValueOrDefault(oldest.Index) ?? 0);
            progress = oldest.Round.Progress(done, state.TallyOf(oldest.Index));
        }
        foreach (PendingRound round in openRounds.Values)
        {
            if (state.Stopped)
                EndRoundEarly(round, RoundState.Stopped);
            else if (seconds >= round.Round.Deadline)
                EndRoundEarly(round, RoundState.OutOfTime);
        }
        bool running = sharesInProgress is not null || state.PiecesFinished > 0;
        Services.Statuses.SetProgress(job, new(running, progress, seconds, state.PiecesFinished, state.Start?.Note ?? ""));
    }

    private void EndJob(JobEnd end)
    {
        Refresh();
        if (state.Stopped && end.Kind == JobEnd.Types.Kind.Done)
            end.Note = "stopped early, with what it had by then";
        AbandonRun();
        registry.Tell(new JobRegistry.End(job, end), ActorRefs.NoSender);
    }

    [LoggerMessage(3, LogLevel.Warning, "Job {Job} starts again, because its search has changed since it began")]
    private static partial void LogStartsAgain(ILogger log, string job);

    private sealed record Tick;

    private sealed record OldOutputDeleted;

    private sealed record VectorsStored(long Piece, Yield Yield);
}
