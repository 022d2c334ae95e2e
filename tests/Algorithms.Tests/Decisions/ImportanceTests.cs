namespace Flowrel.Tests;

public class ImportanceTests
{
    [Theory]
    [InlineData("frontier")]
    [InlineData("diagram")]
    public void Every_measure_agrees_with_enumeration(string method) => RandomNetworks.Any.ForAll(100, trial =>
    {
        var request = new ImportanceRequest { Demands = [trial.Demand], Method = method };
        ImportanceResult result = trial.Network.Analyze(request);
        Assert.Equal(method, result.Method);
        Check(trial.Network, new StateTable(trial.Network, trial.Demand), result.Levels.Single());
        Assert.Equal(Near.Json(result), Near.Json(WireDriver.Analyze(trial.Network, request)));
    });

    [Theory]
    [InlineData(1e-4)]
    [InlineData(1e4)]
    public void Measures_keep_their_digits_when_failure_or_success_is_rare(double ratio) => RandomNetworks.Any.ForAll(60, trial =>
    {
        Network network = Skewed(trial.Network, ratio);
        Check(network, new StateTable(network, trial.Demand),
            network.Analyze(new ImportanceRequest { Demands = [trial.Demand] }).Levels[0]);
    });

    [Fact]
    public void An_edge_that_matters_once_in_1e20_still_has_its_digits()
    {
        // Five edges in parallel, then a bridge network: the first ones' Birnbaum is q^4 times the bridge's reliability.
        const double q = 1e-5, p = 1 - q;
        string[] ends = ["sa", "sa", "sa", "sa", "sa", "ab", "ac", "bc", "bt", "ct"];
        Network network = Binary(ends, q);
        double bridge = (2 * p * p) + (2 * p * p * p) - (5 * Math.Pow(p, 4)) + (2 * Math.Pow(p, 5));
        foreach (string method in new[] { "frontier", "diagram" })
        {
            ImportanceLevel level = network.Analyze(new ImportanceRequest { Demands = [1], Method = method }).Levels[0];
            Near.Digits(Math.Pow(q, 4) * bridge, level.Components.Single(component => component.Id == "e0").Birnbaum);
        }
    }

    [Fact]
    public void Components_are_ranked_by_the_chosen_measure_and_equal_ones_stay_in_file_order()
    {
        Network grid = Grids.Make(3, 3);
        var byImprovement = grid.Analyze(new ImportanceRequest { Demands = [2] }).Levels[0].Components;
        Assert.Equal(["e1", "e2", "e10", "e12"], byImprovement.Take(4).Select(component => component.Id));
        var byRaw = Cases.Load("bridge").Analyze(new ImportanceRequest { Demands = [3], RankBy = "raw" }).Levels[0].Components;
        Assert.Equal(byRaw.Select(component => component.Raw).OrderDescending(), byRaw.Select(component => component.Raw));
    }

    [Fact]
    public void Commodities_and_budgets_agree_with_enumeration() => RandomTraffic.Any.ForAll(40, trial =>
    {
        ImportanceLevel level = trial.Network.Analyze(new ImportanceRequest()).Levels.Single();
        Check(trial.Network, new StateTable(trial.Network, RandomTraffic.Oracle(trial.Network)), level);
    });

    [Fact]
    public void Samples_lie_within_their_errors() => RandomNetworks.Any.ForAll(40, trial =>
        CheckSamples(trial.Network, new ImportanceRequest { Demands = [trial.Demand] }));

    [Fact]
    public void Samples_of_rare_failures_lie_within_their_errors() => RandomNetworks.Any.ForAll(25, trial =>
        CheckSamples(Skewed(trial.Network, 1e-3), new ImportanceRequest { Demands = [trial.Demand] }));

    [Fact]
    public void Samples_find_what_matters_however_rare_failure_is()
    {
        Network grid = Grids.Make(4, 4, Grids.Rare);
        var request = new ImportanceRequest { Demands = [2] };
        ImportanceLevel exact = grid.Analyze(request).Levels[0];
        ImportanceLevel level = grid.Analyze(request with { Method = "sampling", Seed = 1 }).Levels[0];
        Near.Digits(exact.Unreliability, level.Unreliability, 0.04);
        foreach (ComponentImportance truth in exact.Components.Take(4))
        {
            ComponentImportance found = level.Components.Take(4).Single(component => component.Id == truth.Id);
            Near.Digits(truth.Raw, found.Raw, 0.1);
            Near.Digits(truth.FussellVesely, found.FussellVesely, 0.05);
            Assert.InRange(found.StandardErrors.Birnbaum, 0, 0.05 * truth.Birnbaum);
        }
    }

    [Fact]
    public void Samples_of_commodities_lie_within_their_errors() =>
        RandomTraffic.Any.ForAll(15, trial => CheckSamples(trial.Network, new ImportanceRequest()));

