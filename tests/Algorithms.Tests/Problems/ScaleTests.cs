using CsCheck;
using Flowrel.Analyses;

namespace Flowrel.Tests;

public class ScaleTests
{
    private static readonly Gen<Trial> Small = Gen.Int[0, int.MaxValue].Select(seed => RandomNetworks.Make(seed, mostVectors: 150));

    /// <summary>Two towns of 30 and 20, each behind a line that carries 0, 20 or 40.</summary>
    private static readonly Network Towns = new()
    {
        Edges = [new("a", "s", "a", [0, 20, 40], [0.1, 0.2, 0.7]), new("b", "s", "b", [0, 20, 40], [0.1, 0.3, 0.6])],
        Sources = [new("s")],
        Sinks = [new("a", 30), new("b", 20)],
        Demand = 50,
    };

    private static ReliabilityLevel At(Network network, decimal scale) =>
        network.Analyze(new ReliabilityRequest { Scale = scale }).Levels.Single();

    [Fact]
    public void A_scale_gives_what_enumeration_does_for_the_multiplied_network() => Small.ForAll(60, trial =>
    {
        decimal scale = (trial.Seed % 250) / 100m;
        Network byHand = trial.Network with { Sinks = [.. trial.Network.Sinks.Select(sink => sink with { Limit = sink.Limit * scale })] };
        var expected = new Enumeration(byHand, trial.Demand * scale);

        ReliabilityLevel level = At(trial.Network with { Demand = trial.Demand }, scale);
        Assert.Equal(Demand.Of(trial.Demand * scale), level.Demand);
        Assert.Equal(expected.Reliability, level.Reliability, 1e-12);
        VectorsResult cuts = trial.Network.Analyze(new CutsRequest { Demands = [trial.Demand], Scale = scale });
        Assert.Equal(Enumeration.Sorted(expected.Cuts), Enumeration.Sorted(cuts.Levels[0].Vectors));
    });

    [Fact]
    public void Every_analysis_scales_the_load_once()
    {
        // Loads of 36 and 24 need both lines at 40. Scaled twice, the first would be above 40.
        const decimal scale = 1.2m;
        const double expected = 0.7 * 0.6;
        var scenario = new Scenario(1, [new(0, ["a"], [new() { Keeps = 0 }])]);
        Assert.Equal(expected, Towns.Analyze(new BoundsRequest { Scale = scale, Gap = 0 }).Levels[0].Lower, 1e-12);
        Assert.Equal(expected, Towns.Analyze(new EstimateRequest { Scale = scale, Seed = 1 }).Levels[0].Reliability, 0.03);
        Assert.Equal(expected, Towns.Analyze(new ImportanceRequest { Scale = scale }).Levels[0].Reliability, 1e-12);
        Assert.Equal(expected, Towns.Analyze(new ResilienceRequest { Scale = scale, Scenarios = [scenario] }).BaseReliability, 1e-12);
        Assert.Equal(expected, Towns.Analyze(new DesignRequest { Scale = scale, Options = [], Spend = 0 }).Reliability, 1e-12);
        Assert.Equal([40m, 40m], Towns.Analyze(new PathsRequest { Scale = scale }).Levels[0].Vectors.Single());
        Assert.Equal(Demand.Of(60), Towns.Check(new() { Scale = scale }).Levels[0].Demand);
        ReportResult report = Towns.Analyze(new ReportRequest { Scale = scale, Scenarios = [scenario] });
        Assert.Equal(expected, report.Curve.Lead.Reliability, 1e-12);
        Assert.Equal(expected, report.Importance.Levels[0].Reliability, 1e-12);
        Assert.Equal(expected, report.Resilience.BaseReliability, 1e-12);
    }

    [Fact]
    public void Whole_units_round_up_and_go_on_filling_their_sinks() => Gen.Int.ForAll(50, seed =>
    {
        var random = new Random(seed);
        int[] limits = [.. Enumerable.Range(0, random.Next(1, 5)).Select(_ => random.Next(6))];
        int first = random.Next(limits.Sum() + 1);
        Network network = Towns with
        {
            Sinks = [.. limits.Select((limit, i) => new Terminal($"{i}", limit))],
            Commodities = [new("x", first), new("y", limits.Sum() - first), new("own", 3) { Sinks = [new("a", 1), new("b", 2)] }],
        };
        Network before = LoadScaling.Apply(network, 0);
        for (decimal scale = 0.05m; scale < 3; scale += 0.05m)
        {
            Network scaled = LoadScaling.Apply(network, scale);
            Assert.Equal(network.Commodities.Select(each => Math.Ceiling(each.Demand * scale)), scaled.Commodities.Select(c => c.Demand));
            Assert.Equal(scaled.Commodities[0].Demand + scaled.Commodities[1].Demand, scaled.Sinks.Sum(sink => sink.Limit));
            Assert.Equal(scaled.Commodities[2].Demand, scaled.Commodities[2].Sinks.Sum(sink => sink.Limit));
            foreach ((int i, Terminal sink) in scaled.Sinks.Index())
                Assert.True(sink.Limit >= Math.Floor(limits[i] * scale) && sink.Limit >= before.Sinks[i].Limit);
            before = scaled;
        }
    });

