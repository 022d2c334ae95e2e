using CsCheck;
using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Methods.Importance;
using Flowrel.Methods.Pruning;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Problems;

namespace Flowrel.Tests;

public class ProvenImportanceTests
{
    /// <summary>What the enumeration's own rounding may be off by, as a share of a value.</summary>
    private const double Slack = 1e-12;

    private static readonly PieceContext Context = new(1, 1L << 30, default);

    private static readonly PruningDepth[] Depths =
        [new(0.9, 1e-9), new(0.2, 1e-9), new(0.05, 0.5), new(0.01, 0.01), new(1e-9, 0.1), new(1e-3, 1e-5)];

    /// <summary>Reliable enough to prune well, and large enough that no early pass is exact.</summary>
    private static readonly Network Grid = Grids.Make(5, 5, [0.002, 0.008, 0.02, 0.97]);

    private static readonly ImportanceRequest AtThree = new() { Demands = [3], Threads = 1 };

    private static readonly Lazy<ImportanceLevel> ExactGrid = new(() => Grid.Analyze(AtThree with { Method = "frontier" }).Levels[0]);

    /// <summary>Most random networks merge into a link or two, and leave nothing to forget.</summary>
    private static readonly Gen<Trial> Meshed = RandomNetworks.Any.Where(trial =>
        new MergedProblem(new PreparedNetwork(trial.Network).At(Demand.Of(trial.Demand)), merging: true).Problem.Links.Length >= 4);

    [Theory]
    [InlineData(1)]
    [InlineData(0.05)]
    [InlineData(20)]
    public void Bounds_hold_against_enumeration_however_much_is_forgotten(double ratio)
    {
        int inexact = 0;
        Meshed.ForAll(50, trial => inexact += CheckAtEveryDepth(trial, ratio));
        Assert.InRange(inexact, 100, int.MaxValue);
    }

    /// <summary>Here a side is left out for a neighbour at a link's middle state, and must come back at the top one.</summary>
    [Fact]
    public void States_lead_to_one_table_only_where_no_neighbour_tells_them_apart() =>
        Assert.InRange(CheckAtEveryDepth(RandomNetworks.Make(921200436), ratio: 0.05), 1, Depths.Length);

    [Fact]
    public void The_method_answers_every_kind_of_network_with_the_same_bits_on_a_cluster() => RandomNetworks.Any.ForAll(40, trial =>
    {
        Network network = Tilted(trial.Network, 0.02);
        var request = new ImportanceRequest { Demands = [trial.Demand], Method = "pruned", Digits = 3 };
        ImportanceResult result = network.Analyze(request);
        Assert.Equal("pruned", result.Method);
        CheckAgainstEnumeration(network, new StateTable(network, trial.Demand), result.Levels.Single());
        CheckDigits(result.Levels[0], 3);
        Assert.Equal(Near.Json(result), Near.Json(WireDriver.Analyze(network, request)));
    });

    [Theory]
    [InlineData(2)]
    [InlineData(5)]
    public void It_proves_the_digits_that_are_asked_for(int digits)
    {
        ImportanceLevel level = Grid.Analyze(AtThree with { Method = "pruned", Digits = digits }).Levels[0];
        Assert.Equal((Basis.Bounds, false), (level.Basis, level.Exact));
        Assert.Equal((level.UnreliabilityUpper - level.UnreliabilityLower).Value / 2, level.StandardError.Value, 1e-15);
        CheckDigits(level, digits);
        CheckAgainstDenseSweep(level);
    }

    [Fact]
    public void A_rank_is_claimed_only_where_the_bounds_prove_it()
    {
        foreach (string measure in (string[])["improvement", "birnbaum", "raw"])
        {
            ImportanceLevel level = Grid.Analyze(AtThree with { Method = "pruned", RankBy = measure }).Levels[0];
            ImportanceLevel exact = ImportanceRanking.Apply(measure, ExactGrid.Value);
            List<string> truth = [.. exact.Components.Select(component => component.Id)];
            (int First, int Last)[] ranks = ImportanceRanking.PossibleRanks(measure, level.Components);
            // The four edges at the corners are alike.
            Assert.Equal((1, 4), ranks[0]);
            foreach ((int place, ComponentImportance component) in level.Components.Index())
            {
                Assert.InRange(place + 1, ranks[place].First, ranks[place].Last);
                Assert.InRange(truth.IndexOf(component.Id) + 1, ranks[place].First, ranks[place].Last);
            }
        }
    }

