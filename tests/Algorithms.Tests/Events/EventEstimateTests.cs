using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Decomposition;
using Flowrel.Methods.Refining;
using Flowrel.Methods.Sampling;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Tests;

public class EventEstimateTests
{
    private const double NearlySure = 1 - 1e-6;

    private static readonly PieceContext Context = new(1, 1L << 30, CancellationToken.None);

    public static TheoryData<string> Methods => ["auto", .. EstimateMethods.Table.Names];

    public static TheoryData<string> RareCases =>
    [
        "alone", "beside rarer failures", "on one link", "with a failure", "with another", "among 60", "among 1000",
        "with another among 1000", "with a failure among 1000", "one outcome of 1000", "by a small chance", "certain, by a small chance",
    ];

    [Theory]
    [MemberData(nameof(Methods))]
    public void Estimates_agree_with_the_oracle(string method) => RandomEvents.Any.ForAll(40, trial =>
        AssertCovers(Fails(trial), trial.Network, new() { Method = method, Demands = [trial.Demand], Seed = trial.Seed }));

    [Theory]
    [MemberData(nameof(Methods))]
    public void Estimates_agree_with_the_oracle_on_commodities_and_budgets(string method) => RandomTraffic.Any.ForAll(15, trial =>
    {
        Network network = RandomEvents.Add(trial.Network, trial.Seed, mostEvents: 3);
        double fails = EventOracle.Chance(network, RandomTraffic.Oracle(network)).Fails;
        AssertCovers(fails, network, new() { Method = method, Seed = trial.Seed });
    });

    [Fact]
    public void A_whole_decomposition_is_exact_however_it_is_cut_into_pieces() => RandomEvents.Any.ForAll(100, trial =>
    {
        var search = new EventDecompositionSearch(Prepare(trial), Threshold: 0);
        var session = new Session(new WireDriver(budget: 1e-4), 1L << 30, null, default);
        Chance chance = session.Run("", search, DecompositionSearch.Start).ReadChance();
        Assert.Equal(Fails(trial), chance.Fails, 1e-13);
        Assert.Equal(1, chance.Works + chance.Fails, 1e-13);
    });

    [Fact]
    public void A_whole_decomposition_is_exact_on_commodities_and_budgets() => RandomTraffic.Any.ForAll(30, trial =>
    {
        Network network = RandomEvents.Add(trial.Network, trial.Seed, mostEvents: 3);
        var prepared = new PreparedNetwork(network);
        Problem problem = prepared.At(DemandLevels.For(prepared, new EstimateRequest()).Demands[0]);
        Tally tally = new EventDecompositionSearch(problem, Threshold: 0).Run(DecompositionSearch.Start[0], Context).Tally;
        Assert.Equal(EventOracle.Chance(network, RandomTraffic.Oracle(network)).Fails, tally.ReadChance().Fails, 1e-13);
    });

    [Theory]
    [InlineData(2)]
    [InlineData(0.02)]
    public void Samples_of_the_open_sets_agree_with_the_oracle(double threshold) => RandomEvents.Any.ForAll(100, trial =>
    {
        const int samples = 600;
        var search = new EventDecompositionSearch(Prepare(trial), threshold);
        double open = search.Run(DecompositionSearch.Start[0], Context).Tally[DecompositionProver.OpenSum].ToDouble();
        if (open == 0)
            return;
        Tally tally = (search with { Sampling = new(trial.Seed, 0, open / samples) }).Run(DecompositionSearch.Start[0], Context).Tally;
        (double low, double high) = ConfidenceIntervals.Binomial(tally[SampleSearch.FailureCount].ToDouble(), samples, NearlySure);
        Assert.InRange(Fails(trial) - tally.ReadChance().Fails, (open * low) - 1e-13, (open * high) + 1e-13);
    });

    [Theory]
    [InlineData(1e-200, false)]
    [InlineData(0.01, false)]
    [InlineData(1e-200, true)]
    public void Draws_from_the_cuts_agree_with_the_oracle(double floor, bool narrows) => RandomEvents.Any.ForAll(40, trial =>
    {
        const int draws = 400;
        Problem problem = Prepare(trial);
        int[] order = Arrays.Range(problem.Links.Length);
        new Random(trial.Seed).Shuffle(order);
        double fails = Fails(trial);
        if (fails is < 1e-12 or > 1 - 1e-12)
            return;
        if (narrows)
            order = IntegerRows.Read(new CutNarrowingSearch(problem, 1e7).Run(new Piece([], 1), Context).Vectors);
        var plan = new CutDrawPlan { Order = order, Floor = floor };
        CutTails tails = plan.Tails(problem, Context);
        double accepted = tails.SumOverCuts == 0 ? 0 : new CutDrawSearch(problem, plan, trial.Seed)
            .Run(SampleSearch.Blocks(0, draws, 0)[0], Context).Tally[SampleSearch.FailureCount].ToDouble();
        (double low, double high) = ConfidenceIntervals.Binomial(accepted, draws, NearlySure);
        Assert.InRange(fails, (tails.SumOverCuts * low) - 1e-12, (tails.SumOverCuts * high) + tails.Dropped + 1e-12);
    });

