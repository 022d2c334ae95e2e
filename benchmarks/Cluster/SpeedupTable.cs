using System.Text.Json;
using Flowrel.Tests;
using static System.FormattableString;

namespace Flowrel.Benchmarks;

/// <summary>What a second one-thread worker gains on jobs of many cases or levels. Both clusters must give the same answer.</summary>
internal static class SpeedupTable
{
    /// <summary>A limit on time that no job comes near, so that the clock decides nothing.</summary>
    private const string Seconds = "3600";

    private static readonly Job[] Jobs =
    [
        new("grid-6x6", Grids.Make(6, 6), "study --each outage -d 5", "cases"),
        new("grid-6x6, 16 states", Grids.Make(6, 6, [.. Enumerable.Repeat(0.002, 15), 0.97]), "bounds -d 1..30 --digits 7", "levels"),
    ];

    /// <param name="jobs">Null for the generated ones.</param>
    public static void Run(string flowrelPath, TextWriter output, Job[]? jobs = null)
    {
        output.WriteLine("| job | one worker | two workers | speed-up |\n| --- | ---: | ---: | ---: |");
        foreach (Job job in jobs ?? Jobs)
        {
            (double one, JsonElement first) = Time(flowrelPath, job, workers: 1);
            (double two, JsonElement second) = Time(flowrelPath, job, workers: 2);
            if (!JsonElement.DeepEquals(first, second))
                throw new InvalidOperationException("Two workers give another answer than one.");
            output.WriteLine(Invariant($"| {job.Name}, `{job.Command}` | {one:0.0} s | {two:0.0} s | {one / two:0.00}× |"));
        }
    }

    /// <summary>Times the client's whole process, after the same job on a tiny network has had the nodes compile their code.</summary>
    private static (double Seconds, JsonElement Answers) Time(string flowrelPath, Job job, int workers)
    {
        using var cluster = new TimedCluster(flowrelPath, workers);
        cluster.Time(Arguments(Grids.Make(3, 3)));
        (double seconds, JsonElement result) = cluster.Time(Arguments(job.Network));
        return (seconds, result.GetProperty(job.Answers));

        string[] Arguments(Network network) =>
            [.. job.Command.Split(' '), cluster.Save(network), "--time", Seconds, "--json", "--cluster", cluster.Url];
    }

    /// <param name="Answers">The field of the result that holds its answers.</param>
    internal sealed record Job(string Name, Network Network, string Command, string Answers);
}
