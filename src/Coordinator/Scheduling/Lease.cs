using Flowrel.Messages;

namespace Flowrel.Coordinator;

/// <summary>
/// One attempt of one worker at one piece. A lease's number is never used again, so an outcome that arrives after its lease has ended
/// can safely be ignored.
/// </summary>
/// <param name="Node">The piece's place in its round's queue.</param>
/// <param name="SentAhead">Whether the piece was sent before the worker had enough free threads, to start as soon as it has.</param>
/// <param name="GrantedAt">When the piece was sent, on the scheduler's clock.</param>
internal sealed record Lease(
    Assignment Assignment, WorkerState Worker, ScheduledJob Job, PieceQueue Queue, LinkedListNode<PieceQueue.Entry> Node, bool SentAhead,
    double GrantedAt)
{
    public long Id => Assignment.Lease;

    /// <inheritdoc cref="RoundSettings.IsSpare"/>
    public bool IsSpare => Queue.Settings.IsSpare;

    /// <summary>The threads that it keeps from others. An oversubscribed piece runs on top, and a spare one gives way.</summary>
    public int Load => Assignment.Oversubscribed || IsSpare ? 0 : Assignment.Threads;

    /// <summary>The chunks of the outcome that have arrived.</summary>
    public ChunkedBuffer Outcome { get; } = new();

    /// <summary>When a heartbeat last listed it.</summary>
    public double RenewedAt { get; set; } = GrantedAt;

    public bool Started { get; set; }

    /// <summary>The share of the piece that is done, from 0 to 1.</summary>
    public double Progress { get; set; }
}
