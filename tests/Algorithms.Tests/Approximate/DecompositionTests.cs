namespace Flowrel.Tests;

public class DecompositionTests
{
    [Fact]
    public void Agrees_with_enumeration_however_it_is_cut_into_pieces() => RandomNetworks.Any.ForAll(150, trial =>
    {
        var truth = new Enumeration(trial.Network, trial.Demand);
        var request = new ReliabilityRequest { Method = "ssd", Demands = [trial.Demand] };
        ReliabilityResult whole = trial.Network.Analyze(request), cut = WireDriver.Analyze(trial.Network, request, budget: 1e-9);
        Assert.Equal(truth.Unreliability, whole.Levels[0].Unreliability, 1e-13);
        Assert.Equal(truth.Unreliability, cut.Levels[0].Unreliability, 1e-13);
        Assert.Equal(whole.Counts.GetValueOrDefault("sets"), cut.Counts.GetValueOrDefault("sets"));
    });

    [Fact]
    public void Agrees_with_enumeration_on_commodities_and_budgets() => RandomTraffic.Any.ForAll(100, trial =>
    {
        var request = new ReliabilityRequest { Method = "ssd" };
        double truth = trial.Enumerate().Unreliability;
        ReliabilityResult whole = trial.Network.Analyze(request), cut = WireDriver.Analyze(trial.Network, request, budget: 1e-9);
        Assert.Equal(truth, whole.Levels[0].Unreliability, 1e-13);
        Assert.Equal(truth, cut.Levels[0].Unreliability, 1e-13);
        Assert.Equal(whole.Counts.GetValueOrDefault("sets"), cut.Counts.GetValueOrDefault("sets"));
    });

    [Fact]
    public void Gives_the_same_bits_on_any_threads_and_over_the_wire()
    {
        Network grid = Grids.Make(4, 4);
        var request = new ReliabilityRequest { Method = "ssd", Demands = [2] };
        double alone = grid.Analyze(request with { Threads = 1 }).Levels[0].Unreliability;
        Assert.Equal(0.02862270577684457, alone, 1e-14);
        Assert.Equal(alone, grid.Analyze(request with { Threads = 3 }).Levels[0].Unreliability);
        Assert.Equal(alone, WireDriver.Analyze(grid, request).Levels[0].Unreliability);
    }

    [Fact]
    public void Stops_at_its_time_limit() => Assert.Throws<LimitException>(() =>
        PieceLimitedDriver.Analyze(Grids.Make(8, 8), new ReliabilityRequest { Method = "ssd", Demands = [3], Time = 1 }, pieces: 1));
}
