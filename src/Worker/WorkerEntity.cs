using Akka.Actor;
using Akka.Cluster.Sharding;
using Flowrel.Messages;
using Google.Protobuf;

namespace Flowrel.Worker;

/// <summary>
/// The sharded entity of one job on one worker: the actor around its <see cref="PieceTransfers"/>. It stops, and so frees the job's
/// search, when it has been idle for a while.
/// </summary>
internal sealed class WorkerEntity : UntypedActor, IWithTimers
{
    /// <summary>Ten seconds, so that a job need not download its search again after a short gap between pieces or rounds.</summary>
    private const int IdleTicksBeforeStop = 20;

    /// <summary>Sets how soon a lost message is sent again: after one to two of these.</summary>
    private static readonly TimeSpan TickInterval = TimeSpan.FromSeconds(0.5);

    private readonly string worker;
    private readonly PieceTransfers transfers;
    private IActorRef? coordinator;
    private int idleTicks;

    public WorkerEntity(string worker, PieceRunner runner, WorkerSettings settings)
    {
        IActorRef self = Self;
        this.worker = worker;
        transfers = new(
            runner, settings.Decode, send: message => coordinator!.Tell(message, self),
            finished: (lease, outcome) => self.Tell(new OutcomeReady(lease, outcome)));
    }

    public ITimerScheduler Timers { get; set; } = null!;

    protected override void PreStart() => Timers.StartPeriodicTimer(nameof(Tick), new Tick(), TickInterval);

    protected override void PostStop() => transfers.ForgetAll();

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case ShardClaim:
                Sender.Tell(message);
                break;
            case Assignment assignment when assignment.Worker == worker:
                coordinator = Sender;
                idleTicks = 0;
                transfers.Assign(assignment);
                break;
            case Chunk chunk:
                transfers.Receive(chunk);
                break;
            case OutcomeReady ready:
                transfers.Finished(ready.Lease, ready.Outcome);
                break;
            case Receipt receipt:
                transfers.Receive(receipt);
                break;
            case Tick:
                transfers.Tick();
                idleTicks = transfers.IsIdle ? idleTicks + 1 : 0;
                if (idleTicks == IdleTicksBeforeStop)
                    Context.Parent.Tell(new Passivate(PoisonPill.Instance));
                break;
        }
    }

    private sealed record Tick;

    private sealed record OutcomeReady(long Lease, ByteString Outcome);
}