    [Fact]
    public void An_impossible_state_that_would_stop_the_flow_is_seen_to()
    {
        var feeder = new Edge("feeder", "plant", Grid.Sources[0].Node, [0, 3], [0, 1]);
        Network network = Grid with { Edges = [feeder, .. Grid.Edges], Sources = [new("plant")] };
        ImportanceLevel level = network.Analyze(AtThree with { Method = "pruned" }).Levels[0];
        ComponentImportance found = level.Components.Single(component => component.Id == "feeder");
        Near.Digits(1 / ExactGrid.Value.Unreliability, found.RawLower, 1e-3);
        Assert.Equal(0, found.ImprovementUpper);
    }

    [Fact]
    public void When_time_ends_the_deepening_the_best_diagram_stands_at_every_level()
    {
        ImportanceRequest request = AtThree with { Demands = [3, 4], Method = "pruned", Digits = 12 };
        Assert.Throws<LimitException>(() => PieceLimitedDriver.Analyze(Grid, request, pieces: 1));
        ImportanceResult early = PieceLimitedDriver.Analyze(Grid, request, pieces: 6);
        ImportanceResult later = PieceLimitedDriver.Analyze(Grid, request, pieces: 14);
        Assert.Equal(Basis.Bounds, early.Basis);
        CheckAgainstDenseSweep(early.Levels[0]);
        CheckAgainstDenseSweep(later.Levels[0]);
        Assert.All(early.Levels.Zip(later.Levels), pair => Assert.True(pair.Second.StandardError < pair.First.StandardError));
    }

    [Theory]
    [InlineData((int)RoundEnding.Cancelled)]
    [InlineData((int)RoundEnding.OverLimit)]
    public void The_first_diagram_stands_if_the_second_is_stopped(int ending)
    {
        var session = new Session(new SecondDiagramDriver((RoundEnding)ending), Context.Memory, null, default);
        var result = (ImportanceResult)Analysis.Run(Grid, AtThree with { Method = "pruned", Digits = 12, Seed = 1 }, session);
        Assert.Equal(("pruned", Basis.Bounds), (result.Method, result.Basis));
        CheckAgainstDenseSweep(result.Levels[0]);
    }

    [Fact]
    public void Auto_prunes_where_the_dense_diagram_does_not_fit_and_samples_where_neither_does()
    {
        Assert.Equal("frontier", Grid.Analyze(AtThree).Method);
        ImportanceResult pruned = PieceLimitedDriver.Analyze(Grid, AtThree, int.MaxValue, search => search is ConditionalsSearch);
        Assert.Equal(("pruned", null), (pruned.Method, pruned.Seed));
        CheckDigits(pruned.Levels[0], 4);
        CheckAgainstDenseSweep(pruned.Levels[0]);
        ImportanceResult sampled = PieceLimitedDriver.Analyze(
            Grid, AtThree with { Samples = 100 }, int.MaxValue, search => search is ConditionalsSearch or PrunedConditionalsSearch);
        Assert.Equal(("sampling", Basis.Samples), (sampled.Method, sampled.Basis));
    }

    [Fact]
    public void The_method_refuses_commodities() =>
        Assert.Throws<InputException>(() => Cases.Load("two-commodities").Analyze(new ImportanceRequest { Method = "pruned" }));

    /// <summary>Each state's probability is multiplied by the ratio for every state above it, so an impossible one stays so.</summary>
    private static Network Tilted(Network network, double ratio)
    {
        return network with { Edges = [.. network.Edges.Select(edge => (Edge)Tilt(edge))], Nodes = [.. network.Nodes.Select(Tilt)] };

        Component Tilt(Component component)
        {
            double[] weights = [.. component.Capacities.Zip(
                component.Probabilities, (own, p) => p * Math.Pow(ratio, component.Capacities.Count(other => other > own)))];
            return component with { Probabilities = [.. weights.Select(weight => weight / weights.Sum())] };
        }
    }

    /// <returns>How many of the diagrams left the level open.</returns>
    private static int CheckAtEveryDepth(Trial trial, double ratio)
    {
        Network network = Tilted(trial.Network, ratio);
        var table = new StateTable(network, trial.Demand);
        var prepared = new PreparedNetwork(network);
        var demand = Demand.Of(trial.Demand);
        Problem problem = prepared.At(demand);
        int[] order = Arrays.Range(new MergedProblem(problem, merging: true).Problem.Links.Length);
        new Random(trial.Seed).Shuffle(order);
        int inexact = 0;
        foreach (PruningDepth depth in Depths)
        {
            var source = new DiagramSource(problem, null) { Pruning = new(ImportanceWeights.For(problem), order, depth) };
            Tally tally = new PrunedConditionalsSearch(source).Run(new Piece([], 1), Context).Tally;
            if (PrunedConditionalsSearch.Read(problem, tally) is not { } found)
                continue;
            ImportanceLevel level = PrunedImportance.LevelOf(prepared, demand, problem, found);
            inexact += level.Basis == Basis.Bounds ? 1 : 0;
            CheckAgainstEnumeration(network, table, level);
        }
        return inexact;
    }

