using CsCheck;
using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Resilience;
using Flowrel.Methods.Sampling;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Tests;

/// <summary>Resilience with events in the background, with shared draws, and with disturbances that are outcomes.</summary>
public class EventResilienceTests
{
    private const int Horizon = 6;

    private static readonly Stage Down = new() { Keeps = 0, Duration = new("fixed") { Value = 2 } };

    [Theory]
    [InlineData("frontier", 30)]
    [InlineData("diagram", 25)]
    [InlineData("pruned", 25)]
    [InlineData("sampling", 12)]
    [InlineData("auto", 5)]
    public void Random_scenarios_agree_with_enumeration(string method, int trials) =>
        Gen.Int[0, int.MaxValue].Select(seed => RandomNetworks.Make(seed, mostVectors: 100)).ForAll(trials, trial =>
        {
            Network network = RandomEvents.Add(trial.Network, trial.Seed, mostEvents: 2) with { Demand = trial.Demand };
            Check(network, method, trial.Seed, vector => Enumeration.MaxFlow(network, vector), isFlow: true);
        });

    [Theory]
    [InlineData("diagram")]
    [InlineData("sampling")]
    public void So_do_those_with_commodities(string method) => Gen.Int[0, int.MaxValue]
        .Select(seed => RandomTraffic.Make(seed, mostVectors: 60))
        .Where(trial => trial.Network.Simultaneous && trial.Network.Commodities.Any(commodity => commodity.Demand > 0))
        .ForAll(6, trial =>
        {
            Network network = RandomEvents.Add(trial.Network, trial.Seed, mostEvents: 2);
            IEnumerable<Commodity[]> parts = [[]];
            foreach (Commodity commodity in network.Commodities)
            {
                parts = [.. parts.SelectMany(part => Enumerable.Range(0, (int)commodity.Demand + 1)
                    .Select(units => (Commodity[])[.. part, commodity with { Demand = units }]))];
            }
            (decimal Total, Func<decimal[], bool> Fits)[] oracles =
                [.. parts.Select(part => (part.Sum(one => one.Demand), RandomTraffic.Oracle(trial.Network with { Commodities = part })))];
            Check(network, method, trial.Seed, vector => oracles.Where(one => one.Fits(vector)).Max(one => one.Total), isFlow: false);
        });

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void The_bounds_hold_however_much_is_pruned_or_left_unlisted(bool isPruned)
    {
        int withDoubt = 0;
        Gen.Int[0, int.MaxValue].Select(seed => RandomNetworks.Make(seed, mostVectors: 60)).ForAll(isPruned ? 60 : 5, trial =>
        {
            // Few links would leave few cases.
            if (!isPruned)
                trial = trial with { Network = Ducts(3, down: 0.1), Demand = 1 };
            Network network = RandomEvents.Add(trial.Network, trial.Seed, mostEvents: 1);
            var random = new Random(trial.Seed);
            var prepared = new PreparedNetwork(network);
            Scenario scenario = isPruned
                ? RandomScenario(network, random, isSmooth: false)
                : new(Horizon, [.. Enumerable.Range(0, 9).Select(_ => PartialHit())]) { Step = 3 };
            Problem problem = prepared.At(Demand.Of(trial.Demand));
            PlannedScenario[] planned = [new("", Timeline.Of(scenario, network, prepared.Components, problem), scenario.Times())];
            int[] order = NarrowOrder.Find(new MergedProblem(problem, merging: true).Problem, attempt: 0, steps: 0, default).Links;
            var session = new Session(new WireDriver(1), 1L << 30, null, default);
            PruningWeights weights =
                trial.Seed % 2 == 0 ? CoveringSearch.AllTimes(problem, planned) : new CoveringSearch(problem, planned).Find(session);
            var source = new DiagramSource(problem, null) { Pruning = isPruned ? new(weights, order, new(0.05, 0.01)) : null };
            var search = new ResilienceDiagramSearch(source, planned, CurveOnly: true, new(Share: 0, Steps: 0, ExactSteps: 0));

            PrunedChance[] points = ResilienceDiagramSearch.Read(session.Run("", search), planned).Scenarios[0].Points;

            var oracle = new ScenarioOracle(network, network, scenario);
            bool[] fails = [.. EventOracle.Vectors(network).Select(each => Enumeration.MaxFlow(network, each.Vector) < trial.Demand)];
            foreach ((decimal time, PrunedChance chance) in scenario.Times().Zip(points).Take(isPruned ? Horizon : 2))
            {
                double expected = oracle.At((double)time).Where((_, vector) => fails[vector]).Sum();
                Assert.InRange(expected, chance.Bounds.FailsLow - 1e-13, chance.Bounds.FailsHigh + 1e-13);
            }
            withDoubt += points.Any(chance => chance.Doubt > 0) ? 1 : 0;

            // A later one of these may also end an earlier one, and so raise the reliability.
            Disturbance PartialHit()
            {
                Component[] components = [.. prepared.Components];
                random.Shuffle(components);
                Stage stage = Down with { Keeps = random.Next(3) / 2m };
                return new(random.Next(1, 4), [.. components.Take(2).Select(each => each.Id)], [stage]) { Chance = 0.3, Together = true };
            }
        });
        Assert.True(withDoubt >= 3, $"Only {withDoubt} curves had a doubt.");
    }

