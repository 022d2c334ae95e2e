using CsCheck;
using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Methods.Decomposition;
using Flowrel.Methods.Sweeps;
using Flowrel.Methods.Unions;
using Flowrel.Problems;

namespace Flowrel.Tests;

/// <summary>Checks every reliability method with events. A new method joins by being in the table.</summary>
public class EventReliabilityTests
{
    public static TheoryData<string> EveryMethod => [.. ReliabilityMethods.Table.Names, "auto"];

    [Theory]
    [MemberData(nameof(EveryMethod))]
    public void Every_level_agrees_with_the_oracle_on_threads_and_on_the_wire(string method) => EventNetworks.Plain.ForAll(12, trial =>
    {
        decimal[] demands = trial.Seed % 2 == 0 ? [trial.Demand] : [trial.Demand, trial.Demand + 1];
        if (method == "inclusion-exclusion" && demands.Any(demand => new Enumeration(trial.Network, demand).Paths.Count() > 8))
            return;
        string from = method is "diagram" or "sdp" or "rsdp" or "ssd-paths" && trial.Seed % 3 == 0 ? "cuts" : null;
        var request = new ReliabilityRequest { Method = method, Demands = demands, From = from, Threads = 3 };
        IReadOnlyList<ReliabilityLevel> levels = trial.Network.Analyze(request).Levels;
        Assert.Equal(levels, WireDriver.Analyze(trial.Network, request).Levels);
        foreach (ReliabilityLevel level in levels.Concat(WireDriver.Analyze(trial.Network, request, budget: 1e-5).Levels))
            AssertExact(EventOracle.Chance(trial.Network, level.Demand.Amounts[0]), level);
    });

    [Theory]
    [MemberData(nameof(EveryMethod))]
    public void With_commodities_a_method_agrees_with_the_oracle_or_names_one_that_does(string method) =>
        EventNetworks.Traffic.ForAll(8, trial =>
        {
            if (method == "inclusion-exclusion" && trial.Enumerate().Paths.Count() > 8)
                return;
            var request = new ReliabilityRequest { Method = method, Threads = 2 };
            if (Record.Exception(() => request.Check(trial.Network)) is InputException refusal)
            {
                Assert.Contains(method, (string[])["frontier", "pruned"]);
                request = request with { Method = refusal.Message.Split("Use --method ")[1].TrimEnd('.') };
            }
            ReliabilityLevel level = trial.Network.Analyze(request).Levels.Single();
            AssertExact(EventOracle.Chance(trial.Network, RandomTraffic.Oracle(trial.Network)), level);
            Assert.Equal(level, WireDriver.Analyze(trial.Network, request).Levels.Single());
        });

    [Theory]
    [MemberData(nameof(EveryMethod))]
    public void A_given_outcome_is_certain(string method) => EventNetworks.Plain.ForAll(4, trial =>
    {
        if (method == "inclusion-exclusion" && new Enumeration(trial.Network, trial.Demand).Paths.Count() > 8)
            return;
        NetworkEvent cause = trial.Network.Events[0];
        EventOutcome outcome = trial.Seed % 3 == 0 ? null : cause.Outcomes[^1];
        string given = outcome is { Name: null } ? cause.Id : $"{cause.Id}={outcome?.Name ?? "none"}";
        var request = new ReliabilityRequest { Method = method, Demands = [trial.Demand], Given = [given] };
        Network certain = EventOracle.Given(trial.Network, cause.Id, outcome);
        AssertExact(EventOracle.Chance(certain, trial.Demand), trial.Network.Analyze(request).Levels[0]);
    });

