using Akka.Actor;
using Flowrel.Messages;

namespace Flowrel.Worker;

/// <summary>Tells the coordinator regularly which leases this worker holds, and releases those that the coordinator takes back.</summary>
/// <param name="region">This node's shard region, through which the worker claims its shard.</param>
/// <param name="onReply">Called with each reply of the coordinator, and with whether the worker's shard is in place.</param>
internal sealed class Heartbeat(
    string worker, WorkerSettings settings, PieceRunner runner, IActorRef coordinator, IActorRef region, Action<Standing, bool> onReply)
    : UntypedActor, IWithTimers
{
    /// <summary>Short enough that several heartbeats may be lost before a lease lapses or the worker is taken for dead.</summary>
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(0.5);

    private bool shardInPlace;

    /// <summary>The sender of <see cref="Leave"/>, or null while the worker is not leaving.</summary>
    private IActorRef? leaveRequester;

    public ITimerScheduler Timers { get; set; } = null!;

    protected override void PreStart() => Timers.StartPeriodicTimer(nameof(Tick), new Tick(), TimeSpan.Zero, Interval);

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case Standing reply:
                foreach (long lease in reply.Dropped)
                    runner.Release(lease);
                onReply(reply, shardInPlace);
                leaveRequester?.Tell(reply);
                break;
            case ShardClaim when !shardInPlace:
                shardInPlace = true;
                SendHeartbeat();
                break;
            case Leave:
                leaveRequester = Sender;
                SendHeartbeat();
                break;
            case Tick:
                if (!shardInPlace)
                    region.Tell(new ShardClaim { Worker = worker });
                SendHeartbeat();
                break;
        }
    }

    private void SendHeartbeat() => coordinator.Tell(new Hello
    {
        Worker = worker,
        SearchVersion = settings.SearchVersion,
        Threads = settings.Threads,
        Memory = settings.Memory,
        Ready = shardInPlace,
        Leaving = leaveRequester is not null,
        Held = { runner.Held() },
    });

    /// <summary>Hands all pieces back. The reply is the coordinator's next <see cref="Standing"/>.</summary>
    public sealed record Leave;

    private sealed record Tick;
}
