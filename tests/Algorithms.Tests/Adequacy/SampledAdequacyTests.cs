using Flowrel.Methods.Pruning;
using static Flowrel.Tests.LossCases;

namespace Flowrel.Tests;

public sealed class SampledAdequacyTests
{
    private static readonly AdequacyRequest Sampling = new() { Method = "sampling", Seed = 1, Threads = 1 };

    [Fact]
    public void TotalsAndPeriodsAreHonest() => Any.ForAll(60, trial =>
    {
        AdequacyResult result = WireDriver.Analyze(trial.Network, Sampling with { Series = trial.Series, Samples = 1500 });

        AssertHonest(trial.Total(), result);
        foreach (((_, Network network), AdequacyPeriod period) in trial.Periods().Zip(result.Periods ?? []))
            AssertHonest(LossOracle.OfFlow(network), period);
    });

    [Theory]
    [InlineData(0.05, 0)]
    [InlineData(1e-8, 0)]
    [InlineData(1e-8, 1)]
    [InlineData(1e-4, 2)]
    public void TheErrorsCoverTheTruth(double down, int series)
    {
        var trial = new LoadTrial(0, Town(down), new[] { null, Rising(20), Windy(20) }[series]);

        AdequacyResult[] runs = [.. Enumerable.Range(0, 30).Select(seed =>
            trial.Network.Analyze(Sampling with { Series = trial.Series, Samples = 3000, Seed = seed }))];

        AssertCoverage(trial.Total(), runs);
        Assert.All(runs, run => Assert.InRange(run.ShortfallError.Value, 0, 0.3 * run.Shortfall));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void ASeriesWithRareLossesReachesOnePercent(bool isWindy)
    {
        var trial = new LoadTrial(0, Town(1e-6), isWindy ? Windy(60) : Rising(60));

        AdequacyResult result = trial.Network.Analyze(Sampling with { Series = trial.Series });

        AssertHonest(trial.Total(), result);
        Assert.InRange(result.EueError.Value, 0, 0.0101 * result.Eue.Value);
        Assert.InRange(result.LoleError.Value, 0, 0.0101 * result.Lole.Value);
        foreach (((_, Network network), AdequacyPeriod period) in trial.Periods().Zip(result.Periods))
            AssertHonest(LossOracle.OfFlow(network), period);
    }

    [Fact]
    public void AutoSamplesWhereNoSweepFitsAndPrunedDoesNot()
    {
        var trial = new LoadTrial(0, Town(0.01), Rising(5));
        var request = new AdequacyRequest { Series = trial.Series, Seed = 3, Samples = 4000 };

        AdequacyResult result = PieceLimitedDriver.Analyze(trial.Network, request, pieces: 5000, IsSweep);
        AdequacyResult pruned = PieceLimitedDriver.Analyze(trial.Network, request with { Method = "pruned" }, 5000, search =>
            search.GetType().Namespace == "Flowrel.Methods.Shortfall");

        Assert.Equal((Basis.Samples, "sampling", 3), (result.Basis, result.Method, result.Seed));
        Assert.Equal(4000, result.Counts["samples"]);
        AssertHonest(trial.Total(), result);
        Assert.Equal(Basis.Bounds, pruned.Basis);
        AssertHonest(trial.Total(), pruned);
    }

    [Fact]
    public void AWideNetworkHasBoundsFromNarrowedOnes()
    {
        Network grid = Grids.Make(3, 3) with { Demand = 3 };

        AdequacyResult result = PieceLimitedDriver.Analyze(grid, new AdequacyRequest { Seed = 1, Samples = 2000 }, pieces: 500, search =>
            search is PrunedSearch { Depth.ShortfallScale: not null } or PrunedOrderSearch { Depth.ShortfallScale: not null });

        AdequacyResult exact = grid.Analyze(new AdequacyRequest { Method = "ssd" });
        AssertHonest(new(exact.Lolp, exact.Shortfall), result);
        Assert.Equal(Basis.Samples, result.Basis);
        Assert.Equal(exact.Lolp, result.ShortfallLower, 0.01 * exact.Lolp);
        Assert.Equal(3 * exact.Lolp, result.ShortfallUpper, 0.01 * exact.Lolp);
    }

    [Fact]
    public void WheneverTheTimeEndsTheAnswerIsHonestAndNoLessSure()
    {
        var trial = new LoadTrial(0, Town(1e-3), Windy(8));
        Loss expected = trial.Total();

        AdequacyResult[] runs = [.. Enumerable.Range(4, 12).Select(count =>
            PieceLimitedDriver.Analyze(trial.Network, Sampling with { Series = trial.Series }, pieces: 3 * count))];

        Assert.All(runs, run => AssertHonest(expected, run));
        Assert.All(runs.Zip(runs[1..]), pair => Assert.InRange(pair.Second.EueError.Value, 0, 2 * pair.First.EueError.Value));
    }

    [Fact]
    public void ASeedGivesTheSameBitsOnAnyDriver()
    {
        AdequacyRequest request = Sampling with { Series = Windy(9), Samples = 5000, BySink = true };

        AdequacyResult local = Town(1e-4).Analyze(request with { Threads = 3 }), wired = WireDriver.Analyze(Town(1e-4), request);

        Assert.Equal((local.Lole, local.EueError), (wired.Lole, wired.EueError));
        Assert.Equal(local.Sinks, wired.Sinks);
        Assert.Equal(local.Periods, wired.Periods);
    }

    [Fact]
    public void NothingKnownIsALimit() =>
        Assert.Throws<LimitException>(() => PieceLimitedDriver.Analyze(Town(0.05), new AdequacyRequest(), pieces: 0));
}
