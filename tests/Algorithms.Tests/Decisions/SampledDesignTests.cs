using CsCheck;
using Flowrel.Methods.Design;

namespace Flowrel.Tests;

public class SampledDesignTests
{
    private static readonly Gen<Trial> Small = Gen.Int[0, int.MaxValue].Select(seed => RandomNetworks.Make(seed, mostVectors: 150));

    [Fact]
    public void The_choice_is_nearly_the_best_and_its_estimate_is_within_its_error() => Small.ForAll(15, trial =>
    {
        var known = DesignCase.Of(trial);
        var request = new DesignRequest
        {
            Method = "sampling",
            Samples = 4000,
            Seed = trial.Seed,
            Demands = [trial.Demand],
            Options = known.Options,
            Spend = 8,
        };
        DesignResult result = known.Network.Analyze(request);
        Check(result, known);
        Assert.InRange(known.Find(result).Unreliability - known.LeastUnreliability(8), 0, 0.015);
        Assert.Equal(Near.Json(result), Near.Json(WireDriver.Analyze(known.Network, request)));
    });

    [Fact]
    public void Commodities_are_sampled_where_their_diagram_does_not_fit() => RandomTraffic.Any.ForAll(6, trial =>
    {
        var known = DesignCase.Random(trial.Network, trial.Seed, RandomTraffic.Oracle(trial.Network), widen: false);
        var request = new DesignRequest { Samples = 2000, Seed = 1, Options = known.Options, Spend = 8 };
        DesignResult result = PieceLimitedDriver.Analyze(trial.Network, request, int.MaxValue, refuses: search => search is DesignSearch);
        Check(result, known);
        Assert.InRange(known.Find(result).Unreliability - known.LeastUnreliability(8), 0, 0.02);
    });

    /// <summary>Each stage is two links in parallel, and fails a thousand times less often than the one before.</summary>
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Failures_that_matter_only_once_likelier_ones_are_mended_are_seen(bool withBudget)
    {
        double[] outages = [1e-3, 3e-5, 1e-6];
        Edge[] edges = [.. outages.SelectMany((q, stage) => "ab".Select(
            side => new Edge($"{side}{stage}", $"n{stage}", $"n{stage + 1}", [0, 1], [q, 1 - q]) { Costs = [1] }))];
        var network = new Network { Edges = edges, Sources = [new("n0")], Sinks = [new("n3")], Demand = 1, Budget = withBudget ? 3 : null };
        DesignOption[] options =
            [.. edges.Select(edge => new DesignOption(edge.Id, "sure", edge.Id[0] == 'a' ? 1 : 2, [1e-12, 1 - 1e-12]))];
        for (int seed = 1; seed <= 6; seed++)
        {
            var request = new DesignRequest { Method = "sampling", Samples = 4000, Seed = seed, Options = options };
            DesignResult result = network.Analyze(request with { Spend = 3 });
            Assert.Equal(["a0", "a1", "a2"], result.Choices.Keys);
            Assert.InRange(result.Unreliability, 0.8e-15, 1.3e-15);
            Assert.Equal(["a0", "a1"], network.Analyze(request with { Target = 1 - 1e-10m }).Choices.Keys);
        }
    }

    [Fact]
    public void Among_many_options_two_that_help_only_together_are_bought_and_no_useless_one()
    {
        Edge[] spurs = [.. Enumerable.Range(0, 14).Select(i => new Edge($"spur{i}", "s", "x", [0, 1], [0.5, 0.5]))];
        Edge[] edges =
        [
            new("old", "x", "t", [0, 1], [0.4, 0.6]), new("sure", "s", "x", [1], [1]),
            new("a", "s", "m", [0], [1]), new("b", "m", "t", [0], [1]), .. spurs,
        ];
        DesignOption[] options =
        [
            new("old", "mended", 5, [0.3, 0.7]),
            new("a", "built", 10, [0.1, 0.9]) { Capacities = [0, 1] },
            new("b", "built", 10, [0.1, 0.9]) { Capacities = [0, 1] },
            .. spurs.Select((spur, i) => new DesignOption(spur.Id, "better", i % 2, [0.1, 0.9])),
        ];
        var network = new Network { Edges = edges, Sources = [new("s")], Sinks = [new("t")], Demand = 1 };
        var request = new DesignRequest { Method = "sampling", Samples = 1000, Seed = 1, Options = options };
        Assert.Equal(["a", "b"], network.Analyze(request with { Spend = 24 }).Choices.Keys);
        Assert.Equal(["old", "a", "b"], network.Analyze(request with { Spend = 100 }).Choices.Keys);
        Assert.Equal(["a", "b"], network.Analyze(request with { Target = 0.85m }).Choices.Keys);
        Assert.StartsWith(
            "sampling found no choice", Assert.Throws<LimitException>(() => network.Analyze(request with { Target = 0.99m })).Message);
    }

