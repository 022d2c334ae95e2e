using CsCheck;
using Flowrel.Methods.Sampling;
using static Flowrel.Tests.EventLosses;
using static Flowrel.Tests.LossCases;

namespace Flowrel.Tests;

public sealed class SampledEventAdequacyTests
{
    private static readonly AdequacyRequest Sampling = new() { Method = "sampling", Seed = 1, Threads = 1 };

    [Fact]
    public void TotalsPeriodsAndSinksAreHonest() => AnyLoad.ForAll(40, trial =>
    {
        AdequacyRequest request = Sampling with { Series = trial.Series, Samples = 1500 };

        AdequacyResult result = WireDriver.Analyze(trial.Network, request);
        AdequacyResult bySink = WithSampledSinks(trial.Network, request with { Method = null });

        AssertHonest(Total(trial), result);
        foreach (((_, Loss expected), AdequacyPeriod period) in Periods(trial).Zip(result.Periods ?? []))
            AssertHonest(expected, period);
        foreach ((Loss expected, SinkAdequacy row) in Sinks(trial).Zip(bySink.Sinks))
            AssertHonest(expected, row);
    });

    [Fact]
    public void CommoditiesAndBudgetsAreHonest() => Gen.Int[0, int.MaxValue].ForAll(30, seed =>
    {
        Network network = RandomEvents.Add(RandomTraffic.Make(seed, mostVectors: 100).Network, seed, mostEvents: 2);

        AssertHonest(Mean(network, LossOracle.OfTraffic), WireDriver.Analyze(network, Sampling with { Samples = 500 }));
    });

    /// <summary>The windy series has periods without wind, so its envelope does not tell apart the states that a storm leaves.</summary>
    [Theory]
    [InlineData(0.05, 0.1, 0)]
    [InlineData(1e-8, 1e-7, 1)]
    [InlineData(1e-3, 0.05, 2)]
    public void TheErrorsCoverTheTruth(double down, double storm, int series)
    {
        var trial = new LoadTrial(0, StormyTown(down, storm), new[] { null, Rising(8), Windy(8) }[series]);

        AdequacyResult[] runs = [.. Enumerable.Range(0, 20).Select(seed =>
            trial.Network.Analyze(Sampling with { Series = trial.Series, Samples = 3000, Seed = seed }))];

        AssertCoverage(Total(trial), runs);
        Assert.All(runs, run => Assert.InRange(run.ShortfallError.Value, 0, 0.3 * run.Shortfall));
    }

    [Fact]
    public void TheErrorsCoverTheTruthWithCommodities()
    {
        Network network = StormyTown(1e-3, storm: 0.01) with
        {
            Sinks = [new("c")],
            Commodities = [new("light", 2), new("heavy", 1, Weight: 2)],
        };

        AdequacyResult[] runs = [.. Enumerable.Range(0, 20).Select(seed =>
            network.Analyze(Sampling with { Samples = 1000, Seed = seed }))];

        AssertCoverage(Mean(network, LossOracle.OfTraffic), runs);
    }

    /// <summary>The trunk often lacks a millionth of the load. The quake takes all, and causes nine tenths of the shortfall.</summary>
    [Fact]
    public void ARareEventThatCausesMostOfTheShortfallIsFound()
    {
        var network = new Network
        {
            Edges =
            [
                new("trunk", "s", "m", [999_999, 1_000_000], [0.1, 0.9]),
                new("a", "m", "t", [0, 1_000_000], [0, 1]),
                new("b", "m", "t", [0, 1_000_000], [0, 1]),
            ],
            Sources = [new("s")],
            Sinks = [new("t")],
            Demand = 1_000_000,
            Events = [new("quake", [new(1e-6, [new(["a", "b"])])])],
        };

        AdequacyResult result = network.Analyze(Sampling with { Samples = 2000 });

        AssertHonest(OfFlow(network), result);
        Assert.Equal(1.1, result.Shortfall, 0.1);
    }

