using CsCheck;
using Flowrel.Methods.Resilience;

namespace Flowrel.Tests;

/// <summary>The share of the demand that is served over time.</summary>
public class ServedTests
{
    [Theory]
    [InlineData("frontier")]
    [InlineData("diagram")]
    [InlineData("pruned")]
    [InlineData("sampling")]
    public void Random_networks_agree_with_enumeration(string method) =>
        Gen.Int[0, int.MaxValue].Select(seed => RandomNetworks.Make(seed, mostVectors: 200)).ForAll(method == "sampling" ? 15 : 40, trial =>
    {
        // Some demands are no multiple of the capacities, and some are far above any flow.
        decimal demand = trial.Demand * ((decimal[])[1, 1, 0.83m, 4])[trial.Seed % 4];
        Network network = trial.Network with { Demand = demand };
        Check(network, method, vector => demand == 0 ? 1 : (double)Math.Min(1, Enumeration.MaxFlow(network, vector) / demand));
    });

    [Theory]
    [InlineData("diagram")]
    [InlineData("sampling")]
    public void Commodities_are_served_by_the_largest_total_flow(string method) => Gen.Int[0, int.MaxValue]
        .Select(seed => RandomTraffic.Make(seed, mostVectors: 100))
        .Where(trial => trial.Network.Simultaneous && trial.Network.Commodities.Any(commodity => commodity.Demand > 0))
        .ForAll(12, trial =>
        {
            Network network = trial.Network;
            IEnumerable<Commodity[]> parts = [[]];
            foreach (Commodity commodity in network.Commodities)
            {
                parts = [.. parts.SelectMany(part => Enumerable.Range(0, (int)commodity.Demand + 1)
                    .Select(units => (Commodity[])[.. part, commodity with { Demand = units }]))];
            }
            (decimal Total, Func<decimal[], bool> Fits)[] oracles =
                [.. parts.Select(part => (part.Sum(one => one.Demand), RandomTraffic.Oracle(network with { Commodities = part })))];
            Check(network, method, vector => (double)(oracles.Where(one => one.Fits(vector)).Max(one => one.Total) / oracles[^1].Total));
        });

    [Theory]
    [InlineData("frontier", 1000)]
    [InlineData("pruned", 1000)]
    [InlineData("pruned", 7)]
    public void The_mean_follows_a_dip_that_is_far_briefer_than_any_repair(string method, int step)
    {
        // The flow is 0 until the first of forty edges is repaired, which takes a fortieth of one's mean.
        Edge[] edges = [.. Enumerable.Range(0, 40).Select(i => new Edge($"e{i}", "s", "t", [0, 1], [0, 1]))];
        Stage down = new() { Keeps = 0, Duration = new("exponential") { Mean = 20 } };
        var scenario = new Scenario(100, [new(3, [.. edges.Select(edge => edge.Id)], [down])]) { Step = step };

        ResilienceResult result = Parallel(edges, 1).Analyze(new ResilienceRequest { Method = method, Scenarios = [scenario] });

        Near.Digits(0.5 / 100, 1 - result.MeanServed, 1e-4);
        Assert.Equal((0, 3), (result.MinimumServed, result.MinimumServedAt));
    }

    [Theory]
    [InlineData("frontier")]
    [InlineData("pruned")]
    public void A_minimum_between_two_points_is_found(string method)
    {
        // The second of two exponential stages of mean 4 has the probability (t/4) exp(−t/4), and takes 3 of the 4 that are demanded.
        StageDuration duration = new("exponential") { Mean = 4 };
        Stage[] stages = [new() { Keeps = 1, Duration = duration }, new() { Keeps = 0.5m, Duration = duration }];
        var request = new ResilienceRequest { Method = method, Scenarios = [new(100, [new(0, ["e"], stages)]) { Step = 33 }] };

        ResilienceResult result = Parallel([new("e", "s", "t", [1, 5], [0, 1])], 4).Analyze(request);

        Assert.Equal(1 - (0.75 * Math.Exp(-1)), result.MinimumServed.Value, 1e-6);
        Assert.Equal(4, result.MinimumServedAt.Value, 1e-2);
        Assert.Equal(1 - (0.75 * 4 / 100), result.MeanServed.Value, 1e-6);
    }

    [Fact]
    public void With_too_many_levels_for_the_expected_flow_it_is_proven_to_its_digits()
    {
        (Network plant, ResilienceRequest request, double[] expected) = Plant();
        request = request with { Digits = 4 };
        ResilienceResult result = plant.Analyze(request);

        Assert.Null(result.Curve[0].ExpectedFlow);
        foreach ((double served, ResiliencePoint point) in expected.Zip(result.Curve))
        {
            Assert.InRange(served, point.ServedLower.Value - 1e-14, point.ServedUpper.Value + 1e-14);
            Assert.InRange(point.ServedUpper.Value - point.ServedLower.Value, 0, 1e-4 * (1 - served));
        }
        Assert.InRange(expected[..^1].Average(), result.MeanServedLower.Value - 1e-14, result.MeanServedUpper.Value + 1e-14);
        Assert.Equal(Near.Json(result), Near.Json(WireDriver.Analyze(plant, request)));
    }

