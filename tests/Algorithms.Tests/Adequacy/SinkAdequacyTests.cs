using CsCheck;
using static Flowrel.Tests.LossCases;

namespace Flowrel.Tests;

public sealed class SinkAdequacyTests
{
    private static readonly AdequacyRequest BySink = new() { BySink = true, Seed = 1, Threads = 1 };

    [Fact]
    public void SmallNetworksGetTheExactRowsOfTheFairestFlow() => Any.ForAll(120, trial =>
    {
        double budget = trial.Seed % 2 == 0 ? 1 : 1e-4;

        AdequacyResult result = WireDriver.Analyze(trial.Network, BySink with { Series = trial.Series }, budget);

        Assert.Equal(trial.Network.Sinks.Select(sink => sink.Node), result.Sinks.Select(sink => sink.Id));
        foreach ((Loss expected, SinkAdequacy row) in trial.Sinks().Zip(result.Sinks))
            AssertExact(expected, row);
        Assert.Equal(result.Shortfall, result.Sinks.Sum(sink => sink.Shortfall), 1e-11 * result.Shortfall);
        Assert.Null(result.Seed);
    });

    [Fact]
    public void ManySinksAreServedInManyDifferentShares() => Gen.Int[0, int.MaxValue].ForAll(30, seed =>
    {
        var random = new Random(seed);
        Edge[] edges = [.. Enumerable.Range(0, 14).Select(i =>
        {
            int to = 1 + (i % 8), from = (to + random.Next(1, 9)) % 9, full = random.Next(2, 12);
            return i < 2
                ? new Edge($"e{i}", "n0", $"n{to}", [full, 3 * full], [0.25, 0.75])
                : new Edge($"e{i}", $"n{from}", $"n{to}", [full], [1], Directed: random.Next(3) == 0);
        })];
        Terminal[] sinks = [.. Enumerable.Range(3, 6).Select(node => new Terminal($"n{node}", random.Next(1, 15)))];
        var network = new Network { Edges = edges, Sources = [new("n0")], Sinks = sinks };

        AdequacyResult result = network.Analyze(BySink);

        foreach ((Loss expected, SinkAdequacy row) in LossOracle.OfSinks(network).Zip(result.Sinks))
            AssertExact(expected, row);
    });

    [Fact]
    public void SampledRowsAreHonestAndAddUp() => Any.ForAll(50, trial =>
    {
        AdequacyResult result = Sampled(trial.Network, BySink with { Series = trial.Series, Samples = 1500 });

        foreach ((Loss expected, SinkAdequacy row) in trial.Sinks().Zip(result.Sinks))
            AssertHonest(expected, row);
        Assert.Equal(result.Shortfall, result.Sinks.Sum(sink => sink.Shortfall), 1e-9 * result.Shortfall);
    });

    [Theory]
    [InlineData(0.05, false)]
    [InlineData(1e-7, false)]
    [InlineData(1e-7, true)]
    public void SampledRowsReachOnePercentOfTheTotal(double down, bool hasSeries)
    {
        var trial = new LoadTrial(0, Town(down), hasSeries ? Windy(12) : null);

        AdequacyResult result = Sampled(trial.Network, BySink with { Series = trial.Series });

        Assert.Equal(1, result.Seed);
        foreach ((Loss expected, SinkAdequacy row) in trial.Sinks().Zip(result.Sinks))
        {
            AssertHonest(expected, row);
            Assert.InRange(row.ShortfallError.Value, double.Epsilon, 0.0101 * result.Shortfall);
            Assert.InRange(row.LolpError.Value, double.Epsilon, 0.0101 * result.Lolp);
        }
    }

    [Fact]
    public void TheErrorsOfSampledRowsCoverTheTruth()
    {
        var trial = new LoadTrial(0, Town(1e-5), Rising(6));

        AdequacyResult[] runs = [.. Enumerable.Range(0, 30).Select(seed =>
            Sampled(trial.Network, BySink with { Series = trial.Series, Samples = 2000, Seed = seed }))];

        // A sink that goes short in nearly every failure hardly varies, and its error is mostly for the failures that were not seen.
        foreach ((int sink, Loss expected) in trial.Sinks().Index())
            AssertCoverage(expected, [.. runs.Select(run => run.Sinks[sink])], leastSpread: 0);
        Assert.All(runs.SelectMany(run => run.Sinks), row => Assert.InRange(row.EueError.Value, 0, 0.1 * runs[0].Eue.Value));
    }

    [Fact]
    public void OneUnitInAQuintillionDecidesWhoGoesShort()
    {
        const decimal load = 100_000_000_000_000_000;
        var network = new Network
        {
            Edges =
            [
                new("a", "s", "a", [(2 * load) - 1, 2 * load], [0.25, 0.75]),
                new("b", "a", "b", [load], [1]),
                new("c", "s", "c", [load], [1]),
            ],
            Sources = [new("s")],
            Sinks = [new("a", load), new("b", load), new("c", load)],
        };

        AdequacyResult result = network.Analyze(BySink);

        Assert.Equal([0.25, 0.25, 0], result.Sinks.Select(sink => sink.Lolp));
        Assert.Equal(0.125, result.Sinks[1].Shortfall, 1e-12);
    }

    [Fact]
    public void ASinkWithNoPathLosesAllItsLoad()
    {
        Network network = Town(0.05) with { Places = [new("far")], Sinks = [new("a", 3), new("c", 3), new("far", 2)] };

        AdequacyResult result = Sampled(network, BySink);

        AssertExact(new(1, 2), result.Sinks[2]);
        Assert.Equal(result.Shortfall, result.Sinks.Sum(sink => sink.Shortfall), 1e-9);
    }

    [Fact]
    public void ItRefusesWhatHasNoFairShares()
    {
        Network town = Town(0.05);
        var conflicting = new LoadSeries { Demands = [7, 2], Sinks = [new("a", [3, 3])] };

        Assert.Contains("\"b\" has no limit", Refusal(town with { Sinks = [new("a", 3), new("b")], Demand = 3 }, BySink));
        Assert.Contains("that is 7, not 5", Refusal(town, BySink with { Demands = [5] }));
        Assert.Contains("a budget", Refusal(town, BySink with { Budget = 5 }));
        Assert.Contains("commodities", Refusal(town with { Commodities = [new("k", 2)] }, BySink));
        Assert.Contains("period 2", Refusal(town, BySink with { Series = conflicting }));
    }

    private static AdequacyResult Sampled(Network network, AdequacyRequest request) =>
        PieceLimitedDriver.Analyze(network, request, pieces: 5000, refuses: IsDecomposition);
}
