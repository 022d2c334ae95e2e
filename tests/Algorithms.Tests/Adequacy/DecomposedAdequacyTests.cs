using static Flowrel.Tests.LossCases;

namespace Flowrel.Tests;

public sealed class DecomposedAdequacyTests
{
    [Fact]
    public void CommoditiesAndBudgetsMatchTheDefinition() => RandomTraffic.Any.ForAll(150, trial =>
    {
        Network network = RandomTraffic.Make(trial.Seed, mostVectors: 200).Network;
        Loss expected = LossOracle.OfTraffic(network);

        foreach (string method in (string[])["auto", "ssd", "enumeration"])
            AssertExact(expected, WireDriver.Analyze(network, new AdequacyRequest { Method = method }, budget: method == "ssd" ? 1e-4 : 1));
        AssertHonest(expected, network.Analyze(new AdequacyRequest { Method = "sampling", Samples = 300, Seed = 1, Threads = 1 }));
    });

    [Fact]
    public void PlainNetworksMatchTheDefinition() => Any.ForAll(60, trial =>
    {
        Loss expected = trial.Total();

        foreach (string method in (string[])["ssd", "enumeration"])
            AssertExact(expected, trial.Network.Analyze(new AdequacyRequest { Method = method, Series = trial.Series, Threads = 1 }));
    });

    [Fact]
    public void ASeriesRoundsWholeUnitsUp() => RandomTraffic.Any.ForAll(60, trial =>
    {
        Network network = RandomTraffic.Make(trial.Seed, mostVectors: 100).Network;
        if (network.Commodities.Count == 0)
            return;
        var series = new LoadSeries { Scales = [0.3m, 1, 0.45m, 0, 0.8m], Hours = [1, 2, 3, 4, 5] };

        AdequacyResult result = network.Analyze(new AdequacyRequest { Series = series, Threads = 1 });

        Loss[] expected = [.. series.Scales.Select(scale => LossOracle.OfTraffic(Analyses.LoadScaling.Apply(network, scale)))];
        AssertExact(expected.Select((loss, period) => (period + 1) * loss).Aggregate((a, b) => a + b), result);
        foreach ((int period, decimal scale) in series.Scales.Index())
        {
            AssertExact(expected[period], result.Periods[period]);
            decimal[] amounts = [.. network.Commodities.Select(commodity => Math.Ceiling(scale * commodity.Demand))];
            Assert.Equal(new(amounts, ByCommodity: true), result.Periods[period].Demand);
        }
    });

    [Fact]
    public void ABudgetBuysAPartOfAUnitAndColumnsApply()
    {
        var network = new Network
        {
            Edges = [new("e", "s", "t", [0, 2, 4], [0.1, 0.2, 0.7]) { Costs = [2] }],
            Sources = [new("s")],
            Sinks = [new("t", 4)],
            Budget = 5,
        };
        var series = new LoadSeries { Sinks = [new("t", [4, 2, 4])], Components = [new("e", [4, 4, 1])] };

        AdequacyResult result = network.Analyze(new AdequacyRequest { Series = series });

        AssertExact(new(1, (0.1 * 4) + (0.2 * 2) + (0.7 * 1.5)), result.Periods[0]);
        AssertExact(new(0.1, 0.1 * 2), result.Periods[1]);
        AssertExact(new(1, (0.1 * 4) + (0.2 * 3.5) + (0.7 * 3)), result.Periods[2]);
    }

    [Fact]
    public void AColumnMayLeaveCommoditiesAThirdOfACapacity()
    {
        var network = new Network
        {
            Edges = [new("e", "s", "t", [0, 1, 2, 3], [0.1, 0.2, 0.3, 0.4])],
            Sources = [new("s")],
            Sinks = [new("t")],
            Commodities = [new("light", 1, Weight: 0.666666666m), new("heavy", 1, Weight: 0.666666668m)],
        };

        // The states become 0, 2/3, 4/3 and 2. The light unit just fits in 2/3, and both together just do not in 4/3.
        AdequacyResult result = network.Analyze(new AdequacyRequest { Series = new() { Components = [new("e", [2])] } });

        AssertExact(new(0.6, (0.1 * 2) + 0.2 + 0.3), result.Periods[0]);
    }

    [Fact]
    public void DigitsLeaveProvenBounds()
    {
        Network network = Grids.Make(3, 3, Grids.Rare) with { Demand = 3 };
        AdequacyResult exact = network.Analyze(new AdequacyRequest { Method = "pruned" });

        AdequacyResult result = network.Analyze(new AdequacyRequest { Method = "ssd", Digits = 2 });

        Assert.Equal(Basis.Bounds, result.Basis);
        AssertHonest(new(exact.Lolp, exact.Shortfall), result);
        Assert.InRange(result.ShortfallUpper - result.ShortfallLower, 0, 0.01 * result.Shortfall);
    }

    [Theory]
    [InlineData(0.1)]
    [InlineData(1e-6)]
    public void TheErrorsCoverTheTruth(double down)
    {
        Network network = Town(down) with { Sinks = [new("c")], Commodities = [new("light", 2), new("heavy", 1, Weight: 2)] };

        AdequacyResult[] runs = [.. Enumerable.Range(0, 30).Select(seed =>
            network.Analyze(new AdequacyRequest { Method = "sampling", Samples = 1000, Seed = seed, Threads = 1 }))];

        AssertCoverage(LossOracle.OfTraffic(network), runs);
        Assert.Equal(new([2, 1], ByCommodity: true), runs[0].Demand);
    }

    [Fact]
    public void ItRefusesWhatMakesNoSenseWithCommodities()
    {
        Network network = Town(0.1) with { Commodities = [new("one", 2), new("other", 1)] };

        Assert.Contains("several commodities", Refusal(network, new() { Series = new() { Demands = [3] } }));
        Assert.Contains("the sink \"a\"", Refusal(network, new() { Series = new() { Sinks = [new("a", [3])] } }));
        Assert.Contains("Use --method ssd", Refusal(network with { Simultaneous = false }, new() { Method = "pruned" }));
        Assert.Equal("pruned", network.Analyze(new AdequacyRequest { Method = "pruned" }).Method);
    }
}
