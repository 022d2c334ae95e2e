using System.Globalization;
using CsCheck;
using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Methods.Decomposition;
using Flowrel.Methods.Pruning;

namespace Flowrel.Tests;

public class GuaranteeTests
{
    private static readonly decimal[] Targets = [0.001m, 0.2137m, 0.5123m, 0.8171m, 0.9713m, 0.99991m, 1];

    private static readonly Gen<Trial> SmallTrials = Gen.Int[0, int.MaxValue].Select(seed => RandomNetworks.Make(seed, mostVectors: 400));

    [Fact]
    public void The_demand_is_the_largest_flow_that_is_likely_enough() => SmallTrials.ForAll(90, trial =>
    {
        Network network = trial.Network;
        decimal target = Targets[trial.Seed % Targets.Length];
        string? method = ((string?[])[null, null, "pruned", "frontier", "ssd"])[trial.Seed % 5];
        (decimal Flow, double Probability)[] flows = Flows(network);
        decimal expected = flows.Select(one => one.Flow).Distinct().Where(flow => Meets(Below(flows, flow), target)).Max();

        GuaranteeResult result = network.Analyze(new GuaranteeRequest { Target = target, Method = method, Threads = 1 });

        Assert.All([result.Demand, result.DemandLower, result.DemandUpper], demand => Assert.Equal(Demand.Of(expected), demand));
        Assert.Equal((true, Basis.Exact, null), (result.Proven, result.Basis, result.Scale));
        Assert.Equal(Below(flows, expected), result.Unreliability, 1e-12);
    });

    [Fact]
    public void Where_all_sinks_are_to_be_filled_the_scale_meets_the_target_and_the_next_does_not()
    {
        int aboveZero = 0;
        SmallTrials.ForAll(70, trial =>
        {
            Terminal[] sinks = [.. trial.Network.Sinks.Select((sink, i) => sink with { Limit = 0.7m + (2 * i) })];
            Network network = trial.Network with { Sinks = sinks, Demand = sinks.Sum(sink => sink.Limit) };
            decimal target = Targets[trial.Seed % Targets.Length];

            GuaranteeResult result = network.Analyze(new GuaranteeRequest { Target = target, Threads = 1 });

            decimal scale = result.Scale.Value;
            Assert.Equal((true, scale, scale), (result.Proven, result.ScaleLower, result.ScaleUpper));
            Assert.Equal(Demand.Of(scale * network.Demand.Value), result.Demand);
            Assert.Equal(Unreliability(scale), result.Unreliability, 1e-12);
            Assert.True(Meets(Unreliability(scale), target));
            Assert.False(Meets(Unreliability(NextScale(scale)), target));
            aboveZero += scale > 0 ? 1 : 0;

            double Unreliability(decimal factor) => new Enumeration(
                network with { Sinks = [.. sinks.Select(sink => sink with { Limit = sink.Limit * factor })] },
                factor * network.Demand.Value).Unreliability;
        });
        Assert.InRange(aboveZero, 15, int.MaxValue);
    }

    [Fact]
    public void Commodities_are_scaled_in_whole_units()
    {
        int aboveZero = 0;
        Gen.Int[0, int.MaxValue].Select(seed => RandomTraffic.Make(seed, mostVectors: 200)).Where(IsSimpleToScale).ForAll(60, trial =>
        {
            Network network = trial.Network;
            decimal target = Targets[trial.Seed % Targets.Length];

            GuaranteeResult result = network.Analyze(new GuaranteeRequest { Target = target, Threads = 1 });

            decimal scale = result.Scale.Value;
            Assert.True(result.Proven);
            Assert.Equal(Scaled(scale).Select(commodity => commodity.Demand), result.Demand.Amounts);
            Assert.Equal(Unreliability(scale), result.Unreliability, 1e-12);
            Assert.True(Meets(Unreliability(scale), target));
            Assert.False(Meets(Unreliability(NextScale(scale)), target));
            aboveZero += scale > 0 ? 1 : 0;

            Commodity[] Scaled(decimal factor) =>
                [.. network.Commodities.Select(commodity => commodity with { Demand = Math.Ceiling(commodity.Demand * factor) })];

            double Unreliability(decimal factor) =>
                (trial with { Network = network with { Commodities = Scaled(factor) } }).Enumerate().Unreliability;
        });
        Assert.InRange(aboveZero, 10, int.MaxValue);

        static bool IsSimpleToScale(TrafficTrial trial) =>
            trial.Network.Commodities.Any(commodity => commodity.Demand > 0) && trial.Network.Sinks.All(sink => sink.Limit is null);
    }

