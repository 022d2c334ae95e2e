using CsCheck;

namespace Flowrel.Tests;

public class DesignTests
{
    private static readonly Gen<Trial> Small = Gen.Int[0, int.MaxValue].Select(seed => RandomNetworks.Make(seed, mostVectors: 150));

    [Fact]
    public void The_most_reliable_choice_is_the_best_of_all_that_can_be_paid_for() => Small.ForAll(120, trial =>
    {
        var known = DesignCase.Of(trial);
        List<KnownChoice> all = known.Choices;
        decimal spend = trial.Seed % 15;
        var request = new DesignRequest { Demands = [trial.Demand], Options = known.Options, Spend = spend };
        DesignResult result = trial.Network.Analyze(request);
        double best = all.Where(choice => choice.Price <= spend).Max(choice => choice.Reliability);
        Check(result, known);
        Assert.Equal(best, result.Reliability, 1e-11);
        Assert.Equal(all.Where(choice => choice.Reliability > best - 1e-13).Min(choice => choice.Price), result.Price);
        Assert.Equal(Near.Json(result), Near.Json(WireDriver.Analyze(trial.Network, request)));
        Assert.Equal(result.Choices, WireDriver.Analyze(trial.Network, request, budget: 1e-9).Choices);
    });

    [Fact]
    public void The_cheapest_choice_that_reaches_a_target_is_the_cheapest_of_all() => Small.ForAll(120, trial =>
    {
        var known = DesignCase.Of(trial);
        List<KnownChoice> all = known.Choices;
        double best = all.Max(choice => choice.Reliability);
        decimal target = Math.Round((decimal)(all[0].Reliability + ((best - all[0].Reliability) * (trial.Seed % 12) / 10)), 7);
        var request = new DesignRequest { Demands = [trial.Demand], Options = known.Options, Target = Math.Min(1, target) };
        var enough = all.Where(choice => choice.Reliability >= (double)request.Target - 1e-14).ToList();
        if (enough.Count == 0)
        {
            Assert.StartsWith("no choice of options reaches",
                Assert.Throws<LimitException>(() => trial.Network.Analyze(request)).Message);
            return;
        }
        DesignResult result = trial.Network.Analyze(request);
        Check(result, known);
        Assert.Equal(enough.Min(choice => choice.Price), result.Price);
        Assert.Equal(enough.Where(choice => choice.Price == result.Price).Max(choice => choice.Reliability), result.Reliability,
            1e-11);
    });

    [Fact]
    public void Commodities_get_the_best_choice_too() => RandomTraffic.Any.ForAll(10, trial =>
    {
        var known = DesignCase.Random(trial.Network, trial.Seed, RandomTraffic.Oracle(trial.Network), widen: false);
        List<KnownChoice> all = known.Choices;
        DesignResult result = trial.Network.Analyze(new DesignRequest { Options = known.Options, Spend = 8 });
        Check(result, known);
        Assert.Equal(all.Where(choice => choice.Price <= 8).Max(choice => choice.Reliability), result.Reliability, 1e-11);
    });

    [Fact]
    public void Two_links_that_help_only_together_are_both_bought()
    {
        var network = new Network
        {
            Edges = [new("a", "s", "m", [0], [1]), new("b", "m", "t", [0], [1])],
            Sources = [new("s")],
            Sinks = [new("t")],
        };
        DesignOption[] options =
            [new("a", "built", 1, [0.1, 0.9]) { Capacities = [0, 5] }, new("b", "built", 2, [0.8, 0.2]) { Capacities = [5, 0] }];
        DesignResult result = network.Analyze(new DesignRequest { Demands = [5], Options = options, Target = 0.72m });
        Assert.Equal((3, 0), (result.Price, result.BaseReliability));
        Assert.Equal(0.72, result.Reliability, 1e-15);
    }

    [Fact]
    public void When_time_runs_out_the_best_so_far_is_given_and_not_called_optimal()
    {
        Network grid = Grids.Make(3, 8);
        DesignOption[] options =
            [.. grid.Edges.Select((edge, i) => new DesignOption(edge.Id, "better", 10 + (i % 7), [0.01, 0.04, 0.15, 0.8]))];
        var request = new DesignRequest { Demands = [2], Options = options, Spend = 200, Time = 1 };
        DesignResult result = PieceLimitedDriver.Analyze(grid, request, pieces: 1);
        Assert.False(result.Optimal);
        Assert.InRange(result.Price, 150, 200);
        Network bought = grid with
        {
            Edges = [.. grid.Edges.Select(
                edge => result.Choices.ContainsKey(edge.Id) ? edge with { Probabilities = options[0].Probabilities } : edge)],
        };
        Assert.Equal(bought.Analyze(new ReliabilityRequest { Demands = [2] }).Levels[0].Reliability, result.Reliability, 1e-12);
    }

    private static void Check(DesignResult result, DesignCase all)
    {
        KnownChoice choice = all.Find(result);
        Assert.True(result.Optimal);
        Assert.Equal(Basis.Exact, result.Basis);
        Assert.Equal(choice.Price, result.Price);
        Assert.Equal(choice.Reliability, result.Reliability, 1e-12);
        Assert.Equal(all.Choices[0].Reliability, result.BaseReliability, 1e-12);
    }
}
