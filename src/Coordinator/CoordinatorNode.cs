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
    /// <summary>How soon a database that has gone, or has come back, is noticed.</summary>
    private static readonly TimeSpan StoreCheckInterval = TimeSpan.FromSeconds(1);

    /// <summary>How long the dispatcher gets to tell the workers that it is stopping. Any that it misses notice its silence.</summary>
    private static readonly TimeSpan DispatcherStopTimeout = TimeSpan.FromSeconds(2);

    private readonly CoordinatorServices services;
    private readonly HostPort listen;
    private readonly WebServer web;
    private ActorSystem? system;
    private IActorRef? singleton;

    public CoordinatorNode(CoordinatorSettings settings, ILogger log)
    {
        listen = settings.Node.Listen ?? new("127.0.0.1", ClusterNode.DefaultPort);
        settings.Node.CheckAllowed(listen.ToEndPoint("--listen").Address, "--listen");
        if (settings.Token is null && !IPAddress.IsLoopback(settings.Http.ToEndPoint("--http").Address))
        {
            throw new InputException(
                $"--http: {settings.Http} is not a loopback address, so others could use it. Give --token or --token-file.");
        }
        services = new CoordinatorServices(settings, log);
        Jobs = new JobService(services);
        web = new WebServer(settings.Http, "--http", () => Jobs.Trouble, new HttpApi(Jobs, services.Metrics, log), settings.Https);
    }

    public JobService Jobs { get; }

    /// <summary>Opens the store, forms the cluster and resumes the jobs.</summary>
    /// <param name="startWorker">Starts a worker in this process and returns its shard region. Null for no such worker.</param>
    public void Start(Func<ActorSystem, IActorRef>? startWorker, CancellationToken stop)
    {
        StoreAddress store = services.Settings.Store;
        services.StoreMonitor.Open(stop);
        // A request is stored before its job is accepted. Listing them before any can be submitted keeps a new one from being deleted.
        List<string> jobsWithRequests = OrEmptyIfStoreFails(() => services.Blobs.JobsWith(Blob.Request));

        string[] roles = startWorker is null ? [ClusterNode.CoordinatorRole] : [ClusterNode.CoordinatorRole, ClusterNode.WorkerRole];
        Config config = JournalActor.Configuration(store);
#if PBM
        config = PbmPalette.Configuration.WithFallback(config);
#endif
        system = ClusterNode.Start(
            services.Settings.Node, listen, OwnAddress, roles, services.Log, config, new DataOptionsSetup(store.JournalOptions));
        Cluster cluster = Cluster.Get(system);
        cluster.Join(cluster.SelfAddress);
        IActorRef region = startWorker?.Invoke(system) ?? WorkerShards.Start(system, entity: null);
        singleton = system.ActorOf(
            ClusterSingletonManager.Props(
                Props.Create(() => new Dispatcher(region, services)), ClusterSingletonManagerSettings.Create(system)),
            ClusterNode.SingletonName);
        MonitorStoreUntil(services.Statuses.Loaded, stop);
        stop.ThrowIfCancellationRequested();
        CleanUpAfterEarlierRuns(jobsWithRequests);
#if PBM
        PbmPalette.Serve(system, new CommandTable(Jobs));
#endif
        string address = ClusterNode.Describe(cluster.SelfAddress);
        int unfinished = services.Statuses.Unfinished;
        LogReady(services.Log, web.Url, address, store, unfinished);
    }

    /// <summary>Monitors the store until the coordinator is told to stop. The actors do all other work.</summary>
    public void Run(CancellationToken stop)
    {
        var removed = new TaskCompletionSource();
        Cluster.Get(system!).RegisterOnMemberRemoved(() => removed.TrySetResult());
        MonitorStoreUntil(removed.Task, stop);
        if (!stop.IsCancellationRequested)
            throw new LimitException("the coordinator was taken out of its cluster. Start it again; its jobs will go on.");
    }

    public void Dispose()
    {
        web.Dispose();
        // The singleton has nowhere to move to, so the node does not leave the cluster: it tells the workers and ends.
        if (singleton is not null)
            Task.WaitAny(singleton.GracefulStop(DispatcherStopTimeout));
        system?.Terminate().Wait(ClusterNode.TerminationTimeout);
        services.Dispose();
    }

    /// <summary>The first address of this host's name that is not loopback.</summary>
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

    /// <summary>Lists jobs to clean up. A failure of the store does no harm here, since the next start finds the same jobs.</summary>
    private static List<string> OrEmptyIfStoreFails(Func<List<string>> read)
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
    private void CleanUpAfterEarlierRuns(List<string> jobsWithRequests)
    {
        BlobStore blobs = services.Blobs;
        StatusCache statuses = services.Statuses;
        IEnumerable<string> endedOrUnknown = jobsWithRequests.Union(OrEmptyIfStoreFails(blobs.JobsWithEvents))
            .Where(job => statuses.FindRecord(job) is not { End: null });
        IEnumerable<string> removed = OrEmptyIfStoreFails(() => blobs.JobsWith(Blob.Result)).Where(job => statuses.FindRecord(job) is null);
        foreach (string job in endedOrUnknown.Union(removed))
            _ = blobs.CleanUp(job, keepResult: statuses.FindRecord(job)?.End.Kind == JobEnd.Types.Kind.Done);
    }

    private void MonitorStoreUntil(Task done, CancellationToken stop)
    {
        while (true)
        {
            Task.WaitAny([done, Task.Delay(StoreCheckInterval, stop)], CancellationToken.None);
            if (done.IsCompleted || stop.IsCancellationRequested)
                return;
            services.StoreMonitor.Check();
        }
    }

    [LoggerMessage(1, LogLevel.Information,
        "Coordinator ready at {Url}; workers join {Address}; the store is {Store} (unfinished jobs: {Unfinished})")]
    private static partial void LogReady(ILogger log, string url, string address, StoreAddress store, int unfinished);
}