    [Theory]
    [InlineData("0.99", 1, "0.99", 10)]
    [InlineData("0.99", 1, "0.9900000001", 0)]
    [InlineData("0.9", 2, "0.81", 10)]
    [InlineData("0.7", 3, "0.343", 10)]
    [InlineData("0.1", 7, "0.0000001", 10)]
    [InlineData("0.1", 7, "0.00000010000001", 0)]
    [InlineData("0.999999999999", 1, "0.999999999999", 10)]
    [InlineData("0.999999999999", 1, "0.999999999999000001", 0)]
    [InlineData("0.99999999999999999999", 1, "0.99999999999999999999", 10)]
    [InlineData("0.99999999999999999999", 1, "0.999999999999999999991", 0)]
    [InlineData("0.99999999999999999999", 1, "1", 0)]
    [InlineData("1", 2, "1", 10)]
    public void A_reliability_that_equals_the_target_meets_it(string availability, int inSeries, string target, int expected)
    {
        decimal up = Parse(availability);
        Edge[] edges =
            [.. Enumerable.Range(0, inSeries).Select(i => new Edge($"e{i}", $"{i}", $"{i + 1}", [0, 10], [(double)(1 - up), (double)up]))];
        var network = new Network { Edges = edges, Sources = [new("0")], Sinks = [new($"{inSeries}")] };
        foreach (string method in BoundsRefinement.Methods.Names.Append("auto"))
        {
            GuaranteeResult result = network.Analyze(new GuaranteeRequest { Target = Parse(target), Method = method });
            Assert.Equal((Demand.Of(expected), true), (result.Demand, result.Proven));
            Assert.True(result.Reliability >= (double)Parse(target));
        }
    }

    [Fact]
    public void Fine_capacities_are_found_to_their_last_digit()
    {
        Network network = Parallel(new("a", "s", "t", [0, 1234.567891m], [0.01, 0.99]), new("b", "s", "t", [0, 700.000003m], [0.01, 0.99]));
        Assert.Equal([1934.567894m, 1234.567891m, 700.000003m, 0], ((decimal[])[0.9801m, 0.99m, 0.9999m, 0.99991m])
            .Select(target => network.Analyze(new GuaranteeRequest { Target = target }).Demand.Amounts[0]));
    }

    [Theory]
    [InlineData("10", "1", "3.333")]
    [InlineData("0.001", "1", "0.0003333")]
    [InlineData("100000", "1", "33333")]
    [InlineData("0", "1", "0")]
    [InlineData("10", "2", "3")]
    [InlineData("1000000", "3", "16666")]
    public void A_budget_ends_the_flow_at_a_fraction_and_weights_at_a_whole_unit(string budget, string weight, string expected)
    {
        var edge = new Edge("a", "s", "t", [0, 1, 50_000], [0.01, 0.01, 0.98]) { Costs = [3], Weights = [Parse(weight)] };
        GuaranteeResult result = Parallel(edge).Analyze(new GuaranteeRequest { Target = 0.9m, Budget = Parse(budget) });
        Assert.Equal((Demand.Of(Parse(expected)), true), (result.Demand, result.Proven));
    }

