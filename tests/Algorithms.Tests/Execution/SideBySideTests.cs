using Flowrel.Execution;
using Flowrel.Methods.Refining;

namespace Flowrel.Tests;

/// <summary>Methods under a driver that has several rounds under way, as a cluster does.</summary>
public class SideBySideTests
{
    private const long Memory = 1L << 30;

    private static readonly Dictionary<string, (Network Network, Request Request)> Jobs = new()
    {
        ["auto"] = (Grids.Make(7, 7, Grids.Rare), new ReliabilityRequest { Demands = [2, 3, 4], Digits = 3, Seed = 1 }),
        ["auto with a budget"] = (WithBudget(Grids.Make(2, 3)), new ReliabilityRequest { Demands = [1, 2, 3], Seed = 1 }),
        ["bounds"] = (Grids.Make(4, 4), new BoundsRequest { Threshold = 0.9 }),
        ["estimate"] = (Grids.Make(3, 4, Grids.Rare), new EstimateRequest { RelativeError = 0.1, Seed = 1 }),
        ["importance"] = (Grids.Make(3, 4), new ImportanceRequest { Seed = 1 }),
        ["importance pruned"] = (Grids.Make(3, 4, Grids.Rare), new ImportanceRequest { Method = "pruned", Digits = 3, Seed = 1 }),
        ["importance sampled"] = (Grids.Make(3, 3), new ImportanceRequest { Method = "sampling", Samples = 200, Seed = 1 }),
    };

    public static TheoryData<string> JobNames => [.. Jobs.Keys];

    [Theory]
    [MemberData(nameof(JobNames))]
    public void Levels_overlap_and_give_the_local_bits_in_whatever_order_their_rounds_end(string name)
    {
        (Network network, Request request) = Jobs[name];
        Result local = Analyze(network, request, new WireDriver(budget: 1));
        for (int seed = 0; seed < 2; seed++)
        {
            var driver = new OverlappingDriver(new Random(seed));
            Result result = Analyze(network, request, driver);
            Assert.Equal(Near.Json(local), Near.Json(result));
            Assert.Equal(local.Counts, result.Counts);
            Assert.InRange(driver.MostAtOnce, 2, SideBySide.MaxParts + 1);
            Assert.Empty(driver.Begun);
        }
    }

    [Fact]
    public void Samples_that_were_drawn_beside_a_sweep_give_the_estimate_when_the_time_ends_it()
    {
        Network grid = Grids.Make(4, 4);
        double exact = grid.Analyze(new ReliabilityRequest { Demands = [3], Method = "ssd" }).Levels[0].Unreliability;
        var request = new ReliabilityRequest { Demands = [3], Seed = 1, Time = 1e-3 };
        var driver = new OverlappingDriver(new Random(1)) { SpareRoundsBeforeDeadline = 2 };

        ReliabilityLevel level = ((ReliabilityResult)Analyze(grid, request, driver)).Levels[0];
        Assert.Equal(Basis.Samples, level.Basis);
        Assert.InRange(exact, level.Unreliability - (4 * level.StandardError.Value), level.Unreliability + (4 * level.StandardError.Value));
        Assert.Empty(driver.Begun);
    }

    [Fact]
    public void A_level_that_outgrows_the_memory_leaves_the_others_their_answers()
    {
        Network grid = Grids.Make(3, 4);
        var request = new ImportanceRequest { Demands = [1, 2, 3], Samples = 200, Seed = 1 };
        var driver = new OverlappingDriver(new Random(1)) { Refuses = round => round.Stage.Contains("diagram of demand 2") };
        Assert.Equal([true, false, true], ((ImportanceResult)Analyze(grid, request, driver)).Levels.Select(level => level.Exact));
    }

