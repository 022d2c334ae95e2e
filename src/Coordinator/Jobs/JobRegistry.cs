using Akka.Actor;
using Flowrel.Messages;
using Microsoft.Extensions.Logging;

namespace Flowrel.Coordinator;

/// <summary>
/// The record of every job that was accepted and of how it ended. It runs the oldest unfinished ones as its children.
/// </summary>
/// <remarks>
/// Each request is answered once its event is stored, with the job's <see cref="JobRecord"/> or a <see cref="ApiException"/>.
/// </remarks>
internal sealed partial class JobRegistry(IActorRef dispatcher, CoordinatorServices parts) : JournalActor(parts)
{
    private readonly OrderedDictionary<string, JobRecord> jobs = [];
    private readonly Dictionary<string, IActorRef> running = [];

    public override string PersistenceId => "jobs";

    protected override int Size => jobs.Count;

    protected override object Snapshot() => new BookSnapshot { Jobs = { jobs.Values } };

    protected override void Restore(object snapshot)
    {
        foreach (JobRecord record in ((BookSnapshot)snapshot).Jobs)
            Replay(record);
    }

    protected override void Replay(object stored)
    {
        if (stored is JobRecord record)
            jobs[record.Id] = record;
        else
            jobs.Remove(((JobRemoved)stored).Id);
    }

    protected override void Recovered()
    {
        Parts.Statuses.Load(jobs.Values);
        Parts.Statuses.Book = Self;
        RunMore();
    }

    protected override void Paused(string cause) => Sender.Tell(ApiException.Unavailable(cause));

    protected override void PostStop()
    {
        Parts.Statuses.Book = null;
        base.PostStop();
    }

    protected override void Handle(object message)
    {
        switch (message)
        {
            case Accept accept:
                Take(accept.Record);
                break;
            case JobAction order when !jobs.ContainsKey(order.Job):
                Sender.Tell(ApiException.NoSuchJob(order.Job));
                break;
            case Stop stop when running.TryGetValue(stop.Job, out IActorRef? child):
                child.Tell(stop);
                Sender.Tell(jobs[stop.Job]);
                break;
            case Remove remove when jobs[remove.Job].End is not null:
                Forget(jobs[remove.Job]);
                break;
            case JobAction order:
                Close(jobs[order.Job], (order as End)?.How ?? new JobEnd { Kind = JobEnd.Types.Kind.Cancelled });
                break;
            case Gone gone:
                running.Remove(gone.Job);
                // If this fails, the next start of the coordinator does it.
                _ = Parts.Blobs.CleanUp(gone.Job, keepResult: jobs.GetValueOrDefault(gone.Job)?.End.Kind == JobEnd.Types.Kind.Done);
                RunMore();
                break;
        }
    }

    private void Take(JobRecord record)
    {
        object? instead = Parts.Statuses.WithKey(record.IdempotencyKey);
        if (instead is null && Parts.Statuses.Unfinished < Parts.Settings.MostJobs)
        {
            Store(record, RunMore);
            return;
        }
        Sender.Tell(instead ?? ApiException.TooManyJobs(Parts.Settings.MostJobs));
        _ = Parts.Blobs.Delete(record.Id, Blob.Request);
    }

    private void Close(JobRecord job, JobEnd end)
    {
        if (job.End is not null)
        {
            Sender.Tell(job);
            return;
        }
        JobRecord record = job.Clone();
        record.End = Parts.Statuses.Complete(job.Id, end);
        Store(record, () =>
        {
            if (end.Kind == JobEnd.Types.Kind.Failed)
                LogFailed(Parts.Log, job.Id, end.Error);
            else
                LogEnded(Parts.Log, job.Id, end.Kind == JobEnd.Types.Kind.Done ? "done" : "cancelled", end.Pieces);
            if (running.TryGetValue(job.Id, out IActorRef? child))
                Context.Stop(child);
            else
                Self.Tell(new Gone(job.Id));
        });
    }

    private void Store(JobRecord record, Action then) => Write(record, stored =>
    {
        Replay(stored);
        Parts.Statuses.Put(stored);
        Sender.Tell(stored);
        then();
    });

    private void Forget(JobRecord job) => Write(new JobRemoved { Id = job.Id }, removed =>
    {
        Replay(removed);
        Parts.Statuses.Remove(job.Id);
        Parts.Blobs.CleanUp(job.Id, keepResult: false).PipeTo(Sender, success: () => job, failure: _ => job);
    });

    private void RunMore()
    {
        IActorRef self = Self;
        foreach (string id in jobs.Values.Where(job => job.End is null).Select(job => job.Id).Take(Parts.Settings.MostRunning))
        {
            if (running.ContainsKey(id))
                continue;
            Props job = RestartedOnStop(Props.Create(() => new JobActor(id, self, dispatcher, Parts)));
            running[id] = Context.WatchWith(Context.ActorOf(job, id), new Gone(id));
        }
    }

    [LoggerMessage(4, LogLevel.Information, "Job {Job} is {State} (pieces: {Pieces})")]
    private static partial void LogEnded(ILogger log, string job, string state, long pieces);

    [LoggerMessage(5, LogLevel.Warning, "Job {Job} failed: {Cause}")]
    private static partial void LogFailed(ILogger log, string job, string cause);

    /// <summary>Its request must be stored already. The answer is an earlier job if one has its idempotency key.</summary>
    public sealed record Accept(JobRecord Record);

    public abstract record JobAction(string Job);

    public sealed record Cancel(string Job) : JobAction(Job);

    /// <summary>Makes a job end with what it has. One that has not begun is cancelled.</summary>
    public sealed record Stop(string Job) : JobAction(Job);

    /// <summary>Removes a finished job. One that is unfinished is cancelled.</summary>
    public sealed record Remove(string Job) : JobAction(Job);

    public sealed record End(string Job, JobEnd How) : JobAction(Job);

    private sealed record Gone(string Job);
}