    [Fact]
    public void The_estimate_of_the_winner_among_equal_choices_is_not_biased_by_its_luck()
    {
        Edge[] edges = [.. Enumerable.Range(0, 8).Select(i => new Edge($"e{i}", $"n{i}", $"n{i + 1}", [0, 1], [0.1, 0.9]))];
        var network = new Network { Edges = edges, Sources = [new("n0")], Sinks = [new("n8")], Demand = 1 };
        DesignOption[] options = [.. edges.Select(edge => new DesignOption(edge.Id, "sure", 1, [0, 1]))];
        var request = new DesignRequest { Method = "sampling", Samples = 40, Options = options, Spend = 4 };
        DesignResult[] results = [.. Enumerable.Range(0, 100).Select(seed => network.Analyze(request with { Seed = seed }))];
        // On the samples that chose it, the winner's reliability would be about 0.1 too high.
        double meanError = results.Average(result => result.Reliability - Math.Pow(0.9, 8 - result.Choices.Count));
        Assert.InRange(meanError, -0.025, 0.025);
    }

    [Fact]
    public void Biased_samples_estimate_every_choice_without_bias() => Small.ForAll(15, trial =>
    {
        var known = DesignCase.Of(trial, skew: 30);
        var catalogue = new Analyses.OptionCatalogue(known.Network, known.Options);
        (Problems.Problem problem, LinkOptions[] links) =
            catalogue.Place(new Analyses.PreparedNetwork(catalogue.Network).At(Demand.Of(trial.Demand)));
        var goal = new DesignGoal(null, null);
        var all = ChoiceBatch.All(links, goal, int.MaxValue);
        var session = new Execution.Session(new WireDriver(1), 1L << 30, null, default);
        int[] biased = [0, all.Changes.Length - 1];
        FailureBias[] biases = [.. biased.Select(all.Picks)
            .SelectMany(picks => FailureBias.Find(LinkOptions.Apply(problem, links, picks), picks, sharers: 100, trial.Seed, session))];
        const int Samples = 6000;
        var comparison = new SampledComparison(problem, links, goal, biases, Samples, stepsPerBatch: 0, trial.Seed);
        Func<int, DesignChoice> estimate = comparison.Compare(all, session);
        for (int i = 0; i < all.Changes.Length; i++)
        {
            DesignChoice choice = estimate(i);
            double truth = known.Find(catalogue.Bought(links, choice.Picks)).Unreliability;
            // A choice that has no bias of its own may fail in ways that no sample shows. One such sample would weigh up to 2.
            double unseen = biased.Contains(i) && biases[Array.IndexOf(biased, i)].IsBiased() ? 0.01 * truth : 2.0 / Samples;
            Near.Estimate(truth, choice.Chance.Fails, (choice.Doubt / 2) + unseen);
        }
    });

    private static void Check(DesignResult result, DesignCase known)
    {
        KnownChoice chosen = known.Find(result);
        Assert.Equal(("sampling", Basis.Samples, false), (result.Method, result.Basis, result.Optimal));
        Assert.NotNull(result.Seed);
        Near.Estimate(chosen.Unreliability, result.Unreliability, result.StandardError);
        Near.Estimate(known.Choices[0].Unreliability, result.BaseUnreliability, result.BaseStandardError);
        Assert.InRange(chosen.Reliability, result.Lower - 1e-12, result.Upper + 1e-12);
    }
}
