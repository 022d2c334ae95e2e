namespace Flowrel.Tests;

/// <summary>A whole cluster in one process, whose options all come from the environment.</summary>
public sealed class OneProcessCluster : IDisposable
{
    public OneProcessCluster()
    {
        Node = Cluster.Start(
            ["coordinator"],
            ("FLOWREL_WITH_WORKER", "true"), ("FLOWREL_LISTEN", $"127.0.0.1:{Cluster.NodePort}"),
            ("FLOWREL_HTTP", $"127.0.0.1:{Cluster.HttpPort}"),
            ("FLOWREL_STORE", Cluster.Store), ("FLOWREL_THREADS", "1"), ("FLOWREL_LOG_FORMAT", "json"));
        Cluster.AwaitReady(Node);
    }

    internal ProcessCluster Cluster { get; } = new();

    internal NodeProcess Node { get; }

    public void Dispose() => Cluster.Dispose();
}
