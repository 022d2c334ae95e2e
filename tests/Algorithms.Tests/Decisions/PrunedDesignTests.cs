using CsCheck;
using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Methods.Design;
using Flowrel.Methods.Pruning;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Problems;

namespace Flowrel.Tests;

public class PrunedDesignTests
{
    /// <summary>The relative error that rounding may leave in the enumeration or in the search.</summary>
    private const double Rounding = 1e-11;

    private static readonly Gen<Trial> Small = Gen.Int[0, int.MaxValue].Select(seed => RandomNetworks.Make(seed, mostVectors: 200));

    [Fact]
    public void On_a_coarse_diagram_no_choice_beats_the_bounds_and_every_cheaper_one_is_less_reliable()
    {
        int provenWithDoubt = 0;
        Small.ForAll(150, trial =>
        {
            var known = DesignCase.Of(trial, skew: 8);
            decimal spend = trial.Seed % 15;
            foreach ((BestDesign found, KnownChoice chosen) in Search(known, trial, new(spend, null), tolerance: 0.3))
            {
                double least = known.LeastUnreliability(spend);
                Assert.True(chosen.Price <= spend);
                if (found.IsUndecided || found.Choice.Doubt > 0.3 * found.Choice.Smaller)
                    continue;
                provenWithDoubt += found.Choice.Doubt > 0 ? 1 : 0;
                Assert.True(chosen.Unreliability - least <= (0.3 * chosen.Smaller) + (Rounding * least));
                foreach (KnownChoice other in known.Choices.Where(other => IsSimpler(other, chosen)))
                    Assert.True(other.Unreliability > chosen.Unreliability || other.Reliability < chosen.Reliability);
            }
        });
        Assert.True(provenWithDoubt > 50, $"{provenWithDoubt}");
    }

    [Fact]
    public void On_a_coarse_diagram_a_target_is_reached_or_out_of_reach_only_if_it_truly_is()
    {
        int undecided = 0, reachedWithDoubt = 0;
        Small.ForAll(150, trial =>
        {
            var known = DesignCase.Of(trial, skew: 8);
            double allowed = known.Choices[trial.Seed % known.Choices.Count].Unreliability * (0.9 + (trial.Seed % 5 / 9.0));
            var goal = new DesignGoal(null, 1 - Math.Round((decimal)Math.Min(1, allowed), 12));
            allowed = (double)(1 - goal.Target);
            double slack = (0.1 * Math.Min(allowed, 1 - allowed)) + (Rounding * allowed);
            foreach ((BestDesign found, KnownChoice chosen) in Search(known, trial, goal, tolerance: 0.1))
            {
                undecided += found.IsUndecided ? 1 : 0;
                if (!goal.IsReached(found.Choice.Chance))
                    Assert.True(known.LeastUnreliability(decimal.MaxValue) > allowed);
                if (!goal.IsReached(found.Choice.Worst))
                    continue;
                reachedWithDoubt += found.Choice.Doubt > 0 ? 1 : 0;
                Assert.True(chosen.Unreliability <= allowed * (1 + Rounding));
                if (!found.IsUndecided)
                    Assert.DoesNotContain(known.Choices, other => other.Price < chosen.Price && other.Unreliability < allowed - slack);
            }
        });
        Assert.True(undecided > 10 && reachedWithDoubt > 10, $"{undecided}, {reachedWithDoubt}");
    }

    [Fact]
    public void The_method_proves_its_choice_and_both_reliabilities_to_the_digits_asked() => Small.ForAll(30, trial =>
    {
        var known = DesignCase.Of(trial, skew: 300);
        int digits = 1 + (trial.Seed % 4);
        var request = new DesignRequest
        {
            Method = "pruned",
            Digits = digits,
            Demands = [trial.Demand],
            Options = known.Options,
            Spend = trial.Seed % 15,
        };
        DesignResult result = known.Network.Analyze(request);
        KnownChoice chosen = known.Find(result);
        double share = Math.Pow(10, -digits);
        double least = known.LeastUnreliability(request.Spend.Value);
        Assert.True(result.Optimal);
        Assert.True(chosen.Unreliability - least <= (share * chosen.Smaller) + (Rounding * least));
        Assert.True(result.Proven().RelativeGap <= share && result.BaseProven().RelativeGap <= share);
        Holds(result.Proven().FailsLow, chosen.Unreliability, result.Proven().FailsHigh);
        Holds(result.Lower, chosen.Reliability, result.Upper);
        Holds(result.BaseProven().FailsLow, known.Choices[0].Unreliability, result.BaseProven().FailsHigh);
        Holds(result.BaseLower, known.Choices[0].Reliability, result.BaseUpper);
        Assert.Equal(Near.Json(result), Near.Json(WireDriver.Analyze(known.Network, request)));
        Assert.Equal(result.Choices, WireDriver.Analyze(known.Network, request, budget: 1e-9).Choices);
    });

    [Fact]
    public void With_no_digits_asked_a_small_network_gets_an_exact_answer() => Small.ForAll(30, trial =>
    {
        var known = DesignCase.Of(trial, skew: 30);
        var request = new DesignRequest { Method = "pruned", Demands = [trial.Demand], Options = known.Options, Spend = 8 };
        DesignResult result = known.Network.Analyze(request);
        Assert.Equal((Basis.Exact, true), (result.Basis, result.Optimal));
        Near.Digits(known.LeastUnreliability(8), result.Unreliability, Rounding);
        Near.Digits(known.Choices[0].Unreliability, result.BaseUnreliability, Rounding);
    });

