using CsCheck;

namespace Flowrel.Tests;

/// <summary>A network with a limit on every sink, and perhaps a series.</summary>
internal sealed record LoadTrial(int Seed, Network Network, LoadSeries Series)
{
    public override string ToString() => $"{new Trial(Seed, Network, 0)}\n{System.Text.Json.JsonSerializer.Serialize(Series)}";

    /// <summary>Each period's hours, and its network with the sum of its limits as the demand.</summary>
    public IEnumerable<(double Hours, Network Network)> Periods() => Enumerable.Range(0, Series?.Count ?? 1).Select(period =>
    {
        decimal? ValueOf(IReadOnlyList<SeriesColumn> columns, string id) => columns?.FirstOrDefault(one => one.Id == id)?.Values[period];

        Terminal[] sinks = [.. Network.Sinks.Select(sink =>
            sink with { Limit = ValueOf(Series?.Sinks, sink.Node) ?? sink.Limit * (Series?.Scales[period] ?? 1) })];
        Edge[] edges = [.. Network.Edges.Select(edge => ValueOf(Series?.Components, edge.Id) is { } full
            ? edge with { Capacities = [.. edge.Capacities.Select(capacity => capacity * full / edge.Capacities.Max())] }
            : edge)];
        double hours = (double)(Series?.Hours?[period] ?? 1);
        return (hours, Network with { Sinks = sinks, Edges = edges, Demand = sinks.Sum(sink => sink.Limit) });
    });

    /// <summary>The sum over the periods of hours times loss.</summary>
    public Loss Total() => Periods().Select(period => period.Hours * LossOracle.OfFlow(period.Network)).Aggregate((a, b) => a + b);

    /// <summary>The same for each sink.</summary>
    public Loss[] Sinks() => Periods().Select(period => LossOracle.OfSinks(period.Network).Select(loss => period.Hours * loss))
        .Aggregate((a, b) => a.Zip(b, (x, y) => x + y)).ToArray();
}

/// <summary>The networks of the tests of adequacy by sink, by sampling and with commodities, and their assertions.</summary>
internal static class LossCases
{
    /// <summary>Searches that a driver can refuse, so that the sinks' rows of a small network are sampled.</summary>
    public static bool IsDecomposition(Execution.Search search) => search is Methods.Losses.LossDecompositionSearch;

    /// <summary>Searches that a driver can refuse, so that a small network seems too wide for the sweep.</summary>
    public static bool IsSweep(Execution.Search search) =>
        search.GetType().Namespace is "Flowrel.Methods.Pruning" or "Flowrel.Methods.Shortfall";

    /// <summary>A random network in which two or three nodes have loads. Every third has a series.</summary>
    public static Gen<LoadTrial> Any { get; } = Gen.Int[0, int.MaxValue].Select(seed =>
    {
        var random = new Random(seed);
        Network network = RandomNetworks.Make(seed, mostVectors: 150).Network;
        decimal unit = Math.Max(0.1m, network.Components().Select(component => component.Capacities.Max()).DefaultIfEmpty().Max() / 5);
        string[] nodes = [.. network.NodeNames().Except(network.Sources.Select(source => source.Node)).OrderBy(_ => random.Next()).Take(3)];
        network = network with { Sinks = [.. nodes.Select(node => new Terminal(node, unit * random.Next(5)))] };
        if (random.Next(3) > 0)
            return new LoadTrial(seed, network, null);
        return new(seed, network, new()
        {
            Scales = random.GetItems([0, 0.5m, 0.9m, 1, 1.25m], 3),
            Hours = random.GetItems([0.5m, 1, 3], 3),
            Sinks = random.Next(2) == 0 ? [new(nodes[0], random.GetItems([0, unit, 3 * unit], 3))] : [],
            Components = [.. network.Edges.Take(random.Next(2)).Where(edge => edge.Capacities.Max() > 0)
                .Select(edge => new SeriesColumn(
                    edge.Id, [.. random.GetItems([0, 0.5m, 2], 3).Select(share => share * edge.Capacities.Max())]))],
        });
    });

