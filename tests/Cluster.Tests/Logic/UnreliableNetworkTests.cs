using Flowrel.Coordinator;
using Flowrel.Execution;
using Flowrel.Messages;
using Flowrel.Worker;
using Google.Protobuf;

namespace Flowrel.Tests;

/// <summary>
/// The ledger, the scheduler and the workers' desks, joined by a seeded network that does its worst, without any actors.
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
        FakeSearch toy = (seed % 4) switch
        {
            0 => new(Depth: 4),
            1 => new(Depth: 3, Vectors: 5) { Ballast = ballast },
            2 => new(Depth: 2, Vectors: 16_000),
            _ => new(Depth: 2, Vectors: 1, Padding: 120_000) { Alone = true },
        };
        long order = 0;
        var round = new Round("toy", toy, [toy.Root], null, 0, 1);
        Tally expected = new LocalDriver(1, 1L << 30, null, default).Run(round, rows => order = FakeSearch.Fold(order, rows)).Tally;

        using var world = new World(new Random(seed), new PendingRound(0, round, toy.Vectors > 0, skips: false, new ReliabilityRequest()));
        RoundRecord record = world.Run();

        var tally = Tally.FromBytes(record.Tally.ToByteArray());
        Assert.Equal(RoundState.Finished, record.State);
        Assert.Equal(toy.Pieces, tally.Counts["pieces"]);
        Assert.Equal(expected["sum"].ToDouble(), tally["sum"].ToDouble());
        Assert.Equal(order, record.Due.Aggregate(0L, (hash, piece) => FakeSearch.Fold(hash, VectorPacking.Unpack(world.Vectors[piece]))));
        Assert.Equal(1, record.Done, precision: 9);
    }

    private sealed class World(Random random, PendingRound call) : IDisposable
    {
        private const string Job = "job";
        private readonly PriorityQueue<Action, double> agenda = new();
        private readonly Dictionary<string, Machine> machines = [];
        private readonly List<byte[]> journal = [];
        private byte[] snapshot = [];
        private JobJournalState ledger = new();
        private Scheduler scheduler;
        private double now;
        private int born;

        public Dictionary<long, PackedRows> Vectors { get; } = [];

        public RoundRecord Run()
        {
            Write(new JobEvent { Started = new() { SearchVersion = Search.Version } });
            Write(new JobEvent { RoundBegan = call.Began });
            Recover();
            Tick();
            while (ledger.Rounds[0].State == RoundState.Open)
            {
                Assert.True(now < 10_000, "The round does not end.");
                agenda.TryDequeue(out Action next, out now);
                next();
            }
            return ledger.Rounds[0];
        }

        public void Dispose()
        {
            foreach (Machine machine in machines.Values)
                machine.Runner.Dispose();
        }

        /// <summary>
        /// The coordinator starts afresh from its store, while all that was sent to or by its last life is still under way.
        /// </summary>
        private void Recover()
        {
            ledger = JobJournalState.From(JobSnapshot.Parser.ParseFrom(snapshot));
            journal.ForEach(bytes => ledger.Apply(JobEvent.Parser.ParseFrom(bytes)));
            Scheduler own = null;
            scheduler = own = new(ToWorker, (_, news) => agenda.Enqueue(() => Record(own, news), now + (random.NextDouble() * 0.05)));
            scheduler.Receive(new SchedulePieces(Job, call.Settings, [.. ledger.Waiting]));
        }

        private void Record(Scheduler from, object news)
        {
            if (news is not PieceRan { Piece: var piece, Outcome: var outcome })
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
            if (random.Next(10) == 0)
                Assert.Empty(Write(new JobEvent { PieceFinished = finished }));
            if (from == scheduler)
                scheduler.Receive(new PieceRecorded(Job, piece, leftovers));
            if (from != scheduler || random.Next(25) == 0)
                Recover();
        }

        private IReadOnlyList<OpenPiece> Write(JobEvent fact)
        {
            journal.Add(fact.ToByteArray());
            IReadOnlyList<OpenPiece> brought = ledger.Apply(fact);
            if (random.Next(8) == 0)
            {
                snapshot = ledger.Snapshot().ToByteArray();
                journal.Clear();
            }
            return brought;
        }

        private void Tick()
        {
            // The worker is taken for dead, but goes on with what it holds and delivers it.
            if (random.Next(60) == 0 && machines.Values.FirstOrDefault(machine => machine.IsMember) is { } frozen)
            {
                frozen.IsMember = false;
                scheduler.RemoveWorker(frozen.Id);
            }
            while (machines.Values.Count(machine => machine.IsMember) < 3)
            {
                var machine = new Machine($"worker {born++}", this);
                machines.Add(machine.Id, machine);
            }
            scheduler.Tick(0.5);
            foreach (Machine machine in machines.Values)
            {
                machine.Desk.Tick();
                var hello =
                    new Hello { Worker = machine.Id, SearchVersion = Search.Version, Threads = 1, Memory = 1L << 30, Ready = true };
                hello.Held.AddRange(machine.Runner.Held());
                ToCoordinator(machine, hello);
            }
            agenda.Enqueue(Tick, now + 0.5);
        }

        private void Send(IMessage message, Action arrive)
        {
            Assert.InRange(message.CalculateSize(), 0, 127_000);
            for (int copies = random.Next(10) switch { 0 or 1 => 0, 2 or 3 => 2, _ => 1 }; copies > 0; copies--)
                agenda.Enqueue(arrive, now + (random.NextDouble() * (random.Next(10) == 0 ? 10 : 0.1)));
        }

        private void ToCoordinator(Machine from, IMessage message) => Send(message, () =>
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
            Machine machine = machines[id];
            if (message is Assignment assignment)
                machine.Desk.Assign(assignment);
            else if (message is Chunk chunk)
                machine.Desk.Receive(chunk);
            else if (message is Receipt receipt)
                machine.Desk.Receive(receipt);
            else
                ((Standing)message).Dropped.ToList().ForEach(machine.Runner.Release);
            Assert.True(SpinWait.SpinUntil(() => machine.Runner.IsIdle, TimeSpan.FromMinutes(1)));
            foreach ((long lease, ByteString outcome) in machine.Ran.OrderBy(ran => ran.Lease))
                agenda.Enqueue(() => machine.Desk.Finished(lease, outcome), now + random.NextDouble());
            machine.Ran.Clear();
        });

        private sealed class Machine
        {
            public Machine(string id, World world) =>
                (Id, Desk) = (id, new(
                    Runner, FakeSearch.Decode, message => world.ToCoordinator(this, message), (lease, bytes) => Ran.Add((lease, bytes))));

            public string Id { get; }

            public PieceRunner Runner { get; } = new(1);

            public PieceTransfers Desk { get; }

            public System.Collections.Concurrent.ConcurrentBag<(long Lease, ByteString Outcome)> Ran { get; } = [];

            public bool IsMember { get; set; } = true;
        }
    }
}
