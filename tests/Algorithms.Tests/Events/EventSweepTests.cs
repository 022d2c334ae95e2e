using CsCheck;
using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Methods.Sweeps;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Tests;

public class EventSweepTests
{
    private static readonly PieceContext Context = new(1, 1L << 30, CancellationToken.None);

    [Fact]
    public void The_bounds_of_a_pass_hold_the_value_from_enumeration_at_every_depth() => RandomEvents.Any.ForAll(250, trial =>
    {
        (double works, double fails) = EventOracle.Chance(trial.Network, trial.Demand);
        Problem problem = Prepare(trial.Network, trial.Demand);
        PrunedSweepTests.AssertEveryDepthHolds(problem, new(works, fails), trial.Seed);
        PrunedSweepTests.AssertEveryDepthHolds(Reduction.Apply(problem), new(works, fails), trial.Seed);
    });

    /// <summary>Where failures are rare they seldom overlap, so a bound fails if any likely cut or context is wrongly left out.</summary>
    [Fact]
    public void A_pass_bounds_the_value_from_dense_sweeps_where_failures_are_rare() => Gen.Int[0, int.MaxValue].ForAll(30, seed =>
    {
        var random = new Random(seed);
        double q = Math.Pow(10, -1.5 - (3 * random.NextDouble()));
        Network grid = Grids.Make(3, 5, [q, q, q, 1 - (3 * q)]);
        grid = grid with { Nodes = [new(grid.NodeNames()[random.Next(3, 12)], [0, 9], [q, 1 - q])] };
        Network network = RandomEvents.Add(grid, seed, mostEvents: 5);
        decimal demand = random.Next(1, 5);
        Chance[] cases = [.. EventOracle.Cases(network).Select(each =>
        {
            Chance given = FrontierSweep.Evaluate(Reduction.Apply(Prepare(each.Network, demand)), Context);
            return new Chance(each.Probability * given.Works, each.Probability * given.Fails);
        })];
        var truth = new Chance(cases.Sum(each => each.Works), cases.Sum(each => each.Fails));
        PrunedSweepTests.AssertEveryDepthHolds(Reduction.Apply(Prepare(network, demand)), truth, seed);
    });

    [Fact]
    public void Conditioning_on_some_events_leaves_problems_that_sum_to_the_whole() => RandomEvents.Any.ForAll(100, trial =>
    {
        Problem problem = Prepare(trial.Network, trial.Demand);
        var random = new Random(trial.Seed);
        var conditioning = new EventConditioning(problem, [.. Enumerable.Range(0, problem.Events.Length).Where(_ => random.Next(3) > 0)]);
        double truth = EventOracle.Chance(trial.Network, trial.Demand).Fails;
        foreach (double floor in (double[])[0, 1e-3, 0.2])
        {
            EventCases cases = conditioning.Cases(floor, maxCount: 1000);
            Assert.Equal(1, cases.Listed.Sum(each => each.Probability) + cases.Unlisted, 1e-14);
            Assert.True(floor > 0 || cases.Unlisted == 0);
            double seen = cases.Listed.Sum(each => each.Probability * ExactFails(conditioning.Given(each.Outcomes)));
            Assert.InRange(truth, seen - 1e-13, seen + cases.Unlisted + 1e-13);
        }
    });

    private static Problem Prepare(Network network, decimal demand) => new PreparedNetwork(network).At(Demand.Of(demand));

    private static double ExactFails(Problem problem) =>
        new Methods.Pruning.PrunedSearch(problem, null, Arrays.Range(problem.Links.Length), new(0, 0), double.PositiveInfinity)
            .TryPass(Context, out _).Seen.Fails;
}