    /// <summary>Two plants feed three loads over a ring with a spur. No single outage matters at a low load.</summary>
    public static Network Town(double down) => new()
    {
        Edges =
        [
            Line("g1", "s", "a", 8, down), Line("g2", "s", "b", 8, down), Line("ab", "a", "b", 5, down), Line("ac", "a", "c", 4, down),
            Line("bc", "b", "c", 3, 2 * down), new("wind", "s", "c", [0, 1, 2], [0.2, 0.3, 0.5]),
        ],
        Sources = [new("s")],
        Sinks = [new("a", 3), new("b", 1), new("c", 3)],
    };

    /// <summary>Loads that rise in small steps.</summary>
    public static LoadSeries Rising(int count) => new()
    {
        Scales = [.. Enumerable.Range(0, count).Select(period => 0.4m + (0.6m * period / count))],
        Hours = [.. Enumerable.Range(0, count).Select(period => (decimal)(1 + (period % 3)))],
    };

    /// <summary>The same, with a wind and a load of their own in each period.</summary>
    public static LoadSeries Windy(int count) => Rising(count) with
    {
        Components = [new("wind", [.. Enumerable.Range(0, count).Select(period => period * 7 % 5 / 2m)])],
        Sinks = [new("b", [.. Enumerable.Range(0, count).Select(period => period * 3 % 7 / 4m)])],
    };

    public static string Refusal(Network network, AdequacyRequest request) =>
        Assert.Throws<InputException>(() => network.Analyze(request)).Message;

    public static void AssertExact(Loss expected, IAdequacyMeasures actual)
    {
        Assert.Equal(Basis.Exact, actual.Basis);
        Assert.Equal(expected.Lolp, actual.Lole ?? actual.Lolp, 1e-11 * expected.Lolp);
        Assert.Equal(expected.Shortfall, actual.Eue ?? actual.Shortfall, 1e-11 * expected.Shortfall);
    }

    /// <summary>Asserts that the bounds hold both the value and the truth, and that the two are within five standard errors.</summary>
    public static void AssertHonest(Loss expected, IAdequacyMeasures actual)
    {
        Check(expected.Lolp, actual.Lole ?? actual.Lolp, actual.LoleLower ?? actual.LolpLower, actual.LoleUpper ?? actual.LolpUpper,
            actual.LoleError ?? actual.LolpError);
        Check(expected.Shortfall, actual.Eue ?? actual.Shortfall, actual.EueLower ?? actual.ShortfallLower,
            actual.EueUpper ?? actual.ShortfallUpper, actual.EueError ?? actual.ShortfallError);

        void Check(double truth, double value, double lower, double upper, double? error)
        {
            Assert.InRange(truth, lower * (1 - 1e-11), upper * (1 + 1e-11));
            Assert.InRange(value, lower, upper);
            Assert.Equal(actual.Basis == Basis.Samples, error is not null);
            if (error is not null)
                Assert.Equal(truth, value, (5 * error.Value) + (1e-11 * truth));
        }
    }

    /// <summary>Asserts that estimates miss the truth by about their errors: seldom by two, and not all one way.</summary>
    /// <param name="leastSpread">The least share of their errors by which they must typically miss.</param>
    public static void AssertCoverage(Loss expected, IReadOnlyList<IAdequacyMeasures> runs, double leastSpread = 0.15)
    {
        Check([.. runs.Select(run => ((run.Lole ?? run.Lolp) - expected.Lolp) / (run.LoleError ?? run.LolpError).Value)]);
        Check([.. runs.Select(run => ((run.Eue ?? run.Shortfall) - expected.Shortfall) / (run.EueError ?? run.ShortfallError).Value)]);

        void Check(double[] misses)
        {
            Assert.InRange(misses.Count(miss => Math.Abs(miss) > 2), 0, 0.15 * misses.Length);
            Assert.InRange(Math.Abs(misses.Average()), 0, 4 / Math.Sqrt(misses.Length));
            Assert.InRange(Math.Sqrt(misses.Average(miss => miss * miss)), leastSpread, 1.4);
        }
    }

    private static Edge Line(string id, string from, string to, int capacity, double down) =>
        new(id, from, to, [0, capacity], [down, 1 - down]);
}