    [Theory]
    [InlineData("frontier")]
    [InlineData("pruned")]
    public void The_figures_are_those_of_the_summed_curve(string method)
    {
        // With probability 0.3 both edges are down, and the first is back at twice the rate of each: Q = 0.3 exp(−(t − 1) / 2).
        Stage repair = new() { Keeps = 0, Duration = new("exponential") { Mean = 4 } };
        var scenario = new Scenario(50, [new(1, ["a0", "b0"], [repair]) { Chance = 0.3, Together = true }]);

        ResilienceResult result = Ducts(1, down: 0).Analyze(new ResilienceRequest { Method = method, Scenarios = [scenario] });

        Assert.Equal((Basis.Exact, 0.7, 1), (result.Basis, result.Minimum, result.MinimumAt));
        Near.Digits(0.6 * (1 - Math.Exp(-24.5)), result.Loss, 1e-6);
        Near.Digits(1 + (2 * Math.Log(20)), result.RecoveredAt, 1e-6);
        Near.Digits(result.Loss / 50, 1 - result.MeanServed, 1e-4);
    }

    [Theory]
    [InlineData("pruned", 10, 0.01, Basis.Exact)]
    [InlineData("frontier", 60, 0.01, Basis.Exact)]
    [InlineData("sampling", 60, 0.01, Basis.Samples)]
    public void Many_shared_draws_are_carried_or_sampled(string method, int ducts, double chance, Basis basis)
    {
        Disturbance[] cuts = [.. Enumerable.Range(0, ducts).Select(i => Cut(i, chance))];
        Scenario[] scenarios = [new(4, cuts) { Step = 1 }];
        var request = new ResilienceRequest
        {
            Method = method,
            Scenarios = scenarios,
            Served = basis != Basis.Samples,
            ExpectedFlow = false,
            Samples = 500,
            Seed = 1,
        };
        double normal = 1 - Math.Pow(1 - 1e-4, ducts), hit = 1 - Math.Pow((1 - chance) * (1 - 1e-4), ducts);

        ResilienceResult result = Ducts(ducts, down: 0.01).Analyze(request);

        Assert.Equal(basis, result.Basis);
        foreach ((double expected, ResiliencePoint point) in ((double[])[normal, hit, hit, normal, normal]).Zip(result.Curve))
            Holds(expected, point.Unreliability, point.UnreliabilityLower, point.UnreliabilityUpper, point.StandardError);
        Holds(2 * (hit - normal), result.Loss, result.LossLower, result.LossUpper, result.LossError);
        if (result.MinimumServed is { } served)
            Holds(1 - hit, served, result.MinimumServedLower, result.MinimumServedUpper, result.MinimumServedError);
    }

