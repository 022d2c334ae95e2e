using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Formats;
using Flowrel.Methods.Cuts;
using Flowrel.Methods.Paths;

namespace Flowrel.Tests;

/// <summary>Pins what the searches of this <see cref="Search.Version"/> mean, so that a change without a new version fails.</summary>
/// <remarks>
/// A job that a coordinator recovers, or a piece that another build's worker runs, is right only if both builds agree on every round.
/// If a fingerprint has changed on purpose, raise the version, delete the old file, and write the new one with
/// <code>FLOWREL_PIN_SEARCHES=1 dotnet test tests/Algorithms.Tests --filter SearchVersionTests</code>
/// That command also pins a new job. It never changes a line that is there.
/// </remarks>
public class SearchVersionTests
{
    private static readonly string Pins = Repository.PathTo($"tests/Algorithms.Tests/Execution/searches-{Search.Version}.txt");

    [Fact]
    public void Every_kind_of_search_means_what_it_did_when_its_version_was_set()
    {
        Dictionary<string, string> found = [];
        HashSet<Type> kinds = [];
        foreach ((string name, Network network, Request request) in Jobs())
        {
            var driver = new FingerprintingDriver();
            request.Check(network);
            Analysis.Run(network, request, new Session(driver, FingerprintingDriver.Memory, null, default));
            found.Add(name, $"{name}: {driver.Fingerprint}");
            kinds.UnionWith(driver.Kinds);
        }
        Assert.Empty(SearchCodec.Kinds.Values.Except(kinds));

        if (Environment.GetEnvironmentVariable("FLOWREL_PIN_SEARCHES") is not null)
        {
            IEnumerable<string> pinned = File.Exists(Pins) ? File.ReadAllLines(Pins).Select(line => line.Split(':')[0]) : [];
            File.AppendAllLines(Pins, found.Keys.Except(pinned).Select(name => found[name]));
        }
        string[] changed = [.. File.ReadAllLines(Pins).Except(found.Values).Concat(found.Values.Except(File.ReadAllLines(Pins)))];
        Assert.True(changed.Length == 0, $"These searches changed their meaning, so raise Search.Version:\n{string.Join('\n', changed)}");
    }

