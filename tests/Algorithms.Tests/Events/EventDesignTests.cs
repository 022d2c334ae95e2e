using CsCheck;
using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Methods.Design;
using Flowrel.Methods.Pruning;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Problems;

namespace Flowrel.Tests;

public class EventDesignTests
{
    private static readonly Gen<Trial> Small = Gen.Int[0, int.MaxValue].Select(EventDesignCase.Make);

    private static readonly Gen<TrafficTrial> Traffic = Gen.Int[0, int.MaxValue].Select(seed => RandomTraffic.Make(seed, mostVectors: 40))
        .Select(trial => trial with { Network = RandomEvents.Add(trial.Network, trial.Seed, mostEvents: 2) });

    /// <summary>Two fibres in one duct.</summary>
    private static readonly Network Ducted = new()
    {
        Edges = [new("a", "s", "t", [0, 1], [0.01, 0.99]), new("b", "s", "t", [0, 1], [0.02, 0.98])],
        Sources = [new("s")],
        Sinks = [new("t")],
        Demand = 1,
        Events = [new("a", [new(0.001, [new(["a", "b"])])])],
    };

    private static readonly DesignOption[] DuctOptions =
    [
        new("a", "new", 1, [0.001, 0.999]),
        DesignOption.ForEvent("a", "new", 2, 1e-4),
        DesignOption.OutOfEvent("a", "a", "new", 4),
    ];

    [Fact]
    public void Every_diagram_gives_the_best_of_all_choices() => Small.ForAll(48, trial =>
    {
        var known = EventDesignCase.Of(trial);
        decimal spend = trial.Seed % 9;
        var request = new DesignRequest { Demands = [trial.Demand], Options = known.Options, Spend = spend };
        foreach (string method in (string[])["auto", "frontier", "diagram", "pruned"])
        {
            DesignRequest named = request with { Method = method, Digits = 13 };
            DesignResult result = trial.Network.Analyze(named);
            CheckBest(result, known, spend);
            if (trial.Seed % 4 == 0)
                Assert.Equal(Near.Json(result), Near.Json(WireDriver.Analyze(trial.Network, named)));
        }

        decimal target = Math.Round((decimal)known.Choices[trial.Seed % known.Choices.Count].Reliability, 7, MidpointRounding.ToZero);
        DesignResult cheapest = trial.Network.Analyze(request with { Spend = null, Target = target });
        IEnumerable<KnownChoice> enough = known.Choices.Where(choice => choice.Reliability >= (double)target - 1e-14);
        Assert.Equal(enough.Min(choice => choice.Price), cheapest.Price);
    });

    [Fact]
    public void Commodities_get_the_best_choice_too() => Traffic.ForAll(14, trial =>
    {
        var known = EventDesignCase.Random(trial.Network, trial.Seed, RandomTraffic.Oracle);
        CheckBest(trial.Network.Analyze(new DesignRequest { Options = known.Options, Spend = 5 }), known, 5);
    });

    [Fact]
    public void A_shallow_pruned_diagram_bounds_every_choice() => Small.ForAll(40, trial =>
    {
        var known = EventDesignCase.Of(trial);
        (OptionCatalogue catalogue, Problem problem, LinkOptions[] links) = Prepare(known, Demand.Of(trial.Demand));
        (problem, links) = SeriesCopies.Add(problem, links);
        var all = ChoiceBatch.All(links, new(null, null), int.MaxValue);
        var context = new PieceContext(1, 1L << 30, CancellationToken.None);
        int[] order = Arrays.Range(new MergedProblem(problem, merging: true).Problem.Links.Length);
        foreach (double threshold in (double[])[0.1, 0.01, 1e-4])
        {
            var pruning = new DiagramPruning(LinkOptions.Weights(problem, links), order, new PruningDepth(threshold, threshold / 3));
            StructureFunction function = new DiagramSource(problem, Vectors: null) { Pruning = pruning }.Build(context);
            var greedy = new GreedyDesign(function, new(function, context), isPruned: true, links, new(null, null), context);
            foreach (DesignChoice choice in Enumerable.Range(0, all.Changes.Length).Select(all.Picks).Select(greedy.Evaluate))
            {
                double truth = known.Find(catalogue.Bought(links, choice.Picks)).Unreliability;
                Assert.InRange(truth, choice.Chance.Fails - 1e-12, choice.Worst.Fails + 1e-12);
            }
        }
    });

