using System.Diagnostics;
using System.Globalization;
using Flowrel.Cli;
using Flowrel.Worker;
using Microsoft.Extensions.Logging;

namespace Flowrel.Tests;

/// <summary>A one-thread worker behind a <see cref="PieceGate"/>, in a process of its own: this assembly, run as a program.</summary>
internal sealed class GatedWorker
{
    private const string Mark = "Holding a piece";

    public GatedWorker(ProcessCluster cluster, int allowed)
    {
        ProcessStartInfo start = FlowrelProcess.StartInfo($"{cluster.NodePort}", cluster.Patience, $"{allowed}");
        start.ArgumentList[0] = typeof(GatedWorker).Assembly.Location;
        Node = cluster.Start(start);
    }

    public NodeProcess Node { get; }

    /// <summary>How often a piece has begun to wait.</summary>
    public int Holds => Node.Log.AsSpan().Count(Mark);

    public void Allow(int more = int.MaxValue) => Node.Process.StandardInput.WriteLine(more);

    private static void Main(string[] arguments)
    {
        int[] numbers = Array.ConvertAll(arguments, int.Parse);
        var turnstile = new PieceGate(numbers[2]) { Holding = () => Console.Error.WriteLine(Mark) };
        using ILoggerFactory log = NodeLog.Open("info", "text");
        var worker = new WorkerNode(
            new("127.0.0.1", numbers[0]), new() { Patience = TimeSpan.FromSeconds(numbers[1]) },
            new() { Threads = 1, Decode = turnstile.Decode }, log.CreateLogger("worker"));
        new Thread(() => worker.Run(default)) { IsBackground = true }.Start();
        while (Console.ReadLine() is { } line)
            turnstile.Allow(int.Parse(line, CultureInfo.InvariantCulture));
    }
}