    [Fact]
    public void A_part_that_throws_ends_the_rounds_of_the_others()
    {
        var driver = new OverlappingDriver(new Random(1));
        var session = new Session(driver, Memory, null, default);
        Assert.Throws<InputException>(() => SideBySide.Run(3, session, (part, own) =>
        {
            if (part == 2)
                throw new InputException("the last part is wrong.");
            own.Run("nothing", new CountingSearch());
        }));
        Assert.Equal(2, driver.MostAtOnce);
        Assert.Empty(driver.Begun);
    }

    [Fact]
    public void A_step_that_another_level_has_made_needless_is_not_run()
    {
        var session = new Session(new WireDriver(budget: 1), Memory, null, default);
        var cheap = new OneStep(cost: 1, isSettled: () => false);
        var dear = new OneStep(cost: 2, isSettled: () => cheap.IsDone);
        Assert.Equal(RoundEnding.Finished, Refinement.Run([dear, cheap], session with { Driver = new OverlappingDriver(new Random(1)) }));
        Assert.Equal(1, session.Counts[CountingSearch.Pieces]);
    }

    private static Network WithBudget(Network network) =>
        network with { Budget = 9, Edges = [.. network.Edges.Select(edge => edge with { Costs = [1] })] };

    private static Result Analyze(Network network, Request request, Driver driver) =>
        Analysis.Run(network, request, new Session(driver, Memory, request.Time, default));

    private sealed record CountingSearch : Search
    {
        public const string Pieces = "pieces";

        public override PieceOutcome Run(Piece piece, PieceContext context) => new(new Tally().Count(Pieces, 1));
    }

    private sealed class OneStep(double cost, Func<bool> isSettled) : Refinement
    {
        public override double SpentAfterNext => cost;

        public override bool IsDone => Spent > 0 || isSettled();

        public override RoundEnding Step(Session session) => Run(session, "counting", new CountingSearch()).Ending;
    }

    /// <summary>Lets the rounds that have begun end in a random order.</summary>
    private sealed class OverlappingDriver(Random random) : Driver
    {
        private readonly LocalDriver local = new(1, Memory, null, default);
        private int spareRounds;

        public override bool OverlapsRounds => true;

        public HashSet<Round> Begun { get; } = new(ReferenceEqualityComparer.Instance);

        /// <summary>The most rounds that were under way at once, not counting spare ones.</summary>
        public int MostAtOnce { get; private set; }

        /// <summary>Picks rounds that meet the limit on memory.</summary>
        public Predicate<Round> Refuses { get; init; } = _ => false;

        /// <summary>If set, only so many spare rounds finish, before any other ends. All others are out of time.</summary>
        public int? SpareRoundsBeforeDeadline { get; init; }

        public override void Begin(Round round, bool takesVectors)
        {
            Assert.True(Begun.Add(round));
            MostAtOnce = Math.Max(MostAtOnce, Begun.Count(one => !one.IsSpare));
        }

        public override Round FirstToEnd(IReadOnlyList<Round> rounds)
        {
            Assert.Subset(Begun, new HashSet<Round>(rounds, ReferenceEqualityComparer.Instance));
            Round[] others = [.. rounds.Where(round => !round.IsSpare)];
            bool isSpareNext = spareRounds < (SpareRoundsBeforeDeadline ?? 1) && others.Length < rounds.Count;
            return isSpareNext ? rounds.First(round => round.IsSpare) : others[random.Next(others.Length)];
        }

        public override RoundOutcome CutShort(Round round, Action<VectorRows> receive)
        {
            Assert.True(Begun.Remove(round));
            return new(RoundEnding.OutOfTime, new Tally());
        }

        public override RoundOutcome Run(Round round, Action<VectorRows> receive)
        {
            Begun.Remove(round);
            spareRounds += round.IsSpare ? 1 : 0;
            if (Refuses(round))
                return new(RoundEnding.OverLimit, new Tally(), "the round is too large.");
            if (SpareRoundsBeforeDeadline is not null && !round.IsSpare)
                return new(RoundEnding.OutOfTime, new Tally());
            return local.Run(round with { Deadline = null }, receive);
        }
    }
}
