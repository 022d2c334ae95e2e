using System.Diagnostics;
using Flowrel.Execution;
using Flowrel.Messages;
using Google.Protobuf;

namespace Flowrel.Worker;

/// <summary>
/// A worker's leases and the threads that run them, which are its own so that no heartbeat waits behind a piece. Pieces start in
/// the order in which they became ready, each when enough threads are free; a guest starts at once.
/// </summary>
internal sealed class PieceRunner(int threads) : IDisposable
{
    private readonly object gate = new();
    private readonly Dictionary<long, Run> held = [];
    private readonly List<Run> ready = [];
    private int busy;
    private int started;
    private int idle;
    private bool closed;

    /// <summary>Whether no piece runs or is ready to.</summary>
    public bool IsIdle
    {
        get
        {
            lock (gate)
                return ready.Count == 0 && idle == started;
        }
    }

    /// <summary>Starts to list a lease in heartbeats. False if it is held already.</summary>
    public bool Hold(Assignment assignment)
    {
        lock (gate)
            return !closed && held.TryAdd(assignment.Lease, new Run(assignment));
    }

    public bool Holds(long lease)
    {
        lock (gate)
            return held.ContainsKey(lease);
    }

    public HeldLease[] Held()
    {
        lock (gate)
            return [.. held.Select(
                run => new HeldLease { Lease = run.Key, Started = run.Value.Started, Progress = run.Value.Progress })];
    }

    /// <summary>Runs a held lease in its turn.</summary>
    /// <param name="finished">Takes the bytes of the <see cref="Outcome"/>, unless the lease was released first.</param>
    public void Start(long lease, Func<PieceContext, PieceOutcome> work, Action<ByteString> finished)
    {
        lock (gate)
        {
            if (!held.TryGetValue(lease, out Run? run))
                return;
            (run.Work, run.Finished) = (work, finished);
            ready.Add(run);
            Wake();
        }
    }

    /// <summary>Forgets a lease, and stops its piece if that still runs.</summary>
    public void Release(long lease)
    {
        lock (gate)
        {
            if (!held.Remove(lease, out Run? run))
                return;
            ready.Remove(run);
            run.Stop.Cancel();
            Wake();
        }
    }

    public void Dispose()
    {
        lock (gate)
        {
            closed = true;
            foreach (long lease in held.Keys.ToList())
                Release(lease);
            Monitor.PulseAll(gate);
        }
    }

    private static ByteString? Execute(Run run)
    {
        Assignment assignment = run.Assignment;
        var context =
            new PieceContext(assignment.Threads, assignment.Memory, run.Stop.Token) { Report = share => run.Progress = share };
        long start = Stopwatch.GetTimestamp();
        try
        {
            return Stamp(new Outcome { Yield = Payloads.ToMessage(run.Work!(context)) });
        }
        catch (Exception error)
        {
            if (run.Stop.IsCancellationRequested)
                return null;
            return Stamp((error is AggregateException ? error.GetBaseException() : error) switch
            {
                LimitException limit => new Outcome { Limit = limit.Message },
                OutOfMemoryException =>
                    new Outcome { Limit = MemoryLimit.Exceeded("a piece of the search", assignment.Memory).Message },
                InputException input => new Outcome { BadInput = input.Message },
                var other => new Outcome { Fault = $"{other.GetType().Name}: {other.Message}" },
            });
        }

        ByteString Stamp(Outcome outcome)
        {
            outcome.Seconds = Stopwatch.GetElapsedTime(start).TotalSeconds;
            return outcome.ToByteString();
        }
    }

    private Run? Startable() =>
        ready.Find(run => run.Assignment.Guest)
            ?? (ready is [var first, ..] && (busy == 0 || busy + first.Weight <= threads) ? first : null);

    private void Wake()
    {
        if (Startable() is null)
            return;
        if (idle > 0)
        {
            Monitor.Pulse(gate);
            return;
        }
        (started, idle) = (started + 1, idle + 1);
        new Thread(Work, LocalRound.StackBytes) { IsBackground = true, Name = "piece" }.Start();
    }

    private void Work()
    {
        for (Run? run = Next(null); run is not null; run = Next(run))
        {
            if (Execute(run) is { } outcome)
                run.Finished!(outcome);
            // An idle thread must not keep a search alive.
            run.Work = null;
        }
    }

    private Run? Next(Run? previous)
    {
        lock (gate)
        {
            if (previous is not null)
                (busy, idle) = (busy - previous.Weight, idle + 1);
            while (!closed)
            {
                if (Startable() is { } run)
                {
                    ready.Remove(run);
                    (run.Started, busy, idle) = (true, busy + run.Weight, idle - 1);
                    Wake();
                    return run;
                }
                Monitor.Wait(gate);
            }
            return null;
        }
    }

    private sealed class Run(Assignment assignment)
    {
        public Assignment Assignment => assignment;

        public CancellationTokenSource Stop { get; } = new();

        public int Weight => Assignment.Guest ? 0 : Assignment.Threads;

        public Func<PieceContext, PieceOutcome>? Work { get; set; }

        public Action<ByteString>? Finished { get; set; }

        public bool Started { get; set; }

        public double Progress { get; set; }
    }
}