    [Fact]
    public void Where_no_sweep_fits_it_is_sampled_beside_a_proven_reliability()
    {
        (Network plant, ResilienceRequest request, double[] expected) = Plant();
        ResilienceResult result = PieceLimitedDriver.Analyze(
            plant, request with { Digits = 2, Samples = 2000 }, int.MaxValue, refuses: search => search is ShortfallAtTimesSearch);

        Assert.Equal((Basis.Samples, 1, null), (result.ServedBasis, result.Seed, result.Samples));
        Assert.NotEqual(Basis.Samples, result.Basis);
        foreach ((double served, ResiliencePoint point) in expected.Zip(result.Curve))
        {
            Near.Estimate(served, point.Served, point.ServedError);
            Assert.InRange(point.ServedLower.Value, (point.Lower ?? point.Reliability) - 1e-12, served);
        }
    }

    [Fact]
    public void It_can_be_left_out()
    {
        (Network plant, ResilienceRequest request, _) = Plant();
        Assert.DoesNotContain("erved", Near.Json(plant.Analyze(request with { Served = false, Digits = 2 })));
    }

    private static Network Parallel(Edge[] edges, decimal demand) =>
        new() { Edges = edges, Sources = [new("s")], Sinks = [new("t")], Demand = demand };

    /// <summary>A ring of units that are each hit with a chance from time 1 to 3, and the share at each time by convolution.</summary>
    private static (Network Network, ResilienceRequest Request, double[] Served) Plant()
    {
        const int units = 16, demand = 420;
        const double down = 0.02, chance = 0.1;
        Stage outage = new() { Keeps = 0, Duration = new("fixed") { Value = 2 } };
        Disturbance storm = new(1, [.. Enumerable.Range(0, units).Select(i => $"unit {i}")], [outage]) { Chance = chance };
        var request = new ResilienceRequest { Scenarios = [new(4, [storm]) { Step = 1 }], Seed = 1 };
        double normal = Served(down), hit = Served(chance + ((1 - chance) * down));
        return (Plants.Ring(units, demand, 3, down).Network, request, [normal, hit, hit, normal, normal]);

        // The mean shortfall is the sum of Q over all whole demands up to this one.
        static double Served(double unavailability) =>
            1 - (Enumerable.Range(1, demand).Sum(level => Plants.Ring(units, level, 3, unavailability).Unreliability) / demand);
    }

    /// <summary>Every component falls to its lowest state with a chance of 0.3, from time 1 to 2 of 4.</summary>
    private static void Check(Network network, string method, Func<decimal[], double> servedBy)
    {
        IReadOnlyList<Component> components = network.Components();
        Stage outage = new() { Keeps = 0, Duration = new("fixed") { Value = 1 } };
        Scenario scenario = new(4, [new(1, [.. components.Select(component => component.Id)], [outage]) { Chance = 0.3 }]) { Step = 1 };
        var request = new ResilienceRequest { Method = method, Scenarios = [scenario], ExpectedFlow = false, Samples = 300, Seed = 1 };
        (decimal[] Vector, double Served)[] states =
            [.. new Enumeration(network, _ => true).Vectors.Select(vector => (vector, servedBy(vector)))];
        double normal = Mean(chance: 0), hit = Mean(chance: 0.3);

        ResilienceResult result = WireDriver.Analyze(network, request);

        Assert.Equal(method == "sampling" ? Basis.Samples : Basis.Exact, result.ServedBasis);
        foreach ((double served, ResiliencePoint point) in ((double[])[normal, hit, normal, normal, normal]).Zip(result.Curve))
            Near.Estimate(served, point.Served, point.ServedError ?? 0);
        Near.Estimate(normal, result.BaseServed, result.BaseServedError ?? 0);
        Near.Estimate(((3 * normal) + hit) / 4, result.MeanServed, result.MeanServedError ?? 0);
        Near.Estimate(hit, result.MinimumServed, result.MinimumServedError ?? 0);
        if (method != "sampling" && hit < normal - 1e-9)
            Assert.Equal(1, result.MinimumServedAt);

        double Mean(double chance) => states.Sum(state => state.Served * components.Zip(state.Vector, (component, capacity) =>
            ((1 - chance) * component.Probabilities[component.Capacities.ToList().IndexOf(capacity)])
            + (capacity == component.Capacities.Min() ? chance : 0)).Aggregate(1.0, (a, b) => a * b));
    }
}
