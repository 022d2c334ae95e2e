namespace Flowrel.Coordinator;

/// <summary>What the scheduler knows of a job.</summary>
internal sealed class ScheduledJob(string id) : LeaseHolder
{
    public string Id => id;

    /// <summary>The pieces of its current round, or null between rounds.</summary>
    public PieceQueue? Queue { get; set; }

    /// <summary>The threads of all its leases, oversubscribed ones included. The job's --threads limits these.</summary>
    public int ThreadsInUse => Leases.Sum(lease => lease.Assignment.Threads);

    /// <summary>The number of its latest lease that was not oversubscribed. Jobs with equal loads take turns by it.</summary>
    public long LastLease { get; set; }

    /// <summary>When its round began or one of its leases last ended, on the scheduler's clock.</summary>
    public double WaitingSince { get; set; }

    /// <summary>Whether its latest piece in this round took only a moment.</summary>
    public bool HasShortPieces { get; set; }

    /// <summary>Whether it has lately found every thread taken by long pieces.</summary>
    public bool Starved { get; set; }

    /// <summary>Whether a piece of this round has outgrown the small memory that an oversubscribed piece gets.</summary>
    public bool NeedsFullMemory { get; set; }
}
