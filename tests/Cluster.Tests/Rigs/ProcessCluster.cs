using System.Diagnostics;
using System.Net;
using Flowrel.Formats;

namespace Flowrel.Tests;

/// <summary>A cluster whose nodes are processes of the real program.</summary>
internal sealed class ProcessCluster : ClusterRig
{
    private readonly List<NodeProcess> nodes = [];

    /// <summary>
    /// The nodes' --patience. It is long, so that a machine under load takes no node for dead. Tests that kill nodes set a short one,
    /// and must also pass if it runs out for a node that is only slow.
    /// </summary>
    public string Patience { get; init; } = "120";

    public override string Log => string.Join("\n\n", nodes.Select(node => node.Log));

    public NodeProcess StartCoordinator(params string[] more)
    {
        NodeProcess node =
            Start(["coordinator", "--listen", $"127.0.0.1:{NodePort}", "--http", $"127.0.0.1:{HttpPort}", "--store", Store, .. more]);
        AwaitReady(node);
        return node;
    }

    public NodeProcess StartWorker(params string[] more) =>
        Start(["worker", "--join", $"127.0.0.1:{NodePort}", "--threads", "1", .. more]);

    public NodeProcess Start(string[] arguments, params (string Name, string Value)[] variables)
    {
        ProcessStartInfo start = FlowrelProcess.StartInfo(arguments);
        start.Environment["FLOWREL_PATIENCE"] = Patience;
        foreach ((string name, string value) in variables)
            start.Environment[name] = value;
        return Start(start);
    }

    public NodeProcess Start(ProcessStartInfo start)
    {
        nodes.Add(new NodeProcess(start));
        return nodes[^1];
    }

    public void AwaitReady(NodeProcess coordinator)
    {
        Expect.Eventually(() => coordinator.Log.Contains("Coordinator ready", StringComparison.Ordinal)
            || coordinator.Process.HasExited, () => Log);
        Assert.False(coordinator.Process.HasExited, Log);
        Expect.Eventually(() => Get("readyz") == HttpStatusCode.OK, () => Log);
    }

    /// <summary>Runs the program as this cluster's client.</summary>
    public FlowrelProcess Flowrel(params string[] arguments) => FlowrelProcess.Run([.. arguments, "--cluster", Url]);

    /// <summary>Writes a network to a new file, and returns its path.</summary>
    public string Save(Network network)
    {
        string path = Folder.PathTo($"{Guid.NewGuid():N}.json");
        using FileStream file = File.Create(path);
        NetworkFile.WriteJson(network, file);
        return path;
    }

    public override void Dispose()
    {
        nodes.ForEach(node => node.Dispose());
        base.Dispose();
    }
}