    [Theory]
    [MemberData(nameof(EveryMethod))]
    public void With_too_many_cases_a_method_carries_the_events_or_names_one_that_does(string method)
    {
        foreach (bool withBudget in (bool[])[false, true])
        {
            Network network = EventNetworks.TwinLinks(ducts: 40, q: 0.01, withBudget);
            var request = new ReliabilityRequest { Method = method };
            if (Record.Exception(() => network.Analyze(request)) is { } refusal)
            {
                Assert.IsType<InputException>(refusal);
                Assert.False(method is "auto" or "diagram");
                request = request with { Method = withBudget ? "diagram" : "pruned" };
                Assert.Contains($"--method {request.Method}", refusal.Message);
            }
            double fails = EventNetworks.TwinLinksFail(ducts: 40, q: 0.01);
            AssertExact((1 - fails, fails), network.Analyze(request).Levels.Single());
        }
    }

    [Theory]
    [MemberData(nameof(EveryMethod))]
    public void Outcomes_that_exclude_one_another_can_make_the_result_certain(string method)
    {
        ReliabilityLevel[] levels =
            [.. EventNetworks.OneOfTwoDown().Analyze(new ReliabilityRequest { Method = method, Demands = [1, 2] }).Levels];
        AssertExact((1, 0), levels[0]);
        AssertExact((0, 1), levels[1]);
    }

    [Fact]
    public void A_certain_outcome_is_found_exactly_where_there_is_one() => Gen.Int[0, int.MaxValue].ForAll(200, seed =>
    {
        // Components that cannot fail on their own leave the outcome to the events.
        Trial trial = RandomEvents.Make(seed, mostVectors: 200);
        Network network = EventNetworks.WithoutOwnFailures(trial.Network);
        (double works, double fails) = EventOracle.Chance(network, trial.Demand);
        var search = new CertainOutcomeSearch(new PreparedNetwork(network).At(Demand.Of(trial.Demand)));
        Numerics.Chance found = search.Run(new([], 1), new(1, 1L << 30, default)).Tally.ReadChance();
        Assert.Equal((fails == 0, works == 0), (found.Works == 1, found.Fails == 1));
    });

    [Fact]
    public void Auto_takes_the_dense_sweep_through_the_few_cases_of_a_storm()
    {
        Network grid = Grids.Make(4, 5);
        string[] ids = [.. grid.Edges.Select(edge => edge.Id)];
        EventOutcome[] outcomes =
            [.. ids.Chunk(11).Select((part, i) => new EventOutcome(0.1, [new(part) { Chance = 0.5, Keeps = 0.5m }]) { Name = $"o{i}" })];
        Network network = grid with { Events = [new("storm", outcomes)] };
        var request = new ReliabilityRequest { Demands = [2, 3] };
        ReliabilityResult result = network.Analyze(request);
        Assert.Equal("frontier", result.Method);
        double fails = EventOracle.Mean(network, given => given.Analyze(request).Levels[1].Unreliability);
        AssertExact((1 - fails, fails), result.Levels[1]);
    }

    [Fact]
    public void Auto_proves_its_digits_under_an_event_with_many_outcomes()
    {
        Network grid = Grids.Make(3, 4, Grids.Rare);
        var random = new Random(1);
        string[] ids = [.. grid.Edges.Select(edge => edge.Id)];
        EventOutcome[] outcomes = [.. Enumerable.Range(0, 200).Select(i =>
            new EventOutcome(1e-3, [new([.. random.GetItems(ids, 8).Distinct()]) { Chance = 0.2 }]) { Name = $"o{i}" })];
        Network network = grid with { Events = [new("quake", outcomes)] };
        var request = new ReliabilityRequest { Demands = [2], Digits = 3, Time = 1, Seed = 1 };
        ReliabilityLevel level = WireDriver.Analyze(network, request).Levels.Single();
        double fails = EventOracle.Mean(network, given => given.Analyze(new ReliabilityRequest { Demands = [2] }).Levels[0].Unreliability);
        Assert.NotEqual(Basis.Samples, level.Basis);
        Assert.Equal(fails, level.Unreliability, 1e-3 * fails);
    }

