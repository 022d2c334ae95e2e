using System.Numerics;
using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Methods.Bounds;
using Flowrel.Methods.Sweeps;
using Flowrel.Problems;

namespace Flowrel.Tests;

public class BoundsTests
{
    // Q at demand 3, from tests/cases/expected.json.
    private static readonly double Usual5x5 = Fails("grid-5x5", 3), Rare5x5 = Fails("grid-5x5-rare", 3);

    private static readonly PieceContext Context = new(1, 1L << 30, CancellationToken.None);

    public static TheoryData<string> Methods => ["auto", .. BoundsRefinement.Methods.Names];

    internal static double Fails(string name, int demand) =>
        Cases.Levels(name).Single(level => level.GetProperty("demand").GetInt32() == demand).GetProperty("unreliability").GetDouble();

    [Theory]
    [MemberData(nameof(Methods))]
    public void Close_on_the_value_from_enumeration(string method) => RandomNetworks.Any.ForAll(80, trial =>
    {
        var truth = new Enumeration(trial.Network, trial.Demand);
        BoundsLevel level =
            trial.Network.Analyze(new BoundsRequest { Method = method, Demands = [trial.Demand], Gap = 1e-9 }).Levels[0];
        AssertHolds(truth.Unreliability, level, slack: 1e-13);
        Assert.InRange(level.Upper - level.Lower, 0, 1.001e-9);
    });

    [Theory]
    [InlineData("ssd")]
    [InlineData("paths")]
    public void Close_on_commodities_and_budgets(string method) => RandomTraffic.Any.ForAll(40, trial =>
    {
        BoundsLevel level =
            WireDriver.Analyze(trial.Network, new BoundsRequest { Method = method, Gap = 1e-9 }, budget: 1e-5).Levels[0];
        AssertHolds(trial.Enumerate().Unreliability, level, slack: 1e-13);
        Assert.InRange(level.Upper - level.Lower, 0, 1.001e-9);
    });

    [Fact]
    public void Any_narrowing_errs_on_its_own_side() => RandomNetworks.Any.ForAll(100, trial =>
    {
        double truth = new Enumeration(trial.Network, trial.Demand).Unreliability;
        Problem problem = new PreparedNetwork(trial.Network).At(Demand.Of(trial.Demand));
        int[] distances = LinkDeletionBound.Distances(problem, 2000, default);
        int[] corridor = [.. Enumerable.Range(0, distances.Length).OrderBy(link => distances[link])];
        List<int> bottlenecks = LinkContractionBound.Rank(problem, 2000, default);
        for (int count = 0; count <= problem.Links.Length; count++)
        {
            Assert.InRange(FrontierSweep.Evaluate(Reduction.Apply(LinkDeletionBound.Keep(problem, corridor.Take(count))), Context).Fails,
                truth - 1e-13, 2);
            Assert.InRange(FrontierSweep.Evaluate(Reduction.Apply(LinkContractionBound.Keep(problem, bottlenecks.Take(count))), Context)
                .Fails, 0, truth + 1e-13);
        }
    });

    [Fact]
    public void Are_close_on_a_long_network()
    {
        BoundsLevel level = Grids.Make(40, 40).Analyze(new BoundsRequest { Method = "frontier", Demands = [3], Gap = 0.02 }).Levels[0];
        Assert.Equal("gap", level.StoppedBy);
        // The corners decide, so Q is that of a 12 x 12 grid, which sampling puts at 0.1066 ± 0.0002.
        AssertHolds(0.1066, level, slack: 0.0008);
    }

    [Fact]
    public void Are_close_on_a_network_whose_frontier_fits_no_word()
    {
        var request = new BoundsRequest { Method = "pruned", Demands = [3], Digits = 2 };
        BoundsLevel level = Grids.Make(70, 70, Grids.Rare).Analyze(request).Levels[0];
        Assert.Equal(("gap", "pruned", "pruned"), (level.StoppedBy, level.LowerBy, level.UpperBy));
        // Rare failures are almost all at the corners, which every large grid has alike.
        AssertHolds(Rare5x5, level, slack: 1e-4 * Rare5x5);
    }

    [Theory]
    [InlineData(1, 3)]
    [InlineData(4, 3)]
    [InlineData(7, 3)]
    [InlineData(1, 6)]
    public void Stop_at_the_digits_of_the_smaller_of_R_and_Q(int digits, int demand)
    {
        Network grid = Grids.Make(6, 6);
        BoundsLevel level = grid.Analyze(new BoundsRequest { Method = "pruned", Demands = [demand], Digits = digits }).Levels[0];
        AssertHolds(grid.Analyze(new ReliabilityRequest { Method = "frontier", Demands = [demand] }).Levels[0].Unreliability, level, 1e-14);
        Assert.Equal(("gap", Basis.Bounds), (level.StoppedBy, level.Basis));
        Assert.InRange(level.Upper - level.Lower, 0, Math.Pow(10, -digits) * Math.Min(level.Lower, level.UnreliabilityLower));
    }

