using System.Security.Cryptography;
using System.Text.Json;
using Flowrel.Tests;
using static System.FormattableString;

namespace Flowrel.Benchmarks;

/// <summary>What a cluster on loopback costs beside a local run. Each answer is checked against the local one.</summary>
internal static class ClusterTable
{
    /// <summary>About how long the job that measures the overhead runs, so that starting it counts for little.</summary>
    private const double JobSeconds = 36;

    /// <summary>A trial must last this long for its rate of samples to size that job.</summary>
    private const double LeastTrialSeconds = 2;

    public static void Run(string flowrelPath, TextWriter output)
    {
        output.WriteLine("| measure | job | result |\n| --- | --- | --- |");
        using var cluster = new TimedCluster(flowrelPath, workers: 2);
        output.WriteLine(Streaming(cluster));
        output.WriteLine(Overhead(cluster));
    }

    private static string Streaming(TimedCluster cluster)
    {
        string[] job = ["paths", cluster.Save(Grids.Make(4, 7)), "-d", "2", "--json", "--output"];
        string here = cluster.Folder.PathTo("here.csv");
        string there = cluster.Folder.PathTo("there.csv");
        (double local, JsonElement result) = cluster.Time([.. job, here, "--threads", "2"]);
        (double cold, _) = cluster.Time([.. job, there, "--cluster", cluster.Url]);
        (double warm, _) = cluster.Time([.. job, there, "--cluster", cluster.Url]);
        RequireSameAnswer(Digest(here) == Digest(there));
        long count = result.GetProperty("levels")[0].GetProperty("count").GetInt64();
        return Invariant($"| streaming to the client's file | grid-4x7, `paths -d 2`: {count:N0} d-MPs | ")
            + Invariant($"{warm:0.0} s, and {cold:0.0} s as the cluster's first job (local: {local:0.0} s); ")
            + Invariant($"the coordinator's peak is {cluster.CoordinatorPeakBytes >> 20} MB |");

        static string Digest(string path)
        {
            using FileStream file = File.OpenRead(path);
            return Convert.ToHexString(SHA256.HashData(file));
        }
    }

    private static string Overhead(TimedCluster cluster)
    {
        string[] job = ["estimate", cluster.Save(Grids.Make(12, 12)), "-d", "3", "-m", "crude", "--seed", "1", "--time", "3600",
            "--json", "--samples"];
        job = [.. job, Invariant($"{SamplesForJob(cluster, job):0}")];

        (double local, JsonElement here) = cluster.Time([.. job, "--threads", "2"]);
        (double remote, JsonElement there) = cluster.Time([.. job, "--cluster", cluster.Url]);
        RequireSameAnswer(JsonElement.DeepEquals(here.GetProperty("levels"), there.GetProperty("levels")));
        return $"| two one-thread workers against two threads | grid-12x12, `estimate -d 3 -m crude --samples {job[^1]}` | "
            + Invariant($"{remote:0.0} s against {local:0.0} s: {remote / local:0.00}× |");
    }

    /// <summary>How many samples take about <see cref="JobSeconds"/> on two threads, rounded up to whole millions.</summary>
    /// <param name="job">A command line that lacks only the number of samples at its end.</param>
    private static double SamplesForJob(TimedCluster cluster, string[] job)
    {
        for (long samples = 1 << 20; ; samples *= 2)
        {
            double seconds = cluster.Time([.. job, Invariant($"{samples}"), "--threads", "2"]).Result.GetProperty("seconds").GetDouble();
            if (seconds >= LeastTrialSeconds)
                return Math.Ceiling(samples * JobSeconds / seconds / 1e6) * 1e6;
        }
    }

    private static void RequireSameAnswer(bool same)
    {
        if (!same)
            throw new InvalidOperationException("The cluster's answer differs from the local one.");
    }
}
