using System.Diagnostics;
using System.Net;
using System.Net.Sockets;

namespace Flowrel.Tests;

/// <summary>Finds and runs the programs that are installed on this machine.</summary>
internal static class Tool
{
    /// <summary>The program's path, or null if it is not on PATH.</summary>
    public static string? Find(string name) =>
        Environment.GetEnvironmentVariable("PATH").Split(Path.PathSeparator)
            .Select(folder => Path.Combine(folder, name)).FirstOrDefault(File.Exists);

    /// <summary>How to start a program with the same streams and environment as flowrel. The test is skipped if it is missing.</summary>
    public static ProcessStartInfo StartInfo(string program, params IEnumerable<string> arguments)
    {
        ProcessStartInfo start = FlowrelProcess.StartInfo(arguments);
        start.ArgumentList.RemoveAt(0);
        start.FileName = Find(program) ?? throw new SkipException($"{program} is not installed.");
        return start;
    }

    /// <summary>The output of a run that must succeed.</summary>
    public static string Run(ProcessStartInfo start)
    {
        FlowrelProcess run = FlowrelProcess.Run(start);
        Assert.True(run.Status == 0, $"{start.FileName} {string.Join(' ', start.ArgumentList)}\n{run.Output}\n{run.Errors}");
        return run.Output;
    }

    /// <summary>Runs kubectl. Its cluster is a port that we hold and that refuses it, so that it cannot touch a real one.</summary>
    public static string Kubectl(params IEnumerable<string> arguments)
    {
        using var folder = new ScratchFolder();
        using var closed = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        closed.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        ProcessStartInfo start = StartInfo("kubectl", arguments);
        start.Environment["KUBECONFIG"] = folder.Write("config", $$"""
            apiVersion: v1
            kind: Config
            current-context: none
            contexts: [{ name: none, context: { cluster: none } }]
            clusters: [{ name: none, cluster: { server: "http://{{closed.LocalEndPoint}}" } }]
            """);
        return Run(start);
    }
}
