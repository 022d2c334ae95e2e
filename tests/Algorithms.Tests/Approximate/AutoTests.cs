using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Methods.Bounds;
using Flowrel.Methods.Decomposition;
using Flowrel.Methods.Pruning;
using Flowrel.Methods.Sweeps;

namespace Flowrel.Tests;

public class AutoTests
{
    [Fact]
    public void Is_exact_on_small_networks() => RandomNetworks.Any.ForAll(60, trial =>
    {
        ReliabilityLevel level = trial.Network.Analyze(new ReliabilityRequest { Demands = [trial.Demand] }).Levels[0];
        Assert.True(level.Exact);
        Assert.Equal(new Enumeration(trial.Network, trial.Demand).Unreliability, level.Unreliability, 1e-13);
    });

    [Fact]
    public void Is_exact_on_commodities_and_budgets() => RandomTraffic.Any.ForAll(40, trial =>
    {
        ReliabilityLevel level = WireDriver.Analyze(trial.Network, new ReliabilityRequest()).Levels[0];
        Assert.True(level.Exact);
        Assert.Equal(trial.Enumerate().Unreliability, level.Unreliability, 1e-13);
    });

    [Fact]
    public void Sweeps_commodities_that_weigh_the_same() => RandomTraffic.Any.ForAll(150, drawn =>
    {
        Network network = drawn.Network;
        TrafficTrial trial = drawn with
        {
            Network = network with
            {
                Budget = null,
                Edges = [.. network.Edges.Select(edge => edge with { Weights = [.. edge.Weights.Take(1)] })],
                Nodes = [.. network.Nodes.Select(node => node with { Weights = [.. node.Weights.Take(1)] })],
                Commodities = network.Commodities.Count == 1
                    ? network.Commodities
                    : [.. network.Commodities.Select(kind => new Commodity(kind.Name, kind.Demand, network.Commodities[0].Weight))],
            },
        };
        ReliabilityResult result = WireDriver.Analyze(trial.Network, new ReliabilityRequest());
        Assert.Equal("frontier", result.Method);
        Assert.Equal(trial.Enumerate().Unreliability, result.Levels[0].Unreliability, 1e-13);
    });

    [Fact]
    public void Takes_a_union_when_told_where_the_vectors_come_from()
    {
        ReliabilityResult result = Grids.Make(3, 4).Analyze(new ReliabilityRequest { Demands = [3], Search = "qualified" });
        Assert.Equal(("diagram", "qualified"), (result.Method, result.Search));
        Assert.Equal(BoundsTests.Fails("grid-3x4", 3), result.Levels[0].Unreliability, 1e-13);
    }

    [Fact]
    public void Decomposes_a_wide_network_whose_search_is_small()
    {
        // The rest of the grid is sure to carry 2 onwards, so the demand needs just one of the source's two links.
        Network grid = Grids.Make(24, 24);
        Network network = grid with
        {
            Edges = [.. grid.Edges.Select(edge => edge.From == "0.0"
                ? edge with { Capacities = [0, 2], Probabilities = [0.1, 0.9] }
                : edge with { Capacities = [1, 2], Probabilities = [0.5, 0.5] })],
        };
        var request = new ReliabilityRequest { Demands = [2], Time = 600 };
        ReliabilityResult result = network.Analyze(request);
        Assert.Equal(("ssd", "ssd", true), (network.Check(request).Method, result.Method, result.Levels[0].Exact));
        Assert.Equal(0.01, result.Levels[0].Unreliability, 1e-15);
    }