    [Fact]
    public void Unlimited_components_may_carry_any_load()
    {
        Network network = Parallel(new("a", "s", "t", [0, 1], [0.1, 0.9]) { Unlimited = true }, new("b", "s", "t", [0, 50], [0.1, 0.9]));
        Network[] loads =
        [
            network, network with { Sinks = [new("t", 4)], Demand = 4 }, network with { Budget = 1 },
            network with { Commodities = [new("x", 3), new("y", 1, Weight: 0.5m)] },
        ];
        Assert.All(loads, load =>
        {
            GuaranteeResult result = load.Analyze(new GuaranteeRequest { Target = 0.9m });
            Assert.Equal((true, true, null, null), (result.Unlimited, result.Proven, result.Demand, result.Scale));
            Assert.Equal(0.9, result.Reliability, 1e-14);
        });

        // At a scale of 14 the commodities take 42 + 7, and one more of each would not fit in 50.
        Assert.Equal(["50", "50", "50", "42,14"], loads.Select(load => $"{load.Analyze(new GuaranteeRequest { Target = 0.95m }).Demand}"));
    }

    [Fact]
    public void The_scale_multiplies_the_load_that_the_request_has_scaled()
    {
        Network network = Parallel(new Edge("a", "s", "t", [0, 10], [0.01, 0.99])) with { Sinks = [new("t", 3)], Demand = 3 };
        GuaranteeResult result = network.Analyze(new GuaranteeRequest { Target = 0.9m, Scale = 2 });
        Assert.Equal((1.666m, Demand.Of(9.996m)), (result.Scale, result.Demand));
    }

    [Fact]
    public void A_large_network_is_proven_with_one_search_for_an_order_of_the_same_links()
    {
        Network plant = Plants.Ring(24, 600, 3, 0.02).Network with { Demand = null };
        List<Search> rounds = [];
        var request = new GuaranteeRequest { Target = 0.9999m, Digits = 3 };
        GuaranteeResult result = PieceLimitedDriver.Analyze(plant, request, int.MaxValue, search =>
        {
            rounds.Add(search);
            return false;
        });

        // The ring carries 400 each way and the loads 1,200 in all, so only the units can fall short.
        int demand = (int)result.Demand.Amounts[0];
        Assert.True(result.Proven);
        Assert.InRange(Plants.Ring(24, demand, 3, 0.02).Unreliability, result.UnreliabilityLower * (1 - 1e-12), 1e-4);
        Assert.InRange(Plants.Ring(24, demand + 1, 3, 0.02).Unreliability, 1e-4, 1);
        Assert.InRange(result.UnreliabilityUpper - result.UnreliabilityLower, 0, 1e-3 * result.Unreliability);
        int[] linksOfOrders = [.. rounds.OfType<PrunedOrderSearch>().Select(search => search.Problem.Links.Length)];
        Assert.Distinct(linksOfOrders);
        Assert.InRange(rounds.OfType<PrunedSearch>().DistinctBy(search => search.Problem).Count(), 3 * linksOfOrders.Length, 20);
    }

    [Fact]
    public void A_search_that_is_cut_short_gives_a_proven_range()
    {
        Network network = Cases.Load("grid-3x4");
        int expected = (int)network.Analyze(new ReliabilityRequest()).Levels.Last(level => level.Reliability >= 0.85).Demand.Amounts[0];
        List<GuaranteeResult> results = [];
        for (int pieces = 1; pieces < 14; pieces++)
        {
            GuaranteeResult? result = null;
            var request = new GuaranteeRequest { Target = 0.85m };
            Exception? error = Record.Exception(() => result = PieceLimitedDriver.Analyze(network, request, pieces));
            Assert.True(error is null or LimitException, $"{error}");
            if (result is not null)
                results.Add(result);
        }
        Assert.All(results, result =>
        {
            Assert.InRange(expected, result.DemandLower.Amounts[0], result.DemandUpper?.Amounts[0] ?? decimal.MaxValue);
            Assert.Equal(result.DemandLower, result.Demand);
            Assert.True(result.Proven ? result.DemandLower == result.DemandUpper : result.Basis == Basis.Bounds);
        });
        Assert.Equal([false, true], results.Select(result => result.Proven).Distinct());
    }

