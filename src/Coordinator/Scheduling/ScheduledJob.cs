namespace Flowrel.Coordinator;

/// <summary>What the scheduler knows of a job.</summary>
internal sealed class ScheduledJob(string id) : LeaseHolder
{
    public string Id => id;

    /// <summary>The pieces of each of its open rounds, the oldest first.</summary>
    public List<PieceQueue> Queues { get; } = [];

    /// <summary>The threads of its leases, oversubscribed ones included and spare ones not. The job's --threads limits these.</summary>
    public int ThreadsInUse => Leases.Sum(lease => lease.Assignment.Threads) - SpareLoad;

    /// <summary>The number of its latest lease that was not oversubscribed. Jobs with equal loads take turns by it.</summary>
    public long LastLease { get; set; }

    /// <summary>When a round began or a lease ended, other than a spare one, on the scheduler's clock.</summary>
    public double WaitingSince { get; set; }

    /// <summary>Whether it has lately found every thread taken by long pieces.</summary>
    public bool Starved { get; set; }

    /// <summary>The round whose piece is to be sent next, among the spare ones or among the others.</summary>
    public PieceQueue? NextQueue(bool spare) =>
        Queues.Where(queue => queue.HasNext && queue.Settings.IsSpare == spare).MinBy(queue => queue.Settings.Turn);
}