    [Fact]
    public void Proves_four_digits_where_nothing_exact_fits()
    {
        var request = new ReliabilityRequest { Demands = [0, 3, 7], Time = 600 };
        Network grid = Grids.Make(12, 12);
        ReliabilityResult result = grid.Analyze(request);
        ReliabilityLevel level = result.Levels[1];
        Assert.Equal([Basis.Exact, Basis.Bounds, Basis.Exact], result.Levels.Select(each => each.Basis));
        Assert.Equal([true, false, true], grid.Check(request).Levels.Select(each => each.Exact));
        Assert.Equal(("pruned", "pruned", null), (grid.Check(request).Method, result.Method, result.Seed));
        // Crude sampling puts Q at 0.10658 ± 0.00022.
        Assert.Equal(0.10658, level.Unreliability, 0.0008);
        Assert.Equal((level.Upper - level.Lower) / 2, level.StandardError.Value, 1e-15);
        Assert.InRange(level.Upper - level.Lower, 1e-9, 1e-4 * level.Unreliability);
        Assert.Equal(result.Levels, WireDriver.Analyze(grid, request).Levels);
    }

    [Fact]
    public void Estimates_within_bounds_where_no_sweep_proves_the_digits()
    {
        var request = new ReliabilityRequest { Demands = [0, 3, 7], Seed = 3 };
        ReliabilityResult result = PieceLimitedDriver.Analyze(
            Grids.Make(12, 12), request, pieces: 40, refuses: search => search is PrunedOrderSearch or DecompositionSearch);
        ReliabilityLevel level = result.Levels[1];
        Assert.Equal([Basis.Exact, Basis.Samples, Basis.Exact], result.Levels.Select(each => each.Basis));
        Assert.Equal(("crude", 3), (result.Method, result.Seed));
        Assert.Equal(0.10658, level.Unreliability, 4 * (0.00022 + level.StandardError.Value));
    }

    [Fact]
    public void Is_exact_where_the_dense_sweep_is_far_quicker_than_its_forecast()
    {
        Network grid = Grids.Make(5, 5);
        grid = grid with { Nodes = [.. grid.NodeNames().Select(node => new Component(node, [0, 1, 2, 3], [0.001, 0.001, 0.001, 0.997]))] };
        var request = new ReliabilityRequest { Demands = [3], Time = 600 };
        Assert.InRange(grid.Check(request).Levels[0].Seconds.Value, 600, double.MaxValue);
        Assert.True(grid.Analyze(request).Levels[0].Exact);
    }

    [Fact]
    public void Is_exact_on_fine_capacities_where_the_pruned_sweep_soon_is()
    {
        (Network plant, double truth) = Plants.Ring(units: 24, demand: 4000, sizeStep: 17, unavailability: 0.01);
        ReliabilityResult result = plant.Analyze(new ReliabilityRequest());
        Assert.True(result.Levels[0].Exact);
        Assert.Equal(1, result.Levels[0].Unreliability / truth, 1e-11);
    }

    [Theory]
    [InlineData("auto")]
    [InlineData("pruned")]
    public void Stops_at_the_digits_that_are_asked_for(string method)
    {
        ReliabilityResult result = Grids.Make(7, 7).Analyze(new ReliabilityRequest { Method = method, Demands = [3], Digits = 5 });
        ReliabilityLevel level = result.Levels[0];
        Assert.Equal(("pruned", Basis.Bounds, false), (result.Method, level.Basis, level.Exact));
        AssertBoundsHold(BoundsTests.Fails("grid-7x7", 3), level);
        Assert.InRange(level.Upper - level.Lower, 0, 1e-5 * level.Unreliability);
    }

    [Fact]
    public void Takes_the_dense_sweep_where_that_reaches_the_digits_sooner()
    {
        ReliabilityResult result = Grids.Make(6, 6).Analyze(new ReliabilityRequest { Demands = [5], Digits = 11 });
        Assert.Equal(("frontier", true), (result.Method, result.Levels[0].Exact));
    }

    [Theory]
    [InlineData("auto")]
    [InlineData("pruned")]
    public void Keeps_its_passes_when_it_is_cancelled_on_the_way_to_some_digits(string method)
    {
        using var stop = new CancellationTokenSource();
        var watcher = new BoundsTests.Watcher(progress =>
        {
            if (progress.Upper - progress.Lower < 0.01)
                stop.Cancel();
        });
        var request = new ReliabilityRequest { Method = method, Demands = [3], Digits = 9 };
        ReliabilityLevel level = Grids.Make(7, 7).Analyze(request, watcher, cancellation: stop.Token).Levels[0];
        AssertBoundsHold(BoundsTests.Fails("grid-7x7", 3), level);
        Assert.InRange(level.Upper - level.Lower, 1e-9, 0.01);
    }