    [Fact]
    public void Auto_makes_no_forecast_where_the_cases_are_too_many()
    {
        Network network = EventNetworks.TwinLinks(ducts: 40, q: 0.01, withBudget: false);
        var driver = new FingerprintingDriver();
        Analysis.Run(network, new ReliabilityRequest { Seed = 1 }, new Session(driver, FingerprintingDriver.Memory, null, default));
        Assert.NotEmpty(driver.Kinds);
        Assert.DoesNotContain(typeof(CostSearch), driver.Kinds);
        Assert.Equal("pruned", network.Check().Method);
    }

    [Theory]
    [InlineData("ssd")]
    [InlineData("ssd-paths")]
    public void Progress_never_shows_the_bounds_of_one_case_as_those_of_the_network(string method)
    {
        Network network = EventNetworks.TwinLinks(ducts: 3, q: 0.3, withBudget: false);
        var driver = new BoundsWatchingDriver();
        Analysis.Run(network, new ReliabilityRequest { Method = method }, new Session(driver, 1L << 30, null, default));
        double works = 1 - EventNetworks.TwinLinksFail(ducts: 3, q: 0.3);
        Assert.NotEmpty(driver.Shown);
        Assert.All(driver.Shown, bounds => Assert.InRange(works, bounds.Lower - 1e-12, bounds.Upper + 1e-12));
    }

    [Fact]
    public void A_sweep_that_misses_a_case_gives_no_answer()
    {
        Problem problem = new PreparedNetwork(EventNetworks.TwinLinks(ducts: 3, q: 0.01, withBudget: false)).At(Demand.Of(1));
        Assert.Null(Sweep(pieces: 8));
        Assert.Equal(EventNetworks.TwinLinksFail(ducts: 3, q: 0.01), Sweep(pieces: 9).Value.Fails, 1e-15);

        Numerics.ReliabilityAnswer Sweep(int pieces) =>
            FrontierSearch.TrySolve([problem], SweepLimit.None, new(new PieceLimitedDriver(pieces), 1L << 30, null, default)).Answers[0];
    }

    [Fact]
    public void Code_for_independent_links_throws_on_a_problem_with_events()
    {
        Problem problem = new PreparedNetwork(EventNetworks.OneOfTwoDown()).At(Demand.Of(1));
        var context = new PieceContext(1, 1L << 30, default);
        var union = new VectorUnion(problem, new VectorRows(problem.Links.Length), FromCuts: false);
        Search[] searches =
        [
            new FrontierSearch(problem, [1], SweepLimit.None), new DecompositionSearch(problem), new InclusionExclusion(union),
            new DisjointProducts(union), new RecursiveDisjointProducts(union), new VectorDecomposition(union),
        ];
        Assert.All(searches, search => Assert.Throws<InvalidOperationException>(() => search.Run(SearchTree.Whole[0], context)));
        Assert.Throws<InvalidOperationException>(() => FrontierSweep.Evaluate(problem, context));
    }

    /// <summary>The tolerance is relative, so a probability of 0 must be just that.</summary>
    private static void AssertExact((double Works, double Fails) expected, ReliabilityLevel level)
    {
        Assert.Equal(Basis.Exact, level.Basis);
        Assert.Equal(expected.Works, level.Reliability, 1e-10 * expected.Works);
        Assert.Equal(expected.Fails, level.Unreliability, 1e-10 * expected.Fails);
    }

    /// <summary>Keeps the bounds that a progress display would show at the end of each round.</summary>
    private sealed class BoundsWatchingDriver : Driver
    {
        private readonly WireDriver inner = new(1);

        public List<(double Lower, double Upper)> Shown { get; } = [];

        public override RoundOutcome Run(Round round, Action<VectorRows> receive)
        {
            RoundOutcome outcome = inner.Run(round, receive);
            Shown.Add(round.Search.BoundsSoFar(outcome.Tally) ?? (0, 1));
            return outcome;
        }
    }
}
