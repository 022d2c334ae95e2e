namespace Flowrel.Tests;

/// <summary>A coordinator and a worker of two threads, for all tests of a class.</summary>
public sealed class SharedCluster : IDisposable
{
    public SharedCluster()
    {
        string networks = Directory.CreateDirectory(Cluster.Folder.PathTo("networks")).FullName;
        Cluster.Start(settings => settings with { Networks = networks, MaxVectors = 100_000 }).AddWorker(threads: 2).AwaitWorkers(1);
    }

    internal InProcessCluster Cluster { get; } = new();

    public void Dispose() => Cluster.Dispose();
}