    /// <summary>The duct takes two of three lines, and the third must fail by itself.</summary>
    [Fact]
    public void ARareEventThatNeedsARareFailureReachesOnePercent()
    {
        var trial = new LoadTrial(0, ThreeLines(down: 1e-6, new("duct", [new(1e-5, [new(["a", "b"])])])), Rising(6));

        AdequacyResult result = trial.Network.Analyze(Sampling with { Series = trial.Series });
        AdequacyResult bySink = WithSampledSinks(trial.Network, Sampling with { Method = null, Series = trial.Series });

        AssertHonest(Total(trial), result);
        Assert.InRange(result.EueError.Value, 0, 0.0101 * result.Eue.Value);
        foreach ((Loss expected, SinkAdequacy row) in Sinks(trial).Zip(bySink.Sinks))
        {
            AssertHonest(expected, row);
            Assert.InRange(row.EueError.Value, double.Epsilon, 0.0101 * bySink.Eue.Value);
        }
    }

    [Fact]
    public void UnlikelyHitsAreFoundWhereNoPassFits()
    {
        Network network = ThreeLines(down: 1e-9, new("ice", [new(1e-3, [new(["a", "b", "c"]) { Chance = 0.01 }])])) with { Demand = 3 };

        AdequacyResult result = PieceLimitedDriver.Analyze(
            network, Sampling with { Samples = 3000 }, pieces: 5000, search => search is CutTailsSearch);

        Loss expected = OfFlow(network);
        AssertHonest(expected, result);
        Assert.Equal(expected.Shortfall, result.Shortfall, 0.2 * expected.Shortfall);
    }

    /// <summary>Each line can be hit, but never both, so the samples end at once.</summary>
    [Fact]
    public void OutcomesThatExcludeEachOtherLoseNothing()
    {
        NetworkEvent works = new("works",
            [new(0.1, [new(["a", "b"])]) { Name = "north" }, new(0.1, [new(["b", "c"])]) { Name = "south" }]);
        Network network = ThreeLines(down: 0, works);

        AdequacyResult result = network.Analyze(Sampling);

        Assert.Equal((0, 0, 0), (result.Lolp, result.Shortfall, result.ShortfallError ?? 0));
        AssertExact(new(0, 0), network.Analyze(new AdequacyRequest()));
    }

    [Fact]
    public void AutoSamplesWhereNoSweepFits()
    {
        var trial = new LoadTrial(0, StormyTown(0.01, storm: 0.05), Rising(5));

        AdequacyResult result = PieceLimitedDriver.Analyze(
            trial.Network, Sampling with { Method = null, Series = trial.Series, Samples = 4000 }, pieces: 5000, IsSweep);

        Assert.Equal(Basis.Samples, result.Basis);
        AssertHonest(Total(trial), result);
    }

    [Fact]
    public void ASeedGivesTheSameBitsOnAnyDriver()
    {
        Network town = StormyTown(1e-4, storm: 1e-3);
        AdequacyRequest request = Sampling with { Series = Windy(9), Samples = 5000, BySink = true };

        AdequacyResult local = town.Analyze(request with { Threads = 3 }), wired = WireDriver.Analyze(town, request);

        Assert.Equal((local.Lole, local.EueError), (wired.Lole, wired.EueError));
        Assert.Equal(local.Sinks, wired.Sinks);
        Assert.Equal(local.Periods, wired.Periods);
    }

    /// <summary>Three lines side by side, of which any one carries both loads.</summary>
    private static Network ThreeLines(double down, NetworkEvent cause) => new()
    {
        Edges =
        [
            .. ((string[])["a", "b", "c"]).Select(id => new Edge(id, "s", "t", [0, 3], [down, 1 - down])),
            new("spur", "t", "u", [0, 1], [down * down, 1 - (down * down)]),
        ],
        Sources = [new("s")],
        Sinks = [new("t", 2), new("u", 1)],
        Events = [cause],
    };

    private static AdequacyResult WithSampledSinks(Network network, AdequacyRequest request) =>
        PieceLimitedDriver.Analyze(network, request with { BySink = true }, pieces: 5000, refuses: IsDecomposition);
}
