using System.Diagnostics;
using Flowrel.Coordinator;
using Flowrel.Tests;
using static System.FormattableString;

namespace Flowrel.Benchmarks;

/// <summary>How soon a cluster on loopback gets over each fault, with the default patience. The tests show that it does.</summary>
internal static class FaultTable
{
    private const string Heading = "| event | job | result |\n| --- | --- | --- |";

    /// <summary>On the 6 x 6 grid, this runs far longer than any measurement.</summary>
    private const string EndlessCommand = "reliability -d 3 -m ssd";

    /// <summary>Many times the default patience, so that a node that is starved now and then would be taken for dead.</summary>
    private const double SoakSeconds = 180;

    /// <summary>Enough threads for each processor that the nodes' heartbeats must compete with pieces.</summary>
    private const int SoakThreadsPerProcessor = 4;

    /// <summary>How long a job runs before a fault in it is timed, so that every worker is busy with it.</summary>
    private const double SecondsBeforeCancel = 4, SecondsBeforeKill = 5;

    /// <summary>Workers that use less than this share of a processor count as idle, since heartbeats never stop.</summary>
    private const double IdleLoad = 0.3;

    /// <summary>A listing is interrupted this near its end, when the most vectors have to be recovered.</summary>
    private const double ProgressBeforeKill = 0.95;

    public static void Run(string flowrelPath, TextWriter output)
    {
        output.WriteLine(Heading);
        using var cluster = new TimedCluster(flowrelPath, workers: 2);
        output.WriteLine(Cancel(cluster));
        output.WriteLine(ListingRecovery(cluster));
        string job = cluster.Submit(Grids.Make(6, 6), EndlessCommand);
        cluster.Await(job, status => status.Seconds > SecondsBeforeKill);
        output.WriteLine(Recovery(cluster, job));
        output.WriteLine(Failover(cluster, job));
    }

    /// <summary>Minutes of full load, with far more busy threads than processors.</summary>
    public static void Soak(string flowrelPath, TextWriter output)
    {
        int threads = SoakThreadsPerProcessor * Environment.ProcessorCount;
        using var cluster = new TimedCluster(flowrelPath, workers: 2, threads);
        // A worker that was taken for dead comes back on another port.
        HashSet<string> seen = [];
        string job = cluster.Submit(Grids.Make(6, 6), EndlessCommand);
        for (var clock = Stopwatch.StartNew(); clock.Elapsed.TotalSeconds < SoakSeconds; Thread.Sleep(1000))
            seen.UnionWith(cluster.Members.Members.Where(member => member.Threads is not null).Select(member => member.Address));
        long pieces = cluster.Await(job, status => !status.HasEnded).Pieces;
        output.WriteLine(Heading);
        output.WriteLine(Invariant($"| {SoakSeconds} s of full load on two workers of {threads} threads | grid-6x6, `{EndlessCommand}` | ")
            + Invariant($"{pieces:N0} pieces; {seen.Count - cluster.Members.Workers} workers taken for dead |"));
    }

    private static string Cancel(TimedCluster cluster)
    {
        const string command = "reliability -d 3 -m frontier";
        string job = cluster.Submit(Grids.Make(8, 8), command);
        cluster.Await(job, status => status.Seconds > SecondsBeforeCancel);
        var clock = Stopwatch.StartNew();
        cluster.Cancel(job);
        TimedCluster.Poll(cluster.WorkersLoad, processors => processors < IdleLoad);
        return Invariant($"| cancel | grid-8x8, `{command}` | the workers are idle in {clock.Elapsed.TotalSeconds:0.0} s |");
    }

    private static string ListingRecovery(TimedCluster cluster)
    {
        const string command = "paths -d 3";
        string job = cluster.Submit(Grids.Make(5, 5), command);
        double progress = cluster.Await(job, status => status.Progress > ProgressBeforeKill).Progress;
        Stopwatch clock = cluster.RestartCoordinator();
        long? vectors = cluster.Await(job, status => status.HasEnded).Vectors;
        return Invariant($"| `kill -9` of the coordinator | grid-5x5, `{command}`, {progress:0%} through {vectors:N0} d-MPs | ")
            + Invariant($"the job is done in {clock.Elapsed.TotalSeconds:0.0} s |");
    }

    private static string Recovery(TimedCluster cluster, string job)
    {
        long pieces = cluster.Await(job, _ => true).Pieces;
        Stopwatch clock = cluster.RestartCoordinator();
        JobStatus recovered = cluster.Await(job, status => status.Pieces >= pieces);
        double back = clock.Elapsed.TotalSeconds;
        cluster.Await(job, status => status.Pieces > recovered.Pieces);
        return Invariant($"| `kill -9` of the coordinator | grid-6x6, `{EndlessCommand}` | ")
            + Invariant($"the job is back in {back:0.0} s, and its workers in {clock.Elapsed.TotalSeconds:0.0} s |");
    }

    private static string Failover(TimedCluster cluster, string job)
    {
        TimedCluster.Poll(() => cluster.Members, members => members.Workers == 2);
        HashSet<string> dead = [.. cluster.Members.Members.Select(member => member.Address)];
        cluster.KillWorkers();
        var clock = Stopwatch.StartNew();
        cluster.StartWorker();
        TimedCluster.Poll(() => cluster.Members, now => now.Members.Any(member => member.Pieces > 0 && !dead.Contains(member.Address)));
        cluster.Cancel(job);
        return Invariant($"| `kill -9` of all workers | grid-6x6, `{EndlessCommand}` | ")
            + Invariant($"one that is started at once finishes a piece in {clock.Elapsed.TotalSeconds:0.0} s |");
    }
}