    [Fact]
    public void Its_estimate_is_near_the_truth_and_its_bounds_hold_it()
    {
        const string name = "grid-5x5-rare";
        double truth = BoundsTests.Fails(name, 3);
        ReliabilityLevel level = PieceLimitedDriver.Analyze(
            Cases.Load(name), new ReliabilityRequest { Demands = [3], Seed = 5, Digits = 3 },
            pieces: int.MaxValue, refuses: IsExactOrSweeps).Levels[0];
        Assert.False(level.Exact);
        AssertBoundsHold(truth, level);
        Assert.InRange(level.UnreliabilityUpper.Value - level.UnreliabilityLower.Value, 0, 2e-3 * truth);
        Assert.Equal(truth, level.Unreliability, 5 * level.StandardError.Value);
    }

    [Fact]
    public void Answers_every_level_in_little_time_and_memory()
    {
        ReliabilityResult result = PieceLimitedDriver.Analyze(Grids.Make(6, 6), new ReliabilityRequest { Memory = 100_000 }, pieces: 40);
        Assert.Equal(6, result.Levels.Count);
        Assert.False(result.Levels[2].Exact);
        AssertBoundsHold(BoundsTests.Fails("grid-6x6", 3), result.Levels[2]);
    }

    [Fact]
    public void With_nothing_known_it_meets_a_limit() =>
        Assert.Throws<LimitException>(() => PieceLimitedDriver.Analyze(Grids.Make(6, 6), new ReliabilityRequest(), pieces: 0));

    [Fact]
    public void Without_samples_it_names_the_method_of_its_bounds_and_bounds_the_expected_flow()
    {
        Network grid = Grids.Make(3, 4);
        ReliabilityResult result = PieceLimitedDriver.Analyze(grid, new ReliabilityRequest(), pieces: 18, refuses: search =>
            search is SampleSearch || IsExactOrSweeps(search));
        Assert.Equal((Basis.Bounds, null, null), (result.Basis, result.Seed, result.ExpectedFlowError));
        Assert.Contains(result.Method, BoundsRefinement.Methods.Names);
        double flow = grid.Analyze(new ReliabilityRequest { Method = "frontier" }).ExpectedFlow.Value;
        Assert.InRange(flow, result.ExpectedFlowLower.Value, result.ExpectedFlowUpper.Value);
    }

    [Fact]
    public void A_named_method_fails_rather_than_estimate() => Assert.Contains("--time", Assert.Throws<LimitException>(() =>
        PieceLimitedDriver.Analyze(Grids.Make(3, 3), new ReliabilityRequest { Method = "frontier", Time = 1 }, pieces: 0)).Message);

    [Fact]
    public void Throws_when_cancelled() => Assert.ThrowsAny<OperationCanceledException>(() =>
        Grids.Make(9, 9).Analyze(new ReliabilityRequest { Demands = [3] }, cancellation: new CancellationToken(canceled: true)));

    /// <summary>Either sweep would soon be exact on a small network, so tests of what comes after them refuse both.</summary>
    private static bool IsExactOrSweeps(Search search) =>
        search is FrontierSearch or FrontierBoundSearch or PrunedOrderSearch or DecompositionSearch { Threshold: 0 };

    /// <summary>The slack is for the reference, which has about fifteen digits.</summary>
    private static void AssertBoundsHold(double truth, ReliabilityLevel level)
    {
        Assert.InRange(truth, level.UnreliabilityLower.Value * (1 - 1e-12), level.UnreliabilityUpper.Value * (1 + 1e-12));
        Assert.InRange(1 - truth, level.Lower - 1e-15, level.Upper + 1e-15);
    }
}
