using System.Collections.Concurrent;
using Flowrel.Coordinator;

namespace Flowrel.Tests;

/// <summary>Real processes are killed and frozen. A <see cref="GatedWorker"/> keeps the job begun and unfinished meanwhile.</summary>
public sealed class FaultTests
{
    private static readonly Network Grid = Grids.Make(3, 5);
    private static readonly ReliabilityRequest Decomposition = new() { Demands = [3], Method = "ssd" };
    private static readonly Lazy<Result> Exact = new(() => Expect.Local(Grid, Decomposition));

    [SkippableTheory]
    [InlineData("sqlite")]
    [InlineData("postgres")]
    public void A_job_outlives_one_worker_and_then_all_of_them(string store)
    {
        using Postgres? postgres = Postgres.For(store);
        using var cluster = new ProcessCluster { Patience = "4" };
        cluster.Store = postgres?.Url ?? cluster.Store;
        List<GatedWorker> alive = [new(cluster, allowed: 2), new(cluster, allowed: 2)];
        cluster.StartCoordinator();
        cluster.AwaitWorkers(2);
        string job = cluster.Submit(Grid, Decomposition);

        while (alive.Count > 0)
        {
            GatedWorker busy =
                Expect.Eventually(() => alive.Find(worker => worker.BlockedCount > 0), found => found is not null, () => cluster.Log);
            busy.Node.Kill();
            alive.Remove(busy);
        }
        cluster.Await(job, status => status.Waiting?.StartsWith("no worker", StringComparison.Ordinal) == true);
        cluster.StartWorker();
        Expect.Same(Exact.Value, cluster.Result(job));
        Assert.InRange(cluster.Metric("flowrel_pieces_retried_total"), 2, 100);
    }

    [Fact]
    public void A_frozen_worker_that_wakes_after_it_was_replaced_counts_nothing_twice()
    {
        using var cluster = new ProcessCluster { Patience = "4" };
        var frozen = new GatedWorker(cluster, allowed: 2);
        cluster.StartCoordinator();
        string job = cluster.Submit(Grid, Decomposition);
        Expect.Eventually(() => frozen.BlockedCount > 0, () => cluster.Log);
        frozen.Node.Signal("STOP");
        var replacement = new GatedWorker(cluster, allowed: 2);
        cluster.AwaitLog("is taken for dead");
        Expect.Eventually(() => replacement.BlockedCount > 0, () => cluster.Log);

        // It finishes the piece that it held, answers late, and joins again as a new worker.
        frozen.Allow();
        frozen.Node.Signal("CONT");
        cluster.AwaitWorkers(2);
        replacement.Allow();
        Expect.Same(Exact.Value, cluster.Result(job));
    }

    [Fact]
    public void A_new_worker_takes_a_share_and_one_that_is_terminated_hands_its_pieces_back()
    {
        // With an hour's patience, only the worker's own word can free its pieces.
        using var cluster = new ProcessCluster { Patience = "3600" };
        var first = new GatedWorker(cluster, allowed: 2);
        NodeProcess coordinator = cluster.StartCoordinator();
        string job = cluster.Submit(Grid, Decomposition);
        Expect.Eventually(() => first.BlockedCount > 0, () => cluster.Log);
        NodeProcess second = cluster.StartWorker();
        cluster.AwaitMembers(members => members.Members.Count(member => member.Pieces > 0) == 2);
        Assert.False(cluster.Status(job).HasEnded);

        // The job cannot finish without the piece that is blocked at the first worker.
        foreach (NodeProcess worker in (NodeProcess[])[second, first.Node])
        {
            Assert.Equal(0, worker.Signal("TERM").AwaitExit());
            Assert.Contains("Handed its pieces back", worker.Log, StringComparison.Ordinal);
        }
        cluster.AwaitMembers(members => members.Members.Count == 1);
        Assert.NotEqual(0, cluster.Metric("flowrel_pieces_retried_total"));
        NodeProcess third = cluster.StartWorker();
        Expect.Same(Exact.Value, cluster.Result(job));
        Assert.DoesNotContain("warn", coordinator.Log, StringComparison.Ordinal);
        Assert.Equal(0, coordinator.Signal("TERM").AwaitExit());
        Assert.Equal(0, third.Signal("TERM").AwaitExit());
    }

    [SkippableTheory]
    [InlineData("sqlite")]
    [InlineData("postgres")]
    public async Task A_killed_coordinator_resumes_every_accepted_job_and_its_worker_and_client_come_back(string store)
    {
        using Postgres? postgres = Postgres.For(store);
        using var cluster = new ProcessCluster { Patience = "4" };
        cluster.Store = postgres?.Url ?? cluster.Store;
        var worker = new GatedWorker(cluster, allowed: 2);
        NodeProcess coordinator = cluster.StartCoordinator();
        string job = cluster.Submit(Grid, Decomposition), csv = cluster.Folder.PathTo("there.csv");
        string[] listing = ["paths", cluster.Save(Grids.Make(5, 5)), "--demand", "1,2", "--output"];
        NodeProcess client = cluster.Start([.. listing, csv, "--cluster", cluster.Url]);
        Expect.Eventually(() => cluster.Client.List(default).Jobs.Count == 2);

        ConcurrentBag<string> accepted = [];
        int blockedBefore = 0;
        for (int restarts = 0; restarts < 2; restarts++)
        {
            // Once the worker holds a piece of each job, a few more pieces and some submissions get under way for the kill.
            Expect.Eventually(() => worker.BlockedCount >= blockedBefore + 2, () => cluster.Log);
            int before = accepted.Count;
            worker.Allow(2);
            Task submitting = Task.Run(() => SubmitUntilRefused(cluster, accepted));
            Expect.Eventually(() => accepted.Count > before, () => cluster.Log);
            long recorded = cluster.Status(job).Pieces;
            coordinator.Kill();
            await submitting;
            blockedBefore = worker.BlockedCount;

            coordinator = cluster.StartCoordinator();
            Assert.InRange(cluster.Await(job, status => status.State != JobState.Queued).Pieces, recorded, long.MaxValue);
        }

        Assert.All(cluster.Client.List(default).Jobs.Take(2), status => Assert.False(status.HasEnded));
        worker.Allow();
        Expect.Same(Exact.Value, cluster.Result(job));
        Assert.All(accepted, id => Assert.Equal(JobState.Done, cluster.End(id).State));
        Assert.All(cluster.Client.List(default).Jobs, status => Assert.Null(status.Note));
        Assert.True(client.AwaitExit() == 0, client.Log);
        Assert.Equal(0, FlowrelProcess.Run([.. listing, cluster.Folder.PathTo("here.csv")]).Status);
        Assert.True(File.ReadAllBytes(csv).AsSpan().SequenceEqual(File.ReadAllBytes(cluster.Folder.PathTo("here.csv"))));
    }

    private static async Task SubmitUntilRefused(ClusterRig cluster, ConcurrentBag<string> accepted)
    {
        byte[] body = Submission.ToBody(Cases.Load("bridge"), new ReliabilityRequest { Demands = [1], Method = "ssd" });
        for (int left = 20; left > 0; left--)
        {
            try
            {
                using var content = new ByteArrayContent(body) { Headers = { ContentType = new("application/json") } };
                using HttpResponseMessage response = await cluster.Http.PostAsync("jobs", content);
                if (response.IsSuccessStatusCode)
                    accepted.Add(response.Headers.Location.ToString()["/jobs/".Length..]);
            }
            catch (HttpRequestException)
            {
                return;
            }
        }
    }
}
