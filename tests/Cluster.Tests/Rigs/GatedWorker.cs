using System.Diagnostics;
using System.Globalization;
using System.Runtime.InteropServices;
using Flowrel.Cli;
using Flowrel.Worker;
using Microsoft.Extensions.Logging;

namespace Flowrel.Tests;

/// <summary>
/// A worker of one thread behind a <see cref="PieceGate"/>, in a process of its own, so that it can be killed or frozen. The process
/// is this assembly, run as a program. Like a real worker, it hands its pieces back on SIGTERM.
/// </summary>
internal sealed class GatedWorker
{
    private const string BlockedLine = "A piece is blocked";

    /// <param name="allowed">How many pieces of each search it runs before it blocks.</param>
    public GatedWorker(ProcessCluster cluster, int allowed)
    {
        ProcessStartInfo start = FlowrelProcess.StartInfo($"{cluster.NodePort}", cluster.Patience, $"{allowed}");
        start.ArgumentList[0] = typeof(GatedWorker).Assembly.Location;
        Node = cluster.Start(start);
    }

    public NodeProcess Node { get; }

    /// <summary>How often the gate has blocked a piece.</summary>
    public int BlockedCount => Node.Log.AsSpan().Count(BlockedLine);

    /// <inheritdoc cref="PieceGate.Allow"/>
    public void Allow(int more = int.MaxValue) => Node.Process.StandardInput.WriteLine(more);

    private static void Main(string[] arguments)
    {
        if (Array.ConvertAll(arguments, int.Parse) is not [int port, int patience, int allowed])
            throw new ArgumentException("Give the coordinator's port, the patience and the pieces to allow.", nameof(arguments));
        var gate = new PieceGate(allowed) { OnBlocked = () => Console.Error.WriteLine(BlockedLine) };
        new Thread(() => ReadAllowances(gate)) { IsBackground = true }.Start();

        using var stop = new CancellationTokenSource();
        using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, signal =>
        {
            signal.Cancel = true;
            stop.Cancel();
        });
        using ILoggerFactory log = NodeLog.Open("info", "text");
        var worker = new WorkerNode(
            new("127.0.0.1", port), new() { Patience = TimeSpan.FromSeconds(patience) }, new() { Threads = 1, Decode = gate.Decode },
            log.CreateLogger("worker"));
        worker.Run(stop.Token);
    }

    /// <summary>Follows the test's calls of <see cref="Allow"/>, and ends the process when the test has gone.</summary>
    private static void ReadAllowances(PieceGate gate)
    {
        while (Console.ReadLine() is { } line)
            gate.Allow(int.Parse(line, CultureInfo.InvariantCulture));
        Environment.Exit(0);
    }
}
