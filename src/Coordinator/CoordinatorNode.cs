using System.Net;
using System.Net.Sockets;
using Akka.Actor;
using Akka.Cluster;
using Akka.Cluster.Tools.Singleton;
using Akka.Configuration;
using Akka.Persistence.Sql.Config;
using Flowrel.Messages;
using Microsoft.Extensions.Logging;

namespace Flowrel.Coordinator;

/// <summary>
/// A coordinator process. It serves its probes from the start, and takes jobs once <see cref="Start"/> has returned.
/// </summary>
internal sealed partial class CoordinatorNode : IDisposable
{
    private readonly CoordinatorServices parts;
    private readonly HostPort listen;
    private readonly WebServer web;
    private ActorSystem? system;
    private IActorRef? singleton;

    public CoordinatorNode(CoordinatorSettings settings, ILogger log)
    {
        listen = settings.Node.Listen ?? new("127.0.0.1", ClusterNode.UsualPort);
        settings.Node.CheckAllowed(listen.ToEndPoint("--listen").Address, "--listen");
        if (settings.Token is null && !IPAddress.IsLoopback(settings.Http.ToEndPoint("--http").Address))
            throw new InputException(
                $"--http: {settings.Http} is not a loopback address, so others could use it. Give --token or --token-file.");
        parts = new CoordinatorServices(settings, log);
        Jobs = new JobService(parts);
        web = new WebServer(settings.Http, "--http", () => Jobs.Trouble, new HttpApi(Jobs, parts.Metrics, log), settings.Https);
    }

    public JobService Jobs { get; }

    /// <summary>Opens the store, forms the cluster and resumes the jobs.</summary>
    /// <param name="worker">Starts a worker in this process, and returns its shard region.</param>
    public void Start(Func<ActorSystem, IActorRef>? worker, CancellationToken stop)
    {
        StoreAddress store = parts.Settings.Store;
        parts.StoreMonitor.Open(stop);
        // A request is stored before its job is accepted, so these are read before any can be.
        List<string> requests = OrNone(() => parts.Blobs.JobsWith(Blob.Request));

        string[] roles = worker is null ? [ClusterNode.CoordinatorRole] : [ClusterNode.CoordinatorRole, ClusterNode.WorkerRole];
        Config config = JournalActor.Configuration(store);
#if PBM
        config = PbmPalette.Configuration.WithFallback(config);
#endif
        system =
            ClusterNode.Start(parts.Settings.Node, listen, OwnAddress, roles, parts.Log, config, new DataOptionsSetup(store.JournalOptions));
        Cluster cluster = Cluster.Get(system);
        cluster.Join(cluster.SelfAddress);
        IActorRef region = worker?.Invoke(system) ?? WorkerShards.Start(system, entity: null);
        singleton = system.ActorOf(
            ClusterSingletonManager.Props(
                Props.Create(() => new Dispatcher(region, parts)), ClusterSingletonManagerSettings.Create(system)),
            ClusterNode.SingletonName);
        Tend(parts.Statuses.Loaded, stop);
        stop.ThrowIfCancellationRequested();
        ClearLeftovers(requests);
#if PBM
        PbmPalette.Serve(system, new CommandTable(Jobs));
#endif
        (string address, int unfinished) = (ClusterNode.Describe(cluster.SelfAddress), parts.Statuses.Unfinished);
        LogReady(parts.Log, web.Url, address, store, unfinished);
    }

    /// <summary>Looks after the store until it is told to stop.</summary>
    public void Run(CancellationToken stop)
    {
        var removed = new TaskCompletionSource();
        Cluster.Get(system!).RegisterOnMemberRemoved(() => removed.TrySetResult());
        Tend(removed.Task, stop);
        if (!stop.IsCancellationRequested)
            throw new LimitException("the coordinator was taken out of its cluster. Start it again; its jobs will go on.");
    }

    public void Dispose()
    {
        web.Dispose();
        // The singleton has nowhere to move to, so the node does not leave: it tells the workers and ends.
        singleton?.GracefulStop(TimeSpan.FromSeconds(2)).ContinueWith(_ => { }, TaskScheduler.Default).Wait();
        system?.Terminate().Wait(TimeSpan.FromMinutes(1));
        parts.Dispose();
    }

    private static IPAddress OwnAddress()
    {
        try
        {
            return new HostPort(Dns.GetHostName(), 0).Resolve().First(address => !IPAddress.IsLoopback(address));
        }
        catch (Exception error) when (error is SocketException or InvalidOperationException)
        {
            throw new InputException("--listen names every interface, and this host's name leads to none. "
                + "Give the address that workers join with --advertise.");
        }
    }

    /// <summary>If the store fails just now, the next start finds the same jobs.</summary>
    private static List<string> OrNone(Func<List<string>> read)
    {
        try
        {
            return read();
        }
        catch (StoreException)
        {
            return [];
        }
    }

    /// <summary>Deletes what is left of jobs that were never accepted, that have ended, or that were being removed.</summary>
    private void ClearLeftovers(List<string> requests)
    {
        IEnumerable<string> over =
            requests.Union(OrNone(parts.Blobs.JobsWithEvents)).Where(job => parts.Statuses.Record(job) is not { End: null });
        IEnumerable<string> removed = OrNone(() => parts.Blobs.JobsWith(Blob.Result)).Where(job => parts.Statuses.Record(job) is null);
        foreach (string job in over.Union(removed))
            _ = parts.Blobs.CleanUp(job, keepResult: parts.Statuses.Record(job)?.End.Kind == JobEnd.Types.Kind.Done);
    }

    private void Tend(Task until, CancellationToken stop)
    {
        while (Task.WaitAny([until, Task.Delay(TimeSpan.FromSeconds(1), stop)], CancellationToken.None) != 0
            && !stop.IsCancellationRequested)
            parts.StoreMonitor.Check();
    }

    [LoggerMessage(1, LogLevel.Information,
        "Coordinator ready at {Url}; workers join {Address}; the store is {Store} (unfinished jobs: {Unfinished})")]
    private static partial void LogReady(ILogger log, string url, string address, StoreAddress store, int unfinished);
}
