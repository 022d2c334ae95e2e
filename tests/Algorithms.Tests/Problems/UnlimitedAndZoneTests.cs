using CsCheck;
using Flowrel.Analyses;
using Flowrel.Methods.Cuts;
using Flowrel.Methods.Paths;

namespace Flowrel.Tests;

/// <summary>Checks every analysis on networks with unlimited components, and with zones that flow may not pass through.</summary>
public class UnlimitedAndZoneTests
{
    private static readonly Gen<Trial> Small = Gen.Int[0, int.MaxValue].Select(seed => RandomNetworks.MakeMarked(seed, mostVectors: 150));

    /// <summary>An unlimited line beside one of 5.</summary>
    private static readonly Network Pair = new()
    {
        Edges = [new("free", "s", "t", [0, 1], [0.25, 0.75]) { Unlimited = true }, new("small", "s", "t", [0, 5], [0.5, 0.5])],
        Sources = [new("s")],
        Sinks = [new("t")],
    };

    [Fact]
    public void Every_method_gives_the_reliability_of_enumeration() => Small.ForAll(30, trial =>
    {
        var expected = new Enumeration(trial.Network, trial.Demand);
        foreach (string method in ReliabilityMethods.Table.Names.Append("auto"))
        {
            ReliabilityResult result = trial.Network.Analyze(new ReliabilityRequest { Method = method, Demands = [trial.Demand] });
            Assert.Equal(expected.Reliability, result.Levels[0].Reliability, 1e-12);
        }
    });

    [Fact]
    public void Every_method_gives_the_vectors_of_enumeration() => Small.ForAll(50, trial =>
    {
        var expected = new Enumeration(trial.Network, trial.Demand);
        // Some searches go through every flow, and refuse a large demand.
        IEnumerable<string> searches = trial.Demand <= 10 ? PathMethods.Table.Names : [];
        foreach (string method in searches.Append("auto"))
            AssertVectors(expected.Paths, trial.Network, new PathsRequest { Method = method, Demands = [trial.Demand] });
        foreach (string method in CutMethods.Table.Names)
            AssertVectors(expected.Cuts, trial.Network, new CutsRequest { Method = method, Demands = [trial.Demand] });
    });

    [Fact]
    public void Commodities_weights_and_budgets_agree_with_enumeration() => RandomTraffic.Marked.ForAll(80, AssertTraffic);

    [Fact]
    public void So_do_commodities_that_relay_through_an_unreliable_zone() => RandomTraffic.Marked.ForAll(40, trial =>
    {
        Network network = trial.Network;
        if (network is not { Commodities: [var first, var second, ..], Places: [_, var zone, _, ..] })
            return;
        AssertTraffic(new(trial.Seed, network with
        {
            Nodes = [new(zone.Node, [0, 2, 4], [0.1, 0.3, 0.6])],
            Places = [.. network.Places.Select(place => place with { Through = place != zone })],
            Commodities =
            [
                first with { Sources = [new("n0")], Sinks = [new(zone.Node)] },
                second with { Sources = [new(zone.Node)], Sinks = [new("n2")] },
                .. network.Commodities.Skip(2).Select(other => other with { Sources = [new("n0")], Sinks = [new("n2")] }),
            ],
        }));
    });

    /// <summary>One unit leaves the zone and one arrives, so it needs a capacity of 2. A third may not pass through it.</summary>
    [Fact]
    public void Commodities_that_start_and_end_at_an_unreliable_zone_share_its_capacity()
    {
        var network = new Network
        {
            Edges = [Line("a", "z", 0.9), Line("z", "b", 0.8), Line("a", "b", 0.5)],
            Nodes = [new("z", [1, 2, 9], [0.3, 0.3, 0.4])],
            Places = [new("z") { Through = false }],
            Commodities = [Between("a", "z"), Between("z", "b"), Between("a", "b")],
        };
        foreach (string method in (string[])["auto", "enumeration", "ssd", "rsdp"])
        {
            double reliability = network.Analyze(new ReliabilityRequest { Method = method }).Levels[0].Reliability;
            Assert.Equal(0.7 * 0.5 * (1 - (0.1 * 0.2)), reliability, 1e-12);
        }

        Network both = network with { Commodities = [], Sources = [new("a"), new("z", 1)], Sinks = [new("z", 1)] };
        Assert.Contains("a node each", Assert.Throws<InputException>(() => both.Analyze(new ReliabilityRequest())).Message);

        static Edge Line(string from, string to, double up) => new(from + to, from, to, [0, 9], [1 - up, up]);

        static Commodity Between(string from, string to) => new(from + to, 1) { Sources = [new(from)], Sinks = [new(to)] };
    }

