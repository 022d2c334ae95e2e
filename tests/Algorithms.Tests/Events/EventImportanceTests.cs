using CsCheck;
using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Methods.Importance;
using Flowrel.Methods.Pruning;
using Flowrel.Methods.Sampling;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Tests;

public class EventImportanceTests
{
    private static readonly Gen<Trial> Small = Gen.Int[0, int.MaxValue].Select(seed => RandomEvents.Make(seed, mostVectors: 200));

    private static readonly PruningDepth[] Depths = [new(0.2, 1e-9), new(0.05, 0.5), new(0.01, 0.01), new(1e-3, 1e-5)];

    [Fact]
    public void Every_method_agrees_with_enumeration_on_threads_and_on_a_cluster() => Small.ForAll(30, trial =>
    {
        var oracle = new EventImportanceOracle(trial.Network, trial.Demand);
        foreach (string method in (string[])["auto", "frontier", "diagram", "pruned", "sampling"])
            Check(trial.Network, new() { Demands = [trial.Demand], Method = method }, oracle);
    });

    [Fact]
    public void So_do_those_for_commodities_and_budgets() => Gen.Int[0, int.MaxValue].ForAll(10, seed =>
    {
        Network network = RandomEvents.Add(RandomTraffic.Make(seed, mostVectors: 200).Network, seed, mostEvents: 3);
        var oracle = new EventImportanceOracle(network, RandomTraffic.Oracle(network));
        foreach (string method in (string[])["auto", "sampling"])
            Check(network, new() { Method = method }, oracle);
    });

    [Fact]
    public void An_event_that_is_given_or_ruled_out_is_still_measured() => Small.ForAll(14, trial =>
    {
        NetworkEvent cause = trial.Network.Events[0];
        EventOutcome outcome = trial.Seed % 2 == 0 ? cause.Outcomes[^1] : null;
        string given = outcome is { Name: null } ? cause.Id : $"{cause.Id}={outcome?.Name ?? "none"}";
        var oracle = new EventImportanceOracle(EventOracle.Given(trial.Network, cause.Id, outcome), trial.Demand)
        {
            Declared = trial.Network.Events,
        };
        foreach (string method in (string[])["auto", "pruned", "sampling"])
            Check(trial.Network, new() { Demands = [trial.Demand], Method = method, Given = [given] }, oracle);
    });

    [Fact]
    public void Bounds_hold_however_much_is_forgotten()
    {
        int inexact = 0;
        Small.Where(trial => trial.Network.Edges.Count >= 4).ForAll(25, trial =>
        {
            var oracle = new EventImportanceOracle(trial.Network, trial.Demand);
            var prepared = new PreparedNetwork(trial.Network);
            Problem problem = prepared.At(Demand.Of(trial.Demand));
            int[] order = Arrays.Range(new MergedProblem(problem, merging: true).Problem.Links.Length);
            new Random(trial.Seed).Shuffle(order);
            foreach (PruningDepth depth in Depths)
            {
                var source = new DiagramSource(problem, null) { Pruning = new(ImportanceWeights.For(problem), order, depth) };
                Tally tally = new PrunedConditionalsSearch(source).Run(new Piece([], 1), new(1, 1L << 30, default)).Tally;
                if (PrunedConditionalsSearch.Read(problem, tally) is not { } found)
                    continue;
                oracle.Check(PrunedImportance.LevelOf(prepared, Demand.Of(trial.Demand), problem, found));
                Interlocked.Increment(ref inexact);
            }
        });
        Assert.InRange(inexact, 12, int.MaxValue);
    }

    /// <summary>Three links that each fail once in a million, so that all three fail once in 1e18.</summary>
    [Theory]
    [InlineData("the duct alone")]
    [InlineData("a rare outcome")]
    [InlineData("rare hits")]
    [InlineData("the duct and a rare state")]
    public void Samples_never_miss_a_rare_event_that_causes_most_failures(string cause)
    {
        EventHit all = new(["a", "b", "c"]);
        EventOutcome[] outcomes = cause switch
        {
            "the duct alone" => [new(1e-9, [all])],
            "a rare outcome" => [new(1e-3, []) { Name = "mild" }, new(1e-10, [all]) { Name = "severe" }],
            "rare hits" => [new(1e-3, [all with { Chance = 1e-3 }])],
            _ => [new(1e-4, [new(["a", "b"])])],
        };
        var network = new Network
        {
            Edges = [.. all.Components.Select(id => new Edge(id, "s", "t", [0, 1], [1e-6, 1 - 1e-6]))],
            Sources = [new("s")],
            Sinks = [new("t")],
            Events = [new("harmless", [new(1e-3, [new(["a"])])]), new("duct", outcomes)],
        };
        var request = new ImportanceRequest { Demands = [1], Method = "sampling", Samples = 20_000, Seed = 1 };
        ImportanceLevel level = network.Analyze(request).Levels[0];
        double truth = EventOracle.Chance(network, 1).Fails;
        Near.Digits(truth, level.Unreliability, 0.3);
        Assert.Equal("duct", level.Events[0].Id);
        Near.Digits(1, level.Events[0].FussellVesely, 0.1);
    }

