using System.Diagnostics;
using Akka.Actor;
using Akka.Cluster;
using Flowrel.Messages;
using Google.Protobuf;
using Microsoft.Extensions.Logging;

namespace Flowrel.Coordinator;

/// <summary>
/// The cluster singleton. It is the actor around the <see cref="Scheduler"/> and the <see cref="Membership"/>, and the parent of the
/// <see cref="JobRegistry"/>.
/// </summary>
internal sealed partial class Dispatcher : UntypedActor, IWithTimers
{
    /// <summary>The most time that one tick counts, so that a freeze of this process is not taken for the workers' silence.</summary>
    private const double MaxTickSeconds = 0.5;

    /// <summary>Well below the scheduler's shortest time limit, and often enough for a live display of progress.</summary>
    private static readonly TimeSpan TickInterval = TimeSpan.FromSeconds(0.1);

    private readonly Cluster cluster = Cluster.Get(Context.System);
    private readonly CoordinatorServices services;
    private readonly Scheduler scheduler;
    private readonly Membership membership;
    private readonly Dictionary<string, IActorRef> jobActors = [];
    private readonly Dictionary<string, IActorRef> heartbeatActors = [];
    private long lastTick = Stopwatch.GetTimestamp();

    /// <param name="region">This node's shard region, through which assignments reach the workers.</param>
    public Dispatcher(IActorRef region, CoordinatorServices services)
    {
        IActorRef self = Self;
        this.services = services;
        membership = new(services.Settings.Node.Patience.TotalSeconds);
        scheduler = new(
            toWorker: (worker, message) =>
            {
                IActorRef? recipient = message is Assignment ? region : heartbeatActors.GetValueOrDefault(worker);
                recipient?.Tell(message, self);
            },
            toJob: (job, message) => jobActors[job].Tell(message, self));
        Context.ActorOf(JournalActor.RestartedOnStop(Props.Create(() => new JobRegistry(self, services))), "jobs");
    }

    public ITimerScheduler Timers { get; set; } = null!;

    protected override void PreStart() => Timers.StartPeriodicTimer(nameof(Tick), new Tick(), TimeSpan.Zero, TickInterval);

    protected override void PostStop()
    {
        foreach (IActorRef heartbeat in heartbeatActors.Values)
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
            case Hello heartbeat:
                HandleHeartbeat(heartbeat);
                break;
            case SchedulePieces round:
                jobActors[round.Job] = Sender;
                scheduler.Receive(round);
                break;
            case PieceRecorded recorded:
                scheduler.Receive(recorded);
                break;
            case WithdrawRound withdraw:
                scheduler.Receive(withdraw);
                break;
            case WithdrawPieces withdraw:
                scheduler.Receive(withdraw);
                jobActors.Remove(withdraw.Job);
                break;
            case Tick:
                double seconds = Math.Min(Stopwatch.GetElapsedTime(lastTick).TotalSeconds, MaxTickSeconds);
                lastTick = Stopwatch.GetTimestamp();
                RemoveLostWorkers(seconds);
                scheduler.Tick(seconds);
                PublishStatus();
                break;
        }
    }

    private void Reply(IMessage? reply)
    {
        if (reply is not null)
            Sender.Tell(reply);
    }

    private void HandleHeartbeat(Hello heartbeat)
    {
        if (!membership.NoteHeartbeat(heartbeat))
            return;
        heartbeatActors[heartbeat.Worker] = Sender;
        string address = membership.AddressOf(heartbeat.Worker);
        WorkerState? known = scheduler.Workers.GetValueOrDefault(heartbeat.Worker);
        bool wasUsable = known?.IsUsable == true;
        Standing reply = scheduler.Receive(heartbeat);
        Reply(reply);
        if (known is null && reply.Refusal.Length > 0)
            LogOtherVersion(services.Log, address, heartbeat.SearchVersion);
        if (scheduler.Workers[heartbeat.Worker].IsUsable == wasUsable)
            return;
        LogChange(services.Log, address, wasUsable ? "left" : "joined", heartbeat.Threads);
        PublishStatus();
    }

    /// <summary>Marks each worker that the membership gives up as down, and sends its pieces to others.</summary>
    private void RemoveLostWorkers(double seconds)
    {
        ClusterEvent.CurrentClusterState state = cluster.State;
        Dictionary<string, Member> members = state.Members.ToDictionary(member => ClusterNode.IdOf(member.UniqueAddress));
        Membership.NodeInfo[] nodes = [.. members.Select(pair => Describe(pair.Key, pair.Value))];
        foreach ((Membership.NodeInfo lost, string? cause) in membership.Advance(nodes, seconds))
        {
            // Downing goes by address. If this node is gone or down already, that could hit a new one that has taken its address.
            if (members.GetValueOrDefault(lost.Id) is { Status: not MemberStatus.Down } member)
                cluster.Down(member.Address);
            if (cause is not null)
                LogLost(services.Log, lost.Address, cause);
            heartbeatActors.Remove(lost.Id);
            scheduler.RemoveWorker(lost.Id);
        }

        Membership.NodeInfo Describe(string id, Member member) => new(
            id, ClusterNode.Describe(member.Address), [.. member.Roles.Order(StringComparer.Ordinal)], member.Status,
            state.Unreachable.Contains(member));
    }

    private void PublishStatus()
    {
        List<WorkerState> usable = [.. scheduler.Workers.Values.Where(worker => worker.IsUsable)];
        services.Metrics.PiecesRetried.IncTo(scheduler.Retried);
        services.Statuses.Cluster = new(
            membership.Describe(scheduler.Workers), usable.Count, usable.Sum(worker => worker.Threads), scheduler.Waiting,
            scheduler.Leased);
    }

    [LoggerMessage(6, LogLevel.Information, "Worker {Worker} {Change} (threads: {Threads})")]
    private static partial void LogChange(ILogger log, string worker, string change, int threads);

    [LoggerMessage(7, LogLevel.Warning, "Worker {Worker} is taken for dead, because {Cause}; its pieces go out again")]
    private static partial void LogLost(ILogger log, string worker, string cause);

    [LoggerMessage(8, LogLevel.Warning, "Worker {Worker} gets no pieces, because its searches have another version ({Version})")]
    private static partial void LogOtherVersion(ILogger log, string worker, int version);

    private sealed record Tick;
}
