using CsCheck;
using MathNet.Numerics;

namespace Flowrel.Tests;

public class ResilienceTests
{
    private static readonly Network Perfect = new()
    {
        Edges = [new("e", "s", "t", [1, 0], [1, 0])],
        Sources = [new("s")],
        Sinks = [new("t")],
        Demand = 1,
    };

    [Theory]
    [InlineData(0.01)]
    [InlineData(7)]
    [InlineData(1000)]
    public void One_exponential_repair_has_its_closed_form_whatever_the_step(decimal step)
    {
        ResilienceResult result = Down(48, step, 2, Exponential(6));
        Assert.All(result.Curve, point =>
        {
            double expected = point.Time < 2 ? 1 : 1 - Math.Exp(-((double)point.Time - 2) / 6);
            Assert.Equal(expected, point.Reliability, 1e-14);
            Assert.Equal(expected, point.Recovery, 1e-14);
            Assert.Equal(expected, point.ExpectedFlow.Value, 1e-14);
        });
        Assert.Equal((0, 48), (result.Curve[0].Time, result.Curve[^1].Time));
        Assert.Equal((0, 2), (result.Minimum, result.MinimumAt));
        Near.Digits(6 * (1 - Math.Exp(-46.0 / 6)), result.Loss, 1e-7);
        Near.Digits(2 + (6 * Math.Log(20)), result.RecoveredAt);
    }

    [Fact]
    public void Sums_of_durations_have_their_closed_forms()
    {
        Check(t => SpecialFunctions.GammaUpperRegularized(5, t / 3), [.. Enumerable.Repeat(Exponential(3), 5)]);
        Check(t => ((10 * Math.Exp(-t / 10)) - (1e-4 * Math.Exp(-t / 1e-4))) / (10 - 1e-4), Exponential(1e-4m), Exponential(10));
        Check(t => ((10 * Math.Exp(-t / 10)) - (1e-4 * Math.Exp(-t / 1e-4))) / (10 - 1e-4), Exponential(10), Exponential(1e-4m));
        // Irwin and Hall's distribution, stretched by 10 and moved by 3.
        Check(
            t => 1 - (Enumerable.Range(0, 4)
                .Sum(k => Math.Pow(-1, k) * SpecialFunctions.Binomial(3, k) * Math.Pow(Math.Max(0, ((t - 3) / 10) - k), 3)) / 6),
            Uniform(1, 11), Fixed(2), Uniform(0, 10), Uniform(0, 10));
        // A Weibull of shape 1/2 has an infinite density at 0. The integral of its survival up to t is 2 − 2(1 + √t)exp(−√t).
        static double Area(double t) => t <= 0 ? t : 2 - (2 * (1 + Math.Sqrt(t)) * Math.Exp(-Math.Sqrt(t)));
        Check(t => (Area(t) - Area(t - 5)) / 5, Weibull(0.5m, 1), Uniform(0, 5));
        Check(t => (Area(t) - Area(t - 5)) / 5, Uniform(0, 5), Weibull(0.5m, 1));

        static void Check(Func<double, double> survival, params StageDuration[] durations) =>
            Assert.All(Down(40, 0.125m, 0, durations).Curve,
                point => Assert.Equal(survival((double)point.Time), point.Unreliability, 1e-8));
    }

    [Fact]
    public void The_loss_of_a_full_outage_is_the_sum_of_the_mean_durations()
    {
        StageDuration[] durations =
            [Lognormal(1, 0.8m), Weibull(0.6m, 3), Lognormal(2, 0.001m), Weibull(40, 5), Uniform(1, 2), Fixed(0.5m)];
        double means = Math.Exp(1.32) + (3 * SpecialFunctions.Gamma(1 + (1 / 0.6))) + Math.Exp(2 + 5e-7)
            + (5 * SpecialFunctions.Gamma(1.025)) + 2;
        Near.Digits(means, Down(1_000_000, 1_000_000, 3, durations).Loss, 1e-5);
    }

    [Fact]
    public void A_brief_outage_between_two_points_is_found()
    {
        Stage[] stages = [new() { Keeps = 1, Duration = Uniform(10, 10.02m) }, new() { Keeps = 0, Duration = Fixed(0.01m) }];
        ResilienceResult result = Run(Perfect, new Scenario(1000, [new(5, ["e"], stages)]) { Step = 100 });
        Assert.All(result.Curve, point => Assert.Equal(1, point.Reliability));
        Assert.Equal(0.5, result.Minimum, 1e-9);
        Near.Digits(0.01, result.Loss, 1e-5);
        Near.Digits(15.0295, result.RecoveredAt);
    }

