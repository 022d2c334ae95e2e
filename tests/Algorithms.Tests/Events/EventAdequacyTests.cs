using CsCheck;
using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Methods.Losses;
using Flowrel.Problems;
using static Flowrel.Tests.EventLosses;
using static Flowrel.Tests.LossCases;

namespace Flowrel.Tests;

public sealed class EventAdequacyTests
{
    private static readonly AdequacyRequest Auto = new() { Seed = 1, Threads = 1 };

    [Fact]
    public void TheBoundsOfAPassHoldTheShortfallAtEveryDepth() => Gen.Int[0, int.MaxValue].ForAll(120, seed =>
    {
        Trial trial = RandomEvents.Make(seed, mostVectors: 300);
        var prepared = new PreparedNetwork(trial.Network);
        Problem problem = prepared.At(Demand.Of(trial.Demand));
        if (prepared.IsFlowUnlimited && problem.Demand == Problem.UnlimitedCapacity)
            return;
        decimal demand = problem.Demand * prepared.Unit;
        Loss loss = OfFlow(trial.Network with { Demand = demand });
        double share = demand == 0 ? 0 : loss.Shortfall / (double)demand;
        ShortfallSweepTests.AssertEveryDepthHolds(problem, loss.Lolp, share, seed);
        ShortfallSweepTests.AssertEveryDepthHolds(Reduction.UpTo(problem), loss.Lolp, share, seed);
    });

    /// <summary>The mean shortfall is the sum of Q over all whole demands up to its own. The dense sweep gives each case.</summary>
    [Fact]
    public void TheBoundsOfAPassHoldTheShortfallOfAMeshWhereFailuresAreRare() => Gen.Int[0, int.MaxValue].ForAll(15, seed =>
    {
        var random = new Random(seed);
        double q = Math.Pow(10, -1.5 - (3 * random.NextDouble()));
        Network network = RandomEvents.Add(Grids.Make(3, 4, [q, q, q, 1 - (3 * q)]), seed, mostEvents: 3);
        int demand = random.Next(1, 6);
        var dense = new ReliabilityRequest
        {
            Method = "frontier",
            Threads = 1,
            Demands = [.. Enumerable.Range(1, demand).Select(level => (decimal)level)],
        };
        Loss loss = Mean(network, given =>
        {
            double[] fails = [.. given.Analyze(dense).Levels.Select(level => level.Unreliability)];
            return new(fails[^1], fails.Sum());
        });
        Problem problem = Reduction.UpTo(new PreparedNetwork(network).AtWholeDemand(Demand.Of(demand)));
        ShortfallSweepTests.AssertEveryDepthHolds(problem, loss.Lolp, loss.Shortfall / demand, seed);
    });

    [Fact]
    public void OneLevelIsExactByEveryExactMethod() => Gen.Int[0, int.MaxValue].ForAll(60, seed =>
    {
        Trial trial = RandomEvents.Make(seed, mostVectors: 150);
        Network network = trial.Network with { Demand = trial.Demand };
        Loss expected = OfFlow(network);

        foreach (string method in (string[])["auto", "pruned", "ssd", "enumeration"])
            AssertExact(expected, WireDriver.Analyze(network, Auto with { Method = method }, budget: method == "ssd" ? 1e-4 : 1));
    });

    [Fact]
    public void ADecompositionHoldsTheShortfallAtEveryThresholdWithAndWithoutATable() => Gen.Int[0, int.MaxValue].ForAll(60, seed =>
    {
        Trial trial = RandomEvents.Make(seed, mostVectors: 150);
        var prepared = new PreparedNetwork(trial.Network);
        Problem problem = prepared.AtWholeDemand(Demand.Of(trial.Demand));
        decimal demand = problem.Demand * prepared.Unit;
        Loss loss = OfFlow(trial.Network with { Demand = demand });
        double share = demand == 0 ? 0 : loss.Shortfall / (double)demand;
        foreach (double threshold in (double[])[0.1, 1e-3, 0])
        {
            foreach (bool usesTable in (bool[])[false, true])
            {
                var search = new LossDecompositionSearch(problem, threshold) { UsesTable = usesTable };
                Tally tally = search.Run(SearchTree.Whole[0], new(1, 1L << 30, CancellationToken.None)).Tally;
                var found = DecidedLosses.Read(tally, sinks: 0);
                Assert.InRange(loss.Lolp, (found.Lost[0] + found.OpenLost) * (1 - 1e-12), (found.Lost[0] + found.Open) * (1 + 1e-12));
                Assert.InRange(share, (found.Shares[0] + found.OpenShare) * (1 - 1e-12), (found.Shares[0] + found.Open) * (1 + 1e-12));
                Assert.True(threshold > 0 || found.Open == 0);
            }
        }
    });