    [Fact]
    public void With_no_demand_the_last_level_of_an_unlimited_flow_stands_for_all_above() => Small.ForAll(100, trial =>
    {
        decimal[] flows = [.. FlowsOf(trial.Network).Select(state => state.Flow)];
        bool isUnlimited = flows.Contains(Enumeration.Unlimited);
        ReliabilityResult result = trial.Network.Analyze(new ReliabilityRequest());

        decimal[] levels = [.. result.Levels.Select(level => level.Demand.Amounts[0])];
        Assert.Empty(flows.Where(flow => flow is > 0 and < Enumeration.Unlimited).Except(levels));
        Assert.Equal(isUnlimited, result.ExpectedFlow is null);
        Assert.Equal(isUnlimited, trial.Network.Check().Unlimited);
        decimal last = isUnlimited ? Enumeration.Unlimited : levels[^1];
        Assert.Equal(new Enumeration(trial.Network, last).Reliability, result.Levels[^1].Reliability, 1e-12);
    });

    [Fact]
    public void Importance_and_resilience_agree_with_enumeration() => Small.ForAll(40, trial =>
    {
        var table = new StateTable(trial.Network, trial.Demand);
        IReadOnlyList<Component> components = trial.Network.Components();
        ImportanceLevel level = trial.Network.Analyze(new ImportanceRequest { Demands = [trial.Demand] }).Levels[0];
        foreach ((int i, Component component) in components.Index())
        {
            IReadOnlyList<double> conditional = level.Components.Single(each => each.Id == component.Id).Conditional;
            for (int state = 0; state < conditional.Count; state++)
                Assert.Equal(table.Reliability(table.Given(i, state)), conditional[state], 1e-12);
        }

        var outage = new Scenario(1, [new(0, [components[0].Id], [new() { Keeps = 0 }])]);
        ResilienceResult result = trial.Network.Analyze(new ResilienceRequest { Demands = [trial.Demand], Scenarios = [outage] });
        int lowest = components[0].Capacities.ToList().IndexOf(components[0].Capacities.Min());
        Assert.Equal(table.Reliability(table.Given(0, lowest)), result.Minimum, 1e-9);
    });

    [Fact]
    public void Adequacy_and_a_guarantee_agree_with_enumeration() => Small.ForAll(40, trial =>
    {
        const decimal scale = 1.37m;
        Network scaled = trial.Network with { Sinks = [.. trial.Network.Sinks.Select(sink => sink with { Limit = sink.Limit * scale })] };
        (decimal Flow, double Chance)[] states = FlowsOf(scaled);
        decimal demand = trial.Demand * scale;
        AdequacyResult adequacy = trial.Network.Analyze(new AdequacyRequest { Demands = [trial.Demand], Scale = scale, Digits = 12 });
        Assert.Equal(states.Where(state => state.Flow < demand).Sum(state => state.Chance), adequacy.Lolp, 1e-10);
        double shortfall = states.Sum(state => state.Chance * (double)Math.Max(0, demand - state.Flow));
        Assert.Equal(shortfall, adequacy.Shortfall, 1e-10 * (double)demand);

        const double target = 0.4321;
        decimal most = states.Select(state => state.Flow)
            .Where(flow => states.Where(state => state.Flow >= flow).Sum(state => state.Chance) >= target).Max();
        GuaranteeResult guarantee = scaled.Analyze(new GuaranteeRequest { Target = (decimal)target });
        Assert.Equal(most == Enumeration.Unlimited ? null : Demand.Of(most), guarantee.Demand);
    });

    [Fact]
    public void A_design_is_the_best_of_all_choices() => Small.ForAll(50, trial =>
    {
        var known = DesignCase.Of(trial);
        DesignResult result = trial.Network.Analyze(new DesignRequest { Demands = [trial.Demand], Options = known.Options, Spend = 6 });
        Assert.Equal(known.LeastUnreliability(6), result.Unreliability, 1e-11);
    });

    /// <summary>The option's lowest state carries 3, which with the other line's 5 is enough. Its other state is unlimited.</summary>
    [Fact]
    public void An_option_keeps_a_component_unlimited_above_its_own_lowest_state()
    {
        DesignOption option = new("free", "bypass", 1, [0.2, 0.8]) { Capacities = [3, 4] };
        DesignResult result = Pair.Analyze(new DesignRequest { Demands = [8], Options = [option], Spend = 1 });
        Assert.Equal(0.75, result.BaseReliability, 1e-12);
        Assert.Equal(0.8 + (0.2 * 0.5), result.Reliability, 1e-12);
    }