    [Fact]
    public void A_minimum_inside_a_stage_is_found()
    {
        // The second of two exponential stages of mean 4 has the probability (t/4) exp(−t/4), at most 1/e.
        Stage[] stages =
            [new() { Keeps = 1, Duration = Exponential(4) }, new() { Probabilities = [0, 1], Duration = Exponential(4) }];
        ResilienceResult result = Run(Perfect, new Scenario(100, [new(0, ["e"], stages)]) { Step = 33 });
        Assert.Equal(1 - Math.Exp(-1), result.Minimum, 1e-8);
        Assert.Equal(4, result.MinimumAt, 1e-3);
    }

    [Fact]
    public void A_stage_ends_at_exactly_its_decimal_time()
    {
        ResilienceResult result = Down(0.5m, 0.1m, 0.1m, Fixed(0.2m));
        Assert.Equal([1, 0, 0, 1, 1, 1], result.Curve.Select(point => point.Reliability));
        Assert.Equal(0.3, result.RecoveredAt);
    }

    [Fact]
    public void A_permanent_change_never_recovers_and_a_harmless_one_needs_no_recovery()
    {
        ResilienceResult result = Perfect.Analyze(new ResilienceRequest
        {
            Scenarios = [new(10, [new(4, ["e"], [new() { Keeps = 0 }]) { Chance = 0.25 }]),
                new(10, [new(4, ["e"], [new() { Keeps = 1 }])])],
        });
        Assert.Equal((0.75, null), (result.Minimum, result.RecoveredAt));
        Near.Digits(1.5, result.Loss);
        Assert.Equal((0, 1, 0), (result.Scenarios[1].Loss, result.Scenarios[1].Minimum, result.Scenarios[1].RecoveredAt));
    }

    [Fact]
    public void Random_networks_agree_with_enumeration_in_and_after_a_stage() => RandomNetworks.Any.ForAll(60, trial =>
    {
        IReadOnlyList<Component> components = trial.Network.Components();
        var random = new Random(trial.Seed);
        Stage[] stages = [.. components.Select(component => RandomStage(component, random) with { Duration = Fixed(2) })];
        var request = new ResilienceRequest
        {
            Demands = [trial.Demand],
            Scenarios = [new(4,
                [.. components.Select((c, i) => new Disturbance(1, [c.Id], [stages[i]]) { Chance = 0.5 })]) { Step = 1 }],
        };
        ResilienceResult result = trial.Network.Analyze(request);
        var table = new StateTable(trial.Network, trial.Demand);
        double normal = table.Reliability(table.Declared);
        double hit = table.Reliability(
            [.. components.Select((c, i) => Distribution(c, stages[i]).Zip(c.Probabilities, (a, b) => (a + b) / 2).ToArray())]);
        Assert.Equal([normal, hit, hit, normal, normal], result.Curve.Select(point => point.Reliability),
            (a, b) => Math.Abs(a - b) < 1e-12);
        Assert.Equal(2 * (normal - hit), result.Loss, 1e-11);
        if (result.Curve[0].ExpectedFlow is { } flow)
        {
            decimal[] flows = [.. new Enumeration(trial.Network, _ => true).Vectors.Select(
                vector => Enumeration.MaxFlow(trial.Network, vector) * Weight(vector))];
            Assert.Equal((double)flows.Sum(), flow, 1e-9 * (1 + flow));
        }
        Assert.Equal(Near.Json(result), Near.Json(WireDriver.Analyze(trial.Network, request)));

        decimal Weight(decimal[] vector) =>
            (decimal)components.Select((c, i) => c.Probabilities[c.Capacities.ToList().IndexOf(vector[i])])
                .Aggregate(1.0, (a, b) => a * b);
    });