    /// <summary>The standard errors allow for one sample of the largest weight, so that must be a true bound.</summary>
    [Fact]
    public void No_sample_of_an_event_weighs_more_than_its_bound() => Small.ForAll(40, trial =>
    {
        Problem problem = new PreparedNetwork(trial.Network).At(Demand.Of(trial.Demand)), unhit = problem.WithoutEvents();
        double[] bounds = EventProbe.MaxFactorsGiven(problem);
        int[] linksHit = EventHits.LinkCounts(problem);
        var probe = new EventProbe(problem, new RoutingProbe(unhit, StateSampler.Of(unhit), canWork: false, default), new(unhit));
        var events = EventSampler.Defensive(problem);
        for (int number = 0; number < 200; number++)
        {
            RandomStream sample = RandomStream.Seeded(trial.Seed).Fork(number);
            events.Draw(sample);
            double bound = events.Happened.Where(cause => linksHit[cause] > 0).Select(cause => bounds[cause])
                .Append(EventProbe.MaxFactor).Min();
            Assert.InRange(probe.Draw(sample, []).Weight, 0, bound * (1 + 1e-9));
        }
    });

    [Fact]
    public void Events_are_ranked_by_the_measure_that_is_asked_for() => Small.ForAll(15, trial =>
    {
        var request = new ImportanceRequest { Demands = [trial.Demand], RankBy = "birnbaum" };
        ImportanceLevel level = trial.Network.Analyze(request).Levels[0];
        IEnumerable<ComponentImportance> together = ImportanceRanking.Together("birnbaum", level).Select(row => row.Importance);
        foreach (ComponentImportance[] rows in (ComponentImportance[][])[[.. level.Events], [.. together]])
            Assert.All(rows.Zip(rows.Skip(1)), pair => Assert.True(pair.First.Birnbaum >= pair.Second.Birnbaum * (1 - 1e-9)));
    });

    /// <summary>Each of 30 events hits a link in each half of a chain, so a billion contexts are open at once.</summary>
    [Theory]
    [InlineData(false, "pruned")]
    [InlineData(true, "sampling")]
    public void Auto_builds_no_exact_diagram_that_the_events_would_multiply_too_much(bool hasBudget, string method)
    {
        const int Links = 60;
        var network = new Network
        {
            Edges = [.. Enumerable.Range(0, Links).Select(i => new Edge($"e{i}", $"n{i}", $"n{i + 1}", [0, 1], [1e-3, 0.999]))],
            Sources = [new("n0")],
            Sinks = [new($"n{Links}")],
            Budget = hasBudget ? 1000 : null,
            Events = [.. Enumerable.Range(0, Links / 2).Select(i =>
                new NetworkEvent($"v{i}", [new(1e-4, [new([$"e{i}", $"e{i + (Links / 2)}"])])]))],
        };
        ImportanceResult result = network.Analyze(new ImportanceRequest { Demands = [1], Digits = 2, Samples = 500, Seed = 1 });
        Assert.Equal(method, result.Method);
        Near.Estimate(Math.Pow(0.999, Links) * Math.Pow(1 - 1e-4, Links / 2), result.Levels[0].Reliability, result.Levels[0].StandardError);
    }

    [Fact]
    public void Where_only_a_rare_event_can_fail_the_network_samples_give_its_probability_closely()
    {
        var network = new Network
        {
            Edges = [new("safe", "s", "t", [0, 1], [0, 1]), new("weak", "s", "t", [0, 1], [0.01, 0.99])],
            Sources = [new("s")],
            Sinks = [new("t")],
            Events = [new("duct", [new(3e-7, [new(["safe", "weak"])])])],
        };
        var request = new ImportanceRequest { Demands = [1], Method = "sampling", Samples = 5000, Seed = 1 };
        ImportanceLevel level = network.Analyze(request).Levels[0];
        Assert.InRange(level.StandardError.Value, 0, 3e-8);
        Near.Estimate(3e-7, level.Unreliability, level.StandardError);
    }

    [Fact]
    public void A_result_without_events_has_no_field_for_them() =>
        Assert.DoesNotContain("events", Near.Json(Cases.Load("bridge").Analyze(new ImportanceRequest())), StringComparison.Ordinal);

    private static void Check(Network network, ImportanceRequest request, EventImportanceOracle oracle)
    {
        request = request with { Samples = 1500, Seed = 3 };
        ImportanceResult result = network.Analyze(request);
        oracle.Check(result.Levels.Single());
        Assert.Equal(Near.Json(result), Near.Json(WireDriver.Analyze(network, request)));
    }
}