    [Fact]
    public void Common_samples_estimate_every_choice_without_bias() => Small.ForAll(15, trial =>
    {
        const int Samples = 5000;
        var known = EventDesignCase.Of(trial);
        (OptionCatalogue catalogue, Problem problem, LinkOptions[] links) = Prepare(known, Demand.Of(trial.Demand));
        var goal = new DesignGoal(null, null);
        var all = ChoiceBatch.All(links, goal, int.MaxValue);
        var session = new Session(new WireDriver(1), 1L << 30, null, default);
        FailureBias[] biases = [.. new[] { 0, all.Changes.Length - 1 }.Select(all.Picks)
            .SelectMany(picks => FailureBias.Find(LinkOptions.Apply(problem, links, picks), picks, sharers: 100, trial.Seed, session))];
        Func<int, DesignChoice> estimate =
            new SampledComparison(problem, links, goal, biases, Samples, stepsPerBatch: 0, trial.Seed).Compare(all, session);
        foreach (DesignChoice choice in Enumerable.Range(0, all.Changes.Length).Select(estimate))
        {
            // A way to fail that no sample shows would weigh up to 4.
            double truth = known.Find(catalogue.Bought(links, choice.Picks)).Unreliability;
            Near.Estimate(truth, choice.Chance.Fails, (choice.Doubt / 2) + (4.0 / Samples));
        }
    });

    [Fact]
    public void Sampling_chooses_nearly_the_best_and_estimates_it() => Small.ForAll(10, trial =>
    {
        var known = EventDesignCase.Of(trial);
        var request = new DesignRequest
        {
            Method = "sampling",
            Samples = 3000,
            Seed = trial.Seed,
            Demands = [trial.Demand],
            Options = known.Options,
            Spend = 5,
        };
        DesignResult result = trial.Network.Analyze(request);
        CheckSampled(result, known, 5);
        Assert.Equal(Near.Json(result), Near.Json(WireDriver.Analyze(trial.Network, request)));
    });

    [Fact]
    public void Commodities_are_sampled_where_their_diagram_does_not_fit() => Traffic.ForAll(5, trial =>
    {
        var known = EventDesignCase.Random(trial.Network, trial.Seed, RandomTraffic.Oracle);
        var request = new DesignRequest { Samples = 2000, Seed = 1, Options = known.Options, Spend = 5 };
        CheckSampled(PieceLimitedDriver.Analyze(trial.Network, request, int.MaxValue, refuses: search => search is DesignSearch), known, 5);
    });

    /// <summary>
    /// Two stages of two links, each of which is out with a probability of 1e-7. In each stage a rare event causes nearly all failures:
    /// by itself in the first, and in the second only when the other link is out. Mending the first shows the second.
    /// </summary>
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Sampling_sees_rare_events_that_cause_most_failures(bool withBudget)
    {
        Edge[] edges = [.. Enumerable.Range(0, 2).SelectMany(stage => "ab".Select(
            side => new Edge($"{side}{stage}", $"n{stage}", $"n{stage + 1}", [0, 1], [1e-7, 1 - 1e-7]) { Costs = [1] }))];
        NetworkEvent quake = new("quake",
            [new(0.01, []) { Name = "far" }, new(1e-6, [new(["a0", "b0"]) { Chance = 0.01 }]) { Name = "near" }]);
        var network = new Network
        {
            Edges = edges,
            Sources = [new("n0")],
            Sinks = [new("n2")],
            Demand = 1,
            Budget = withBudget ? 2 : null,
            Events = [quake, new("duct", [new(1e-5, [new(["a1"])])])],
        };
        DesignOption[] options =
        [
            new("a1", "sure", 1, [0, 1]),
            DesignOption.OutOfEvent("quake", "a0", "moved", 1),
            DesignOption.ForEvent("duct", "armour", 1, 1e-9),
        ];
        for (int seed = 1; seed <= 3; seed++)
        {
            var request = new DesignRequest { Method = "sampling", Samples = 6000, Seed = seed, Options = options, Spend = 2 };
            DesignResult result = network.Analyze(request);
            Assert.Equal(["moved", "armour"], result.EventChoices.Select(choice => choice.Name));
            Assert.InRange(result.BaseUnreliability, 0.7e-10, 1.3e-10);
            Assert.InRange(result.Unreliability, 1.5e-14, 2.7e-14);
        }
    }