    [Theory]
    [InlineData("5.0001")]
    [InlineData("1000000000000000000000000000")]
    public void An_unlimited_state_carries_any_demand(string text)
    {
        decimal demand = decimal.Parse(text, null);
        Assert.Equal(0.75, Pair.Analyze(new ReliabilityRequest { Demands = [demand] }).Levels[0].Reliability);
        ReportResult report = Pair.Analyze(new ReportRequest { Demands = [demand] });
        Assert.Equal(0.25, report.Bottlenecks.Cuts.Single().Probability, 1e-12);
        Assert.Null(report.Curve.ExpectedFlow);
    }

    [Fact]
    public void The_number_of_an_unlimited_state_takes_no_digits()
    {
        Network network = Pair with { Edges = [Pair.Edges[0] with { Capacities = [0, 1e-20m, 1e27m], Probabilities = [0.2, 0.3, 0.5] }] };
        Assert.Equal(0.8, network.Analyze(new ReliabilityRequest { Demands = [7] }).Levels[0].Reliability, 1e-15);
    }

    /// <summary>So many unlimited states in one cut would overflow any plain sum of their capacities.</summary>
    [Fact]
    public void A_cut_may_have_many_unlimited_edges()
    {
        const int routes = 20;
        Edge[] edges =
        [
            .. from route in Enumerable.Range(0, routes)
               from end in (string[])["s", "t"]
               select new Edge($"{end}{route}", end, $"{route}", [0, 1], [0.7, 0.3]) { Unlimited = true },
        ];
        Network network = Pair with { Edges = edges, Demand = 1e25m };
        double fails = Math.Pow(1 - 0.09, routes);
        foreach (string method in (string[])["auto", "frontier", "pruned", "diagram"])
            Assert.Equal(fails, network.Analyze(new ReliabilityRequest { Method = method }).Levels[0].Unreliability, 1e-4);
        Assert.Equal(fails, network.Analyze(new ImportanceRequest()).Levels[0].Unreliability, 1e-12);
        Assert.Equal(routes, network.Analyze(new PathsRequest { Count = true }).Levels[0].Count);
        Assert.Equal(1 << routes, network.Analyze(new CutsRequest { Count = true }).Levels[0].Count);
        foreach (string method in EstimateMethods.Table.Names)
        {
            EstimateLevel level = network.Analyze(new EstimateRequest { Method = method, Samples = 2000, Seed = 1 }).Levels[0];
            Near.Estimate(fails, level.Unreliability, level.StandardError);
        }
    }

    [Fact]
    public void Check_says_when_zones_block_every_path()
    {
        Network network = Pair with
        {
            Edges = [Pair.Edges[0] with { To = "z" }, Pair.Edges[1] with { From = "z" }],
            Places = [new("z") { Through = false }],
        };
        Assert.Contains(network.Check().Warnings, warning => warning.Contains("\"through\": false", StringComparison.Ordinal));
    }

    /// <summary>The maximum flow and the probability of every state vector.</summary>
    private static (decimal Flow, double Chance)[] FlowsOf(Network network)
    {
        IReadOnlyList<Component> components = network.Components();
        return [.. new Enumeration(network, _ => true).Vectors.Select(vector => (Enumeration.MaxFlow(network, vector), Chance(vector)))];

        double Chance(decimal[] vector) =>
            components.Select((c, i) => c.Probabilities[c.Capacities.ToList().IndexOf(vector[i])]).Aggregate(1.0, (a, b) => a * b);
    }

    private static void AssertTraffic(TrafficTrial trial)
    {
        Enumeration expected = trial.Enumerate();
        Assert.Equal(expected.Reliability, trial.Network.Analyze(new ReliabilityRequest()).Levels[0].Reliability, 1e-12);
        Assert.Equal(expected.Reliability, trial.Network.Analyze(new BoundsRequest { Gap = 0 }).Levels[0].Lower, 1e-9);
        AssertVectors(expected.Paths, trial.Network, new PathsRequest { Method = "flow-vectors" });
        AssertVectors(expected.Paths, trial.Network, new PathsRequest { Method = "diagram" });
        AssertVectors(expected.Cuts, trial.Network, new CutsRequest());
    }

    private static void AssertVectors(IEnumerable<decimal[]> expected, Network network, VectorsRequest request) =>
        Assert.Equal(Enumeration.Sorted(expected), Enumeration.Sorted(network.Analyze(request).Levels[0].Vectors));
}