    [Fact]
    public void A_scale_of_0_is_always_carried() => Assert.Equal((Demand.Of(0), 1.0), (At(Towns, 0).Demand, At(Towns, 0).Reliability));

    [Fact]
    public void With_no_demand_the_levels_end_at_the_scaled_limits()
    {
        ReliabilityResult result = (Towns with { Demand = null }).Analyze(new ReliabilityRequest { Scale = 0.5m });
        Assert.Equal([10m, 15m, 25m], result.Levels.Select(level => level.Demand.Amounts[0]));
    }

    /// <summary>The second town's load is a hair above 20, so its line must be at 40.</summary>
    [Fact]
    public void A_scale_with_16_digits_is_exact() => Assert.Equal(0.7 * 0.6, At(Towns, 1.0000000000000002m).Reliability, 1e-12);

    [Theory]
    [InlineData("-1", "cannot be negative")]
    [InlineData("79228162514264337593543950335", "too large")]
    [InlineData("0.7300000000000000000001", "such as to 0.73.")]
    [InlineData("0.3333333333333333333333333333", "such as to 0.333333.")]
    [InlineData("1000000000000000000000", "nearer to 1")]
    public void A_scale_that_cannot_be_used_is_named(string scale, string advice)
    {
        string message = Assert.Throws<InputException>(() => At(Towns, decimal.Parse(scale, null))).Message;
        Assert.StartsWith($"--scale is {scale}.", message);
        Assert.Contains(advice, message);
    }

    [Fact]
    public void A_scale_with_nothing_to_multiply_is_refused()
    {
        Network bare = Towns with { Sinks = [new("a")], Demand = null };
        Assert.Contains("--scale has nothing", Assert.Throws<InputException>(() => At(bare, 2)).Message);
        Assert.Contains("--scale", Assert.Throws<InputException>(() => bare.Analyze(new CutsRequest { Binary = true, Scale = 2 })).Message);
    }

    [Fact]
    public void A_demand_other_than_the_sum_of_the_limits_gets_a_note()
    {
        Assert.Null(Note(Towns, 50));
        Assert.Null(Note(Towns with { Sinks = [new("a", 30), new("b")] }, 25));
        Assert.Matches("sum to 50.*whether 25 of that.*give --scale 0.5 instead", Note(Towns, 25));
        Assert.Matches("never carried.*give --scale 1.1 instead", Note(Towns, 55));
        Assert.Contains("give --demand 50 --scale 0.5 instead", Note(Towns with { Demand = null }, 25));
        Assert.Contains("--scale 0.5", Towns.Check(new() { Demands = [25] }).Warnings[0]);

        static string Note(Network network, decimal demand) => new ReliabilityRequest { Demands = [demand] }.Note(network);
    }

    [Theory]
    [InlineData(null)]
    [InlineData(1.25)]
    [InlineData(0.0)]
    [InlineData(9.0)]
    public void A_report_goes_by_scale_where_the_demand_fills_the_sinks(double? own)
    {
        ReliabilityCurve curve = Towns.Analyze(new ReportRequest { Scale = (decimal?)own }).Curve;
        Assert.Equal((decimal)(own ?? 1), curve.Scales[curve.Lead.Demand]);
        Assert.InRange(curve.Levels.Length, 6, 15);
        Assert.Equal(0, curve.Levels[^1].Reliability);
        foreach (ReliabilityLevel level in curve.Levels)
        {
            decimal scale = curve.Scales[level.Demand];
            Assert.Equal(Demand.Of(50 * scale), level.Demand);
            var expected = new Enumeration(Towns with { Sinks = [new("a", 30 * scale), new("b", 20 * scale)] }, 50 * scale);
            Assert.Equal(expected.Reliability, level.Reliability, 1e-12);
        }
        Assert.Null(Towns.Analyze(new ReportRequest { Demands = [40] }).Curve.Scales);
    }

    [Fact]
    public void So_does_a_report_on_commodities_that_fill_them()
    {
        Network network = Towns with { Demand = null, Commodities = [new("x", 10), new("y", 40)] };
        ReliabilityCurve curve = network.Analyze(new ReportRequest()).Curve;
        ReliabilityLevel half = curve.Levels.Single(level => curve.Scales[level.Demand] == 0.5m);
        Assert.Equal([5m, 20m], half.Demand.Amounts);
        Assert.Equal(0.9 * 0.9, half.Reliability, 1e-12);
    }
}