    /// <summary>The duct is cut three times in ten, and the link is in it half of the time.</summary>
    [Theory]
    [InlineData("crude")]
    [InlineData("importance")]
    [InlineData("cuts")]
    public void A_guard_takes_a_link_out_of_an_event(string method)
    {
        Network network = Grids.Make(2, 2, [0, 1]) with { Events = [RareEventNetworks.Event("duct", 0.3, ["e1", "e2"], chance: 0.8)] };
        Problem problem = new PreparedNetwork(network).At(Demand.Of(1));
        LinkHazard hazard = problem.Links[0].Hazard;
        Link guarded = problem.Links[0] with { Hazard = hazard with { Hits = [hazard.Hits[0] with { Guard = 1 }] } };
        var level = new LevelState(
            problem with { Links = [guarded, .. problem.Links[1..]], Events = [problem.Events[0], ProblemEvent.Of([0.5])] });
        var goal = new SamplingGoal(0.02, null, NearlySure);
        Estimator estimator = method == "cuts"
            ? new CutDrawEstimator(new(level, goal, seed: 1))
            : EstimateMethods.Start(method, problem.Features, [level], goal, seed: 1)[0];
        Refinement.Run([estimator], new Session(new WireDriver(1), 1L << 30, null, default));
        Assert.Equal(0.3 * 0.5 * 0.8 * 0.8, estimator.Answer.Value.Fails, 1e-12 + (4 * estimator.Answer.StandardError));
    }

    [Theory]
    [MemberData(nameof(RareCases))]
    public void Importance_sampling_finds_a_rare_event_to_one_percent(string name)
    {
        (Network network, double fails) = RareEventNetworks.Named(name);
        EstimateLevel level = network.Analyze(new EstimateRequest { Method = "importance", Demands = [1], Seed = 1 }).Levels[0];
        Assert.InRange(level.StandardError, 0, 0.01 * fails);
        Assert.Equal(fails, level.Unreliability, (1e-5 * fails) + (4 * level.StandardError));
    }

    [Theory]
    [MemberData(nameof(RareCases))]
    public void Few_crude_samples_show_a_rare_event(string name)
    {
        (Network network, double fails) = RareEventNetworks.Named(name);
        EstimateLevel level = network.Analyze(new EstimateRequest { Method = "crude", Demands = [1], Samples = 6000, Seed = 1 }).Levels[0];
        Assert.Equal(fails, level.Unreliability, (name.Contains("with a failure") ? 0.5 : 0.05) * fails);
        Assert.InRange(fails, level.UnreliabilityLower, level.UnreliabilityUpper);
        Assert.Equal(("crude", false), (level.Sampler, level.Unchecked));
    }

    /// <summary>The budget allows either route, and makes the network one that only a routing decides.</summary>
    [Theory]
    [MemberData(nameof(Methods))]
    public void Two_rare_events_are_found_under_a_budget(string method)
    {
        (Network network, double fails) = RareEventNetworks.Named("with another");
        network = network with { Edges = [.. network.Edges.Select(edge => edge with { Costs = [1] })], Budget = 20 };
        EstimateLevel level = network.Analyze(new EstimateRequest { Method = method, Demands = [1], Samples = 2000, Seed = 1 }).Levels[0];
        Assert.Equal(fails, level.Unreliability, 0.2 * fails);
    }

    /// <summary>No pass fits the mesh and no decomposition gets through the routes, whose own Q is 1e-6.</summary>
    [Fact]
    public void A_rare_event_is_found_on_a_network_that_is_too_wide_for_tails()
    {
        Network network = RouteNetworks.FullMesh();
        string[] firstLinks = [.. network.Edges.Where(edge => edge.From == "hub").Select(edge => edge.Id)];
        network = network with { Events = [RareEventNetworks.Event("flood", 2e-6, firstLinks)] };
        var request = new EstimateRequest { Demands = [RouteNetworks.FullMeshDemand], RelativeError = 0.03, Seed = 1 };
        EstimateLevel level = network.Analyze(request).Levels[0];
        Assert.Equal(3e-6, level.Unreliability, 4 * level.StandardError);
        Assert.Equal(("tilted", true), (level.Sampler, level.Unchecked));
    }