    [Theory]
    [InlineData("bridge", 3)]
    [InlineData("two-commodities", null)]
    public void Overlapping_disturbances_agree_with_a_simulation_of_the_stages_and_with_sampling(string name, int? demand) =>
        Gen.Int.ForAll(2, seed =>
    {
        Network network = Cases.Load(name);
        var random = new Random(seed);
        StageDuration[] durations = [Exponential(3), Weibull(2, 5), Weibull(0.7m, 2), Lognormal(1, 0.5m), Uniform(1, 6), Fixed(2)];
        Disturbance[] disturbances = [.. new[] { 7, 1, 4, 4 }.Select(at => new Disturbance(
            at,
            [.. random.GetItems([.. network.Edges.Select(edge => edge.Id)], 3).Distinct()],
            [.. Enumerable.Range(0, 3).Select(i => new Stage
            {
                Keeps = random.Next(5) / 4m,
                Duration = i == 2 && random.Next(3) == 0 ? null : random.GetItems(durations, 1)[0],
            })])
        { Chance = random.NextDouble() })];
        var request =
            new ResilienceRequest { Demands = demand is null ? null : [demand.Value], Scenarios = [new(24, disturbances) { Step = 3 }] };
        ResilienceResult result = network.Analyze(request);

        const int runs = 10_000;
        var paths = network.Analyze(new PathsRequest { Demands = request.Demands }).Levels[0].Vectors;
        foreach (ResiliencePoint point in result.Curve)
        {
            int works = Enumerable.Range(0, runs).Count(_ =>
            {
                decimal[] vector = [.. network.Edges.Select(edge => Simulate(edge, disturbances, (double)point.Time, random))];
                return paths.Any(path => path.Zip(vector).All(pair => pair.First <= pair.Second));
            });
            Near.Estimate(point.Reliability, (double)works / runs, Math.Sqrt(point.Reliability * point.Unreliability / runs));
        }

        request = request with { Method = "sampling", Samples = 600, Seed = 3 };
        ResilienceResult sampled = network.Analyze(request);
        Assert.Equal(Near.Json(sampled), Near.Json(WireDriver.Analyze(network, request)));
        Assert.Equal((false, sampled.BaseReliability), (sampled.Exact, sampled.Curve[0].Reliability));
        Near.Estimate(result.Loss, sampled.Loss, sampled.LossError);
        Near.Estimate(result.Minimum, sampled.Minimum, sampled.MinimumError);
        foreach ((ResiliencePoint exact, ResiliencePoint point) in result.Curve.Zip(sampled.Curve))
        {
            Near.Estimate(exact.Reliability, point.Reliability, point.StandardError);
            Near.Estimate(exact.ExpectedFlow ?? 0, point.ExpectedFlow ?? 0, point.ExpectedFlowError ?? 0);
        }
    });

    [Fact]
    public void Samples_follow_a_dip_however_rare_failure_is()
    {
        Network grid = Grids.Make(3, 4, Grids.Rare);
        Stage[] stages = [new() { Keeps = 0, Duration = Exponential(3) }, new() { Keeps = 0.5m, Duration = Fixed(2) }];
        Scenario[] scenarios = [new(20, [new(1, ["e1", "e4"], stages) { Chance = 0.01 }]) { Step = 2 }, new(20, [new(4, ["e8"], stages)])];
        var request = new ResilienceRequest { Demands = [2], Scenarios = scenarios };
        ResilienceResult exact = grid.Analyze(request);
        request = request with { Method = "sampling", Samples = 6000, Seed = 1 };
        ResilienceResult sampled = grid.Analyze(request);
        Assert.Equal(Near.Json(sampled), Near.Json(WireDriver.Analyze(grid, request)));
        Near.Estimate(exact.BaseUnreliability, sampled.BaseUnreliability, sampled.BaseError);
        Assert.InRange(sampled.LossError.Value, 0, 0.1 * exact.Loss);
        foreach ((ScenarioOutcome truth, ScenarioOutcome found) in exact.Scenarios.Zip(sampled.Scenarios))
        {
            Near.Estimate(truth.Loss, found.Loss, found.LossError);
            foreach ((ResiliencePoint at, ResiliencePoint point) in truth.Curve.Zip(found.Curve))
            {
                Near.Estimate(at.Unreliability, point.Unreliability, point.StandardError);
                Near.Estimate(at.ExpectedFlow, point.ExpectedFlow, point.ExpectedFlowError);
            }
        }
    }

