using Flowrel.Messages;

namespace Flowrel.Coordinator;

/// <summary>
/// A piece in a worker's hands. Its number is never used again, so an answer under a lease that has ended means nothing.
/// </summary>
/// <param name="Queued">It was sent before the worker had room for it, to start as soon as there is.</param>
internal sealed record Lease(
    Assignment Assignment, WorkerState Worker, ScheduledJob Job, LinkedListNode<PieceQueue.Slot> Node, bool Queued, double Granted)
{
    public long Id => Assignment.Lease;

    /// <summary>The threads that it takes from the worker's regular ones.</summary>
    public int Weight => Assignment.Guest ? 0 : Assignment.Threads;

    public ChunkedBuffer Outcome { get; } = new();

    /// <summary>When a heartbeat last listed it.</summary>
    public double Renewed { get; set; } = Granted;

    public bool Started { get; set; }

    public double Progress { get; set; }
}

/// <summary>Either end of some leases.</summary>
internal abstract class LeaseHolder
{
    private readonly Dictionary<long, Lease> leases = [];

    public IReadOnlyCollection<Lease> Leases => leases.Values;

    /// <summary>The regular threads that its leases take.</summary>
    public int Load { get; private set; }

    public void Add(Lease lease)
    {
        leases.Add(lease.Id, lease);
        Load += lease.Weight;
    }

    public void Remove(Lease lease)
    {
        leases.Remove(lease.Id);
        Load -= lease.Weight;
    }
}

internal sealed class WorkerState(Hello first) : LeaseHolder
{
    public string Id => first.Worker;

    public int Threads => first.Threads;

    public long Memory => first.Memory;

    public bool Ready { get; set; }

    public bool Leaving { get; set; }

    /// <summary>Why it gets no pieces; empty if it does.</summary>
    public string Refusal { get; init; } = "";

    public bool IsUsable => Ready && !Leaving && Refusal.Length == 0;

    public int Guests => Leases.Count(lease => lease.Assignment.Guest);

    public long Pieces { get; set; }
}

/// <summary>What the scheduler knows of a job.</summary>
internal sealed class ScheduledJob(string id) : LeaseHolder
{
    public string Id => id;

    /// <summary>Null between rounds.</summary>
    public PieceQueue? Queue { get; set; }

    /// <summary>The number of its latest regular lease, by which jobs with equal loads take turns.</summary>
    public long LastLease { get; set; }

    /// <summary>When its round began or one of its leases last ended.</summary>
    public double Since { get; set; }

    /// <summary>Its latest piece in this round took only a moment.</summary>
    public bool Quick { get; set; }

    /// <summary>It has lately found every thread taken by long pieces.</summary>
    public bool Starved { get; set; }

    /// <summary>This round has outgrown a guest's memory.</summary>
    public bool Heavy { get; set; }
}