    private static IEnumerable<(string Name, Network Network, Request Request)> Jobs()
    {
        Network bridge = Cases.Load("bridge");
        Network commodities = Cases.Load("two-commodities");
        Network grid = Grids.Make(3, 4);
        Network rare = Grids.Make(5, 5, Grids.Rare);
        Edge[] squared = [.. bridge.Edges.Select(edge => edge with { Capacities = [.. edge.Capacities.Select(c => c * c)] })];
        Network gaps = bridge with { Edges = squared };
        Network works = NetworkFile.Read(Repository.PathTo("examples/waterworks.json"));
        Scenario storm = ScenarioFile.Read(Repository.PathTo("examples/scenarios/storm.json"), works);
        Network fine = bridge with { Edges = [Ramp("a", 1009), Ramp("b", 1013)], Sources = [new("s")], Sinks = [new("t")] };
        Scenario outage = new(2, [new(1, ["e1", "e2"], [new() { Keeps = 0 }]) { Chance = 0.5 }]) { Step = 1 };
        IReadOnlyList<DesignOption> options = OptionsFile.Read(Repository.PathTo("examples/waterworks-options.json"), works);

        yield return ("reliability auto", grid, new ReliabilityRequest { Seed = 1 });
        yield return ("reliability auto with commodities", commodities, new ReliabilityRequest { Seed = 1 });
        yield return ("reliability auto with failing nodes", works, new ReliabilityRequest { Seed = 1 });
        foreach (string method in ReliabilityMethods.Table.Names)
        {
            Network network = method is "enumeration" or "inclusion-exclusion" ? bridge : grid;
            yield return ($"reliability {method}", network, new ReliabilityRequest { Method = method, Demands = [3] });
        }
        foreach (string method in PathMethods.Table.Names)
        {
            yield return ($"paths {method}", grid, new PathsRequest { Method = method, Demands = [2, 3] });
            yield return ($"paths {method} with gaps", gaps, new PathsRequest { Method = method, Demands = [4] });
        }
        yield return ("paths with a budget", Cases.Load("manufacturing"), new PathsRequest { Method = "flow-vectors" });
        foreach (string method in CutMethods.Table.Names)
            yield return ($"cuts {method}", grid, new CutsRequest { Method = method, Demands = [3] });
        foreach (string method in BoundsRefinement.Methods.Names.Append("auto"))
            yield return ($"bounds {method}", Grids.Make(4, 4), new BoundsRequest { Method = method, Demands = [3], Gap = 0.05 });
        yield return ("bounds on a wide network", Grids.Make(30, 30), new BoundsRequest { Method = "pruned", Demands = [3], Gap = 0.05 });
        yield return ("bounds by both sweeps", Grids.Make(6, 6), new BoundsRequest { Demands = [3], Gap = 0 });
        Network ducts = EventNetworks.TwinLinks(ducts: 3, q: 0.1, withBudget: false);
        foreach (string method in (string[])["frontier", "ssd", "enumeration", "diagram"])
            yield return ($"reliability {method} with events", ducts, new ReliabilityRequest { Method = method });
        yield return ("bounds ssd with events", ducts, new BoundsRequest { Method = "ssd", Gap = 1e-3 });
        Network storms = Grids.Make(6, 6) with { Events = [new("storm", [new(0.1, [new([.. grid.Edges.Select(edge => edge.Id)])])])] };
        yield return ("bounds by both sweeps with events", storms, new BoundsRequest { Demands = [3], Gap = 0 });
        yield return ("estimate crude", grid, new EstimateRequest { Method = "crude", Demands = [3], Samples = 5000, Seed = 1 });
        yield return ("estimate rare", rare, new EstimateRequest { Method = "importance", Demands = [3], Samples = 5000, Seed = 1 });
        Network twoDucts = RareEventNetworks.Named("with another").Network;
        foreach (string method in EstimateMethods.Table.Names)
            yield return ($"estimate {method} with events", twoDucts, new EstimateRequest { Method = method, Samples = 1000, Seed = 1 });
        yield return ("estimate from all cuts", RouteNetworks.WideRoutes(5, 10),
            new EstimateRequest { Demands = [1], RelativeError = 0.1, Seed = 1 });
        yield return ("estimate too wide", RouteNetworks.FullMesh(),
            new EstimateRequest { Demands = [RouteNetworks.FullMeshDemand], RelativeError = 0.1, Seed = 1 });
        yield return ("importance", works, new ImportanceRequest { Seed = 1 });
        yield return ("importance pruned", rare, new ImportanceRequest { Method = "pruned", Demands = [3], Digits = 2, Seed = 1 });
        yield return ("importance sampled", rare, new ImportanceRequest { Method = "sampling", Demands = [3], Samples = 1000, Seed = 1 });
        yield return ("importance sampled with events", RandomEvents.Add(rare, seed: 1),
            new ImportanceRequest { Method = "sampling", Demands = [3], Samples = 1000, Seed = 1 });
        EventHit everywhere = new([.. rare.Edges.Select(edge => edge.Id)]) { Chance = 0.1 };
        Network struck = rare with { Events = [new("storm", [new(0.01, [everywhere])])] };
        yield return ("importance pruned by outcomes", struck,
            new ImportanceRequest { Method = "pruned", Demands = [3], Digits = 2, Seed = 1 });
        yield return ("design", works, new DesignRequest { Options = options, Spend = 200 });
        yield return ("design pruned", works, new DesignRequest { Method = "pruned", Options = options, Spend = 200, Digits = 2 });
        yield return ("design sampled", works,
            new DesignRequest { Method = "sampling", Options = options, Spend = 200, Samples = 1000, Seed = 1 });
        Edge first = commodities.Edges[0];
        DesignOption perfect = new(first.Id, "perfect", 1, [1]) { Capacities = [first.Capacities.Max()] };
        yield return ("design sampled with commodities", commodities,
            new DesignRequest { Method = "sampling", Options = [perfect], Spend = 1, Samples = 1000, Seed = 1 });
        Network ducted = bridge with { Events = [new("duct", [new(1e-4, [new(["e1", "e5"])])])] };
        DesignOption[] rerouted = [DesignOption.OutOfEvent("duct", "e1", "moved", 1), DesignOption.ForEvent("duct", "armour", 1, 1e-6)];
        yield return ("design with events", ducted, new DesignRequest { Demands = [1], Options = rerouted, Spend = 1 });
        yield return ("design sampled with events", ducted,
            new DesignRequest { Method = "sampling", Demands = [1], Options = rerouted, Spend = 1, Samples = 1000, Seed = 1 });
        LoadSeries loads = new() { Scales = [.. Enumerable.Range(0, 100).Select(period => 0.5m + (period / 200m))] };
        yield return ("adequacy", works, new AdequacyRequest { Seed = 1 });
        yield return ("adequacy over a series", works, new AdequacyRequest { Series = loads, Digits = 2, Seed = 1 });
        yield return ("adequacy sampled", works, new AdequacyRequest { Method = "sampling", Series = loads, Samples = 1000, Seed = 1 });
        yield return ("adequacy by sink", LossCases.Town(0.05), new AdequacyRequest { BySink = true, Seed = 1 });
        yield return ("adequacy sampled with commodities", commodities,
            new AdequacyRequest { Method = "sampling", Samples = 1000, Seed = 1 });
        Network stormy = EventLosses.StormyTown(1e-4, storm: 1e-3);
        yield return ("adequacy by sink with events", stormy, new AdequacyRequest { BySink = true, Seed = 1 });
        yield return ("adequacy sampled with events", stormy, new AdequacyRequest { Method = "sampling", Samples = 1000, Seed = 1 });
        yield return ("guarantee", grid, new GuaranteeRequest { Target = 0.9m, Seed = 1 });
        yield return ("resilience", works, new ResilienceRequest { Scenarios = [storm], ExpectedFlow = false, Seed = 1 });
        yield return ("resilience pruned", Grids.Make(3, 4, Grids.Rare),
            new ResilienceRequest { Method = "pruned", Demands = [1], Scenarios = [outage], ExpectedFlow = false, Seed = 1, Digits = 2 });
        yield return ("study", bridge, new StudyRequest { Each = "outage", Demands = [2], Seed = 1 });
        yield return ("resilience with commodities", commodities,
            new ResilienceRequest { Scenarios = [new(2, [new(1, [first.Id], [new() { Keeps = 0 }])]) { Step = 1 }], Seed = 1 });
        yield return ("report", works, new ReportRequest { Seed = 1 });
        yield return ("report with events", works with { Events = [new("duct", [new(0.01, [new(["intake", "well-pumps"])])])] },
            new ReportRequest { Seed = 1 });
        yield return ("report with a rounded cut", fine, new ReportRequest { Demands = [200_000], Seed = 1 });
        yield return ("resilience sampled", works,
            new ResilienceRequest { Method = "sampling", Scenarios = [storm], Samples = 100, Seed = 1 });

        static Edge Ramp(string id, decimal step) =>
            new(id, "s", "t", [.. Enumerable.Range(0, 257).Select(state => state * step)], [.. Enumerable.Repeat(1.0 / 257, 257)]);
    }
}
