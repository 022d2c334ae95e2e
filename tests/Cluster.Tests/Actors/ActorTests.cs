using Akka.Actor;
using Akka.Actor.Setup;
using Akka.Configuration;
using Akka.TestKit;
using Flowrel.Coordinator;
using Flowrel.Execution;
using Flowrel.Messages;
using Flowrel.Worker;
using Google.Protobuf;
using Microsoft.Extensions.Logging.Abstractions;

namespace Flowrel.Tests;

/// <summary>Each actor by itself, with probes for its neighbours and a journal in memory.</summary>
public sealed class ActorTests : Akka.TestKit.Xunit2.TestKit
{
    private const string Job = "job";
    private static readonly FakeSearch Small = new(Depth: 1, Fan: 2, Vectors: 2) { Rounds = 2 };
    private readonly ScratchFolder folder = new();
    private readonly CoordinatorServices services;
    private readonly TestProbe registry;
    private readonly TestProbe dispatcher;

    /// <summary>Changes the network that the method sees, to stand for a new version that asks for other rounds.</summary>
    private Func<Network, Network> nextVersion = network => network;

    public ActorTests()
        : base(ActorSystemSetup.Create(
            BootstrapSetup.Create()
                .WithConfig(ConfigurationFactory.ParseString("""
                    akka.test { single-expect-default = 180s, default-timeout = 180s, startup-timeout = 180s }
                    akka.actor.creation-timeout = 180s
                    akka.loglevel = OFF
                    """)),
            MessageSerializer.Setup))
    {
        var settings = new CoordinatorSettings
        {
            Store = StoreAddress.Parse(folder.PathTo("jobs.db")),
            Method = (network, request, session) => FakeSearch.Answer(nextVersion(network), request, session),
        };
        services = new(settings, NullLogger.Instance);
        services.StoreMonitor.Open(default);
        services.Statuses.Put(new JobRecord { Id = Job });
        services.Blobs.Put(Job, Blob.Request, 0, Submission.ToStored(Small.Network, new ReliabilityRequest()).ToByteArray()).Wait();
        registry = CreateTestProbe();
        dispatcher = CreateTestProbe();
    }

    [Fact]
    public void A_job_that_comes_back_schedules_only_the_pieces_that_it_has_not_recorded()
    {
        IActorRef job = StartJob();
        RunAll(job, Next<SchedulePieces>().Pieces, Small);
        SchedulePieces second = Next<SchedulePieces>();
        IReadOnlyList<OpenPiece> leftovers = Run(job, second.Pieces[0], Small with { Round = 1 });
        Run(job, leftovers[1], Small with { Round = 1 });
        Stop(job);

        job = StartJob();
        SchedulePieces resumed = Next<SchedulePieces>();
        Assert.Equal(second.Settings.SearchKey, resumed.Settings.SearchKey);
        Assert.Equal([leftovers[0]], resumed.Pieces);
        RunAll(job, resumed.Pieces, Small with { Round = 1 });
        Expect.Same(Small.Expected, StoredResult());
    }

    [Fact]
    public void A_job_whose_method_now_asks_for_another_search_starts_again_and_says_so()
    {
        IActorRef job = StartJob();
        Run(job, Next<SchedulePieces>().Pieces[0], Small);
        Stop(job);

        FakeSearch changed = Small with { Fan = 3, Rounds = 1 };
        nextVersion = _ => changed.Network;
        job = StartJob();
        RunAll(job, [Assert.Single(Next<SchedulePieces>().Pieces)], changed);
        Expect.Same(changed.Expected, StoredResult());
        Assert.StartsWith("started again", services.Statuses.Find(Job).Note, StringComparison.Ordinal);
    }

    [Fact]
    public void A_journal_of_another_search_version_reads_none_of_its_pieces()
    {
        var state = new JobJournalState();
        state.Apply(new JobEvent { Started = new() { SearchVersion = Search.Version + 1 } });
        Assert.Empty(state.Apply(new JobEvent { RoundBegan = new() { Pieces = { new PieceData() } } }));
        state.Apply(new JobEvent { PieceFinished = new() { Tally = ByteString.CopyFromUtf8("another layout") } });
        Assert.Equal(0, state.PiecesFinished);

        var restored = JobJournalState.From(state.Snapshot());
        Assert.Equal(Search.Version + 1, restored.Start.SearchVersion);
        Assert.False(restored.IsCurrent);
    }

    [Fact]
    public void The_registry_gives_one_job_for_one_key_also_after_a_restart()
    {
        IActorRef first = Sys.ActorOf(Props.Create(() => new JobRegistry(dispatcher.Ref, services)));
        first.Tell(new JobRegistry.Accept(new() { Id = Job, IdempotencyKey = "key" }));
        first.Tell(new JobRegistry.Accept(new() { Id = "twin", IdempotencyKey = "key" }));
        Assert.Equal([Job, Job], [ExpectMsg<JobRecord>().Id, ExpectMsg<JobRecord>().Id]);
        Stop(first);

        services.Statuses.Load([]);
        Sys.ActorOf(Props.Create(() => new JobRegistry(dispatcher.Ref, services)))
            .Tell(new JobRegistry.Accept(new() { Id = "late", IdempotencyKey = "key" }));
        Assert.Equal(Job, ExpectMsg<JobRecord>().Id);
    }