    /// <summary>The storms are alike, so together they are one event for each number of them that happen.</summary>
    [Fact]
    public void ASmallNetworkUnderManyEventsIsExact()
    {
        const int storms = 30;
        const double probability = 0.01, chance = 0.25;
        string[] exposed = ["g1", "ab", "ac", "bc", "wind"];
        NetworkEvent Storm(int number) => new($"storm {number}", [new(probability, [new(exposed) { Chance = chance }])]);
        Network town = Town(0.01) with { Events = [.. Enumerable.Range(0, storms).Select(Storm)] };
        List<EventOutcome> counts = [];
        double binomial = Math.Pow(1 - probability, storms);
        for (int count = 1; count <= 14; count++)
        {
            binomial *= (storms - count + 1.0) / count * probability / (1 - probability);
            counts.Add(new(binomial, [new(exposed) { Chance = 1 - Math.Pow(1 - chance, count) }]));
        }

        AdequacyResult result = town.Analyze(Auto with { Method = "ssd", BySink = true });

        foreach ((Loss expected, SinkAdequacy row) in Sinks(new(0, town with { Events = [new("storms", counts)] }, null)).Zip(result.Sinks))
            AssertExact(expected, row);
    }

    [Fact]
    public void EveryPeriodAndEverySinkIsExact() => AnyLoad.ForAll(40, trial =>
    {
        AdequacyRequest request = Auto with { Series = trial.Series };
        Loss[] periods = [.. Periods(trial).Select(period => period.Loss)];

        foreach (string method in (string[])["pruned", "ssd"])
        {
            AdequacyResult result = trial.Network.Analyze(request with { Method = method });
            AssertExact(Total(trial), result);
            foreach ((Loss expected, AdequacyPeriod period) in periods.Zip(result.Periods ?? []))
                AssertExact(expected, period);
        }
        AdequacyResult bySink = WireDriver.Analyze(trial.Network, request with { BySink = true });
        foreach ((Loss expected, SinkAdequacy row) in Sinks(trial).Zip(bySink.Sinks))
            AssertExact(expected, row);
    });

    /// <summary>With one digit, most periods are only bounded by their neighbours or by an envelope.</summary>
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void PeriodsWithoutAPassOfTheirOwnAreWithinTheirBounds(bool isWindy)
    {
        var trial = new LoadTrial(0, StormyTown(0.01, storm: 0.02), isWindy ? Windy(150) : Rising(150));

        AdequacyResult result = trial.Network.Analyze(Auto with { Series = trial.Series, Digits = 1 });

        Assert.Equal(Basis.Bounds, result.Basis);
        foreach (((_, Loss expected), AdequacyPeriod period) in Periods(trial).Zip(result.Periods))
            AssertHonest(expected, period);
    }

    [Fact]
    public void CommoditiesAndBudgetsMatchTheDefinition() => Gen.Int[0, int.MaxValue].ForAll(50, seed =>
    {
        Network network = RandomEvents.Add(RandomTraffic.Make(seed, mostVectors: 100).Network, seed, mostEvents: 2);
        Loss expected = Mean(network, LossOracle.OfTraffic);

        foreach (string method in (string[])["auto", "ssd", "enumeration"])
            AssertExact(expected, WireDriver.Analyze(network, Auto with { Method = method }, budget: method == "ssd" ? 1e-4 : 1));
    });

    [Fact]
    public void AGivenOutcomeIsCertain()
    {
        Network town = StormyTown(0.01, storm: 0.02) with { Demand = 7 };
        EventOutcome east = town.Events[0].Outcomes[1];

        AssertExact(OfFlow(EventOracle.Given(town, "storm", east)), town.Analyze(Auto with { Given = ["storm=east"] }));
        AssertExact(OfFlow(EventOracle.Given(town, "storm", null)), town.Analyze(Auto with { Given = ["storm=none"] }));
    }

    /// <summary>The hit takes the line from 10 to 5, which still carries the column's 8, and from 5 to 0.</summary>
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void AHitMovesAnUnlimitedComponentAmongItsDeclaredStatesUnderAColumn(bool hasBudget)
    {
        var network = new Network
        {
            Edges =
            [
                new("line", "s", "m", [0, 5, 10], [0.1, 0.2, 0.7]) { Unlimited = true, Costs = [1] },
                new("cable", "m", "t", [4, 9], [0, 1]),
            ],
            Sources = [new("s")],
            Sinks = [new("t")],
            Demand = 6,
            Budget = hasBudget ? 100 : null,
            Events = [new("ice", [new(0.5, [new(["line", "cable"]) { Keeps = 0.5m }])])],
        };

        AdequacyResult result = network.Analyze(Auto with { Series = new() { Components = [new("line", [8, 0])] } });

        AssertExact(new((0.5 * 0.1) + 0.5, (0.5 * 0.1 * 6) + (0.5 * ((0.3 * 6) + (0.7 * 2)))), result.Periods[0]);
        AssertExact(new(1, 6), result.Periods[1]);
    }
}
