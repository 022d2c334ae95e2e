using System.Diagnostics;
using Akka.Actor;
using Akka.Configuration;
using Akka.Pattern;
using Akka.Persistence;
using Akka.Persistence.Sql;

namespace Flowrel.Coordinator;

/// <summary>A persistent actor that takes snapshots, and pauses when the store fails.</summary>
/// <remarks>
/// To pause, it simply stops. <see cref="RestartedOnStop"/> starts it again a little later from what the store holds, so resuming
/// takes the same path as recovering from a crash.
/// </remarks>
internal abstract class JournalActor(CoordinatorServices services) : UntypedPersistentActor
{
    /// <summary>The fewest events between two snapshots. A recovery replays about this many, unless the snapshot is large.</summary>
    private const int MinEventsPerSnapshot = 1000;

    /// <summary>A large snapshot is taken less often, so that snapshots never cost more to write than the events do.</summary>
    private const int MaxSnapshotEntriesPerEvent = 10;

    /// <summary>The random share that is added to each delay, so that the jobs do not all read the store at the same moment.</summary>
    private const double RestartJitter = 0.2;

    // The delay before a paused actor starts again doubles from the first to the second, so jobs go on soon after the store is back.
    private static readonly TimeSpan MinRestartDelay = TimeSpan.FromSeconds(0.5);
    private static readonly TimeSpan MaxRestartDelay = TimeSpan.FromSeconds(2);

    /// <summary>The sequence number of the last event in the latest snapshot.</summary>
    private long lastSnapshotAt;

    protected CoordinatorServices Services => services;

    /// <summary>Roughly how many entries a snapshot would have now.</summary>
    protected abstract int SnapshotSize { get; }

    /// <summary>
    /// The settings of Akka.Persistence.Sql. One writer commits events in large batches, and the circuit breaker tries a failed store
    /// again after a second. The connection comes from <see cref="StoreAddress.JournalOptions"/>.
    /// </summary>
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

    /// <summary>Wraps an actor in a supervisor that starts it again, after a delay, whenever it stops or throws.</summary>
    public static Props RestartedOnStop(Props actor) => BackoffSupervisor.Props(
        Backoff.OnStop(actor, "journal", MinRestartDelay, MaxRestartDelay, RestartJitter, maxNrOfRetries: -1)
            .WithDefaultStoppingStrategy());

    protected abstract object TakeSnapshot();

    protected abstract void Restore(object snapshot);

    /// <summary>Applies a stored event to the state, and does nothing else.</summary>
    protected abstract void Replay(object stored);

    /// <summary>Called once the snapshot and all later events have been read.</summary>
    protected abstract void OnRecovered();

    /// <summary>Handles any message but the replies of Akka's persistence.</summary>
    protected abstract void Handle(object message);

    /// <summary>Called just before the actor stops for a failure of the store.</summary>
    protected virtual void OnPaused(string cause)
    {
    }

    /// <summary>Writes an event and then acts on it.</summary>
    /// <param name="batched">Whether the actor goes on with other messages meanwhile, so that their events share a commit.</param>
    protected void Write<TEvent>(TEvent journalEvent, Action<TEvent> then, bool batched = false)
    {
        long start = Stopwatch.GetTimestamp();
        if (batched)
            PersistAsync(journalEvent, Written);
        else
            Persist(journalEvent, Written);

        void Written(TEvent written)
        {
            services.Metrics.JournalSeconds.Observe(Stopwatch.GetElapsedTime(start).TotalSeconds);
            then(written);
            if (LastSequenceNr - lastSnapshotAt < Math.Max(MinEventsPerSnapshot, SnapshotSize / MaxSnapshotEntriesPerEvent))
                return;
            lastSnapshotAt = LastSequenceNr;
            SaveSnapshot(TakeSnapshot());
        }
    }

    /// <summary>Reports a failure of the store, and stops until the supervisor starts the actor again.</summary>
    protected void Pause(Exception error)
    {
        OnPaused(services.StoreMonitor.Report(error));
        Context.Stop(Self);
    }

    protected sealed override void OnRecover(object message)
    {
        if (message is SnapshotOffer offer)
        {
            lastSnapshotAt = offer.Metadata.SequenceNr;
            Restore(offer.Snapshot);
        }
        else if (message is RecoveryCompleted)
        {
            OnRecovered();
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