    [Theory]
    [InlineData("frontier")]
    [InlineData("diagram")]
    [InlineData("pruned")]
    public void Carried_draws_agree_with_enumeration(string method) =>
        Gen.Int[0, int.MaxValue].Select(seed => RandomNetworks.Make(seed, mostVectors: 100)).ForAll(40, trial =>
        {
            Network network = RandomEvents.Add(trial.Network, trial.Seed, mostEvents: 2);
            Scenario scenario = RandomScenario(network, new Random(trial.Seed), isSmooth: trial.Seed % 2 == 0);
            var prepared = new PreparedNetwork(network);
            Problem problem = prepared.At(Demand.Of(trial.Demand));
            var timeline = Timeline.Of(scenario, network, prepared.Components, problem);
            var session = new Session(new WireDriver(1), 1L << 30, null, default);
            int[] order = NarrowOrder.Find(new MergedProblem(problem, merging: true).Problem, attempt: 0, steps: 0, default).Links;
            DiagramSource source = DiagramSource.For(problem, method, session);
            if (method == "pruned")
                source = source with { Pruning = new(CoveringSearch.AllTimes(problem, [new("", timeline, [])]), order, new(0.05, 0.01)) };
            StructureFunction function = source.Build(new(1, 1L << 30, default));
            double[] times = [0, 1, 2.5, 3, 4, 6];

            var evaluator = new CarryingEvaluator(function, timeline, CarryingPlan.TryMake(function, timeline), default);
            PrunedChance[] chances = evaluator.At(times, error: 0);

            var oracle = new ScenarioOracle(network, network, scenario);
            bool[] fails = [.. EventOracle.Vectors(network).Select(each => Enumeration.MaxFlow(network, each.Vector) < trial.Demand)];
            foreach ((double time, PrunedChance chance) in times.Zip(chances))
            {
                double expected = oracle.At(time).Where((_, vector) => fails[vector]).Sum();
                Assert.InRange(expected, chance.Seen.Fails - 1e-13, chance.Worst.Fails + 1e-13);
                Assert.True(method == "pruned" || chance.Doubt == 0);
            }
        });

    [Fact]
    public void Many_ducts_in_a_mesh_are_carried_to_the_answer_that_they_give_as_events()
    {
        Network grid = Grids.Make(3, 14, [0.01, 0.99]) with { Demand = 1 };
        string[][] ducts = [.. grid.Edges.GroupBy(edge => edge.From).Select(edges => edges.Select(edge => edge.Id).ToArray())];
        Disturbance[] cuts = [.. ducts.Select(duct => new Disturbance(1, duct, [Down]) { Chance = 0.01, Together = true })];
        var request = new ResilienceRequest { Scenarios = [new(4, cuts) { Step = 1 }], ExpectedFlow = false };
        Network withEvents = grid with { Events = [.. ducts.Select(duct => new NetworkEvent(duct[0], [new(0.01, [new(duct)])]))] };

        ResilienceResult result = WireDriver.Analyze(grid, request);

        Assert.Equal((Basis.Exact, Basis.Exact), (result.Basis, result.ServedBasis));
        Near.Digits(withEvents.Analyze(new ReliabilityRequest()).Levels[0].Unreliability, result.Curve[1].Unreliability);
        Assert.Equal(Near.Json(result), Near.Json(grid.Analyze(request with { Threads = 3 })));
    }

    [Theory]
    [InlineData(0.5, Basis.Samples)]
    [InlineData(1e-4, Basis.Bounds)]
    public void Draws_that_cannot_be_carried_are_bounded_or_else_sampled(double chance, Basis basis)
    {
        // Each draw takes one edge of a pair and the other edge of a pair far away, so that too many are open at once to carry.
        Stage weak = Down with { Keeps = null, Probabilities = [0.2, 0.8] };
        Disturbance[] draws =
            [.. Enumerable.Range(0, 40).Select(i => Cut(i, chance) with { Components = [$"a{i}", $"b{(i + 20) % 40}"], Stages = [weak] })];
        var scenario = new Scenario(4, draws) { Step = 1 };
        var request = new ResilienceRequest { Scenarios = [scenario], Served = false, Digits = 2, Samples = 100, Seed = 1 };

        ResilienceResult result = Ducts(40, down: 0.01).Analyze(request);

        Assert.Equal(basis, result.Basis);
        // Two pairs share two draws. Given those, each pair fails with the product of their two unavailabilities.
        (double Probability, double Down)[] ways = [(chance, 0.2), (1 - chance, 0.01)];
        double bothWork = ways.Sum(a => ways.Sum(b => a.Probability * b.Probability * Math.Pow(1 - (a.Down * b.Down), 2)));
        double expected = 1 - Math.Pow(bothWork, 20);
        ResiliencePoint point = result.Curve[1];
        Holds(expected, point.Unreliability, point.UnreliabilityLower, point.UnreliabilityUpper, point.StandardError);
        Assert.InRange(point.StandardError.Value, 0, (basis == Basis.Bounds ? 0.01 : 1) * expected);
    }

