using Flowrel.Analyses;
using Flowrel.Methods.Cuts;
using Flowrel.Methods.Paths;

namespace Flowrel.Tests;

public sealed class SameBitsTests
{
    [SkippableTheory]
    [InlineData("sqlite", new[] { 1, 2, 4 })]
    [InlineData("postgres", new[] { 2 })]
    public void Every_method_gives_the_bits_of_a_local_run(string store, int[] sizes)
    {
        using Postgres? postgres = Postgres.For(store);
        using var cluster = new ProcessCluster();
        cluster.Store = postgres?.Url ?? cluster.Store;
        List<NodeProcess> workers = [cluster.StartWorker()];
        cluster.StartCoordinator();
        (Network Network, Request Request, Result Local)[] jobs = JobsWithLocalResults.Value;

        foreach (int size in sizes)
        {
            while (workers.Count < size)
                workers.Add(cluster.StartWorker());
            cluster.AwaitWorkers(size);
            string[] ids = [.. jobs.Select(job => cluster.Submit(job.Network, job.Request))];
            foreach ((string id, var job) in ids.Zip(jobs))
                Expect.Same(job.Local, cluster.Result(id));
            // Every worker takes part, though one that was stalled just now may need another chance.
            for (int tries = 0; cluster.Members.Members.Count(member => member.Pieces > 0) < size; tries++)
            {
                Assert.True(tries < 1000, cluster.Log);
                var fourPieces = new PathsRequest { Demands = [1, 2, 3, 4], Method = "flows", Count = true };
                cluster.End(cluster.Submit(Grids.Make(3, 4), fourPieces));
            }
        }
    }

    private static Lazy<(Network, Request, Result)[]> JobsWithLocalResults { get; } =
        new(() => [.. from job in Jobs()
                      let request = job.Request with { Time = 3600 }
                      select (job.Network, request, Expect.Local(job.Network, request))]);

    /// <summary>A job for every method. They come from the method tables, so that a new method is tested without a change here.</summary>
    private static IEnumerable<(Network Network, Request Request)> Jobs()
    {
        Network grid = Grids.Make(3, 4), nine = Cases.Load("nine-edges");
        foreach (string method in ReliabilityMethods.Table.Names.Append("auto"))
        {
            yield return method is "enumeration" or "inclusion-exclusion"
                ? (nine, new ReliabilityRequest { Demands = [12], Method = method, Seed = 1 })
                : (grid, new ReliabilityRequest { Demands = [1, 2, 3], Method = method, Seed = 1 });
        }
        foreach (string method in PathMethods.Table.Names)
            yield return (grid, new PathsRequest { Demands = [2, 3], Method = method });
        foreach (string method in CutMethods.Table.Names)
            yield return (grid, new CutsRequest { Demands = [2, 3], Method = method });
        foreach (string method in BoundsRefinement.Methods.Names)
            yield return (grid, new BoundsRequest { Demands = [3], Method = method, Gap = 1e-4 });
        foreach (string method in EstimateMethods.Table.Names)
            yield return (grid, new EstimateRequest { Demands = [3], Method = method, Samples = 200_000, Seed = 1 });
        yield return (Cases.Load("manufacturing"), new ReliabilityRequest { Seed = 1 });
        yield return (Cases.Load("two-commodities"), new PathsRequest { Method = "flow-vectors" });
        foreach (var job in EveryAnalysis.Jobs())
            yield return job;
    }
}
