using Flowrel.Formats;

namespace Flowrel.Tests;

/// <summary>Jobs that cover every type of request.</summary>
internal static class EveryAnalysis
{
    /// <summary>A quick job of each kind, with every field of its request set that can be, and far more time than it needs.</summary>
    public static IEnumerable<(Network Network, Request Request)> Jobs() =>
        Kinds().Select(job => (job.Network, job.Request with { Time = 3600 }));

    private static IEnumerable<(Network Network, Request Request)> Kinds()
    {
        Network bridge = Cases.Load("bridge"), works = NetworkFile.Read(Repository.PathTo("examples/waterworks.json"));
        Scenario storm = ScenarioFile.Read(Repository.PathTo("examples/scenarios/storm.json"), works);
        yield return (bridge, new ReliabilityRequest
        {
            Demands = [2, 3],
            Method = "rsdp",
            From = "cuts",
            Search = "diagram",
            Seed = 1,
            Threads = 2,
            Memory = 1 << 30,
        });
        yield return (Cases.Load("two-commodities"), new PathsRequest { Commodities = [1, 1], Budget = 1000, Most = 1000 });
        yield return (bridge, new StudyRequest { Each = "pair", Ask = "guarantee", Target = 0.9m, Digits = 3, Seed = 7 });
        yield return (works, new StudyRequest
        {
            Cases = [new() { Source = "lake", Sink = "hill", Demand = 20, Scale = 1.5m, Availability = 0.9m, Without = "ring" }],
            AvailabilityEdges = ["crossing"],
            Seed = 8,
        });
        yield return (bridge, new CutsRequest { Binary = true });
        yield return (bridge, new BoundsRequest { Demands = [3], Gap = 0.001, Threshold = 0.5 });
        yield return (Grids.Make(7, 7), new ReliabilityRequest { Demands = [3], Digits = 5, Seed = 5 });
        yield return (works, new ImportanceRequest { Method = "pruned", Digits = 3, Seed = 6 });
        yield return (bridge,
            new EstimateRequest { Demands = [3], RelativeError = 0.01, Samples = 100_000, Confidence = 0.9, Seed = 2 });
        yield return (works, new ImportanceRequest { RankBy = "raw", Seed = 3 });
        Network island = NetworkFile.Read(Repository.PathTo("examples/island.json"));
        LoadSeries year = SeriesFile.Read(Repository.PathTo("examples/island-year.csv"), island);
        yield return (works, new AdequacyRequest { Demands = [30], Digits = 6, Samples = 10_000, Seed = 8 });
        yield return (island, new AdequacyRequest { Series = year, BySink = true, Scale = 1.1m, Seed = 9 });
        yield return (works, new GuaranteeRequest { Target = 0.95m, Digits = 5, Seed = 7 });
        yield return (works, new ResilienceRequest { Scenarios = [storm], Seed = 4 });
        yield return (works,
            new DesignRequest { Options = OptionsFile.Read(Repository.PathTo("examples/waterworks-options.json"), works), Spend = 200 });
    }
}
