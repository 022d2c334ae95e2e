using CsCheck;
using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Methods.Importance;
using Flowrel.Methods.Pruning;
using Flowrel.Problems;

namespace Flowrel.Tests;

public class WideImportanceTests
{
    private static readonly PieceContext Context = new(1, 1L << 30, CancellationToken.None);

    private static readonly PruningDepth[] Depths = [new(0.2, 1e-9), new(0.05, 0.5), new(0.01, 0.01), new(1e-3, 1e-5), new(0, 0)];

    /// <summary>Any events may be conditioned on, and the others are then carried, also where both kinds hit one link.</summary>
    [Fact]
    public void Bounds_hold_at_any_depth_and_with_cases_left_out_and_close_at_full_depth() => Gen.Int[0, int.MaxValue].ForAll(40, seed =>
    {
        Trial trial = RandomEvents.Make(seed, mostVectors: 200);
        var prepared = new PreparedNetwork(trial.Network);
        Problem problem = prepared.At(Demand.Of(trial.Demand));
        if (!problem.HasEvents)
            return;
        var oracle = new EventImportanceOracle(trial.Network, trial.Demand);
        var random = new Random(seed);
        int[] events = [.. Enumerable.Range(0, problem.Events.Length).Where(cause => cause == 0 || random.Next(2) == 0)];
        var conditionals = new OutcomeConditionals(problem, events);
        int[] order = Arrays.Range(problem.Links.Length);
        random.Shuffle(order);
        foreach (PruningDepth depth in Depths)
            oracle.Check(Level(depth, skipped: random.Next(4)));

        ImportanceLevel whole = Level(Depths[^1], skipped: -1);
        oracle.Check(whole);
        Assert.All(whole.Components.Concat(whole.Events), row => Assert.InRange(BirnbaumGap(row), 0, 1e-11));

        ImportanceLevel Level(PruningDepth depth, int skipped)
        {
            OutcomeSweep sweep = conditionals.At(order, depth);
            var tally = new Tally();
            foreach (int number in Enumerable.Range(0, sweep.Count).Where(number => number != skipped))
                sweep.AddCase(number, double.PositiveInfinity, tally, Context);
            return PrunedImportance.LevelOf(prepared, Demand.Of(trial.Demand), problem, conditionals.Read(sweep.Total(tally).Cases));
        }
    });

    [Theory]
    [InlineData(0.1, "")]
    [InlineData(1e-9, "")]
    [InlineData(0, "")]
    [InlineData(0.1, "none")]
    [InlineData(0.1, "o3")]
    public void A_storm_is_measured_by_its_outcomes_on_threads_and_on_a_cluster(double probability, string given)
    {
        Network network = Stormy(probability, failure: 0.05);
        EventOutcome outcome = network.Events[0].Outcomes.SingleOrDefault(each => each.Name == given);
        var oracle = new EventImportanceOracle(given == "" ? network : EventOracle.Given(network, "storm", outcome), 2)
        {
            Declared = network.Events,
        };
        var request = new ImportanceRequest { Method = "pruned", Demands = [2], Digits = 6, Given = given == "" ? [] : [$"storm={given}"] };

        ImportanceResult result = network.Analyze(request with { Threads = 3 });
        ImportanceLevel level = result.Levels[0];
        oracle.Check(level);
        Assert.InRange(result.Counts["outcomes"], 2, long.MaxValue);
        Assert.All(level.Events, row => Assert.InRange(BirnbaumGap(row), 0, 1e-4));
        Assert.Equal(Near.Json(result), Near.Json(WireDriver.Analyze(network, request)));
        oracle.Check(WireDriver.Analyze(network, request, budget: 1e-6).Levels[0]);
    }

    [Fact]
    public void A_network_that_only_an_impossible_storm_can_fail_is_certain_to_work()
    {
        Network network = Stormy(probability: 0, failure: 0);
        network = network with { Events = [network.Events[0]] };
        ImportanceLevel level = network.Analyze(new ImportanceRequest { Method = "pruned", Demands = [2] }).Levels[0];
        new EventImportanceOracle(network, 2).Check(level);
        Assert.Equal((0, true), (level.Unreliability, level.Exact));
    }

    private static double BirnbaumGap(ComponentImportance row) => row.BirnbaumUpper.Value - row.BirnbaumLower.Value;

    /// <summary>A bridge with a bypass, a storm of 16 outcomes over all of it, and a duct on two links that the storm hits too.</summary>
    private static Network Stormy(double probability, double failure)
    {
        string[] ids = ["sa", "sb", "ab", "at", "bt", "st"];
        var random = new Random(1);
        return new()
        {
            Edges = [.. ids.Select(id => new Edge(id, id[..1], id[1..], [0, 1], [failure, 1 - failure]))],
            Sources = [new("s")],
            Sinks = [new("t")],
            Events = [new("storm", [.. Enumerable.Range(0, 16).Select(Outcome)]), new("duct", [new(0.01, [new(["sa", "sb"])])])],
        };

        EventOutcome Outcome(int number)
        {
            string[] hit = [.. ids];
            random.Shuffle(hit);
            return new(probability / 16, [new(hit[..1]), new(hit[1..5]) { Chance = 0.25 }]) { Name = $"o{number}" };
        }
    }
}
