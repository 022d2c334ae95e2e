using Flowrel.Coordinator;
using Flowrel.Execution;
using Flowrel.Messages;
using Google.Protobuf;

namespace Flowrel.Tests;

public sealed class SchedulerTests
{
    private const long Memory = 8000;
    private readonly List<Assignment> sent = [];
    private readonly List<long> recalled = [];
    private readonly List<PieceRan> ran = [];
    private readonly Scheduler scheduler;

    public SchedulerTests() => scheduler = new(
        toWorker: (_, message) =>
        {
            if (message is Assignment assignment)
                sent.Add(assignment);
            else
                recalled.AddRange(((Standing)message).Dropped);
        },
        toJob: (_, message) =>
        {
            if (message is PieceRan piece)
                ran.Add(piece);
        });

    [Fact]
    public void Workers_get_pieces_by_their_threads_and_a_late_one_gets_its_share()
    {
        SendHeartbeat("a", threads: 2);
        Schedule("job", 100);
        SendHeartbeat("b", threads: 6);
        Assert.Equal([("a", 2, 4000), ("b", 6, 1333)],
            sent.GroupBy(lease => lease.Worker).Select(all => (all.Key, all.Count(), all.First().Memory)));
    }

    [Fact]
    public void A_free_thread_goes_to_the_job_that_has_the_fewest()
    {
        SendHeartbeat("a", threads: 4);
        Schedule("first", 100);
        Schedule("second", 100);
        foreach (Assignment lease in sent.ToList())
            Finish(lease, seconds: 1);
        Assert.Equal(["second", "second", "first", "first"], sent[4..].Select(lease => lease.Job).OrderDescending());
    }

    [Fact]
    public void A_job_keeps_within_its_own_threads_and_memory()
    {
        SendHeartbeat("a", threads: 4);
        SendHeartbeat("b", threads: 4);
        Schedule("job", 100, threads: 3, memory: 600);
        Finish(sent[0], seconds: 0.01);
        Assert.Equal(3, scheduler.Leased);
        Assert.All(sent, lease => Assert.Equal(200, lease.Memory));
    }

    [Fact]
    public void A_piece_for_all_threads_has_a_worker_to_itself()
    {
        SendHeartbeat("a", threads: 2);
        SendHeartbeat("b", threads: 8);
        Schedule("job", 5, alone: true);
        Assert.Equal([("b", 8, Memory), ("a", 2, Memory)], sent.Select(lease => (lease.Worker, lease.Threads, lease.Memory)));
    }

    [Fact]
    public void A_job_behind_long_pieces_oversubscribes_a_worker_and_waits_for_a_thread_if_that_is_too_little()
    {
        SendHeartbeat("a");
        Schedule("large", 100);
        Schedule("small", 2);
        scheduler.Tick(1);
        Finish(sent[1]);
        Assert.Equal([("small", true, Memory / 8), ("small", true, Memory / 8)],
            sent[1..].Select(lease => (lease.Job, lease.Oversubscribed, lease.Memory)));

        Answer(sent[2], new Outcome { Limit = "too little" });
        scheduler.Tick(1);
        Assert.Equal((3, 1), (sent.Count, ran.Count));
        Finish(sent[0], seconds: 100);
        Assert.Equal(("small", false, Memory), (sent[3].Job, sent[3].Oversubscribed, sent[3].Memory));
    }

    [Fact]
    public void A_piece_sent_ahead_is_taken_back_if_the_one_before_it_turns_out_long()
    {
        SendHeartbeat("a");
        Schedule("job", 3);
        Finish(sent[0], seconds: 0.01);
        Assert.Equal(3, sent.Count);
        SendHeartbeat("b");
        scheduler.Tick(2);
        Standing reply = SendHeartbeat("a", held: [new() { Lease = sent[1].Lease, Started = true }, new() { Lease = sent[2].Lease }]);
        Assert.Equal([sent[2].Lease], reply.Dropped);
        Assert.Equal("b", sent[3].Worker);
    }

    [Fact]
    public void A_lease_lasts_as_long_as_heartbeats_list_it()
    {
        SendHeartbeat("a");
        Schedule("job", 1);
        for (int second = 0; second < 3600; second++)
        {
            scheduler.Tick(1);
            SendHeartbeat("a", held: [new() { Lease = sent[0].Lease, Started = true }]);
        }
        Assert.Single(sent);
        scheduler.Tick(4);
        SendHeartbeat("a");
        Finish(sent[0]);
        Assert.Equal((2, 0, 1), (sent.Count, ran.Count, scheduler.Retried));
    }

    [Fact]
    public void A_leaving_worker_hands_its_pieces_back_without_any_time_passing()
    {
        SendHeartbeat("a");
        Schedule("job", 1);
        SendHeartbeat("b");
        scheduler.Receive(new Hello { Worker = "a", Leaving = true });
        Assert.Equal(["a", "b"], sent.Select(lease => lease.Worker));
    }