    [Fact]
    public void Threads_change_no_bit_and_a_diagram_that_does_not_fit_gives_way_to_samples()
    {
        Network grid = Grids.Make(4, 5);
        Stage[] stages = [new() { Keeps = 0.5m, Duration = Exponential(3) }];
        var request = new ResilienceRequest
        {
            Demands = [3],
            Scenarios = [new(20, [new(1, ["e1", "e9"], stages)]) { Step = 0.005m }],
            ExpectedFlow = false,
        };
        Assert.Equal(Near.Json(grid.Analyze(request with { Threads = 1 })), Near.Json(grid.Analyze(request with { Threads = 3 })));
        request = request with
        {
            Scenarios = [request.Scenarios[0] with { Step = 5 }],
            Memory = 500_000,
            Threads = 1,
            Samples = 100
        };
        Assert.Equal("sampling", Grids.Make(6, 6).Analyze(request).Method);
    }

    private static StageDuration Fixed(decimal value) => new("fixed") { Value = value };

    private static StageDuration Exponential(decimal mean) => new("exponential") { Mean = mean };

    private static StageDuration Weibull(decimal shape, decimal scale) => new("weibull") { Shape = shape, Scale = scale };

    private static StageDuration Lognormal(decimal mu, decimal sigma) => new("lognormal") { Mu = mu, Sigma = sigma };

    private static StageDuration Uniform(decimal min, decimal max) => new("uniform") { Min = min, Max = max };

    private static ResilienceResult Run(Network network, Scenario scenario) =>
        network.Analyze(new ResilienceRequest { Scenarios = [scenario] });

    /// <summary>The one edge, which never fails in normal times, is down through all these stages.</summary>
    private static ResilienceResult Down(decimal horizon, decimal step, decimal at, params StageDuration[] durations) =>
        Run(Perfect, new(horizon,
            [new(at, ["e"], [.. durations.Select(duration => new Stage { Keeps = 0, Duration = duration })])])
        { Step = step });

    private static Stage RandomStage(Component component, Random random)
    {
        double[] weights = [.. component.Capacities.Select(_ => random.NextDouble())];
        return random.Next(2) == 0
            ? new() { Keeps = random.Next(5) / 4m }
            : new() { Probabilities = [.. weights.Select(w => w / weights.Sum())] };
    }

    private static decimal Kept(Component component, decimal capacity, decimal keeps) =>
        component.Capacities.Where(lower => lower <= capacity * keeps).DefaultIfEmpty(component.Capacities.Min()).Max();

    private static IEnumerable<double> Distribution(Component component, Stage stage) =>
        stage.Probabilities ?? component.Capacities.Select(to =>
        component.Capacities.Zip(component.Probabilities).Where(from => Kept(component, from.First, stage.Keeps.Value) == to)
            .Sum(from => from.Second));

    /// <summary>Plays one component's history up to a time, and draws its capacity then.</summary>
    private static decimal Simulate(Component component, Disturbance[] disturbances, double time, Random random)
    {
        Stage stage = null;
        foreach (Disturbance disturbance in disturbances.OrderBy(each => each.At))
        {
            bool hasStruck = (double)disturbance.At <= time && disturbance.Components.Contains(component.Id);
            if (hasStruck && random.NextDouble() < disturbance.Chance)
                stage = PresentStage(disturbance);
        }
        decimal capacity = DrawCapacity();
        return stage is null ? capacity : Kept(component, capacity, stage.Keeps.Value);

        Stage PresentStage(Disturbance disturbance)
        {
            double end = (double)disturbance.At;
            foreach (Stage each in disturbance.Stages)
            {
                end += each.Duration is null ? double.PositiveInfinity : Draw(each.Duration);
                if (end > time)
                    return each;
            }
            return null;
        }

        decimal DrawCapacity()
        {
            double quantile = random.NextDouble();
            int state = 0;
            for (; state < component.Probabilities.Count - 1 && quantile >= component.Probabilities[state]; state++)
                quantile -= component.Probabilities[state];
            return component.Capacities[state];
        }

        double Draw(StageDuration d) => d.Distribution switch
        {
            "fixed" => (double)d.Value,
            "exponential" => MathNet.Numerics.Distributions.Exponential.Sample(random, 1 / (double)d.Mean),
            "weibull" => MathNet.Numerics.Distributions.Weibull.Sample(random, (double)d.Shape, (double)d.Scale),
            "lognormal" => MathNet.Numerics.Distributions.LogNormal.Sample(random, (double)d.Mu, (double)d.Sigma),
            _ => (double)d.Min + ((double)(d.Max - d.Min) * random.NextDouble()),
        };
    }
}
