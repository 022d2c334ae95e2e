using Akka.Actor;
using Akka.Cluster;
using Akka.Cluster.Tools.Singleton;
using Flowrel.Messages;

namespace Flowrel.Worker;

/// <summary>The worker's part of one actor system, which is a worker's own or the coordinator's.</summary>
internal sealed class WorkerRole : IDisposable
{
    private readonly PieceRunner runner;
    private readonly IActorRef heartbeat;
    private int answers;

    public WorkerRole(ActorSystem system, WorkerSettings settings)
    {
        string id = ClusterNode.IdOf(Cluster.Get(system).SelfUniqueAddress);
        runner = new PieceRunner(settings.Threads);
        Region = WorkerShards.Start(system, Props.Create(() => new WorkerEntity(id, runner, settings)));
        IActorRef coordinator = system.ActorOf(
            ClusterSingletonProxy.Props($"/user/{ClusterNode.SingletonName}", ClusterSingletonProxySettings.Create(system)),
            "to-coordinator");
        Action<Standing, bool> heard = Hear;
        heartbeat = system.ActorOf(Props.Create(() => new Heartbeat(id, settings, runner, coordinator, Region, heard)), "heartbeat");
    }

    public IActorRef Region { get; }

    /// <summary>The coordinator's latest answer, if there has been one.</summary>
    public Standing? Standing { get; private set; }

    /// <summary>Whether pieces can reach it.</summary>
    public bool IsReady { get; private set; }

    /// <summary>How often the coordinator has answered.</summary>
    public int Answers => Volatile.Read(ref answers);

    /// <summary>Stops all pieces and tells the coordinator, so that others get them at once. False if it did not answer.</summary>
    public bool HandBack(TimeSpan patience)
    {
        runner.Dispose();
        Task<Standing> answer = heartbeat.Ask<Standing>(new Heartbeat.Leave(), patience);
        Task.WaitAny(answer);
        return answer.IsCompletedSuccessfully;
    }

    public void Dispose() => runner.Dispose();

    private void Hear(Standing standing, bool ready)
    {
        Interlocked.Increment(ref answers);
        (Standing, IsReady) = (Standing is { Closing: true } ? Standing : standing, ready && standing.Refusal.Length == 0);
    }
}