    /// <summary>Links with thousands of states make the worst case of rounding large, and doubt that is within it is still doubt.</summary>
    [Fact]
    public void Are_called_exact_only_with_twelve_digits_whatever_the_states()
    {
        (Network plant, double truth) = Plants.Ring(units: 24, demand: 4000, sizeStep: 17, unavailability: 0.01);
        decimal[] capacities = [.. Enumerable.Range(0, 3000).Select(state => (decimal)state)];
        var spare = new Edge("spare", "fuel", "town", capacities, [1 - 2999e-30, .. Enumerable.Repeat(1e-30, 2999)]);
        var request = new BoundsRequest { Method = "pruned", Digits = 10 };
        BoundsLevel level = (plant with { Edges = [.. plant.Edges, spare] }).Analyze(request).Levels[0];
        AssertHolds(truth, level, slack: 0);
        Assert.InRange(level.UnreliabilityUpper - level.UnreliabilityLower, 0, 1e-10 * truth);
    }

    [Fact]
    public void Name_the_sweep_that_proved_them()
    {
        var request = new BoundsRequest { Method = "frontier", Demands = [3] };
        Assert.Equal("pruned", Grids.Make(6, 6).Analyze(request with { Digits = 2 }).Method);
        BoundsResult exact = Grids.Make(6, 6).Analyze(request with { Gap = 0 });
        Assert.Equal(("frontier", "exact"), (exact.Method, exact.Levels[0].StoppedBy));
    }

    [Fact]
    public void Keep_every_finished_pass_when_time_runs_out()
    {
        var request = new BoundsRequest { Method = "pruned", Demands = [3], Gap = 0 };
        BoundsLevel[] levels =
            [.. Enumerable.Range(3, 3).Select(pieces => PieceLimitedDriver.Analyze(Grids.Make(6, 6), request, pieces).Levels[0])];
        Assert.All(levels, level => AssertHolds(Fails("grid-6x6", 3), level, slack: 1e-14));
        Assert.All(levels, level => Assert.Equal("time", level.StoppedBy));
        double[] gaps = [.. levels.Select(level => level.Upper - level.Lower)];
        Assert.Equal(gaps.OrderDescending(), gaps);
        Assert.InRange(gaps[0], 10 * gaps[^1], 0.1);
    }

    [Fact]
    public void Are_close_where_many_small_losses_add_up()
    {
        (Network plant, double truth) = Plants.Ring(units: 40, demand: 900, sizeStep: 1, unavailability: 0.05);
        var request = new BoundsRequest { Method = "frontier" };
        BoundsLevel level = PieceLimitedDriver.Analyze(plant, request, pieces: 6).Levels[0];
        AssertHolds(truth, level, slack: 0);
        Assert.InRange(level.UnreliabilityUpper / level.UnreliabilityLower, 1, 1.001);
    }

    [Theory]
    [InlineData("auto", 0.002)]
    [InlineData("pruned", 1e-7)]
    [InlineData("frontier", 0.002)]
    [InlineData("ssd", 0.03)]
    [InlineData("paths", 0.3)]
    public void Stop_at_the_gap_with_the_same_bits_anywhere(string method, double gap)
    {
        var request = new BoundsRequest { Method = method, Demands = [3], Gap = gap };
        BoundsLevel level = Grids.Make(5, 5).Analyze(request with { Threads = 3 }).Levels[0];
        AssertHolds(Usual5x5, level);
        Assert.InRange(level.Upper - level.Lower, 0, gap);
        Assert.Equal(level, WireDriver.Analyze(Grids.Make(5, 5), request).Levels[0]);
    }

