using System.Diagnostics;
using Akka.Actor;
using Akka.Cluster;
using Flowrel.Messages;
using Google.Protobuf;
using Microsoft.Extensions.Logging;

namespace Flowrel.Coordinator;

/// <summary>
/// The cluster singleton: the shell around the <see cref="Scheduler"/> and the <see cref="Membership"/>, and the parent of the jobs.
/// </summary>
internal sealed partial class Dispatcher : UntypedActor, IWithTimers
{
    private readonly Cluster cluster = Cluster.Get(Context.System);
    private readonly CoordinatorServices parts;
    private readonly Scheduler scheduler;
    private readonly Membership roster;
    private readonly Dictionary<string, IActorRef> jobs = [];
    private readonly Dictionary<string, IActorRef> heartbeats = [];
    private long lastTick = Stopwatch.GetTimestamp();

    /// <param name="region">The way to the sharded workers.</param>
    public Dispatcher(IActorRef region, CoordinatorServices parts)
    {
        IActorRef self = Self;
        (this.parts, roster) = (parts, new(parts.Settings.Node.Patience.TotalSeconds));
        scheduler = new(
            (worker, message) => (message is Assignment ? region : heartbeats.GetValueOrDefault(worker))?.Tell(message, self),
            (job, message) => jobs[job].Tell(message, self));
        Context.ActorOf(JournalActor.RestartedOnStop(Props.Create(() => new JobRegistry(self, parts))), "jobs");
    }

    public ITimerScheduler Timers { get; set; } = null!;

    protected override void PreStart() =>
        Timers.StartPeriodicTimer(nameof(Tick), new Tick(), TimeSpan.Zero, TimeSpan.FromSeconds(0.1));

    protected override void PostStop()
    {
        foreach (IActorRef heartbeat in heartbeats.Values)
            heartbeat.Tell(new Standing { Closing = true }, ActorRefs.NoSender);
    }

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case Delivery delivery:
                Reply(scheduler.Receive(delivery));
                break;
            case Fetch fetch:
                Reply(scheduler.Receive(fetch));
                break;
            case Hello hello when roster.NoteHeartbeat(hello):
                heartbeats[hello.Worker] = Sender;
                Greet(hello, roster.AddressOf(hello.Worker));
                break;
            case SchedulePieces offer:
                jobs[offer.Job] = Sender;
                scheduler.Receive(offer);
                break;
            case PieceRecorded recorded:
                scheduler.Receive(recorded);
                break;
            case WithdrawPieces withdraw:
                scheduler.Receive(withdraw);
                jobs.Remove(withdraw.Job);
                break;
            case Tick:
                // Time that this process spent frozen is not held against the workers.
                double seconds = Math.Min(Stopwatch.GetElapsedTime(lastTick).TotalSeconds, 0.5);
                lastTick = Stopwatch.GetTimestamp();
                CallRoll(seconds);
                scheduler.Tick(seconds);
                Publish();
                break;
        }
    }

    private void Reply(IMessage? answer)
    {
        if (answer is not null)
            Sender.Tell(answer);
    }

    private void Greet(Hello hello, string address)
    {
        WorkerState? before = scheduler.Workers.GetValueOrDefault(hello.Worker);
        (bool known, bool wasUsable) = (before is not null, before?.IsUsable == true);
        Standing standing = scheduler.Receive(hello);
        Reply(standing);
        if (!known && standing.Refusal.Length > 0)
            LogOtherVersion(parts.Log, address, hello.SearchVersion);
        if (scheduler.Workers[hello.Worker].IsUsable == wasUsable)
            return;
        LogChange(parts.Log, address, wasUsable ? "left" : "joined", hello.Threads);
        Publish();
    }

    /// <summary>Downs each worker that the roster gives up on, and sends its pieces out again.</summary>
    private void CallRoll(double seconds)
    {
        ClusterEvent.CurrentClusterState state = cluster.State;
        Dictionary<string, Member> nodes = state.Members.ToDictionary(node => ClusterNode.IdOf(node.UniqueAddress));
        Membership.NodeInfo[] seen = [.. nodes.Select(node => new Membership.NodeInfo(
            node.Key, ClusterNode.Describe(node.Value.Address), [.. node.Value.Roles.Order(StringComparer.Ordinal)], node.Value.Status,
            state.Unreachable.Contains(node.Value)))];
        foreach ((Membership.NodeInfo lost, string? cause) in roster.Advance(seen, seconds))
        {
            // A new life at the same address is already in the cluster's hands, and must not be downed with the old.
            if (nodes.GetValueOrDefault(lost.Id) is { Status: not MemberStatus.Down } node)
                cluster.Down(node.Address);
            if (cause is not null)
                LogLost(parts.Log, lost.Address, cause);
            heartbeats.Remove(lost.Id);
            scheduler.RemoveWorker(lost.Id);
        }
    }

    private void Publish()
    {
        List<WorkerState> usable = [.. scheduler.Workers.Values.Where(worker => worker.IsUsable)];
        parts.Metrics.PiecesRetried.IncTo(scheduler.Retried);
        parts.Statuses.Cluster = new(
            roster.Describe(scheduler.Workers), usable.Count, usable.Sum(worker => worker.Threads),
            scheduler.Waiting, scheduler.Leased);
    }

    [LoggerMessage(6, LogLevel.Information, "Worker {Worker} {Change} (threads: {Threads})")]
    private static partial void LogChange(ILogger log, string worker, string change, int threads);

    [LoggerMessage(7, LogLevel.Warning, "Worker {Worker} is taken for dead, because {Cause}; its pieces go out again")]
    private static partial void LogLost(ILogger log, string worker, string cause);

    [LoggerMessage(8, LogLevel.Warning, "Worker {Worker} gets no pieces, because its searches have another version ({Version})")]
    private static partial void LogOtherVersion(ILogger log, string worker, int version);

    private sealed record Tick;
}
