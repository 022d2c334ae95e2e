using CsCheck;

namespace Flowrel.Tests;

public class SeriesTests
{
    private const double Unavailability = 0.04;

    private static readonly int[] UnitSizes = [12, 12, 20, 20, 31, 47, 50, 50, 76, 76, 100, 100, 155, 197];

    [Fact]
    public void Every_period_has_the_values_from_enumeration() => Gen.Int[0, int.MaxValue].ForAll(150, seed =>
    {
        (Network network, AdequacyRequest request) = RandomSeries(seed, periods: 4);
        AdequacyResult result = WireDriver.Analyze(network, request);
        AssertHolds(result, period => EnumeratePeriod(network, request, period));
        Assert.InRange(result.LoleUpper.Value - result.LoleLower.Value, 0, 1e-11 * result.Lole.Value);
        Assert.InRange(result.EueUpper.Value - result.EueLower.Value, 0, 1e-11 * result.Eue.Value);
    });

    /// <summary>With one digit, most periods are only bounded by their neighbours or by an envelope.</summary>
    [Fact]
    public void Periods_without_a_pass_of_their_own_are_within_their_bounds() => Gen.Int[0, int.MaxValue].ForAll(40, seed =>
    {
        (Network network, AdequacyRequest request) = RandomSeries(seed, periods: 150, mostVectors: 40);
        request = request with { Digits = 1 };
        AdequacyResult result = WireDriver.Analyze(network, request);
        AssertHolds(result, period => EnumeratePeriod(network, request, period));
        AssertDigits(result, 1);
    });

    [Fact]
    public void Generation_alone_has_the_exact_indices_of_a_plain_convolution()
    {
        Network network = Plant(buses: 1);
        var series = new LoadSeries { Scales = Year(500) };
        AdequacyResult result = network.Analyze(new AdequacyRequest { Series = series });
        Assert.Equal(Basis.Exact, result.Basis);
        Assert.All(result.Periods, period => Assert.Equal(Basis.Exact, period.Basis));
        AssertHolds(result, period => Convolve(series.Scales[period] * 800, wind: 0));
    }

    [Fact]
    public void A_year_is_proven_to_its_digits_with_passes_at_few_of_its_levels()
    {
        var series = new LoadSeries { Scales = Year(3000) };
        var request = new AdequacyRequest { Series = series, Digits = 2 };
        AdequacyResult result = Plant(buses: 4).Analyze(request);
        AssertHolds(result, period => Convolve(series.Scales[period] * 800, wind: 0));
        AssertDigits(result, 2);
        Assert.InRange(result.Counts["levels"], 1, 1000);

        AdequacyResult onWorkers = WireDriver.Analyze(Plant(buses: 4), request);
        Assert.Equal(result.Periods, onWorkers.Periods);
        Assert.Equal(result.Periods, Plant(buses: 4).Analyze(request with { Threads = 1 }).Periods);
    }

    [Fact]
    public void A_year_with_wind_leaves_its_harmless_hours_to_envelopes()
    {
        var random = new Random(3);
        decimal[] wind = [.. Enumerable.Range(0, 2000).Select(_ => random.Next(3000) / 10m)];
        var series = new LoadSeries { Scales = [.. Year(2000).Select(scale => scale * scale)], Components = [new("wind", wind)] };
        Network plant = Plant(buses: 4);
        plant = plant with { Edges = [.. plant.Edges, new("wind", "fuel", "0", [0, 300], [Unavailability, 1 - Unavailability], true)] };
        AdequacyResult result = plant.Analyze(new AdequacyRequest { Series = series, Digits = 2 });
        AssertHolds(result, period => Convolve(series.Scales[period] * 800, wind[period]));
        AssertDigits(result, 2);
        Assert.InRange(result.Counts["levels"], 1, 1500);
    }

    /// <summary>A third of 3 has no decimal, and a rounded one would turn a load that just fits into one that does not.</summary>
    [Theory]
    [InlineData("1", 0.1)]
    [InlineData("1.0000000000000002", 1)]
    [InlineData("0.9999999999999999", 0.1)]
    public void A_load_that_just_fits_is_told_from_one_that_just_does_not(string load, double lolp)
    {
        var network = new Network
        {
            Edges = [new("unit", "fuel", "a", [0, 1000], [0.1, 0.9]), new("ab", "a", "b", [1000], [1]), new("ac", "a", "c", [1000], [1])],
            Sources = [new("fuel")],
            Sinks = [new("a", 700), new("b", 700), new("c", 700)],
        };
        var series = new LoadSeries { Demands = [1000 * decimal.Parse(load, System.Globalization.CultureInfo.InvariantCulture)] };
        Assert.Equal(lolp, network.Analyze(new AdequacyRequest { Series = series }).Lole.Value, 1e-12);
    }

