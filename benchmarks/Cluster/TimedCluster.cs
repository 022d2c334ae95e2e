using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Text.Json;
using Flowrel.Cli;
using Flowrel.Coordinator;
using Flowrel.Formats;
using Flowrel.Tests;

namespace Flowrel.Benchmarks;

/// <summary>A coordinator and workers of the published program, on loopback.</summary>
internal sealed class TimedCluster : IDisposable
{
    /// <summary>The times that are measured by polling are printed to a tenth of a second.</summary>
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(100);

    /// <summary>Far longer than any recovery should take.</summary>
    private static readonly TimeSpan PollTimeout = TimeSpan.FromMinutes(2);

    private readonly string programPath;
    private readonly string listen = $"127.0.0.1:{FreePort()}";
    private readonly string http = $"127.0.0.1:{FreePort()}";
    private readonly List<Process> workers = [];
    private readonly CoordinatorClient client;
    private Process? coordinator;

    public TimedCluster(string programPath, int workers, int threads = 1)
    {
        this.programPath = programPath;
        client = new CoordinatorClient(new Uri(Url), null, null);
        try
        {
            StartCoordinator();
            while (this.workers.Count < workers)
                StartWorker(threads);
            Poll(() => Members, cluster => cluster.Workers == workers);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public ScratchFolder Folder { get; } = new();

    public string Url => $"http://{http}";

    public ClusterStatus Members => client.Cluster(default);

    public long CoordinatorPeakBytes
    {
        get
        {
            coordinator!.Refresh();
            return coordinator.PeakWorkingSet64;
        }
    }

    public static int FreePort()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        return ((IPEndPoint)listener.LocalEndpoint).Port;
    }

    /// <summary>Looks again and again until a condition holds, and returns what it saw then.</summary>
    public static T Poll<T>(Func<T> look, Func<T, bool> holds)
    {
        for (var clock = Stopwatch.StartNew(); clock.Elapsed < PollTimeout; Thread.Sleep(PollInterval))
        {
            try
            {
                T seen = look();
                if (holds(seen))
                    return seen;
            }
            catch (LimitException)
            {
                // The coordinator is still starting.
            }
        }
        throw new TimeoutException("The cluster did not reach the awaited state.");
    }

    /// <summary>Kills the coordinator, and gives the time since its successor was started.</summary>
    public Stopwatch RestartCoordinator()
    {
        Kill(coordinator);
        coordinator = null;
        StartCoordinator();
        return Stopwatch.StartNew();
    }

    public void StartWorker(int threads = 1) =>
        workers.Add(Process.Start(programPath, ["worker", "--join", listen, "--threads", $"{threads}", "--log-level", "error"]));

    public void KillWorkers()
    {
        workers.ForEach(Kill);
        workers.Clear();
    }

    /// <summary>How many processors the workers use over the next fifth of a second.</summary>
    public double WorkersLoad()
    {
        const double seconds = 0.2;
        double before = Used();
        Thread.Sleep(TimeSpan.FromSeconds(seconds));
        return (Used() - before) / seconds;

        double Used() => workers.Sum(worker => worker.TotalProcessorTime.TotalSeconds);
    }

    /// <param name="command">The analysis and its options.</param>
    public string Submit(Network network, string command) =>
        Time([.. command.Split(' '), Save(network), "--detach", "--json", "--cluster", Url]).Result.GetProperty("id").GetString()!;

    public void Cancel(string id) => client.PostAction(id, "cancel", default);

    public JobStatus Await(string id, Func<JobStatus, bool> holds) =>
        Poll(() => client.List(default).Jobs.Single(job => job.Id == id), holds);

    public string Save(Network network)
    {
        using FileStream file = File.Create(Folder.PathTo("network.json"));
        NetworkFile.WriteJson(network, file);
        return file.Name;
    }

    /// <summary>Runs the program to its end.</summary>
    public (double Seconds, JsonElement Result) Time(string[] arguments)
    {
        var clock = Stopwatch.StartNew();
        using Process process = Process.Start(new ProcessStartInfo(programPath, arguments) { RedirectStandardOutput = true })!;
        string output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        return (clock.Elapsed.TotalSeconds, JsonElement.Parse(output));
    }

    public void Dispose()
    {
        Kill(coordinator);
        KillWorkers();
        client.Dispose();
        Folder.Dispose();
    }

    private static void Kill(Process? process)
    {
        process?.Kill();
        process?.WaitForExit();
        process?.Dispose();
    }

    private void StartCoordinator() => coordinator = Process.Start(
        programPath, ["coordinator", "--listen", listen, "--http", http, "--store", Folder.PathTo("jobs.db"), "--log-level", "error"]);
}
