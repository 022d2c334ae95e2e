using System.Net;
using Flowrel.Coordinator;

namespace Flowrel.Tests;

public sealed class StoreTests
{
    [SkippableTheory]
    [InlineData("sqlite")]
    [InlineData("postgres")]
    public void A_restart_repeats_no_finished_piece_and_reads_only_the_latest_events_and_vectors(string store)
    {
        using Postgres? postgres = Postgres.For(store);
        using var cluster = new InProcessCluster();
        cluster.Store = postgres?.Url ?? cluster.Store;
        var fake = new FakeSearch(Depth: 2, Fan: 36, Vectors: 2) { Lists = true };
        string job = cluster.Start().AddWorker(threads: 4, new(allowed: 1200)).Submit(fake);
        cluster.Await(job, status => status.Pieces > 1100);
        Expect.Eventually(
            () => cluster.Sql($"SELECT count(*) FROM journal UNION ALL SELECT count(*) FROM blobs WHERE kind = {Blob.Piece:D}"),
            counts => counts is [< 300, < 300]);
        long recorded = cluster.Status(job).Pieces;
        cluster.StopAll();

        var countingGate = new PieceGate();
        Expect.Same(fake.Expected, cluster.Start().AddWorker(threads: 4, countingGate).Result(job));
        Assert.InRange(countingGate.Finished.Distinct().Count(), 1, fake.Pieces - recorded);
        Assert.Equal((fake.Pieces, null), (cluster.Status(job).Pieces, cluster.Status(job).Note));
        Expect.Eventually(
            () => cluster.Sql($"SELECT count(*) FROM snapshot UNION ALL SELECT count(*) FROM blobs WHERE kind <= {Blob.Piece:D}"),
            counts => counts is [0, 0]);
    }

    [SkippableFact]
    public void While_the_database_is_away_jobs_pause_and_are_refused_with_the_cause()
    {
        using var postgres = new Postgres();
        using var cluster = new InProcessCluster { Store = postgres.Url };
        BreakStoreDuringJob(cluster, postgres.SetAway, "cannot be used");
        Assert.DoesNotContain(postgres.Password.Split('/')[1], cluster.Log, StringComparison.Ordinal);
    }

    [SkippableTheory]
    [InlineData("sqlite", "journal")]
    [InlineData("sqlite", "blobs")]
    [InlineData("postgres", "journal")]
    [InlineData("postgres", "blobs")]
    public void While_the_disk_is_full_jobs_pause_and_are_refused_with_the_cause(string store, string table)
    {
        using Postgres? postgres = Postgres.For(store);
        using var cluster = new InProcessCluster();
        cluster.Store = postgres?.Url ?? cluster.Store;
        (string fill, string free) = postgres is null
            ? ($"CREATE TRIGGER no_room BEFORE INSERT ON {table} BEGIN SELECT RAISE(ABORT, 'disk is full'); END",
                "DROP TRIGGER no_room")
            : ($"""
                CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS
                  $$ BEGIN RAISE disk_full USING MESSAGE = 'disk is full'; END $$;
                CREATE TRIGGER no_room BEFORE INSERT ON {table} EXECUTE FUNCTION no_room()
                """, "DROP FUNCTION no_room CASCADE");
        BreakStoreDuringJob(cluster, full => cluster.Sql(full ? fill : free), "disk is full");
    }

    [Fact]
    public void The_job_that_fills_a_disk_can_be_cancelled_and_gives_its_room_back()
    {
        using var cluster = new InProcessCluster();
        var gate = new PieceGate(allowed: 40);
        string job = cluster.Start().AddWorker(gate: gate).Submit(new FakeSearch(Depth: 2, Fan: 9, Vectors: 16_000));
        Expect.Eventually(() => cluster.Sql("PRAGMA page_count") is [> 1000]);

        cluster.Jobs.Settings.Store.ReservedBytes = long.MaxValue;
        gate.Allow();
        cluster.Await(job, status => status.Waiting?.Contains("its disk is full", StringComparison.Ordinal) == true);
        Assert.Equal(JobState.Cancelled, cluster.Client.PostAction(job, "cancel", default).State);
        Expect.Eventually(() => cluster.Sql("PRAGMA page_count") is [< 300]);
    }

