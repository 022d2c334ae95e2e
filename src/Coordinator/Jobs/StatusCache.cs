using Akka.Actor;
using Flowrel.Messages;

namespace Flowrel.Coordinator;

/// <summary>
/// The latest status of every job and of the cluster. The actors write it and the API reads it, so that a question is answered at once,
/// even while the store is away. It is thread-safe.
/// </summary>
/// <param name="storeTrouble">Returns why the store cannot be used, or null while it can.</param>
internal sealed class StatusCache(Func<string?> storeTrouble)
{
    /// <summary>
    /// A job whose writes keep failing runs for a moment after each restart of its actor. So that its status does not flicker, it is
    /// shown as paused for this long, which is several restarts, unless it records a piece sooner.
    /// </summary>
    private const long PauseShownMilliseconds = 10_000;

    private readonly Lock gate = new();
    private readonly OrderedDictionary<string, Entry> jobs = [];
    private readonly Dictionary<string, string> idsByKey = [];
    private readonly HashSet<string> unfinished = [];
    private readonly TaskCompletionSource loaded = new(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <summary>Completes when the registry has first been read. Until then, a job that is not here may still exist.</summary>
    public Task Loaded => loaded.Task;

    /// <summary>The <see cref="JobRegistry"/> actor, or null while it is recovering.</summary>
    public IActorRef? Registry { get; set; }

    public ClusterStatus Cluster
    {
        get => field with { Trouble = storeTrouble() };
        set;
    } = new(Members: [], Workers: 0, Threads: 0, PiecesWaiting: 0, PiecesRunning: 0);

    /// <summary>How many jobs are queued or running.</summary>
    public int Unfinished => Locked(() => unfinished.Count);

    /// <summary>Replaces all records with those that the registry has recovered. Jobs that stay keep their progress.</summary>
    public void Load(IEnumerable<JobRecord> records)
    {
        lock (gate)
        {
            HashSet<string> stale = [.. jobs.Keys];
            foreach (JobRecord record in records)
            {
                Put(record);
                stale.Remove(record.Id);
            }
            foreach (string id in stale)
                Remove(id);
        }
        loaded.TrySetResult();
    }

    /// <summary>Adds a job's record or replaces it.</summary>
    public void Put(JobRecord record)
    {
        lock (gate)
        {
            if (!jobs.TryGetValue(record.Id, out Entry? entry))
            {
                entry = new Entry(record);
                jobs.Add(record.Id, entry);
            }
            entry.Record = record;
            if (record.IdempotencyKey.Length > 0)
                idsByKey[record.IdempotencyKey] = record.Id;
            if (record.End is null)
            {
                unfinished.Add(record.Id);
                return;
            }
            unfinished.Remove(record.Id);
            entry.Ended.TrySetResult();
        }
    }

    public void Remove(string id)
    {
        lock (gate)
        {
            if (jobs.Remove(id, out Entry? entry))
                idsByKey.Remove(entry.Record.IdempotencyKey);
        }
    }

    public void SetProgress(string id, JobProgress progress) => Change(id, entry =>
    {
        if (progress.Pieces > entry.Progress.Pieces || Environment.TickCount64 - entry.PausedAt > PauseShownMilliseconds)
            entry.PauseCause = null;
        entry.Progress = progress;
    });

    /// <summary>Shows a job as waiting, because the store failed it.</summary>
    public void Pause(string id, string cause) => Change(id, entry =>
    {
        entry.PauseCause = cause;
        entry.PausedAt = Environment.TickCount64;
    });

    /// <summary>Fills in a job's end with the present time and with how far the job had come, and returns it.</summary>
    public JobEnd AddProgressTo(JobEnd end, string id)
    {
        JobProgress last = Locked(() => jobs[id].Progress);
        end.UnixMs = DateTimeOffset.UtcNow.ToUnixTimeMilliseconds();
        end.Seconds = last.Seconds;
        end.Pieces = last.Pieces;
        end.Progress = end.Kind == JobEnd.Types.Kind.Done ? 1 : last.Analysis.Fraction;
        if (end.Note.Length == 0)
            end.Note = last.Note;
        return end;
    }

    public JobRecord? FindRecord(string id) => Locked(() => jobs.GetValueOrDefault(id)?.Record);

    /// <summary>The job that has an idempotency key, if there is one.</summary>
    public JobRecord? FindByKey(string key) => Locked(() => idsByKey.TryGetValue(key, out string? id) ? jobs[id].Record : null);

    public JobStatus? Find(string id) => Locked(() => jobs.TryGetValue(id, out Entry? entry) ? Describe(entry) : null);

    /// <summary>Every job, from the oldest.</summary>
    public IReadOnlyList<JobStatus> List() => Locked(() => jobs.Values.Select(Describe).ToList());

    /// <summary>Completes when a job has ended, or at once if there is no such job.</summary>
    public Task WhenEnded(string id) => Locked(() => jobs.GetValueOrDefault(id)?.Ended.Task ?? Task.CompletedTask);

    private static string? NullIfEmpty(string text) => text.Length > 0 ? text : null;

    private static JobStatus WithEnd(JobStatus status, JobEnd end) => status with
    {
        State = end.Kind switch
        {
            JobEnd.Types.Kind.Done => JobState.Done,
            JobEnd.Types.Kind.Failed => JobState.Failed,
            _ => JobState.Cancelled,
        },
        Progress = end.Progress,
        Seconds = end.Seconds,
        Pieces = end.Pieces,
        Note = NullIfEmpty(end.Note),
        Finished = DateTimeOffset.FromUnixTimeMilliseconds(end.UnixMs),
        Vectors = end.HasVectors ? end.Vectors : null,
        Error = NullIfEmpty(end.Error),
        BadInput = end.BadInput ? true : null,
    };

    private JobStatus WithProgress(JobStatus status, JobProgress progress, string? pauseCause) => status with
    {
        State = progress.Running ? JobState.Running : JobState.Queued,
        Progress = progress.Analysis.Fraction,
        Stage = progress.Analysis.Stage,
        Lower = progress.Analysis.Lower,
        Upper = progress.Analysis.Upper,
        Seconds = progress.Seconds,
        Pieces = progress.Pieces,
        Note = NullIfEmpty(progress.Note),
        Waiting = storeTrouble() ?? pauseCause
            ?? (Cluster.Workers == 0 ? "no worker is ready. Start one with `flowrel worker --join`." : null),
    };

    private JobStatus Describe(Entry entry)
    {
        JobRecord record = entry.Record;
        var submitted = DateTimeOffset.FromUnixTimeMilliseconds(record.SubmittedUnixMs);
        var status = new JobStatus(record.Id, JobState.Queued, Progress: 0, record.Command, submitted) { Name = NullIfEmpty(record.Name) };
        return record.End is { } end ? WithEnd(status, end) : WithProgress(status, entry.Progress, entry.PauseCause);
    }

    private void Change(string id, Action<Entry> change)
    {
        lock (gate)
        {
            if (jobs.TryGetValue(id, out Entry? entry))
                change(entry);
        }
    }

    private T Locked<T>(Func<T> read)
    {
        lock (gate)
            return read();
    }

    /// <summary>How far an unfinished job is.</summary>
    /// <param name="Running">Whether a worker has had any of its pieces.</param>
    public sealed record JobProgress(bool Running, AnalysisProgress Analysis, double Seconds, long Pieces, string Note);

    private sealed class Entry(JobRecord record)
    {
        public JobRecord Record { get; set; } = record;

        public JobProgress Progress { get; set; } = new(Running: false, new("waiting for its turn", 0), Seconds: 0, Pieces: 0, Note: "");

        public string? PauseCause { get; set; }

        /// <summary>When it was last paused, as <see cref="Environment.TickCount64"/>.</summary>
        public long PausedAt { get; set; }

        public TaskCompletionSource Ended { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }
}
