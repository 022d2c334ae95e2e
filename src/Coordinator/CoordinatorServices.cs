using Microsoft.Extensions.Logging;

namespace Flowrel.Coordinator;

/// <summary>What the coordinator's actors, its jobs' threads and its API share. Each of these is thread-safe.</summary>
internal sealed class CoordinatorServices : IDisposable
{
    public CoordinatorServices(CoordinatorSettings settings, ILogger log)
    {
        Settings = settings;
        Log = log;
        StoreMonitor = new StoreMonitor(settings.Store, log);
        Blobs = new BlobStore(settings.Store);
        Statuses = new StatusCache(() => StoreMonitor.Trouble);
        Metrics = new ClusterMetrics(Statuses);
    }

    public CoordinatorSettings Settings { get; }

    public ILogger Log { get; }

    public StoreMonitor StoreMonitor { get; }

    public BlobStore Blobs { get; }

    public StatusCache Statuses { get; }

    public ClusterMetrics Metrics { get; }

    public void Dispose()
    {
        Blobs.Dispose();
        StoreMonitor.Dispose();
    }
}