    [Fact]
    public void A_start_clears_what_a_crash_left_of_jobs_that_are_over()
    {
        using var cluster = new InProcessCluster();
        string job = cluster.Start().Submit(new FakeSearch(1));
        Expect.Eventually(() => cluster.Sql($"SELECT count(*) FROM journal WHERE persistence_id = 'job-{job}'") is [2]);
        cluster.StopAll();
        cluster.Sql($"UPDATE journal SET persistence_id = 'job-removed' WHERE persistence_id = 'job-{job}'");
        cluster.Sql($"INSERT INTO blobs VALUES ('refused', {Blob.Request:D}, 0, x'00'), ('half removed', {Blob.Result:D}, 0, x'00')");

        cluster.Start();
        Expect.Eventually(() => cluster.Sql(
            "SELECT count(*) FROM journal WHERE persistence_id = 'job-removed' UNION ALL SELECT count(*) FROM blobs") is [0, 1]);
        Assert.Equal(JobState.Queued, cluster.Status(job).State);
    }

    [SkippableFact]
    public async Task A_second_coordinator_on_a_database_waits_for_the_first_to_end()
    {
        using var postgres = new Postgres();
        using InProcessCluster first = new() { Store = postgres.Url }, second = new() { Store = postgres.Url };
        string job = first.Start().Submit(new FakeSearch(1));
        Task starting = Task.Run(() => second.Start());
        second.AwaitLog("is in use by another coordinator");
        Assert.Equal(
            [HttpStatusCode.OK, HttpStatusCode.ServiceUnavailable, HttpStatusCode.ServiceUnavailable],
            [second.Get("healthz"), second.Get("readyz"), second.Get($"jobs/{job}")]);

        first.StopAll();
        await starting;
        Assert.Equal(JobState.Queued, second.Status(job).State);
    }

    [Fact]
    public void A_file_that_is_in_use_or_is_no_store_is_refused_and_left_alone()
    {
        using InProcessCluster first = new InProcessCluster().Start(), second = new() { Store = first.Store }, third = new();
        Assert.Contains(
            "in use by another coordinator", Assert.Throws<InputException>(() => second.Start()).Message, StringComparison.Ordinal);
        third.Store = third.Folder.Write("notes.txt", "These are somebody's notes.");
        Assert.Contains("not a database", Assert.Throws<InputException>(() => third.Start()).Message, StringComparison.Ordinal);
        Assert.Equal("These are somebody's notes.", File.ReadAllText(third.Store));
    }

    /// <summary>Checks that a job pauses and submissions are refused while the store is broken, and that it then finishes.</summary>
    private static void BreakStoreDuringJob(InProcessCluster cluster, Action<bool> setBroken, string cause)
    {
        var fake = new FakeSearch(Depth: 3, Vectors: 2) { Rounds = 2 };
        var gate = new PieceGate(allowed: 15);
        string job = cluster.Start().AddWorker(gate: gate).Submit(fake);
        cluster.Await(job, status => status.Pieces > 5);

        setBroken(true);
        gate.Allow();
        cluster.Await(job, status => status.Waiting?.Contains(cause, StringComparison.Ordinal) == true);
        Exception refused =
            Record.Exception(() => cluster.Jobs.Submit(fake.Network, new ReliabilityRequest(), "").GetAwaiter().GetResult());
        Assert.Equal(HttpStatusCode.ServiceUnavailable, Assert.IsType<ApiException>(refused).Status);
        Assert.Contains(cause, refused.Message, StringComparison.Ordinal);

        setBroken(false);
        Expect.Same(fake.Expected, cluster.Result(job));
        Assert.Single(cluster.Client.List(default).Jobs);
        Expect.Eventually(() => cluster.Get("readyz") == HttpStatusCode.OK);
    }
}