    [Theory]
    [InlineData(0.05)]
    [InlineData(1e-6)]
    public void Standard_errors_are_the_spread_between_seeds(double down)
    {
        Network grid = Grids.Make(3, 3, [down, 2 * down, 5 * down, 1 - (8 * down)]);
        ComponentImportance[] runs = [.. Enumerable.Range(0, 100).Select(seed => grid
            .Analyze(new ImportanceRequest { Demands = [3], Method = "sampling", Samples = 1000, Seed = seed, Threads = 1 })
            .Levels[0].Components.Single(component => component.Id == "e1"))];
        Func<ImportanceMeasures, double?>[] measures =
            [m => m.Birnbaum, m => m.Improvement, m => m.Raw, m => m.Rrw, m => m.FussellVesely];
        foreach (var of in measures)
        {
            double mean = runs.Average(run => of(run).Value);
            double spread = Math.Sqrt(runs.Average(run => Math.Pow(of(run).Value - mean, 2)));
            Assert.InRange(runs.Average(run => of(run.StandardErrors).Value) / spread, 0.75, 1.33);
        }
    }

    [Fact]
    public void It_samples_where_the_diagram_does_not_fit_unless_a_method_is_named()
    {
        var request = new ImportanceRequest { Demands = [3], Memory = 100_000, Samples = 2000, Seed = 1 };
        ImportanceResult result = Grids.Make(5, 5).Analyze(request);
        Assert.Equal(("sampling", false, 2000, 1), (result.Method, result.Levels[0].Exact, result.Levels[0].Samples, result.Seed));
        Assert.Throws<LimitException>(() => Grids.Make(5, 5).Analyze(request with { Method = "frontier" }));
    }

    /// <summary>Each state is so many times as likely as the one above it.</summary>
    private static Network Skewed(Network network, double ratio)
    {
        return network with { Edges = [.. network.Edges.Select(edge => (Edge)Skew(edge))], Nodes = [.. network.Nodes.Select(Skew)] };

        Component Skew(Component component)
        {
            double[] weights = [.. component.Capacities.Select(own => Math.Pow(ratio, component.Capacities.Count(other => other > own)))];
            return component with { Probabilities = [.. weights.Select(weight => weight / weights.Sum())] };
        }
    }

    private static Network Binary(string[] ends, double q) => new()
    {
        Edges = [.. ends.Select((pair, i) => new Edge($"e{i}", pair[..1], pair[1..], [0, 1], [q, 1 - q]))],
        Sources = [new("s")],
        Sinks = [new("t")],
    };

    private static void Check(Network network, StateTable table, ImportanceLevel level)
    {
        double q = table.Unreliability(table.Declared);
        Assert.True(level.Exact);
        Near.Digits(q, level.Unreliability);
        Near.Digits(table.Reliability(table.Declared), level.Reliability);
        Assert.Equal(network.Components().Count, level.Components.Count);
        foreach ((int i, Component component) in network.Components().Index())
        {
            ComponentImportance found = level.Components.Single(each => each.Id == component.Id);
            List<decimal> capacities = [.. component.Capacities];
            int bottom = capacities.IndexOf(capacities.Min());
            int top = capacities.IndexOf(capacities.Max());
            Assert.Equal(capacities, found.Capacities);
            for (int state = 0; state < capacities.Count; state++)
                Assert.Equal(table.Reliability(table.Given(i, state)), found.Conditional[state], 1e-12);
            double improvement = table.Rescued(table.Declared, i, top), best = table.Unreliability(table.Given(i, top));
            Near.Digits(table.Rescued(table.Given(i, bottom), i, top), found.Birnbaum, 1e-7);
            Near.Digits(improvement, found.Improvement, 1e-7);
            Near.Digits(q == 0 ? null : table.Unreliability(table.Given(i, bottom)) / q, found.Raw);
            Near.Digits(best == 0 ? null : q / best, found.Rrw);
            Near.Digits(q == 0 ? null : improvement / q, found.FussellVesely, 1e-7);
        }
    }

    private static void CheckSamples(Network network, ImportanceRequest request)
    {
        ImportanceLevel exact = network.Analyze(request).Levels[0];
        request = request with { Method = "sampling", Samples = 3000, Seed = 5 };
        ImportanceResult result = network.Analyze(request);
        Assert.Equal(Near.Json(result), Near.Json(WireDriver.Analyze(network, request)));
        ImportanceLevel level = result.Levels[0];
        Near.Estimate(exact.Reliability, level.Reliability, level.StandardError);
        foreach (ComponentImportance found in level.Components)
        {
            ComponentImportance truth = exact.Components.Single(each => each.Id == found.Id);
            Near.Estimate(truth.Birnbaum, found.Birnbaum, found.StandardErrors.Birnbaum);
            Near.Estimate(truth.Improvement, found.Improvement, found.StandardErrors.Improvement);
            if (truth.Raw is not null && found.Raw is not null)
                Near.Estimate(1, found.Raw / truth.Raw, found.StandardErrors.Raw / truth.Raw);
            if (found.FussellVesely is not null)
                Near.Estimate(truth.FussellVesely, found.FussellVesely, found.StandardErrors.FussellVesely);
            for (int state = 0; state < found.Conditional.Count; state++)
                Near.Estimate(truth.Conditional[state], found.Conditional[state], found.StandardErrors.Conditional[state]);
        }
    }
}