    [Fact]
    public void Storms_over_the_same_components_make_one_case_each()
    {
        Stage lasting = new() { Keeps = 0 };
        Disturbance[] storms = [.. Enumerable.Range(0, 40).Select(i => Cut(0, 0.1) with { At = i, Stages = [lasting] })];
        var scenario = new Scenario(100, storms) { Step = 20 };

        ResilienceResult result = Ducts(1, down: 0).Analyze(new ResilienceRequest { Scenarios = [scenario], Served = false });

        Assert.Equal(Basis.Exact, result.Basis);
        Near.Digits(Math.Pow(0.9, 21), result.Curve[1].Reliability, 1e-12);
        Near.Digits(Math.Pow(0.9, 40), result.Minimum, 1e-12);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_rare_cause_of_most_failures_is_sampled_to_a_small_error(bool isEvent)
    {
        Network network = Ducts(3, down: 1e-7) with { Events = isEvent ? [new("duct", [new(1e-9, [new(["a1", "b1"])])])] : [] };
        Disturbance disturbance = isEvent ? new(1, ["a0"], [Down]) { Chance = 1e-6 } : Cut(1, 1e-9);
        var request = Sampling(disturbance);

        ResiliencePoint point = network.Analyze(request).Curve[1];

        Near.Estimate(1, point.Unreliability / 1e-9, point.StandardError / 1e-9);
        Assert.InRange(point.StandardError.Value, 0, 1e-10);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void So_is_a_rare_cause_of_all_failures(bool hasCommodities)
    {
        Network network = Ducts(3, down: 0) with { Events = [new("duct", [new(2e-9, [new(["a2", "b2"])])])] };
        if (hasCommodities)
            network = network with { Demand = null, Commodities = [new("heavy", 1, Weight: 0.6m), new("light", 1, Weight: 0.3m)] };

        ResiliencePoint point = network.Analyze(Sampling(Cut(1, 1e-9))).Curve[1];

        Near.Estimate(3, point.Unreliability / 1e-9, point.StandardError / 1e-9);
        Assert.InRange(point.StandardError.Value, 0, 3e-10);
    }

    [Fact]
    public void So_is_one_that_needs_a_rare_failure_beside_it()
    {
        // The draw takes one edge of each of two pairs, and either of the others must fail by itself.
        Disturbance disturbance = new(1, ["a0", "a1"], [Down]) { Chance = 1e-3, Together = true };
        var request = Sampling(disturbance);

        ResiliencePoint point = Ducts(3, down: 1e-7).Analyze(request with { Served = false }).Curve[1];

        Near.Digits(2e-10, point.Unreliability, 0.25);
        Near.Estimate(2, point.Unreliability / 1e-10, point.StandardError / 1e-10);
    }

    [Fact]
    public void No_sample_with_an_event_weighs_more_than_the_errors_allow_for() => RandomEvents.Any.ForAll(30, trial =>
    {
        Problem problem = new PreparedNetwork(trial.Network).At(Demand.Of(trial.Demand));
        int[] linkCounts = EventHits.LinkCounts(problem);
        var sampler = EventSampler.Defensive(problem);
        for (int sample = 0; sample < 200; sample++)
        {
            sampler.Draw(RandomStream.Seeded(1).Fork(sample));
            if (sampler.Happened.Any(cause => linkCounts[cause] > 0))
                Assert.InRange(sampler.Weight, 0, CommonCauseSampler.MaxWeightOfCause(problem) * (1 + 1e-12));
        }
    });

    [Fact]
    public void Notes_say_what_a_disturbance_does_not_take_from_its_outcome()
    {
        Network network = Ducts(1, down: 0) with { Events = [new("quake", [new(0.1, [new(["a0"]) { Keeps = 0.5m }])])] };
        Disturbance quake = new(1, [Down with { Keeps = null }]) { Outcome = "quake" };

        Assert.StartsWith("besides the disturbance from \"quake\", the event \"quake\" stays in the background", Note(quake));
        Assert.Null(Note(quake, "quake=none"));
        Assert.Contains("the \"keeps\" of its hits is not used", Note(quake with { Stages = [Down] }, "quake=none"));
        Assert.StartsWith("\"together\" changes nothing", Note(quake with { Together = true }, "quake=none"));

        string Note(Disturbance disturbance, params string[] given) =>
            new ResilienceRequest { Scenarios = [new(4, [disturbance])], Given = given }.Note(network);
    }

    [Fact]
    public void A_report_finds_the_outcome_of_an_event_that_is_ruled_out()
    {
        Network network = Ducts(1, down: 0) with { Events = [new("quake", [new(0.1, [new(["a0", "b0"]) { Chance = 0.5 }])])] };
        var request = new ReportRequest { Scenarios = [new(4, [new(1, [Down]) { Outcome = "quake" }])], Given = ["quake=none"] };

        ResilienceResult result = network.Analyze(request).Resilience;

        Assert.Equal((1, 0.75), (result.BaseReliability, result.Minimum));
    }

    /// <summary>Pairs of parallel edges, in series.</summary>
    private static Network Ducts(int count, double down) => new()
    {
        Edges = [.. Enumerable.Range(0, count).SelectMany(i => "ab".Select(side =>
            new Edge($"{side}{i}", $"n{i}", $"n{i + 1}", [0, 1], [down, 1 - down])))],
        Sources = [new("n0")],
        Sinks = [new($"n{count}")],
        Demand = 1,
    };

    private static Disturbance Cut(int duct, double chance) =>
        new(1, [$"a{duct}", $"b{duct}"], [Down]) { Chance = chance, Together = true };

    private static ResilienceRequest Sampling(Disturbance disturbance) =>
        new() { Method = "sampling", Scenarios = [new(4, [disturbance]) { Step = 1 }], Samples = 3000, Seed = 1 };

    private static string NameOf(NetworkEvent cause, EventOutcome outcome) =>
        outcome.Name is null ? cause.Id : $"{cause.Id}={outcome.Name}";

    /// <summary>A value is exact, or its bounds hold the expected one, or it is within its error of that.</summary>
    private static void Holds(double expected, double value, double? lower, double? upper, double? error, double tolerance = 1e-11)
    {
        if (lower < upper)
            Assert.InRange(expected, lower.Value - tolerance, upper.Value + tolerance);
        else
            Assert.InRange(value, expected - (5 * error ?? 0) - tolerance, expected + (5 * error ?? 0) + tolerance);
    }

    /// <summary>Up to three disturbances of any kind. Nothing changes between whole times, unless a last stage is exponential.</summary>
    private static Scenario RandomScenario(Network network, Random random, bool isSmooth)
    {
        Component[] components = [.. network.Components()];
        string[] outcomes = [.. network.Events.SelectMany(cause => cause.Outcomes.Select(each => NameOf(cause, each)))];
        return new(Horizon, [.. Enumerable.Range(0, random.Next(1, 4)).Select(_ => Next())]) { Step = 1 };

        T Any<T>(params T[] choices) => choices[random.Next(choices.Length)];

        Disturbance Next()
        {
            random.Shuffle(components);
            Component[] hit = components[..Math.Min(components.Length, Any(1, 2, 3, 9))];
            string outcome = Any(null, null, Any(outcomes));
            int states = hit[0].Capacities.Count;
            Stage first = outcome is null && hit.All(each => each.Capacities.Count == states) && random.Next(2) == 0
                ? new() { Probabilities = [.. hit[0].Capacities.Select(_ => 1.0 / states)] }
                : new() { Keeps = Any(0, 0.5m, outcome is null ? 0 : (decimal?)null) };
            StageDuration last = isSmooth ? new("exponential") { Mean = 3 } : Any(null, Fixed(1), Fixed(1));
            return new(random.Next(4), outcome is null ? [.. hit.Select(each => each.Id)] : [],
                [first with { Duration = Fixed(Any(1, 2)) }, new() { Keeps = Any(0, 0.6m, 1), Duration = last }])
            {
                Outcome = outcome,
                Chance = Any<double?>(null, 0, 0.001, 0.3, 0.3, 0.5, 0.9),
                Together = Any<bool?>(null, false, true, true, true),
            };
        }

        static StageDuration Fixed(int time) => new("fixed") { Value = time };
    }

    /// <param name="delivered">What a vector of capacities can deliver.</param>
    private static void Check(Network network, string method, int seed, Func<decimal[], decimal> delivered, bool isFlow)
    {
        var random = new Random(seed);
        bool isSmooth = random.Next(4) == 0;
        Scenario[] scenarios = [.. Enumerable.Range(0, random.Next(1, 3)).Select(_ => RandomScenario(network, random, isSmooth))];
        NetworkEvent cause = network.Events[0];
        (string[] given, Network background) = random.Next(4) switch
        {
            0 => ([$"{cause.Id}=none"], EventOracle.Given(network, cause.Id, null)),
            1 => ([NameOf(cause, cause.Outcomes[0])], EventOracle.Given(network, cause.Id, cause.Outcomes[0])),
            _ => (Array.Empty<string>(), network),
        };
        var request = new ResilienceRequest { Method = method, Scenarios = scenarios, Given = given, Samples = 250, Seed = 1 };
        decimal demand = isFlow ? network.Demand.Value : network.Commodities.Sum(commodity => commodity.Demand);
        decimal[] amounts = [.. EventOracle.Vectors(network).Select(each => delivered(each.Vector))];

        ResilienceResult result = WireDriver.Analyze(network, request);

        Assert.Equal(method == "sampling" ? Basis.Samples : Basis.Exact, result.Basis);
        Assert.Equal(result.Basis, result.ServedBasis);
        if (seed % 4 == 0)
            Assert.Equal(Near.Json(result), Near.Json(network.Analyze(request with { Threads = 3 })));
        foreach ((Scenario scenario, ScenarioOutcome outcome) in scenarios.Zip(result.Outcomes()))
        {
            var oracle = new ScenarioOracle(network, background, scenario);
            double[][] joint = [.. Enumerable.Range(-1, Horizon + 2).Select(time => oracle.At(time))];
            double[] fails = Means(amount => amount < demand ? 1 : 0), flows = Means(amount => (double)amount);
            double[] served = Means(amount => amount >= demand ? 1 : (double)(amount / demand));
            Holds(fails[0], result.BaseUnreliability, null, null, result.BaseError);
            Holds(served[0], result.BaseServed.Value, null, null, result.BaseServedError);
            foreach ((int time, ResiliencePoint point) in outcome.Curve.Index())
            {
                Holds(fails[time + 1], point.Unreliability, null, null, point.StandardError);
                Holds(served[time + 1], point.Served.Value, null, null, point.ServedError);
                if (point.ExpectedFlow is { } flow && isFlow)
                    Holds(flows[time + 1], flow, point.ExpectedFlowLower, point.ExpectedFlowUpper, point.ExpectedFlowError, 1e-8);
            }
            if (isSmooth)
                continue;
            Holds(fails[1..^1].Sum() - (Horizon * fails[0]), outcome.Loss, null, null, outcome.LossError);
            Holds(1 - fails[1..].Max(), outcome.Minimum, null, null, outcome.MinimumError);
            Holds(served[1..^1].Average(), outcome.MeanServed.Value, null, null, outcome.MeanServedError);
            Holds(served[1..].Min(), outcome.MinimumServed.Value, null, null, outcome.MinimumServedError);

            double[] Means(Func<decimal, double> measure) =>
                [.. joint.Select(atTime => atTime.Zip(amounts, (probability, amount) => probability * measure(amount)).Sum())];
        }
    }
}
