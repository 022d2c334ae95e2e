using Akka.Actor;
using Akka.Cluster.Sharding;
using Flowrel.Messages;
using Google.Protobuf;

namespace Flowrel.Worker;

/// <summary>The sharded entity of one job on one worker. It keeps the job's search until it has been idle for a while.</summary>
internal sealed class WorkerEntity : UntypedActor, IWithTimers
{
    private const int IdleTicks = 20;
    private readonly string worker;
    private readonly PieceTransfers desk;
    private IActorRef? coordinator;
    private int idleFor;

    public WorkerEntity(string worker, PieceRunner runner, WorkerSettings settings)
    {
        IActorRef self = Self;
        this.worker = worker;
        desk = new(
            runner, settings.Decode, message => coordinator!.Tell(message, self), (lease, bytes) => self.Tell(new Ran(lease, bytes)));
    }

    public ITimerScheduler Timers { get; set; } = null!;

    protected override void PreStart() => Timers.StartPeriodicTimer(nameof(Tick), new Tick(), TimeSpan.FromSeconds(0.5));

    protected override void PostStop() => desk.ForgetAll();

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case ShardClaim:
                Sender.Tell(message);
                break;
            case Assignment assignment when assignment.Worker == worker:
                (coordinator, idleFor) = (Sender, 0);
                desk.Assign(assignment);
                break;
            case Chunk chunk:
                desk.Receive(chunk);
                break;
            case Ran ran:
                desk.Finished(ran.Lease, ran.Outcome);
                break;
            case Receipt receipt:
                desk.Receive(receipt);
                break;
            case Tick:
                desk.Tick();
                idleFor = desk.IsIdle ? idleFor + 1 : 0;
                if (idleFor == IdleTicks)
                    Context.Parent.Tell(new Passivate(PoisonPill.Instance));
                break;
        }
    }

    private sealed record Tick;

    private sealed record Ran(long Lease, ByteString Outcome);
}
