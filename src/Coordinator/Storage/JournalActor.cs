using System.Diagnostics;
using Akka.Actor;
using Akka.Configuration;
using Akka.Pattern;
using Akka.Persistence;
using Akka.Persistence.Sql;

namespace Flowrel.Coordinator;

/// <summary>
/// A persistent actor that stops at any failure of the store, and is started again a little later from what the store holds. That
/// is all there is to a pause: it is the same path as the recovery from a crash.
/// </summary>
internal abstract class JournalActor(CoordinatorServices parts) : UntypedPersistentActor
{
    private const int EventsPerSnapshot = 1000;
    private long snapshotAt;

    protected CoordinatorServices Parts => parts;

    /// <summary>
    /// The entries in a snapshot. A large one is taken less often, so that snapshots never cost more than the events.
    /// </summary>
    protected abstract int Size { get; }

    public static Config Configuration(StoreAddress store) => ConfigurationFactory.ParseString($$"""
        plugin {
          provider-name = "{{store.Provider}}"
          connection-string = "given in code"
          auto-initialize = on
          circuit-breaker { call-timeout = 30s, reset-timeout = 1s }
        }
        akka.persistence {
          journal.plugin = akka.persistence.journal.sql
          journal.sql = ${plugin} { parallelism = 1, batch-size = 1000, buffer-size = 50000, tag-write-mode = Csv }
          snapshot-store.plugin = akka.persistence.snapshot-store.sql
          snapshot-store.sql = ${plugin}
        }
        """).WithFallback(SqlPersistence.DefaultConfiguration);

    public static Props RestartedOnStop(Props actor) => BackoffSupervisor.Props(
        Backoff.OnStop(actor, "journal", TimeSpan.FromSeconds(0.5), TimeSpan.FromSeconds(2), 0.2, maxNrOfRetries: -1)
            .WithDefaultStoppingStrategy());

    protected abstract object Snapshot();

    protected abstract void Restore(object snapshot);

    protected abstract void Replay(object stored);

    protected abstract void Recovered();

    protected abstract void Handle(object message);

    protected virtual void Paused(string cause)
    {
    }

    /// <summary>Writes an event and then acts on it.</summary>
    /// <param name="batched">Whether the actor goes on with other messages meanwhile, so that their events share a commit.</param>
    protected void Write<TEvent>(TEvent fact, Action<TEvent> then, bool batched = false)
    {
        long start = Stopwatch.GetTimestamp();
        if (batched)
            PersistAsync(fact, Written);
        else
            Persist(fact, Written);

        void Written(TEvent written)
        {
            parts.Metrics.JournalSeconds.Observe(Stopwatch.GetElapsedTime(start).TotalSeconds);
            then(written);
            if (LastSequenceNr - snapshotAt < Math.Max(EventsPerSnapshot, Size / 10))
                return;
            snapshotAt = LastSequenceNr;
            SaveSnapshot(Snapshot());
        }
    }

    protected void Pause(Exception error)
    {
        Paused(parts.StoreMonitor.Report(error));
        Context.Stop(Self);
    }

    protected sealed override void OnRecover(object message)
    {
        if (message is SnapshotOffer offer)
        {
            snapshotAt = offer.Metadata.SequenceNr;
            Restore(offer.Snapshot);
        }
        else if (message is RecoveryCompleted)
        {
            Recovered();
        }
        else
        {
            Replay(message);
        }
    }

    protected sealed override void OnCommand(object message)
    {
        switch (message)
        {
            case SaveSnapshotSuccess { Metadata.SequenceNr: var saved }:
                DeleteMessages(saved);
                DeleteSnapshots(new SnapshotSelectionCriteria(saved - 1));
                break;
            case Status.Failure failure:
                Pause(failure.Cause);
                break;
            // A snapshot or a deletion that failed loses nothing, and the next one makes up for it.
            case SaveSnapshotFailure or DeleteMessagesSuccess or DeleteMessagesFailure:
            case DeleteSnapshotsSuccess or DeleteSnapshotsFailure:
                break;
            default:
                Handle(message);
                break;
        }
    }

    protected sealed override void OnPersistFailure(Exception cause, object @event, long sequenceNr) => Pause(cause);

    protected sealed override void OnPersistRejected(Exception cause, object @event, long sequenceNr) => Pause(cause);

    protected sealed override void OnRecoveryFailure(Exception reason, object? message = null) => Pause(reason);
}
