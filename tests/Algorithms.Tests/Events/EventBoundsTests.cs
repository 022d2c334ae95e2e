using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Methods.Bounds;
using Flowrel.Methods.Refining;

namespace Flowrel.Tests;

public class EventBoundsTests
{
    public static TheoryData<string> EveryMethod => [.. BoundsRefinement.Methods.Names, "auto"];

    [Theory]
    [MemberData(nameof(EveryMethod))]
    public void Loose_and_tight_bounds_hold_the_value_of_the_oracle(string method) => EventNetworks.Plain.ForAll(10, trial =>
    {
        double fails = EventOracle.Chance(trial.Network, trial.Demand).Fails;
        AssertBoundsClose(trial.Network, new() { Method = method, Demands = [trial.Demand] }, fails);
    });

    [Theory]
    [InlineData("ssd")]
    [InlineData("paths")]
    [InlineData("auto")]
    public void Bounds_hold_the_value_of_the_oracle_with_commodities(string method) => EventNetworks.Traffic.ForAll(8, trial =>
    {
        double fails = EventOracle.Chance(trial.Network, RandomTraffic.Oracle(trial.Network)).Fails;
        AssertBoundsClose(trial.Network, new() { Method = method }, fails);
    });

    [Theory]
    [InlineData("ssd")]
    [InlineData("paths")]
    public void Bounds_keep_narrowing_with_sixty_ducts_and_a_budget(string method)
    {
        Network network = EventNetworks.TwinLinks(ducts: 60, q: 0.01, withBudget: true);
        BoundsLevel level = network.Analyze(new BoundsRequest { Method = method, Digits = 4 }).Levels.Single();
        AssertHolds(level, EventNetworks.TwinLinksFail(ducts: 60, q: 0.01), maxGap: 1e-4 * level.UnreliabilityLower);
    }

    [Theory]
    [MemberData(nameof(EveryMethod))]
    public void Outcomes_that_exclude_one_another_can_close_the_bounds(string method)
    {
        BoundsResult result = EventNetworks.OneOfTwoDown().Analyze(new BoundsRequest { Method = method, Demands = [1, 2] });
        Assert.Equal([(0, 0), (1, 1)], result.Levels.Select(level => (level.UnreliabilityLower, level.UnreliabilityUpper)));
    }

    [Fact]
    public void The_dense_sweep_proves_the_value_of_the_oracle_case_by_case() => EventNetworks.Plain.ForAll(30, trial =>
    {
        // A certain outcome is settled before any prover has its turn.
        (double works, double fails) = EventOracle.Chance(trial.Network, trial.Demand);
        if (works == 0 || fails == 0)
            return;
        LevelState level = new PreparedNetwork(trial.Network).LevelsAt([Demand.Of(trial.Demand)])[0];
        var prover = new FrontierProver(level, new(level, _ => 0));
        Refinement.Run([prover], new Session(new WireDriver(1), 1L << 30, null, default));
        Assert.True(prover.IsExact);
        Assert.InRange(fails, level.Proven.FailsLow * (1 - 1e-14), level.Proven.FailsHigh * (1 + 1e-14));
        Assert.InRange(level.Proven.Gap, 0, 1e-10);
    });

    /// <summary>The grid hardly fails but where the duct takes all the links at its source. The storm leaves enough.</summary>
    [Fact]
    public void Narrowed_networks_bound_a_wide_one_from_both_sides()
    {
        Network grid = Grids.Make(30, 30, [1e-9, 0, 0, 1 - 1e-9]);
        string source = grid.Sources[0].Node;
        string[] atSource = [.. grid.Edges.Where(edge => edge.From == source || edge.To == source).Select(edge => edge.Id)];
        string[] others = [.. grid.Edges.Select(edge => edge.Id).Except(atSource).Take(200)];
        NetworkEvent duct = new("duct", [new(0.01, [new(atSource) { Chance = 0.9 }])]);
        NetworkEvent storm = new("storm", [new(0.1, [new(others) { Keeps = 0.5m }])]);
        LevelState level = new PreparedNetwork(grid with { Events = [duct, storm] }).LevelsAt([Demand.Of(1)])[0];
        double fails = 0.01 * Math.Pow(0.9, atSource.Length);

        var session = new Session(new WireDriver(1), 1L << 30, null, default);
        NarrowedProver[] provers = [new(level, optimistic: false), new(level, optimistic: true)];
        for (int step = 0; step < 40 && level.Proven.RelativeGap > 1e-3; step++)
            provers.Where(prover => !prover.IsDone).MinBy(prover => prover.SpentAfterNext).Step(session);
        Assert.InRange(level.Proven.FailsLow, 0.999 * fails, 1.000001 * fails);
        Assert.InRange(level.Proven.FailsHigh, fails, 1.001 * fails);
    }

    private static void AssertBoundsClose(Network network, BoundsRequest request, double fails)
    {
        foreach (double gap in (double[])[0.3, 1e-2, 1e-9])
        {
            BoundsLevel level = WireDriver.Analyze(network, request with { Gap = gap }, budget: gap > 0.1 ? 1e-5 : 1).Levels.Single();
            AssertHolds(level, fails, gap);
        }
        Assert.Equal(WireDriver.Analyze(network, request with { Gap = 1e-2 }).Levels, network.Analyze(request with { Gap = 1e-2 }).Levels);
    }

    private static void AssertHolds(BoundsLevel level, double fails, double maxGap)
    {
        Assert.InRange(fails, level.UnreliabilityLower * (1 - 1e-12), level.UnreliabilityUpper * (1 + 1e-12));
        Assert.InRange(level.UnreliabilityUpper - level.UnreliabilityLower, 0, maxGap);
    }
}