    [Theory]
    [InlineData(10)]
    [InlineData(17)]
    public void Wherever_time_runs_out_the_bounds_hold_and_no_later_answer_is_lost(int optionCount)
    {
        (Network grid, DesignRequest request) = ReliableGrid(optionCount);
        DesignResult exact = grid.Analyze(request with { Method = "frontier" });
        DesignResult result = null;
        int unproven = 0;
        for (int pieces = 1; result is not { Optimal: true }; pieces++)
        {
            try
            {
                result = PieceLimitedDriver.Analyze(grid, request, pieces);
            }
            catch (LimitException) when (result is null)
            {
                continue;
            }
            unproven += result.Optimal ? 0 : 1;
            Holds(result.UnreliabilityLower.Value, TrueUnreliability(grid, request, result), result.UnreliabilityUpper.Value);
            Holds(result.BaseUnreliabilityLower.Value, exact.BaseUnreliability, result.BaseUnreliabilityUpper.Value);
        }
        Assert.True(unproven > 0);
        Near.Digits(exact.Unreliability, result.Unreliability, 2e-5);
    }

    [Fact]
    public void When_a_deeper_diagram_outgrows_the_memory_the_rough_one_gives_the_answer()
    {
        (Network grid, DesignRequest request) = ReliableGrid(optionCount: 17);
        DiagramSource rough = null;
        DesignResult result = PieceLimitedDriver.Analyze(grid, request, int.MaxValue, refuses: IsDeeper);
        Assert.False(result.Optimal);
        Assert.Equal(Basis.Bounds, result.Basis);
        Assert.NotEmpty(result.Choices);
        Holds(result.UnreliabilityLower.Value, TrueUnreliability(grid, request, result), result.UnreliabilityUpper.Value);

        bool IsDeeper(Search search)
        {
            if (search is not DesignSearch design)
                return false;
            rough ??= design.Source;
            return !ReferenceEquals(rough, design.Source);
        }
    }

    [Fact]
    public void When_the_exact_diagram_outgrows_the_memory_a_shallower_one_has_the_answer()
    {
        (Network grid, DesignRequest request) = ReliableGrid(optionCount: 10);
        DesignResult exact = grid.Analyze(request with { Method = "frontier" });
        DesignResult result = PieceLimitedDriver.Analyze(
            grid, request with { Digits = null }, int.MaxValue, refuses: search => search is DesignSearch { Start: not null });
        Assert.Equal(Basis.Bounds, result.Basis);
        Assert.Equal(exact.Choices, result.Choices);
        Holds(result.UnreliabilityLower.Value, exact.Unreliability, result.UnreliabilityUpper.Value);
    }

    private static (Network, DesignRequest) ReliableGrid(int optionCount)
    {
        Network grid = Grids.Make(3, 4, [0.001, 0.004, 0.015, 0.98]);
        DesignOption[] options = [.. grid.Edges.Take(optionCount)
            .Select((edge, i) => new DesignOption(edge.Id, "better", 10 + (i % 7), [0.0001, 0.0004, 0.0015, 0.998]))];
        return (grid, new() { Method = "pruned", Digits = 5, Demands = [3], Options = options, Spend = 50 });
    }

    private static double TrueUnreliability(Network grid, DesignRequest request, DesignResult result)
    {
        IReadOnlyList<double> better = request.Options[0].Probabilities;
        Edge[] edges = [.. grid.Edges.Select(edge => result.Choices.ContainsKey(edge.Id) ? edge with { Probabilities = better } : edge)];
        var exact = new ReliabilityRequest { Method = "frontier", Demands = request.Demands };
        return (grid with { Edges = edges }).Analyze(exact).Levels[0].Unreliability;
    }

    private static void Holds(double lower, double value, double upper) =>
        Assert.InRange(value, lower * (1 - Rounding), upper * (1 + Rounding));

    private static bool IsSimpler(KnownChoice a, KnownChoice b) =>
        a.Price < b.Price || (a.Price == b.Price && a.Options.Length < b.Options.Length);

    /// <summary>Searches diagrams that forget from nearly everything to little, and checks the bounds that each gives.</summary>
    private static IEnumerable<(BestDesign Found, KnownChoice Chosen)> Search(
        DesignCase known, Trial trial, DesignGoal goal, double tolerance)
    {
        var catalogue = new OptionCatalogue(known.Network, [.. known.Options.Where(option => goal.CanPay(option.Price))]);
        (Problem problem, LinkOptions[] links) = catalogue.Place(new PreparedNetwork(catalogue.Network).At(Demand.Of(trial.Demand)));
        var session = new Session(new WireDriver(trial.Seed % 2 == 0 ? 1 : 1e-9), 1L << 30, null, default);
        int[] order = [.. Enumerable.Range(0, new MergedProblem(problem, merging: true).Problem.Links.Length)];
        foreach (double threshold in (double[])[0.3, 0.1, 0.03, 0.01, 0.003, 0.001, 0.0001])
        {
            var depth = new PruningDepth(threshold, threshold / 30);
            DiagramSource source = new(problem, Vectors: null) { Pruning = new(LinkOptions.Weights(problem, links), order, depth) };
            var search = new DesignSearch(source, links, goal, tolerance);
            BestDesign found = search.Solve(session).Best;
            KnownChoice chosen = known.Find(catalogue.Bought(links, found.Choice.Picks));
            Assert.True(found.IsComplete);
            Holds(found.Choice.Chance.Fails, chosen.Unreliability, found.Choice.Worst.Fails);
            Holds(found.Base.Chance.Fails, known.Choices[0].Unreliability, found.Base.Worst.Fails);
            yield return (found, chosen);
        }
    }
}
