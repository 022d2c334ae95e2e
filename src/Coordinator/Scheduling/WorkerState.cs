using Flowrel.Messages;

namespace Flowrel.Coordinator;

/// <summary>What the scheduler knows of a worker.</summary>
internal sealed class WorkerState(Hello firstHeartbeat) : LeaseHolder
{
    public string Id => firstHeartbeat.Worker;

    public int Threads => firstHeartbeat.Threads;

    public long Memory => firstHeartbeat.Memory;

    /// <summary>Whether its shard is in place, so that assignments can reach it.</summary>
    public bool Ready { get; set; }

    public bool Leaving { get; set; }

    /// <summary>Why it gets no pieces, or empty if it does get them.</summary>
    public string Refusal { get; init; } = "";

    public bool IsUsable => Ready && !Leaving && Refusal.Length == 0;

    /// <summary>Its load for each of its threads. It is above 1 while pieces that were sent ahead wait there.</summary>
    public double Utilization => (double)Load / Threads;

    public int OversubscribedPieces => Leases.Count(lease => lease.Assignment.Oversubscribed);

    public long PiecesFinished { get; set; }
}