    [Fact]
    public void A_piece_that_keeps_throwing_fails_its_job()
    {
        SendHeartbeat("a");
        Schedule("job", 1);
        for (int i = 0; i < sent.Count; i++)
            Answer(sent[i], new Outcome { Fault = "it broke" });
        Assert.Equal((3, 2), (sent.Count, scheduler.Retried));
        Assert.EndsWith("it broke", Assert.Single(ran).Outcome.Fault, StringComparison.Ordinal);
    }

    [Fact]
    public void A_piece_that_keeps_losing_its_worker_fails_its_job()
    {
        Schedule("job", 1);
        for (int life = 0; life < 20; life++)
        {
            SendHeartbeat($"worker {life}");
            scheduler.RemoveWorker($"worker {life}");
        }
        Assert.Equal(Scheduler.MaxLosses, sent.Count);
        Assert.Contains("workers were lost", Assert.Single(ran).Outcome.Fault, StringComparison.Ordinal);
    }

    [Fact]
    public void Withdrawing_a_round_recalls_its_leases_at_once()
    {
        SendHeartbeat("a", threads: 2);
        Schedule("job", 5);
        scheduler.Receive(new WithdrawPieces("job"));
        Assert.Equal(2, recalled.Count);
        Assert.Equal(sent.Select(lease => lease.Lease), recalled);
        Assert.Equal((0, 0), (scheduler.Leased, scheduler.Waiting));
    }

    [Fact]
    public void The_rounds_of_a_job_go_out_by_their_turns_and_a_limit_ends_only_its_own()
    {
        ScheduleRound(0, turn: 3);
        ScheduleRound(1, turn: 1);
        ScheduleRound(2, turn: 2);
        SendHeartbeat("a");
        SendHeartbeat("b");
        Answer(sent[0], new Outcome { Limit = "too large" });
        Assert.Equal([("a", "1"), ("b", "2"), ("a", "0")], sent.Select(lease => (lease.Worker, lease.Search)));
        Assert.DoesNotContain(sent[1].Lease, recalled);
    }

    [Fact]
    public void Spare_pieces_go_only_to_an_idle_worker_beside_a_long_piece_and_give_way_to_any_other()
    {
        SendHeartbeat("a", threads: 2);
        ScheduleRound(0, pieces: 5, spare: true);
        ScheduleRound(1);
        scheduler.Tick(1);
        Assert.Equal("1", Assert.Single(sent).Search);

        SendHeartbeat("b", threads: 2);
        Assert.Equal([("b", "0"), ("b", "0")], sent[1..].Select(lease => (lease.Worker, lease.Search)));
        ScheduleRound(2);
        Assert.Equal(("b", "2"), (sent[^1].Worker, sent[^1].Search));
        Assert.Equal([sent[1].Lease, sent[2].Lease], recalled);

        Finish(sent[0]);
        Assert.Equal(4, sent.Count);
        scheduler.Tick(1);
        Assert.Equal([("a", "0"), ("a", "0")], sent[4..].Select(lease => (lease.Worker, lease.Search)));
    }

    [Fact]
    public void Workers_wait_while_the_store_lags_behind_them()
    {
        SendHeartbeat("a");
        Schedule("job", 5000);
        for (int i = 0; i < sent.Count; i++)
            Finish(sent[i], seconds: 1);
        Assert.Equal(1000, sent.Count);
        scheduler.Receive(new PieceRecorded("job", 0, []));
        Assert.Equal(1001, sent.Count);
    }

    private Standing SendHeartbeat(string worker, int threads = 1, HeldLease[]? held = null) => scheduler.Receive(new Hello
    {
        Worker = worker,
        SearchVersion = Search.Version,
        Threads = threads,
        Memory = Memory,
        Ready = true,
        Held = { held ?? [] },
    });

    private void Schedule(string job, int pieces, bool alone = false, int? threads = null, long? memory = null) =>
        scheduler.Receive(new SchedulePieces(
            job, new("search", ByteString.Empty, Ordered: false, UsesAllThreads: alone, threads, memory),
            [.. Enumerable.Range(0, pieces).Select(id => new OpenPiece { Id = id, Piece = new() })]));

    /// <summary>Schedules a round of one job. Its search is named after its number.</summary>
    private void ScheduleRound(int round, int pieces = 1, double turn = 0, bool spare = false) =>
        scheduler.Receive(new SchedulePieces(
            "job", new($"{round}", ByteString.Empty, false, false, null, null) { Round = round, Turn = turn, IsSpare = spare },
            [.. Enumerable.Range(100 * round, pieces).Select(id => new OpenPiece { Id = id, Piece = new() })]));

    private void Finish(Assignment lease, double seconds = 0) => Answer(lease, new Outcome { Yield = new(), Seconds = seconds });

    private void Answer(Assignment lease, Outcome outcome) =>
        scheduler.Receive(new Delivery { Lease = lease.Lease, Chunk = ChunkedBuffer.ChunkAt("", outcome.ToByteString(), 0) });
}
