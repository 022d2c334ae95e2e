using Akka.Actor;
using Flowrel.Messages;
using Microsoft.Extensions.Logging;

namespace Flowrel.Coordinator;

/// <summary>
/// The persistent record of every job that was accepted, and of how it ended. It runs the oldest unfinished jobs as its children.
/// </summary>
/// <remarks>
/// Each request is answered once its event is stored, with the job's <see cref="JobRecord"/> or an <see cref="ApiException"/>.
/// </remarks>
internal sealed partial class JobRegistry(IActorRef dispatcher, CoordinatorServices services) : JournalActor(services)
{
    private readonly OrderedDictionary<string, JobRecord> jobs = [];
    private readonly Dictionary<string, IActorRef> jobActors = [];

    public override string PersistenceId => "jobs";

    protected override int SnapshotSize => jobs.Count;

    protected override object TakeSnapshot() => new BookSnapshot { Jobs = { jobs.Values } };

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

    protected override void OnRecovered()
    {
        Services.Statuses.Load(jobs.Values);
        Services.Statuses.Registry = Self;
        StartOldestJobs();
    }

    protected override void OnPaused(string cause) => Sender.Tell(ApiException.Unavailable(cause));

    protected override void PostStop()
    {
        Services.Statuses.Registry = null;
        base.PostStop();
    }

    protected override void Handle(object message)
    {
        switch (message)
        {
            case Accept accept:
                AcceptJob(accept.Record);
                break;
            case JobAction action when !jobs.ContainsKey(action.Job):
                Sender.Tell(ApiException.NoSuchJob(action.Job));
                break;
            case Stop stop when jobActors.TryGetValue(stop.Job, out IActorRef? actor):
                actor.Tell(stop);
                Sender.Tell(jobs[stop.Job]);
                break;
            case Remove remove when jobs[remove.Job].End is not null:
                RemoveJob(jobs[remove.Job]);
                break;
            case End end:
                EndJob(jobs[end.Job], end.How);
                break;
            // What is left is a Cancel, a Stop of a job that has no actor, or a Remove of an unfinished one.
            case JobAction action:
                EndJob(jobs[action.Job], new JobEnd { Kind = JobEnd.Types.Kind.Cancelled });
                break;
            case ActorGone gone:
                jobActors.Remove(gone.Job);
                // If this clean-up fails, the next start of the coordinator does it.
                _ = Services.Blobs.CleanUp(gone.Job, keepResult: jobs.GetValueOrDefault(gone.Job)?.End.Kind == JobEnd.Types.Kind.Done);
                StartOldestJobs();
                break;
        }
    }

    private void AcceptJob(JobRecord record)
    {
        JobRecord? earlier = Services.Statuses.FindByKey(record.IdempotencyKey);
        if (earlier is null && Services.Statuses.Unfinished < Services.Settings.MaxJobs)
        {
            StoreAndReply(record, StartOldestJobs);
            return;
        }
        if (earlier is null)
            Sender.Tell(ApiException.TooManyJobs(Services.Settings.MaxJobs));
        else
            Sender.Tell(earlier);
        _ = Services.Blobs.Delete(record.Id, Blob.Request);
    }

    /// <summary>Records a job's end and stops its actor, unless the job has ended already.</summary>
    private void EndJob(JobRecord job, JobEnd end)
    {
        if (job.End is not null)
        {
            Sender.Tell(job);
            return;
        }
        JobRecord record = job.Clone();
        record.End = Services.Statuses.AddProgressTo(end, job.Id);
        StoreAndReply(record, () =>
        {
            if (end.Kind == JobEnd.Types.Kind.Failed)
                LogFailed(Services.Log, job.Id, end.Error);
            else
                LogEnded(Services.Log, job.Id, end.Kind == JobEnd.Types.Kind.Done ? "done" : "cancelled", end.Pieces);
            if (jobActors.TryGetValue(job.Id, out IActorRef? actor))
                Context.Stop(actor);
            else
                Self.Tell(new ActorGone(job.Id));
        });
    }

    private void StoreAndReply(JobRecord record, Action then) => Write(record, stored =>
    {
        Replay(stored);
        Services.Statuses.Put(stored);
        Sender.Tell(stored);
        then();
    });

    private void RemoveJob(JobRecord job) => Write(new JobRemoved { Id = job.Id }, removed =>
    {
        Replay(removed);
        Services.Statuses.Remove(job.Id);
        Services.Blobs.CleanUp(job.Id, keepResult: false).PipeTo(Sender, success: () => job, failure: _ => job);
    });

    /// <summary>Starts an actor for each of the oldest unfinished jobs that has none, as far as --max-running allows.</summary>
    private void StartOldestJobs()
    {
        IActorRef self = Self;
        foreach (string id in jobs.Values.Where(job => job.End is null).Select(job => job.Id).Take(Services.Settings.MaxRunning))
        {
            if (jobActors.ContainsKey(id))
                continue;
            Props job = RestartedOnStop(Props.Create(() => new JobActor(id, self, dispatcher, Services)));
            jobActors[id] = Context.WatchWith(Context.ActorOf(job, id), new ActorGone(id));
        }
    }

    [LoggerMessage(4, LogLevel.Information, "Job {Job} is {State} (pieces: {Pieces})")]
    private static partial void LogEnded(ILogger log, string job, string state, long pieces);

    [LoggerMessage(5, LogLevel.Warning, "Job {Job} failed: {Cause}")]
    private static partial void LogFailed(ILogger log, string job, string cause);

    /// <summary>Adds a job, whose request must be stored already. If an earlier job has its idempotency key, that is the reply.</summary>
    public sealed record Accept(JobRecord Record);

    /// <summary>Something to do to an existing job.</summary>
    public abstract record JobAction(string Job);

    /// <summary>Cancels a job, unless it has ended.</summary>
    public sealed record Cancel(string Job) : JobAction(Job);

    /// <summary>Makes a job end with what it has. One that has not begun is cancelled.</summary>
    public sealed record Stop(string Job) : JobAction(Job);

    /// <summary>Removes a job that has ended. One that is unfinished is cancelled.</summary>
    public sealed record Remove(string Job) : JobAction(Job);

    /// <summary>From a job's own actor: the job has ended.</summary>
    public sealed record End(string Job, JobEnd How) : JobAction(Job);

    /// <summary>A job that has ended has no actor any more, so nothing writes to its journal or blobs.</summary>
    private sealed record ActorGone(string Job);
}