    [Theory]
    [InlineData("ssd")]
    [InlineData("pruned")]
    [InlineData("frontier")]
    public void Keep_their_digits_when_failure_is_rare(string method)
    {
        BoundsLevel level =
            Grids.Make(5, 5, Grids.Rare).Analyze(new BoundsRequest { Method = method, Demands = [3], Gap = 1e-17 }).Levels[0];
        AssertHolds(Rare5x5, level, slack: 1e-21);
        Assert.InRange(level.UnreliabilityUpper - level.UnreliabilityLower, 0, 1e-15);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void Hold_in_exact_arithmetic(string method)
    {
        // A bridge whose links work with probability p has R = 2p² + 2p³ − 5p⁴ + 2p⁵: at 0.9, 0.97848.
        string[] ends = ["sa", "sb", "ab", "at", "bt"];
        var bridge = new Network
        {
            Edges = [.. ends.Select(pair => new Edge(pair, pair[..1], pair[1..], [0, 1], [0.1, 0.9]))],
            Sources = [new("s")],
            Sinks = [new("t")],
        };
        BoundsLevel level = bridge.Analyze(new BoundsRequest { Method = method, Demands = [1], Gap = 0 }).Levels[0];
        Assert.Equal("exact", level.StoppedBy);
        Assert.True(Scaled(level.Lower) < 97848 * BigInteger.Pow(2, 70) && 97848 * BigInteger.Pow(2, 70) < Scaled(level.Upper));
        Assert.True(Scaled(level.UnreliabilityLower) < 2152 * BigInteger.Pow(2, 70)
            && 2152 * BigInteger.Pow(2, 70) < Scaled(level.UnreliabilityUpper));

        static BigInteger Scaled(double value) => new BigInteger(Math.ScaleB(value, 70)) * 100_000;
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void Are_exact_where_the_outcome_is_certain(string method) => Assert.Equal(
        [(1, 1, "exact"), (0, 0, "exact")],
        Grids.Make(3, 3).Analyze(new BoundsRequest { Method = method, Demands = [0, 7] })
            .Levels.Select(level => (level.Lower, level.Upper, level.StoppedBy)));

    [Theory]
    [InlineData(0.85, true)]
    [InlineData(0.9, false)]
    [InlineData(1, false)]
    [InlineData(0, true)]
    public void Stop_once_the_threshold_is_settled(double threshold, bool meets)
    {
        BoundsLevel level = Grids.Make(12, 12).Analyze(new BoundsRequest { Demands = [3], Threshold = threshold }).Levels[0];
        Assert.Equal((meets, "threshold"), (level.MeetsThreshold, level.StoppedBy));
    }

    [Fact]
    public void Are_given_for_every_level_when_time_runs_out()
    {
        var request = new BoundsRequest { Method = "ssd", Time = 1, Threshold = 1 - Usual5x5 };
        BoundsResult result = PieceLimitedDriver.Analyze(Grids.Make(5, 5), request, pieces: 30);
        Assert.Equal(6, result.Levels.Count);
        Assert.All(result.Levels, level => Assert.InRange(level.Upper - level.Lower, 0, 0.99));
        AssertHolds(Usual5x5, result.Levels[2]);
        Assert.Equal((null, "time"), (result.Levels[2].MeetsThreshold, result.Levels[2].StoppedBy));
    }

    [Fact]
    public void End_when_memory_lets_no_method_go_further()
    {
        var request = new BoundsRequest { Method = "frontier", Demands = [3], Gap = 0, Memory = 4_000_000, Threads = 1 };
        BoundsLevel level = Grids.Make(6, 6).Analyze(request).Levels[0];
        AssertHolds(Fails("grid-6x6", 3), level);
        Assert.Equal("limit", level.StoppedBy);
    }

    [Fact]
    public void End_with_the_last_pass_that_fitted_the_memory_though_the_decomposition_could_go_on()
    {
        var request = new BoundsRequest { Demands = [3], Digits = 12, Memory = 4_000_000, Threads = 1 };
        BoundsLevel level = Grids.Make(7, 7).Analyze(request).Levels[0];
        AssertHolds(Fails("grid-7x7", 3), level);
        Assert.Equal(("limit", "pruned"), (level.StoppedBy, level.LowerBy));
        Assert.InRange(level.Upper - level.Lower, 0, 1e-3);
    }

    [Fact]
    public void Are_kept_when_cancelled()
    {
        using var stop = new CancellationTokenSource();
        var watcher = new Watcher(progress =>
        {
            if (progress.Upper - progress.Lower < 0.2)
                stop.Cancel();
        });
        BoundsLevel level = Grids.Make(5, 5)
            .Analyze(new BoundsRequest { Method = "ssd", Demands = [3], Gap = 0 }, watcher, cancellation: stop.Token).Levels[0];
        AssertHolds(Usual5x5, level);
        Assert.Equal("cancelled", level.StoppedBy);
        Assert.InRange(level.Upper - level.Lower, 0, 0.2001);
    }

    [Theory]
    [InlineData(-0.1, null, "--gap")]
    [InlineData(double.NaN, null, "--gap")]
    [InlineData(null, 99.9, "--threshold")]
    public void Refuse_limits_that_are_no_probabilities(double? gap, double? threshold, string option) => Assert.StartsWith(
        option, Assert.Throws<InputException>(
            () => Grids.Make(2, 2).Analyze(new BoundsRequest { Gap = gap, Threshold = threshold })).Message);

    private static void AssertHolds(double fails, BoundsLevel level, double slack = 1e-15)
    {
        Assert.InRange(fails, level.UnreliabilityLower - slack, level.UnreliabilityUpper + slack);
        Assert.InRange(1 - fails, level.Lower - slack - 1e-16, level.Upper + slack + 1e-16);
    }

    internal sealed class Watcher(Action<AnalysisProgress> see) : IProgress<AnalysisProgress>
    {
        public void Report(AnalysisProgress value) => see(value);
    }
}