    /// <summary>The numbers of an unlimited component's upper states only name them, so both have the column's capacity of 8.</summary>
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_column_gives_every_unlimited_state_its_capacity(bool hasBudget)
    {
        var network = new Network
        {
            Edges = [new("line", "s", "t", [0, 5, 10], [0.1, 0.2, 0.7]) { Unlimited = true, Costs = [1] }],
            Sources = [new("s")],
            Sinks = [new("t")],
            Demand = 6,
            Budget = hasBudget ? 100 : null,
        };
        AdequacyResult result = network.Analyze(new AdequacyRequest { Series = new() { Components = [new("line", [8])] } });
        Assert.Equal(0.1, result.Lole.Value, 1e-12);
        Assert.Equal(0.6, result.Eue.Value, 1e-12);
    }

    private static void AssertDigits(AdequacyResult result, int digits)
    {
        Assert.InRange(result.LoleUpper.Value - result.LoleLower.Value, 0, Math.Pow(10, -digits) * result.LoleLower.Value);
        Assert.InRange(result.EueUpper.Value - result.EueLower.Value, 0, Math.Pow(10, -digits) * result.EueLower.Value);
    }

    private static void AssertHolds(AdequacyResult result, Func<int, (double Lolp, double Shortfall)> truthAt)
    {
        double lole = 0, eue = 0;
        foreach ((int i, AdequacyPeriod period) in result.Periods.Index())
        {
            (double lolp, double shortfall) = truthAt(i);
            AssertWithin(lolp, period.LolpLower, period.LolpUpper);
            AssertWithin(shortfall, period.ShortfallLower, period.ShortfallUpper);
            lole += (double)period.Hours * lolp;
            eue += (double)period.Hours * shortfall;
        }
        AssertWithin(lole, result.LoleLower.Value, result.LoleUpper.Value);
        AssertWithin(eue, result.EueLower.Value, result.EueUpper.Value);

        static void AssertWithin(double truth, double lower, double upper) =>
            Assert.InRange(truth, lower * (1 - 1e-11), upper * (1 + 1e-11));
    }

    private static decimal[] Year(int periods) =>
        [.. Enumerable.Range(0, periods).Select(i =>
            Math.Round((decimal)(0.62 + (0.2 * Math.Sin(i * 0.26)) + (0.15 * Math.Sin(i * 0.011))), 6))];

    /// <summary>Units on a line of buses that always carries what they give, with a load of 800 in equal parts.</summary>
    private static Network Plant(int buses) => new()
    {
        Edges =
        [
            .. UnitSizes.Select((size, i) =>
                new Edge($"unit {i}", "fuel", $"{i % buses}", [0, size], [Unavailability, 1 - Unavailability], true)),
            .. Enumerable.Range(1, buses - 1).Select(bus => new Edge($"line {bus}", $"{bus - 1}", $"{bus}", [700], [1])),
        ],
        Sources = [new("fuel")],
        Sinks = [.. Enumerable.Range(0, buses).Select(bus => new Terminal($"{bus}", 800m / buses))],
    };

    private static (double Lolp, double Shortfall) Convolve(decimal load, decimal wind)
    {
        double lolp = 0, shortfall = 0;
        foreach ((decimal net, double chance) in ((decimal, double)[])[(load, Unavailability), (load - wind, 1 - Unavailability)])
        {
            for (int capacity = 0; capacity < net; capacity++)
            {
                lolp += chance * CapacityTable[capacity];
                shortfall += chance * CapacityTable[capacity] * (double)(net - capacity);
            }
        }
        return (lolp, shortfall);
    }

    private static double[] CapacityTable { get; } = UnitSizes.Aggregate((double[])[1, .. new double[UnitSizes.Sum()]], (sums, size) =>
        [.. sums.Select((p, sum) => (Unavailability * p) + (sum < size ? 0 : (1 - Unavailability) * sums[sum - size]))]);