    private static void CheckDigits(ImportanceLevel level, int digits)
    {
        double share = Math.Pow(10, -digits);
        Assert.InRange((level.UnreliabilityUpper - level.UnreliabilityLower) ?? 0, 0, share * level.Unreliability);
        Assert.InRange((level.Upper - level.Lower).Value, 0, share * level.Reliability);
        Assert.All(level.Components, one => Assert.InRange((one.FussellVeselyUpper - one.FussellVeselyLower) ?? 0, 0, 10 * share));
    }

    private static void CheckAgainstDenseSweep(ImportanceLevel level)
    {
        CheckLevel(ExactGrid.Value.Reliability, ExactGrid.Value.Unreliability, level);
        foreach (ComponentImportance truth in ExactGrid.Value.Components)
            CheckComponent(truth, level.Components.Single(each => each.Id == truth.Id));
    }

    private static void CheckAgainstEnumeration(Network network, StateTable table, ImportanceLevel level)
    {
        double q = table.Unreliability(table.Declared);
        CheckLevel(table.Reliability(table.Declared), q, level);
        Assert.Equal(network.Components().Count, level.Components.Count);
        foreach ((int i, Component component) in network.Components().Index())
        {
            int[] states = component.Ascending();
            double improvement = table.Rescued(table.Declared, i, states[^1]);
            double best = table.Unreliability(table.Given(i, states[^1]));
            var truth = new ImportanceMeasures(
                Conditional: [.. states.Select((_, state) => table.Reliability(table.Given(i, state)))],
                Birnbaum: table.Rescued(table.Given(i, states[0]), i, states[^1]),
                improvement,
                Raw: q == 0 ? null : table.Unreliability(table.Given(i, states[0])) / q,
                Rrw: best == 0 ? null : q / best,
                FussellVesely: q == 0 ? null : improvement / q);
            CheckComponent(truth, level.Components.Single(each => each.Id == component.Id));
        }
    }

    private static void CheckLevel(double reliability, double unreliability, ImportanceLevel level)
    {
        Check(reliability, level.Reliability, level.Exact ? null : level.Lower, level.Upper);
        Check(unreliability, level.Unreliability, level.UnreliabilityLower, level.UnreliabilityUpper);
    }

    private static void CheckComponent(ImportanceMeasures truth, ComponentImportance found)
    {
        for (int state = 0; state < truth.Conditional.Count; state++)
            Check(truth.Conditional[state], found.Conditional[state], found.ConditionalLower?[state], found.ConditionalUpper?[state]);
        Check(truth.Birnbaum, found.Birnbaum, found.BirnbaumLower, found.BirnbaumUpper);
        Check(truth.Improvement, found.Improvement, found.ImprovementLower, found.ImprovementUpper);
        Check(truth.Raw, found.Raw, found.RawLower, found.RawUpper);
        Check(truth.Rrw, found.Rrw, found.RrwLower, found.RrwUpper);
        Check(truth.FussellVesely, found.FussellVesely, found.FussellVeselyLower, found.FussellVeselyUpper);
    }

    /// <summary>A value is exact, or else the middle of bounds that hold the truth. An infinite truth is null.</summary>
    private static void Check(double? truth, double? value, double? lower, double? upper)
    {
        if (lower is null)
        {
            Near.Digits(truth, value, 1e-7);
            return;
        }
        Near.Digits((lower + upper) / 2, value, Slack);
        Assert.InRange(truth ?? double.PositiveInfinity, lower.Value * (1 - Slack), (upper * (1 + Slack)) ?? double.PositiveInfinity);
    }

    /// <summary>Runs every round but the second pruned diagram, which it ends in a given way.</summary>
    private sealed class SecondDiagramDriver(RoundEnding ending) : Driver
    {
        private readonly PieceLimitedDriver inner = new(int.MaxValue);
        private int diagrams;

        public override RoundOutcome Run(Round round, Action<VectorRows> receive)
        {
            diagrams += round.Search is PrunedConditionalsSearch ? 1 : 0;
            return diagrams < 2 ? inner.Run(round, receive) : new(ending, new Tally(), ending == RoundEnding.OverLimit ? "no room." : null);
        }
    }
}
