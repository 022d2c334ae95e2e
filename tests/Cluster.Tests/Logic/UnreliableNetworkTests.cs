using Flowrel.Coordinator;
using Flowrel.Execution;
using Flowrel.Messages;
using Flowrel.Worker;
using Google.Protobuf;

namespace Flowrel.Tests;

/// <summary>
/// Runs a job's journal state, the scheduler and the workers' transfers without actors, over a simulated network that loses, repeats
/// and delays messages. Workers are also lost and the coordinator restarts, all as a seed decides.
/// </summary>
public sealed class UnreliableNetworkTests
{
    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, 24)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Lost_repeated_late_and_reordered_messages_change_nothing(int seed)
    {
        byte[] ballast = new byte[seed % 4 == 1 ? 300_000 : 0];
        new Random(seed).NextBytes(ballast);
        FakeSearch fake = (seed % 4) switch
        {
            0 => new(Depth: 4),
            1 => new(Depth: 3, Vectors: 5) { Ballast = ballast },
            2 => new(Depth: 2, Vectors: 16_000),
            _ => new(Depth: 2, Vectors: 1, Padding: 120_000) { Alone = true },
        };
        long order = 0;
        var round = new Round("fake", fake, [fake.Root], null, 0, 1);
        Tally expected =
            new LocalDriver(1, 1L << 30, null, default).Run(round, rows => order = FakeSearch.HashInOrder(order, rows)).Tally;

        var pending = new PendingRound(0, round, ordered: fake.Vectors > 0, skips: false, new ReliabilityRequest());
        using var simulation = new Simulation(new Random(seed), pending);
        RoundRecord record = simulation.Run();

        var tally = Tally.FromBytes(record.Tally.ToByteArray());
        Assert.Equal(RoundState.Finished, record.State);
        Assert.Equal(fake.Pieces, tally.Counts["pieces"]);
        Assert.Equal(expected["sum"].ToDouble(), tally["sum"].ToDouble());
        IEnumerable<VectorRows> delivered = record.Due.Select(piece => VectorPacking.Unpack(simulation.Vectors[piece]));
        Assert.Equal(order, delivered.Aggregate(0L, FakeSearch.HashInOrder));
        Assert.Equal(1, record.Done, precision: 9);
    }

    private sealed class Simulation(Random random, PendingRound round) : IDisposable
    {
        private const string Job = "job";
        private const int LiveWorkers = 3;
        private const double TickSeconds = 0.5;

        /// <summary>Akka's frame of 128,000 bytes, less room for its envelope.</summary>
        private const int MaxMessageBytes = 127_000;

        /// <summary>What is to happen, by its simulated time.</summary>
        private readonly PriorityQueue<Action, double> events = new();
        private readonly Dictionary<string, SimulatedWorker> workers = [];
        private readonly List<byte[]> journal = [];
        private byte[] snapshot = [];
        private JobJournalState state = new();
        private Scheduler scheduler;
        private double now;

        public Dictionary<long, PackedRows> Vectors { get; } = [];

        public RoundRecord Run()
        {
            Write(new JobEvent { Started = new() { SearchVersion = Search.Version } });
            Write(new JobEvent { RoundBegan = round.Began });
            Recover();
            Tick();
            while (state.Rounds[0].State == RoundState.Open)
            {
                Assert.True(now < 10_000, "The round does not end.");
                events.TryDequeue(out Action next, out now);
                next();
            }
            return state.Rounds[0];
        }

        public void Dispose()
        {
            foreach (SimulatedWorker worker in workers.Values)
                worker.Runner.Dispose();
        }

        /// <summary>
        /// Restarts the coordinator from its store, while all that was sent to or by it before is still on its way.
        /// </summary>
        private void Recover()
        {
            state = JobJournalState.From(JobSnapshot.Parser.ParseFrom(snapshot));
            journal.ForEach(bytes => state.Apply(JobEvent.Parser.ParseFrom(bytes)));
            Scheduler own = null;
            own = new(ToWorker, (_, message) => events.Enqueue(() => Record(own, message), now + (random.NextDouble() * 0.05)));
            scheduler = own;
            scheduler.Receive(new SchedulePieces(Job, round.Settings, [.. state.WaitingIn(0)]));
        }

        /// <summary>Does the job actor's part, now and then with a repeated event or a crash.</summary>
        private void Record(Scheduler from, object message)
        {
            if (message is not PieceRan { Piece: var piece, Outcome: var outcome })
                return;
            Assert.True(outcome.Yield is not null, outcome.Fault);
            var finished = new PieceFinished
            {
                Piece = piece,
                Tally = outcome.Yield.Tally,
                HasVectors = outcome.Yield.Vectors is not null,
                Leftovers = { outcome.Yield.Leftovers },
            };
            Vectors[piece] = outcome.Yield.Vectors;
            IReadOnlyList<OpenPiece> leftovers = Write(new JobEvent { PieceFinished = finished });
            if (OneIn(10))
                Assert.Empty(Write(new JobEvent { PieceFinished = finished }));
            if (from == scheduler)
                scheduler.Receive(new PieceRecorded(Job, piece, leftovers));
            if (from != scheduler || OneIn(25))
                Recover();
        }

        private IReadOnlyList<OpenPiece> Write(JobEvent jobEvent)
        {
            journal.Add(jobEvent.ToByteArray());
            IReadOnlyList<OpenPiece> brought = state.Apply(jobEvent);
            if (OneIn(8))
            {
                snapshot = state.Snapshot().ToByteArray();
                journal.Clear();
            }
            return brought;
        }

        private void Tick()
        {
            // The worker is taken for dead, but goes on with what it holds and delivers it.
            if (OneIn(60) && workers.Values.FirstOrDefault(worker => worker.IsMember) is { } frozen)
            {
                frozen.IsMember = false;
                scheduler.RemoveWorker(frozen.Id);
            }
            while (workers.Values.Count(worker => worker.IsMember) < LiveWorkers)
            {
                var worker = new SimulatedWorker($"worker {workers.Count}", this);
                workers.Add(worker.Id, worker);
            }
            scheduler.Tick(TickSeconds);
            foreach (SimulatedWorker worker in workers.Values)
            {
                worker.Transfers.Tick();
                var hello =
                    new Hello { Worker = worker.Id, SearchVersion = Search.Version, Threads = 1, Memory = 1L << 30, Ready = true };
                hello.Held.AddRange(worker.Runner.Held());
                ToCoordinator(worker, hello);
            }
            events.Enqueue(Tick, now + TickSeconds);
        }

        private bool OneIn(int chances) => random.Next(chances) == 0;

        /// <summary>Loses a fifth of the messages and repeats a fifth. One copy in ten is delayed by up to ten seconds.</summary>
        private void Send(IMessage message, Action arrive)
        {
            Assert.InRange(message.CalculateSize(), 0, MaxMessageBytes);
            int copies = random.Next(10) switch { 0 or 1 => 0, 2 or 3 => 2, _ => 1 };
            for (int copy = 0; copy < copies; copy++)
                events.Enqueue(arrive, now + (random.NextDouble() * (OneIn(10) ? 10 : 0.1)));
        }

        private void ToCoordinator(SimulatedWorker from, IMessage message) => Send(message, () =>
        {
            IMessage? reply = message switch
            {
                Hello hello => from.IsMember ? scheduler.Receive(hello) : null,
                Fetch fetch => scheduler.Receive(fetch),
                _ => scheduler.Receive((Delivery)message),
            };
            if (reply is not null)
                ToWorker(from.Id, reply);
        });

        private void ToWorker(string id, IMessage message) => Send(message, () =>
        {
            SimulatedWorker worker = workers[id];
            if (message is Assignment assignment)
                worker.Transfers.Assign(assignment);
            else if (message is Chunk chunk)
                worker.Transfers.Receive(chunk);
            else if (message is Receipt receipt)
                worker.Transfers.Receive(receipt);
            else
                ((Standing)message).Dropped.ToList().ForEach(worker.Runner.Release);
            // Pieces run on real threads. Waiting for them here keeps the simulation deterministic.
            Assert.True(SpinWait.SpinUntil(() => worker.Runner.IsIdle, TimeSpan.FromMinutes(1)));
            foreach ((long lease, ByteString outcome) in worker.Ran.OrderBy(ran => ran.Lease))
                events.Enqueue(() => worker.Transfers.Finished(lease, outcome), now + random.NextDouble());
            worker.Ran.Clear();
        });

        private sealed class SimulatedWorker
        {
            public SimulatedWorker(string id, Simulation simulation)
            {
                Id = id;
                Transfers = new(
                    Runner, FakeSearch.Decode, send: message => simulation.ToCoordinator(this, message),
                    finished: (lease, outcome) => Ran.Add((lease, outcome)));
            }

            public string Id { get; }

            public PieceRunner Runner { get; } = new(1);

            public PieceTransfers Transfers { get; }

            public System.Collections.Concurrent.ConcurrentBag<(long Lease, ByteString Outcome)> Ran { get; } = [];

            public bool IsMember { get; set; } = true;
        }
    }
}
