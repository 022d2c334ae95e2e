using System.Collections.Concurrent;
using Flowrel.Coordinator;
using Flowrel.Execution;
using Flowrel.Messages;
using Flowrel.Worker;
using Microsoft.Extensions.Logging;

namespace Flowrel.Tests;

/// <summary>Real nodes that talk over TCP but live in the test's process, so that they can run fake searches.</summary>
internal sealed class InProcessCluster : ClusterRig, ILogger
{
    /// <summary>The patience is long, so that a machine under load takes no node for dead.</summary>
    private static readonly NodeSettings Patient = new() { Patience = TimeSpan.FromSeconds(120) };

    private readonly ConcurrentQueue<string> log = [];
    private readonly List<RunningNode> workers = [];
    private RunningNode? coordinator;

    public JobService Jobs { get; private set; }

    public override string Log => string.Join('\n', log);

    /// <summary>Starts the coordinator, and waits until it takes jobs. It throws if the coordinator does.</summary>
    public InProcessCluster Start(Func<CoordinatorSettings, CoordinatorSettings>? adjust = null)
    {
        var settings = new CoordinatorSettings
        {
            Store = StoreAddress.Parse(Store),
            Node = Patient with { Listen = new("127.0.0.1", NodePort) },
            Http = new("127.0.0.1", HttpPort),
            Method = FakeSearch.Answer,
        };
        var started = new CoordinatorNode(adjust?.Invoke(settings) ?? settings, this);
        coordinator = new(stop =>
        {
            using (started)
            {
                started.Start(null, stop);
                started.Run(stop);
            }
        });
        Jobs = started.Jobs;
        Expect.Eventually(() => Jobs.Trouble is null || coordinator.Task.IsCompleted, () => Log);
        if (coordinator.Task.IsCompleted)
            coordinator.Task.GetAwaiter().GetResult();
        return this;
    }

    public InProcessCluster AddWorker(int threads = 1, PieceGate? gate = null, int version = Search.Version)
    {
        var settings = new WorkerSettings
        {
            Threads = threads,
            Memory = (long)threads << 30,
            Decode = gate is null ? FakeSearch.Decode : gate.Decode,
            SearchVersion = version,
        };
        AddWorker(new WorkerNode(new("127.0.0.1", NodePort), Patient, settings, this));
        return this;
    }

    public void AddWorker(WorkerNode worker) => workers.Add(new(worker.Run));

    public void StopFirstWorker()
    {
        workers[0].Dispose();
        workers.RemoveAt(0);
    }

    public void StopCoordinator() => Interlocked.Exchange(ref coordinator, null)?.Dispose();

    public void StopAll()
    {
        workers.ForEach(worker => worker.Dispose());
        workers.Clear();
        StopCoordinator();
    }

    /// <summary>Runs a statement on the store, and gives the first column.</summary>
    public List<long> Sql(string statement)
    {
        using System.Data.Common.DbConnection connection = StoreAddress.Parse(Store).Open();
        return connection.Column<long>(statement);
    }

    public override void Dispose()
    {
        StopAll();
        base.Dispose();
    }

    IDisposable ILogger.BeginScope<TState>(TState state) => null;

    bool ILogger.IsEnabled(LogLevel logLevel) => logLevel > LogLevel.Debug;

    void ILogger.Log<TState>(
        LogLevel logLevel, EventId eventId, TState state, Exception exception, Func<TState, Exception, string> formatter) =>
        log.Enqueue($"{logLevel}: {formatter(state, exception)} {exception}");

    /// <summary>A node on a thread of its own. Disposing stops it and waits for it.</summary>
    private sealed class RunningNode : IDisposable
    {
        private readonly CancellationTokenSource stop = new();

        public RunningNode(Action<CancellationToken> run) =>
            Task = Task.Factory.StartNew(() => run(stop.Token), TaskCreationOptions.LongRunning);

        public Task Task { get; }

        public void Dispose()
        {
            stop.Cancel();
            Task.WaitAny(Task);
            stop.Dispose();
        }
    }
}
