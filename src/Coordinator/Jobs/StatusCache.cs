using Akka.Actor;
using Flowrel.Messages;

namespace Flowrel.Coordinator;

/// <summary>What the actors last said of the jobs and the cluster. It answers at once, also while the store is away.</summary>
internal sealed class StatusCache(Func<string?> storeTrouble)
{
    private const long PauseMilliseconds = 10_000;
    private readonly Lock gate = new();
    private readonly OrderedDictionary<string, Entry> jobs = [];
    private readonly Dictionary<string, string> keys = [];
    private readonly HashSet<string> unfinished = [];
    private readonly TaskCompletionSource loaded = new(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <summary>Completes when the book has first been read. Until then, a job that is not here may yet exist.</summary>
    public Task Loaded => loaded.Task;

    /// <summary>Null while the book is recovering.</summary>
    public IActorRef? Book { get; set; }

    public ClusterStatus Cluster
    {
        get => field with { Trouble = storeTrouble() };
        set;
    } = new([], 0, 0, 0, 0);

    public int Unfinished => Locked(() => unfinished.Count);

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

    public void Put(JobRecord record)
    {
        lock (gate)
        {
            if (!jobs.TryGetValue(record.Id, out Entry? entry))
                jobs[record.Id] = entry = new Entry(record);
            entry.Record = record;
            if (record.IdempotencyKey.Length > 0)
                keys[record.IdempotencyKey] = record.Id;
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
                keys.Remove(entry.Record.IdempotencyKey);
        }
    }

    public void Show(string id, JobProgress headway) => Change(id, entry =>
    {
        // A job that fails to write again and again stays paused, although it runs for a moment in between.
        if (headway.Pieces > entry.Headway.Pieces || Environment.TickCount64 - entry.PausedAt > PauseMilliseconds)
            entry.Pause = null;
        entry.Headway = headway;
    });

    public void Pause(string id, string cause) =>
        Change(id, entry => (entry.Pause, entry.PausedAt) = (cause, Environment.TickCount64));

    /// <summary>Adds to a job's end the time, and how far the job had come.</summary>
    public JobEnd Complete(string id, JobEnd end)
    {
        JobProgress last = Locked(() => jobs[id].Headway);
        (end.UnixMs, end.Seconds, end.Pieces) = (DateTimeOffset.UtcNow.ToUnixTimeMilliseconds(), last.Seconds, last.Pieces);
        end.Progress = end.Kind == JobEnd.Types.Kind.Done ? 1 : last.Progress.Fraction;
        end.Note = end.Note.Length > 0 ? end.Note : last.Note;
        return end;
    }

    public JobRecord? Record(string id) => Locked(() => jobs.GetValueOrDefault(id)?.Record);

    public JobRecord? WithKey(string key) => Locked(() => keys.TryGetValue(key, out string? id) ? jobs[id].Record : null);

    public JobStatus? Find(string id) => Locked(() => jobs.TryGetValue(id, out Entry? entry) ? Describe(entry) : null);

    /// <summary>Every job, from the oldest.</summary>
    public IReadOnlyList<JobStatus> List() => Locked(() => jobs.Values.Select(Describe).ToList());

    public Task WhenEnded(string id) => Locked(() => jobs.GetValueOrDefault(id)?.Ended.Task ?? Task.CompletedTask);

    private static string? OrNull(string text) => text.Length > 0 ? text : null;

    private JobStatus Describe(Entry entry)
    {
        JobRecord record = entry.Record;
        var status = new JobStatus(
            record.Id, JobState.Queued, 0, record.Command, DateTimeOffset.FromUnixTimeMilliseconds(record.SubmittedUnixMs))
        {
            Name = OrNull(record.Name),
        };
        if (record.End is not { } end)
        {
            JobProgress now = entry.Headway;
            return status with
            {
                State = now.Running ? JobState.Running : JobState.Queued,
                Progress = now.Progress.Fraction,
                Stage = now.Progress.Stage,
                Lower = now.Progress.Lower,
                Upper = now.Progress.Upper,
                Seconds = now.Seconds,
                Pieces = now.Pieces,
                Note = OrNull(now.Note),
                Waiting = storeTrouble() ?? entry.Pause
                    ?? (Cluster.Workers == 0 ? "no worker is ready. Start one with `flowrel worker --join`." : null),
            };
        }
        return status with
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
            Note = OrNull(end.Note),
            Finished = DateTimeOffset.FromUnixTimeMilliseconds(end.UnixMs),
            Vectors = end.HasVectors ? end.Vectors : null,
            Error = OrNull(end.Error),
            BadInput = end.BadInput ? true : null,
        };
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
    public sealed record JobProgress(bool Running, AnalysisProgress Progress, double Seconds, long Pieces, string Note);

    private sealed class Entry(JobRecord record)
    {
        public JobRecord Record { get; set; } = record;

        public JobProgress Headway { get; set; } = new(false, new("waiting for its turn", 0), 0, 0, "");

        public string? Pause { get; set; }

        public long PausedAt { get; set; }

        public TaskCompletionSource Ended { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }
}