    /// <summary>A series with any mix of columns, on a network whose demand is the sum of its limits or is not.</summary>
    private static (Network, AdequacyRequest) RandomSeries(int seed, int periods, int mostVectors = 300)
    {
        var random = new Random(seed);
        Trial trial = seed % 4 == 0 ? RandomNetworks.MakeMarked(seed, mostVectors) : RandomNetworks.Make(seed, mostVectors);
        Network network = trial.Network with { Demand = Math.Max(1, trial.Demand) };
        decimal size = Math.Ceiling(network.Demand.Value);
        if (random.Next(3) > 0)
        {
            string[] nodes = [.. network.NodeNames().Except(network.Sources.Select(source => source.Node))];
            Terminal[] sinks = [.. nodes.TakeLast(3).Select(node => new Terminal(node, size * random.Next(1, 6) / 10))];
            sinks = sinks.Length > 0 ? sinks : [network.Sinks[0] with { Limit = size }];
            network = network with { Sinks = sinks, Demand = random.Next(2) == 0 ? null : sinks.Sum(sink => sink.Limit) };
        }
        bool hasLongDigits = random.Next(5) == 0 && size < 1000;
        int load = random.Next(5), steps = periods < 10 ? 20 : 1000;
        var series = new LoadSeries
        {
            Scales = load < 3 ? Column(1.3m) : null,
            Demands = load == 3 ? Column(1.3m * size) : null,
            Hours = random.Next(2) == 0 ? null : [.. Enumerable.Range(0, periods).Select(i => (decimal)random.Next(i == 0 ? 1 : 0, 9))],
            Sinks = load == 4 || random.Next(4) == 0 ? [new(network.Sinks[0].Node, Column(size))] : [],
            Components = [.. network.Components().Where(_ => random.Next(8) == 0).Select(c => new SeriesColumn(c.Id, Column(size)))],
        };
        return (network, new AdequacyRequest { Series = series, Scale = random.Next(3) == 0 ? 0.8m : null });

        decimal[] Column(decimal most) => [.. Enumerable.Range(0, periods).Select(_ =>
            most * (hasLongDigits ? random.NextInt64(100_000_000_000_000_000) / 1e17m : random.Next(steps + 1) / (decimal)steps))];
    }

    private static (double Lolp, double Shortfall) EnumeratePeriod(Network network, AdequacyRequest request, int period)
    {
        LoadSeries series = request.Series;
        var own = series.Sinks.ToDictionary(column => column.Id, column => column.Values[period]);
        decimal others = network.Sinks.Where(sink => !own.ContainsKey(sink.Node)).Sum(sink => sink.Limit ?? 0);
        bool follows = network.Demand is null
            || (network.Sinks.All(sink => sink.Limit is not null) && network.Demand == network.Sinks.Sum(sink => sink.Limit));
        decimal? given = series.Demands?[period];
        decimal ratio = series.Scales?[period] ?? 1;
        if (given is not null)
            ratio = follows ? (others == 0 ? 0 : Math.Max(0, given.Value - own.Values.Sum()) / others) : given.Value / network.Demand.Value;
        decimal demand = given ?? (follows ? (others * ratio) + own.Values.Sum() : network.Demand.Value * ratio);
        decimal scale = request.Scale ?? 1;
        return ShortfallSweepTests.Enumerate(
            network with
            {
                Sinks = [.. network.Sinks.Select(sink =>
                    sink with { Limit = scale * (own.TryGetValue(sink.Node, out decimal limit) ? limit : sink.Limit * ratio) })],
                Edges = [.. network.Edges.Select(edge => (Edge)Rated(edge))],
                Nodes = [.. network.Nodes.Select(Rated)],
            },
            scale * demand);

        Component Rated(Component component)
        {
            if (series.Components.FirstOrDefault(column => column.Id == component.Id) is not { } column)
                return component;
            decimal top = component.Capacities.Max(), full = column.Values[period];
            return component with { Capacities = [.. component.Capacities.Select(RatedCapacity)], Unlimited = false };

            decimal RatedCapacity(decimal capacity) =>
                top == 0 || (component.Unlimited && capacity > component.Capacities.Min()) ? full : capacity * full / top;
        }
    }
}