    [Fact]
    public void The_estimate_that_reliability_falls_back_on_takes_events() => RandomEvents.Any.ForAll(15, trial =>
    {
        var prepared = new PreparedNetwork(trial.Network, pooling: true);
        var early = new EarlyEstimates(prepared, [Demand.Of(trial.Demand)], trial.Seed);
        var session = new Session(new WireDriver(1), 1L << 30, null, default);
        early.Sample(level => early[level].Samples.Drawn < 3000, session);
        double fails = Fails(trial);
        Assert.Equal(fails, early[0].Answer.Value.Fails, 1e-12 + (4.5 * early[0].Answer.StandardError));
        ReliabilityBounds proven = early[0].Samples.Level.Proven;
        Assert.InRange(fails, proven.FailsLow - 1e-13, proven.FailsHigh + 1e-13);
    });

    /// <summary>In 100 runs, an interval that covers 95% does so at least 88 times, but for one chance in five hundred.</summary>
    [Theory]
    [InlineData("crude", 0.02, 0.05)]
    [InlineData("stratified", 0.02, 1e-3)]
    [InlineData("cuts", 1e-4, 1e-6)]
    public void Intervals_cover_about_as_often_as_they_say(string sampler, double down, double probability)
    {
        Network grid = Grids.Make(3, 4, [down, 2 * down, 1 - (3 * down)]) with
        {
            Events =
            [
                RareEventNetworks.Event("duct", probability, ["e1", "e3"]),
                RareEventNetworks.Event("storm", 4 * probability, ["e1", "e2", "e4", "e9", "e15", "e17"], chance: 0.4),
            ],
        };
        double truth = EventOracle.Mean(grid, given =>
            given.Analyze(new ReliabilityRequest { Method = "frontier", Demands = [2] }).Levels[0].Unreliability);
        Func<LevelSamples, Estimator> make = sampler switch
        {
            "crude" => samples => new EventStrataEstimator(samples, part => new CrudeEstimator(part)),
            "cuts" => samples => new CutDrawEstimator(samples),
            _ => samples => new StratifiedEstimator(samples),
        };
        ReliabilityAnswer[] runs =
            [.. Enumerable.Range(0, 100).Select(seed => EstimateTests.Run(make, grid, 2, new(null, 1000, 0.95), seed))];
        double spread = Math.Sqrt(runs.Average(run => Math.Pow(run.Value.Fails - truth, 2)));
        double claimed = runs.Average(run => run.StandardError);
        Assert.InRange(runs.Count(run => run.Interval.FailsLow <= truth && truth <= run.Interval.FailsHigh), 88, 100);
        Assert.InRange(spread / claimed, 0.7, 1.25);
        Assert.Equal(truth, runs.Average(run => run.Value.Fails), 4 * claimed / Math.Sqrt(runs.Length));
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void A_seed_fixes_the_bits_anywhere(string method)
    {
        Network grid = RandomEvents.Add(Grids.Make(5, 5, [0.003, 0.006, 0.012, 0.979]), seed: 3);
        var request = new EstimateRequest { Method = method, Demands = [2], Samples = 20_000, Seed = 5 };
        EstimateLevel level = grid.Analyze(request with { Threads = 3 }).Levels[0];
        Assert.Equal(level, WireDriver.Analyze(grid, request).Levels[0]);
        Assert.Equal((20_000, "samples"), (level.Samples, level.StoppedBy));
    }

    [Fact]
    public void Samplers_of_independent_links_refuse_events()
    {
        Problem problem = new PreparedNetwork(RareEventNetworks.Named("alone").Network).At(Demand.Of(1));
        Piece block = SampleSearch.Blocks(0, 1, 0)[0];
        Search[] searches =
        [
            new CrudeSearch(problem, Seed: 1),
            new TiltedSearch(problem, [], Seed: 1),
            new LikelyCutSearch(problem, MaxCuts: 1, MaxSteps: 1e5),
            new TracedCutSearch { Problem = problem, Count = 1, MaxSteps = 1e5 },
        ];
        Assert.All(searches, search => Assert.Throws<InvalidOperationException>(() => search.Run(block, Context)));
        Assert.Throws<InvalidOperationException>(() => new SamplingTilts([], 0).Mixture(problem, Context));
    }

    private static Problem Prepare(Trial trial) => new PreparedNetwork(trial.Network).At(Demand.Of(trial.Demand));

    private static double Fails(Trial trial) => EventOracle.Chance(trial.Network, trial.Demand).Fails;

    private static void AssertCovers(double fails, Network network, EstimateRequest request)
    {
        EstimateLevel level = WireDriver.Analyze(network, request with { Samples = 2000, Confidence = NearlySure }, budget: 1e-2).Levels[0];
        Assert.InRange(fails, level.UnreliabilityLower - 1e-13, level.UnreliabilityUpper + 1e-13);
        Assert.InRange(level.Upper - level.Lower, 0, 0.25);
    }
}
