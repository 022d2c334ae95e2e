using Flowrel.Coordinator;
using Flowrel.Execution;
using Flowrel.Methods.Design;
using Flowrel.Methods.Importance;
using Flowrel.Methods.Pruning;
using Flowrel.Methods.Sampling;

namespace Flowrel.Tests;

/// <summary>Jobs that have several rounds open at once: a round for each level, or samples beside a sweep.</summary>
public sealed class OverlappingRoundsTests
{
    private static readonly Network Grid = Grids.Make(7, 7, Grids.Rare);

    /// <summary>Jobs of several levels, each with a kind of search that has one piece for a level.</summary>
    private static readonly Dictionary<string, (Request Request, Type Held)> Jobs = new()
    {
        ["auto"] = (new ReliabilityRequest { Demands = [2, 3, 4], Digits = 7, Seed = 1 }, typeof(PrunedSearch)),
        ["bounds"] = (new BoundsRequest { Demands = [2, 3, 4], Digits = 7 }, typeof(PrunedSearch)),
        ["estimate"] = (new EstimateRequest { Method = "crude", Demands = [2, 3, 4], Samples = 2000, Seed = 1 }, typeof(CrudeSearch)),
        ["importance"] =
            (new ImportanceRequest { Demands = [1, 2], Method = "pruned", Digits = 1, Seed = 1 }, typeof(PrunedConditionalsSearch)),
    };

    public static TheoryData<string> JobNames => [.. Jobs.Keys];

    [Theory]
    [MemberData(nameof(JobNames))]
    public void Two_workers_hold_two_levels_at_once_and_the_result_survives_the_loss_of_one_and_a_restart(string name)
    {
        (Request request, Type held) = Jobs[name];
        request = request with { Time = 3600 };
        using var cluster = new InProcessCluster();
        PieceGate lost = Holding(held), kept = Holding(held);
        cluster.Start().AddWorker(gate: lost).AddWorker(gate: kept).AwaitWorkers(2);
        string job = cluster.Submit(Grid, request);
        AwaitWhileRunning(cluster, job, () => lost.Blocked > 0 && kept.Blocked > 0);

        cluster.StopFirstWorker();
        cluster.AwaitMembers(members => members.Workers == 1);
        cluster.StopAll();

        cluster.Start().AddWorker(threads: 2);
        Expect.Same(Expect.Local(Grid, request), cluster.Result(job));
        Assert.Null(cluster.Status(job).Note);
    }

    [Fact]
    public void Two_workers_search_branches_of_one_design_at_once_and_the_choice_survives_the_loss_of_one()
    {
        const double budget = 1e-3;
        Network grid = Grids.Make(2, 12);
        DesignOption[] options = [.. grid.Edges.Select((edge, i) => new DesignOption(edge.Id, "better", 10 + (i % 7), Grids.Rare))];
        var request = new DesignRequest { Method = "frontier", Demands = [2], Options = options, Spend = 70, Seed = 1 };
        using var cluster = new InProcessCluster();
        PieceGate lost = HoldingBranches(), kept = HoldingBranches();
        cluster.Start().AddWorker(gate: lost).AddWorker(gate: kept).AwaitWorkers(2);
        string job = cluster.Submit(grid, request);
        AwaitWhileRunning(cluster, job, () => lost.Blocked > 0 && kept.Blocked > 0);

        cluster.StopFirstWorker();
        kept.Allow();
        var result = (DesignResult)cluster.Result(job);
        Expect.Same(WireDriver.Analyze(grid, request, budget), result);
        Assert.True(result.Optimal);
        Assert.Equal(grid.Analyze(request).Choices, result.Choices);

        static PieceGate HoldingBranches() => new(allowed: 0)
        {
            Budget = budget,
            Holds = (search, piece) => search is DesignSearch && piece.Share < 1 && DesignState.FromBytes(piece.Data).IsPart,
        };
    }

    [Fact]
    public void Parts_recover_in_the_order_in_which_their_rounds_ended_and_a_limit_ends_only_its_own()
    {
        using var cluster = new InProcessCluster();
        var gate = new PieceGate(allowed: 0) { Holds = (search, _) => search is FakeSearch { Round: 0 or 23 } };
        cluster.Start(WithParts).AddWorker(threads: 3, gate);
        string job = cluster.Submit(Grid, new ReliabilityRequest());
        // The rounds that are neither held nor behind a held one have at least so many pieces.
        AwaitWhileRunning(cluster, job, () => gate.Finished.Count >= 24 && gate.Blocked >= 2);
        cluster.StopAll();

        cluster.Start(WithParts).AddWorker(threads: 2);
        var local = new Session(new LocalDriver(1, 1L << 30, null, default), 1L << 30, null, default);
        Result result = cluster.Result(job);
        Expect.Same(RunParts(local), result);
        Assert.Equal(1, result.Counts["limits"]);
        Assert.Null(cluster.Status(job).Note);

        static CoordinatorSettings WithParts(CoordinatorSettings settings) => settings with { Method = (_, _, all) => RunParts(all) };
    }

    [Fact]
    public void A_sweep_that_finishes_gives_the_local_result_whatever_was_sampled_beside_it()
    {
        using var cluster = new InProcessCluster();
        var gate = new PieceGate(allowed: 0) { Holds = (search, _) => search is PrunedSearch };
        cluster.Start().AddWorker(gate: gate).AddWorker(gate: gate).AwaitWorkers(2);
        var request = new ReliabilityRequest { Demands = [3], Digits = 3, Seed = 1, Time = 3600 };
        Network wide = Grids.Make(9, 9);
        string job = cluster.Submit(wide, request);
        AwaitWhileRunning(cluster, job, () => gate.Kinds.Contains(typeof(CrudeSearch)));
        gate.Allow();
        Expect.Same(Expect.Local(wide, request), cluster.Result(job));
    }

    private static void AwaitWhileRunning(InProcessCluster cluster, string job, Func<bool> holds)
    {
        JobStatus status = cluster.Await(job, status => holds() || status.State is JobState.Done or JobState.Failed);
        Assert.True(holds(), $"The job ended first: {status}");
    }

    private static PieceGate Holding(Type kind) => new(allowed: 0) { Holds = (search, _) => search.GetType() == kind };

    /// <summary>A method of three parts with four rounds each. One round of the second part outgrows its memory.</summary>
    private static ReliabilityResult RunParts(Session session)
    {
        var sums = new double[3];
        SideBySide.Run(sums.Length, session, (part, own) =>
        {
            for (int round = 0; round < 4; round++)
            {
                var fake = new FakeSearch(Depth: 1, Trouble: (part, round) == (1, 1) ? "outgrows" : null) { Round = (10 * part) + round };
                RoundOutcome outcome = own.ForTrial().TryRun("the fake", fake, [fake.Root]);
                if (outcome.Ending == RoundEnding.Finished)
                    sums[part] += outcome.Tally["sum"].ToDouble();
                else
                    own.Count("limits", 1);
            }
        });
        ReliabilityLevel[] levels = [.. sums.Select(sum => new ReliabilityLevel(Demand.Of(1), sum, 0, sum, sum, true))];
        return new() { Method = "fake", Levels = levels, Counts = session.Counts };
    }
}
