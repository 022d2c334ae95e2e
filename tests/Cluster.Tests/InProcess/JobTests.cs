using System.Net;
using Flowrel.Coordinator;
using Flowrel.Execution;
using Flowrel.Worker;

namespace Flowrel.Tests;

public sealed class JobTests(SharedCluster shared) : IClassFixture<SharedCluster>
{
    private static readonly FakeSearch Endless = new(Depth: 1, Seconds: 3600);

    private readonly InProcessCluster cluster = shared.Cluster;

    [Fact]
    public void Searches_pieces_and_outcomes_larger_than_a_frame_arrive_whole()
    {
        byte[] ballast = new byte[400_000];
        new Random(1).NextBytes(ballast);
        var fake = new FakeSearch(Depth: 2, Fan: 2, Vectors: 30_000, Padding: 200_000) { Ballast = ballast, Rounds = 2 };
        Expect.Same(fake.Expected, cluster.Result(cluster.Submit(fake)));
    }

    [Fact]
    public void A_network_larger_than_a_frame_gives_the_local_result()
    {
        var random = new Random(1);
        Network ladder = Grids.Make(2, 4000);
        ladder = ladder with { Edges = [.. ladder.Edges.Select(edge => edge with { Probabilities = RandomProbabilities() })] };
        var request = new ReliabilityRequest { Demands = [2], Method = "frontier" };
        Expect.Same(Expect.Local(ladder, request), cluster.Result(cluster.Submit(ladder, request)));

        double[] RandomProbabilities()
        {
            double[] low = [.. Enumerable.Range(0, 3).Select(_ => random.NextDouble() / 100)];
            return [.. low, 1 - low.Sum()];
        }
    }

    [Theory]
    [InlineData("throws", "InvalidOperationException: the fake broke")]
    [InlineData("outgrows", "the fake needs more than 1 GB of memory")]
    [InlineData("crashes", "needs more than 1 GB of memory")]
    public void A_piece_in_trouble_fails_its_job_with_the_cause_and_nothing_else(string trouble, string cause)
    {
        JobStatus job = cluster.End(cluster.Submit(new FakeSearch(Depth: 2, Trouble: trouble)));
        Assert.Equal(JobState.Failed, job.State);
        Assert.Contains(cause, job.Error, StringComparison.Ordinal);
        Expect.Same(new FakeSearch(2).Expected, cluster.Result(cluster.Submit(new FakeSearch(2))));
    }

    [Fact]
    public void A_method_that_refuses_vectors_ends_its_round()
    {
        var fake = new FakeSearch(Depth: 40, Vectors: 10) { MostVectors = 100 };
        Assert.Equal("the fake has too many vectors.", cluster.End(cluster.Submit(fake)).Error);
    }

    [Theory]
    [InlineData("flows")]
    [InlineData("qualified")]
    public void A_job_with_more_vectors_than_the_coordinator_keeps_fails_and_leaves_none_behind(string method)
    {
        string job = cluster.Submit(Grids.Make(5, 5), new PathsRequest { Demands = [2], Method = method });
        Assert.Contains("--max-vectors", cluster.End(job).Error, StringComparison.Ordinal);
        Expect.Eventually(() => cluster.Sql($"SELECT count(*) FROM blobs WHERE job = '{job}'") is [0]);
    }

    [Fact]
    public void A_deadline_ends_a_round_with_the_local_message()
    {
        JobStatus job = cluster.End(cluster.Submit(Endless.Network, new ReliabilityRequest { Time = 0.3 }));
        Assert.StartsWith("the fake did not finish in 0.3 s.", job.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void A_small_job_passes_a_large_one_whose_pieces_run_for_an_hour_and_cancelling_frees_the_worker()
    {
        string large = cluster.Submit(Endless with { Alone = true });
        cluster.Await(large, job => job.State == JobState.Running);
        var small = new FakeSearch(Depth: 3, Vectors: 1) { Rounds = 3 };
        Expect.Same(small.Expected, cluster.Result(cluster.Submit(small)));

        // This one cannot finish in an oversubscribed piece's memory, so it ends only when the large one's piece has really stopped.
        var hungry = new FakeSearch(Depth: 1, Trouble: "needs-all");
        string waiting = cluster.Submit(hungry);
        cluster.Await(waiting, job => job.Pieces >= 2);
        Assert.Equal(JobState.Cancelled, cluster.Client.PostAction(large, "cancel", default).State);
        Expect.Same(hungry.Expected, cluster.Result(waiting));
    }

    [Fact]
    public void A_decomposition_shows_its_bounds_so_far_and_gives_them_when_it_is_stopped()
    {
        Network grid = Grids.Make(6, 6);
        double exact = grid.Analyze(new ReliabilityRequest { Demands = [2], Method = "frontier" }).Levels[0].Reliability;
        using InProcessCluster gated = new InProcessCluster().Start().AddWorker(gate: new(allowed: 10));
        string id = gated.Submit(grid, new BoundsRequest { Demands = [2], Method = "ssd", Time = 3600, Gap = 0 });
        JobStatus running = gated.Await(id, job => job.Lower > 0);
        Assert.InRange(exact, running.Lower.Value, running.Upper.Value);

        gated.Client.PostAction(id, "stop", default);
        var level = ((BoundsResult)gated.Result(id)).Levels[0];
        Assert.InRange(exact, level.Lower, level.Upper);
        Assert.InRange(level.Lower, running.Lower.Value, 1);
        Assert.StartsWith("stopped early", gated.Status(id).Note, StringComparison.Ordinal);
    }

    [Fact]
    public void A_worker_follows_a_name_whose_address_changes()
    {
        using var own = new InProcessCluster();
        string host = "127.0.0.2";
        own.AddWorker(new WorkerNode(new("localhost", own.NodePort), new(), new(), own) { Resolve = () => [IPAddress.Parse(host)] });
        foreach (string next in (string[])["127.0.0.2", "127.0.0.3"])
        {
            host = next;
            own.Start(settings => settings with { Node = settings.Node with { Listen = new(next, own.NodePort) } }).AwaitWorkers(1);
            own.StopCoordinator();
        }
    }

    [Fact]
    public void A_worker_of_another_version_gets_no_pieces()
    {
        using InProcessCluster own = new InProcessCluster().Start().AddWorker(version: Search.Version + 1);
        string job = own.Submit(new FakeSearch(1));
        own.AwaitMembers(members => members.Members.Any(member => member.Status == "incompatible"));
        own.AwaitLog("This worker gets no pieces");
        Assert.Equal(JobState.Queued, own.Status(job).State);
        Assert.StartsWith("no worker is ready", own.Status(job).Waiting, StringComparison.Ordinal);

        Expect.Same(new FakeSearch(1).Expected, own.AddWorker().Result(job));
        Assert.Equal(0, own.Members.Members.Single(member => member.Status == "incompatible").Pieces);
    }
}