    /// <summary>With half kept, 2 falls to 1 among the link's own states, but to 0 among those of the doubled link.</summary>
    [Theory]
    [InlineData("frontier")]
    [InlineData("pruned")]
    [InlineData("diagram")]
    [InlineData("sampling")]
    public void A_hit_falls_to_a_state_of_the_chosen_option(string method)
    {
        Network network = Ducted with
        {
            Edges = [new("a", "s", "t", [0, 1, 2], [0.1, 0, 0.9])],
            Events = [new("storm", [new(0.5, [new(["a"]) { Keeps = 0.5m }])])],
        };
        DesignOption doubled = new("a", "doubled", 1, [0, 0.8, 0.2]) { Capacities = [0, 2, 4] };
        DesignOption hardened = new("a", "hardened", 2, [0.5, 0.5]) { Capacities = [1, 1.5m] };
        var request = new DesignRequest { Method = method, Samples = 2000, Seed = 1, Options = [doubled, hardened] };
        DesignResult result = network.Analyze(request with { Spend = 1 });
        Assert.Empty(result.Choices);
        Near.Estimate(0.1, result.Unreliability, result.StandardError ?? 0);
        result = network.Analyze(request with { Spend = 2 });
        Assert.Equal(("hardened", 0), (result.Choices["a"], result.Unreliability));
        Assert.Null(result.EventChoices);
    }

    [Fact]
    public void An_event_and_a_component_with_one_id_each_get_their_options()
    {
        DesignResult result = Ducted.Analyze(new DesignRequest { Options = DuctOptions, Spend = 7 });
        Assert.Equal(("new", 1, 7), (Assert.Single(result.Choices).Value, Assert.Single(result.Prices).Value, result.Price));
        Assert.Equal([new("a", "new", 2) { Probability = 1e-4 }, new("a", "new", 4) { Component = "a" }], result.EventChoices);
        Assert.Equal(0.001 * (1e-4 + (0.9999 * 0.02)), result.Unreliability, 1e-18);
    }

    [Fact]
    public void A_given_event_keeps_its_outcome_and_a_component_can_still_leave_it()
    {
        var request = new DesignRequest { Options = DuctOptions, Spend = 7, Given = ["a"] };
        DesignResult result = Ducted.Analyze(request);
        Assert.Equal("a", Assert.Single(result.EventChoices).Component);
        Assert.Equal(1, result.BaseUnreliability);
        Assert.Equal(0.001, result.Unreliability, 1e-17);
        Assert.Equal("options[1], \"new\", is left out, because --given has fixed the event \"a\".", request.Note(Ducted));

        request = request with { Given = ["a=none"] };
        Assert.Empty(Ducted.Analyze(request).EventChoices);
        Assert.EndsWith("In all, 2 options on events cannot help and are left out.", request.Note(Ducted));
        request = request with { Given = null, Options = [DesignOption.ForEvent("a", "half", 0, 0.5)] };
        Assert.EndsWith("the probability of the event \"a\" is only 0.001 without it.", request.Note(Ducted));
    }

    private static (OptionCatalogue Catalogue, Problem Problem, LinkOptions[] Links) Prepare(EventDesignCase known, Demand demand)
    {
        var unused = new UnusedOptions(known.Network, null);
        var catalogue = new OptionCatalogue(known.Network, Array.FindAll(known.Options, option => unused.Reason(option) is null));
        (Problem problem, LinkOptions[] links) = catalogue.Place(new PreparedNetwork(catalogue.Network).At(demand));
        return (catalogue, problem, links);
    }

    private static void CheckBest(DesignResult result, EventDesignCase known, decimal spend)
    {
        KnownChoice chosen = known.Find(result);
        double least = known.LeastUnreliability(spend);
        Assert.True(result.Optimal);
        Assert.Equal(chosen.Price, result.Price);
        Assert.Equal(chosen.Unreliability, result.Unreliability, 1e-12);
        Assert.Equal(known.Choices[0].Unreliability, result.BaseUnreliability, 1e-12);
        Assert.Equal(least, chosen.Unreliability, 1e-11);
        Assert.DoesNotContain(known.Choices, choice => choice.Price < result.Price && choice.Unreliability <= least);
    }

    private static void CheckSampled(DesignResult result, EventDesignCase known, decimal spend)
    {
        KnownChoice chosen = known.Find(result);
        Assert.Equal(Basis.Samples, result.Basis);
        Near.Estimate(chosen.Unreliability, result.Unreliability, result.StandardError);
        Near.Estimate(known.Choices[0].Unreliability, result.BaseUnreliability, result.BaseStandardError);
        Assert.InRange(chosen.Reliability, result.Lower - 1e-12, result.Upper + 1e-12);
        Assert.InRange(chosen.Unreliability - known.LeastUnreliability(spend), 0, 0.03);
    }
}