    [Fact]
    public void A_worker_fetches_a_search_once_and_repeats_an_outcome_until_it_has_its_receipt()
    {
        using var runner = new PieceRunner(1);
        var settings = new WorkerSettings { Decode = FakeSearch.Decode };
        IActorRef entity = Sys.ActorOf(Props.Create(() => new WorkerEntity("me", runner, settings)));
        var assignment =
            new Assignment { Worker = "me", Job = Job, Lease = 1, Search = "search", Piece = Payloads.ToMessage(Small.Root), Threads = 1 };

        entity.Tell(assignment);
        Assert.Equal("search", ExpectMsg<Fetch>().Download);
        entity.Tell(ChunkedBuffer.ChunkAt("search", Payloads.Compress(SearchCodec.Encode(Small)), 0));
        Delivery delivery = FishForMessage<Delivery>(_ => true);
        Assert.Equal(2, Outcome.Parser.ParseFrom(delivery.Chunk.Data).Yield.Leftovers.Count);
        Assert.Equal(delivery, ExpectMsg<Delivery>());

        entity.Tell(new Receipt { Lease = 1, Received = delivery.Chunk.Total });
        entity.Tell(new Assignment(assignment) { Lease = 2 });
        FishForMessage(message => Assert.IsType<Delivery>(message).Lease == 2);
        Assert.Equal([2], runner.Held().Select(held => held.Lease));
    }

    [Fact]
    public void Heartbeats_go_on_while_every_thread_is_in_a_piece_and_their_answer_stops_the_pieces()
    {
        const int threads = 40;
        using var runner = new PieceRunner(threads);
        TestProbe stopped = CreateTestProbe();
        for (int lease = 0; lease < threads; lease++)
        {
            runner.Hold(new Assignment { Lease = lease, Threads = 1 });
            runner.Start(lease, Endless, _ => { });
        }
        Action<Standing, bool> onReply = (_, _) => { };
        IActorRef heartbeat = Sys.ActorOf(Props.Create(() => new Heartbeat("me", new(), runner, dispatcher.Ref, registry.Ref, onReply)));
        dispatcher.FishForMessage<Hello>(hello => hello.Held.Count(held => held.Started) == threads);

        heartbeat.Tell(new Standing { Dropped = { dispatcher.ExpectMsg<Hello>().Held.Select(held => held.Lease) } });
        Assert.All(stopped.ReceiveN(threads), tookAPoolThread => Assert.Equal(false, tookAPoolThread));
        dispatcher.FishForMessage<Hello>(hello => hello.Held.Count == 0);

        PieceOutcome Endless(PieceContext context)
        {
            context.Cancellation.WaitHandle.WaitOne();
            stopped.Ref.Tell(Thread.CurrentThread.IsThreadPoolThread);
            throw new OperationCanceledException();
        }
    }

    protected override void AfterAll()
    {
        base.AfterAll();
        services.Dispose();
        folder.Dispose();
    }

    private IActorRef StartJob() => Sys.ActorOf(Props.Create(() => new JobActor(Job, registry.Ref, dispatcher.Ref, services)));

    private void Stop(IActorRef actor)
    {
        Watch(actor);
        Sys.Stop(actor);
        ExpectTerminated(actor);
    }

    /// <summary>The next message of a type that the dispatcher gets.</summary>
    private T Next<T>() => dispatcher.FishForMessage<T>(_ => true);

    /// <summary>Runs a piece, reports its outcome twice as a repeated message would, and returns its leftovers.</summary>
    private IReadOnlyList<OpenPiece> Run(IActorRef job, OpenPiece open, FakeSearch fake)
    {
        PieceOutcome outcome = fake.Run(new(open.Piece.Data.ToByteArray(), open.Piece.Share), new(1, 0, default));
        job.Tell(new PieceRan(open.Id, new Outcome { Yield = Payloads.ToMessage(outcome) }));
        job.Tell(new PieceRan(open.Id, new Outcome { Yield = Payloads.ToMessage(outcome) }));
        return dispatcher.FishForMessage<PieceRecorded>(recorded => recorded.Piece == open.Id).Leftovers;
    }

    /// <summary>Runs pieces and all their leftovers, last first, so that the job must put their vectors in order.</summary>
    private void RunAll(IActorRef job, IReadOnlyList<OpenPiece> pieces, FakeSearch fake)
    {
        foreach (OpenPiece open in pieces.Reverse())
            RunAll(job, Run(job, open, fake), fake);
    }

    private Result StoredResult()
    {
        Assert.Equal(JobEnd.Types.Kind.Done, registry.ExpectMsg<JobRegistry.End>().How.Kind);
        return ResultJson.Read("reliability", services.Blobs.Get(Job, Blob.Result));
    }
}
