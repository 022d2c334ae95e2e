using CsCheck;
using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Methods.Pruning;
using Flowrel.Methods.Shortfall;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Tests;

public class WideEventTests
{
    private static readonly PieceContext Context = new(1, 1L << 30, CancellationToken.None);

    private static readonly PruningDepth[] Depths = [new(0.2, 0.05), new(0.02, 0), new(1e-4, 1e-4), new(0, 0)];

    /// <summary>Any events may be conditioned on, and the others are then carried, also where both kinds hit one link.</summary>
    [Fact]
    public void A_pass_over_the_cases_bounds_Q_and_the_shortfall_from_enumeration() => RandomEvents.Any.ForAll(150, trial =>
    {
        var prepared = new PreparedNetwork(trial.Network);
        Problem problem = prepared.At(Demand.Of(trial.Demand));
        if (!problem.HasEvents || problem.Demand == 0 || prepared.IsFlowUnlimited)
            return;
        decimal demand = problem.Demand * prepared.Unit;
        (double Probability, decimal Lack)[] vectors = [.. EventOracle.Vectors(trial.Network).Where(each => each.Probability > 0)
            .Select(each => (each.Probability, Math.Max(0, demand - Enumeration.MaxFlow(trial.Network, each.Vector))))];
        double fails = vectors.Sum(each => each.Lack > 0 ? each.Probability : 0);
        double share = vectors.Sum(each => each.Probability * (double)(each.Lack / demand));

        var random = new Random(trial.Seed);
        int[] events = [.. Enumerable.Range(0, problem.Events.Length).Where(cause => cause == 0 || random.Next(2) == 0)];
        var problems = new OutcomeProblems(problem, events);
        int[] order = Arrays.Range(problem.Links.Length);
        random.Shuffle(order);
        foreach (PruningDepth depth in Depths)
        {
            ReliabilityBounds alone = Pass(depth).Bounds(1e-13);
            AdequacyBounds both = AdequacyBounds.Of(Pass(depth with { ShortfallScale = 0.25 }), 1e-13);
            Assert.InRange(fails, alone.FailsLow - 1e-15, alone.FailsHigh + 1e-15);
            Assert.InRange(fails, both.Loss.FailsLow - 1e-15, both.Loss.FailsHigh + 1e-15);
            Assert.InRange(share, both.ShareLow - 1e-15, both.ShareHigh + 1e-15);
            if (depth == Depths[^1])
                Assert.InRange(alone.Gap + both.Loss.Gap + both.ShareGap, 0, 1e-12);
        }

        PrunedPass Pass(PruningDepth depth) => OutcomeSweep.At(problems, order, depth).Run(double.PositiveInfinity, Context);
    });

    [Fact]
    public void Storms_over_a_whole_grid_are_conditioned_on_and_ducts_are_carried()
    {
        Problem problem = new PreparedNetwork(Stormy(outcomes: 3)).At(Demand.Of(2));
        Assert.Equal([0], WideEvents.Of(problem));
    }

    [Fact]
    public void The_outcomes_are_pieces_that_give_the_sum_of_their_dense_sweeps_however_they_are_cut()
    {
        Network network = Stormy(outcomes: 40);
        var request = new ReliabilityRequest { Method = "pruned", Demands = [2], Digits = 8 };
        var dense = new ReliabilityRequest { Method = "frontier", Demands = [2], Threads = 1 };
        double truth = EventOracle.Mean(network, given => given.Analyze(dense).Levels[0].Unreliability);

        ReliabilityResult local = network.Analyze(request with { Threads = 3 });
        Assert.Equal(1, local.Levels[0].Unreliability / truth, 1e-8);
        Assert.InRange(local.Counts["outcomes"], 41, long.MaxValue);
        Assert.Equal(local.Levels[0].Unreliability, WireDriver.Analyze(network, request).Levels[0].Unreliability);
        Assert.Equal(1, WireDriver.Analyze(network, request, budget: 1e-6).Levels[0].Unreliability / truth, 1e-8);
    }

    [Fact]
    public void A_pass_that_has_swept_only_some_cases_counts_the_others_as_doubt()
    {
        Problem problem = new PreparedNetwork(Stormy(outcomes: 4)).At(Demand.Of(2));
        var sweep = OutcomeSweep.At(OutcomeProblems.Of(problem), Arrays.Range(problem.Links.Length), new(0, 0));
        var tally = new Tally();
        sweep.AddCase(0, double.PositiveInfinity, tally, Context);
        Assert.Equal(0.1, sweep.Total(tally).Doubt, 1e-15);
    }

    /// <summary>A grid with a storm of probability 0.1, each of whose outcomes may hit six links, and with one duct.</summary>
    private static Network Stormy(int outcomes)
    {
        Network grid = Grids.Make(3, 4);
        string[] ids = [.. grid.Edges.Select(edge => edge.Id)];
        var duct = new NetworkEvent("duct", [new(0.01, [new(ids[..2]) { Keeps = 0.7m }])]);
        var random = new Random(1);
        return grid with { Events = [new("storm", [.. Enumerable.Range(0, outcomes).Select(_ => Outcome())]), duct] };

        EventOutcome Outcome()
        {
            random.Shuffle(ids);
            return new(0.1 / outcomes, [new(ids[..3]) { Chance = 0.25 }, new(ids[3..6]) { Chance = 0.5, Keeps = 0.5m }]);
        }
    }
}
