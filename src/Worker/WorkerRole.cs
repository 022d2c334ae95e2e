using Akka.Actor;
using Akka.Cluster;
using Akka.Cluster.Tools.Singleton;
using Flowrel.Messages;

namespace Flowrel.Worker;

/// <summary>
/// Starts a worker's actors and threads in an actor system: that of a worker process, or that of a coordinator with --with-worker.
/// </summary>
internal sealed class WorkerRole : IDisposable
{
    private readonly PieceRunner runner;
    private readonly IActorRef heartbeat;
    private int replyCount;

    public WorkerRole(ActorSystem system, WorkerSettings settings)
    {
        string id = ClusterNode.IdOf(Cluster.Get(system).SelfUniqueAddress);
        runner = new PieceRunner(settings.Threads);
        Region = WorkerShards.Start(system, Props.Create(() => new WorkerEntity(id, runner, settings)));
        IActorRef coordinator = system.ActorOf(
            ClusterSingletonProxy.Props($"/user/{ClusterNode.SingletonName}", ClusterSingletonProxySettings.Create(system)),
            "to-coordinator");
        Action<Standing, bool> onReply = OnReply;
        heartbeat = system.ActorOf(Props.Create(() => new Heartbeat(id, settings, runner, coordinator, Region, onReply)), "heartbeat");
    }

    /// <summary>This node's shard region.</summary>
    public IActorRef Region { get; }

    /// <summary>The coordinator's latest reply, or null before the first. A reply that says it is stopping is never replaced.</summary>
    public Standing? LastReply { get; private set; }

    /// <summary>Whether assignments can reach this worker, and the coordinator is willing to send them.</summary>
    public bool IsReady { get; private set; }

    /// <summary>How often the coordinator has replied.</summary>
    public int ReplyCount => Volatile.Read(ref replyCount);

    /// <summary>Stops all pieces and tells the coordinator, so that others get them at once. False if it did not reply in time.</summary>
    public bool HandBack(TimeSpan timeout)
    {
        runner.Dispose();
        Task<Standing> reply = heartbeat.Ask<Standing>(new Heartbeat.Leave(), timeout);
        Task.WaitAny(reply);
        return reply.IsCompletedSuccessfully;
    }

    public void Dispose() => runner.Dispose();

    private void OnReply(Standing reply, bool shardInPlace)
    {
        Interlocked.Increment(ref replyCount);
        if (LastReply is not { Closing: true })
            LastReply = reply;
        IsReady = shardInPlace && reply.Refusal.Length == 0;
    }
}