    [Fact]
    public void Where_nothing_can_be_proven_samples_choose_the_demand_and_say_so()
    {
        Network plant = Plants.Ring(8, 150, 3, 0.1).Network with { Demand = null };
        int expected = Enumerable.Range(100, 70).Last(demand => Plants.Ring(8, demand, 3, 0.1).Unreliability <= 0.2);

        GuaranteeResult result = PieceLimitedDriver.Analyze(
            plant, new GuaranteeRequest { Target = 0.8m, Seed = 1, Time = 0.2 }, pieces: 150,
            refuses: search => search is not (SampleSearch or CertainOutcomeSearch));

        Assert.Equal((false, Basis.Samples, 1), (result.Proven, result.Basis, result.Seed));
        Assert.Equal(expected, (double)result.Demand.Amounts[0], 3 * result.DemandError.Value);
        Assert.InRange(result.DemandError.Value, 0, 3);
        Assert.InRange(expected, result.DemandLower.Amounts[0], result.DemandUpper.Amounts[0]);
        double unreliability = Plants.Ring(8, (int)result.Demand.Amounts[0], 3, 0.1).Unreliability;
        Assert.Equal(unreliability, result.Unreliability, 4 * result.UnreliabilityError.Value);
    }

    [Fact]
    public void The_result_has_the_same_bits_over_the_wire()
    {
        Network network = Grids.Make(4, 4, Grids.Rare);
        var request = new GuaranteeRequest { Target = 0.99999m, Digits = 3, Seed = 1 };
        Assert.Equal(
            network.Analyze(request) with { Seconds = 0, Counts = null },
            WireDriver.Analyze(network, request) with { Seconds = 0, Counts = null });
    }

    [Theory]
    [InlineData(null, "needs the reliability")]
    [InlineData("0", "every demand meets")]
    [InlineData("-0.1", "above 0 and at most 1")]
    [InlineData("99.99", "above 0 and at most 1")]
    public void A_target_that_has_no_answer_is_refused(string? target, string message) => Assert.Contains(
        message,
        Assert.Throws<InputException>(
            () => Cases.Load("bridge").Analyze(new GuaranteeRequest { Target = target is null ? null : Parse(target) })).Message);

    [Fact]
    public void A_demand_and_a_load_of_nothing_are_refused()
    {
        var request = new GuaranteeRequest { Target = 0.9m };
        Network bridge = Cases.Load("bridge");
        Assert.Contains("--demand", Assert.Throws<InputException>(() => bridge.Analyze(request with { Demands = [3] })).Message);
        Network commodities = Cases.Load("two-commodities");
        Assert.Contains("no load", Assert.Throws<InputException>(() => commodities.Analyze(request with { Commodities = [0, 0] })).Message);
    }

    private static decimal Parse(string number) => decimal.Parse(number, CultureInfo.InvariantCulture);

    private static Network Parallel(params Edge[] edges) => new() { Edges = edges, Sources = [new("s")], Sinks = [new("t")] };

    private static bool Meets(double unreliability, decimal target) => unreliability <= (double)(1 - target);

    /// <summary>1 more in the fourth significant digit; after 0, a scale far below any that the random networks tell apart.</summary>
    private static decimal NextScale(decimal scale) =>
        scale == 0 ? 1e-6m : scale + (decimal)Math.Pow(10, Math.Floor(Math.Log10((double)scale) + 1e-9) - 3);

    private static double Below((decimal Flow, double Probability)[] flows, decimal demand) =>
        flows.Where(one => one.Flow < demand).Sum(one => one.Probability);

    /// <summary>The maximum flow of each state vector, with its probability.</summary>
    private static (decimal Flow, double Probability)[] Flows(Network network) =>
    [
        .. new Enumeration(network, _ => true).Vectors.Select(vector => (
            Enumeration.MaxFlow(network, vector),
            network.Components()
                .Zip(vector, (c, capacity) => c.Probabilities[c.Capacities.ToList().IndexOf(capacity)] / c.Probabilities.Sum())
                .Aggregate(1.0, (a, b) => a * b))),
    ];
}
