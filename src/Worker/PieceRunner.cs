using System.Diagnostics;
using Flowrel.Execution;
using Flowrel.Messages;
using Google.Protobuf;

namespace Flowrel.Worker;

/// <summary>Keeps a worker's leases and runs their pieces. It is thread-safe.</summary>
/// <remarks>
/// Pieces run on dedicated threads and not on the thread pool, so that no heartbeat waits behind a piece. They start in the order in
/// which they became ready, each when enough of the worker's threads are free. An oversubscribed piece starts at once.
/// </remarks>
/// <param name="threads">How many threads the worker offers.</param>
internal sealed class PieceRunner(int threads) : IDisposable
{
    private readonly object gate = new();
    private readonly Dictionary<long, HeldPiece> held = [];
    private readonly List<HeldPiece> ready = [];

    /// <summary>How many of the offered threads the running pieces take. One piece may take several.</summary>
    private int load;

    private int createdThreads;
    private int idleThreads;
    private bool disposed;

    /// <summary>Whether no piece is running or waiting for a thread.</summary>
    public bool IsIdle
    {
        get
        {
            lock (gate)
                return ready.Count == 0 && idleThreads == createdThreads;
        }
    }

    /// <summary>Adds a lease to those that heartbeats list. False if it is held already, or the runner is disposed.</summary>
    public bool Hold(Assignment assignment)
    {
        lock (gate)
            return !disposed && held.TryAdd(assignment.Lease, new HeldPiece(assignment));
    }

    public bool Holds(long lease)
    {
        lock (gate)
            return held.ContainsKey(lease);
    }

    /// <summary>The leases for a heartbeat to list.</summary>
    public HeldLease[] Held()
    {
        lock (gate)
        {
            return [.. held.Values.Select(
                piece => new HeldLease { Lease = piece.Assignment.Lease, Started = piece.Started, Progress = piece.Progress })];
        }
    }

    /// <summary>Queues a held lease's piece to run in its turn.</summary>
    /// <param name="finished">Called with the bytes of the <see cref="Outcome"/>, unless releasing the lease stopped the piece.</param>
    public void Start(long lease, Func<PieceContext, PieceOutcome> work, Action<ByteString> finished)
    {
        lock (gate)
        {
            if (!held.TryGetValue(lease, out HeldPiece? piece))
                return;
            piece.Work = work;
            piece.Finished = finished;
            ready.Add(piece);
            WakeThreadIfNeeded();
        }
    }

    /// <summary>Forgets a lease, and stops its piece if that still runs.</summary>
    public void Release(long lease)
    {
        lock (gate)
        {
            if (!held.Remove(lease, out HeldPiece? piece))
                return;
            ready.Remove(piece);
            piece.Stop.Cancel();
            WakeThreadIfNeeded();
        }
    }

    public void Dispose()
    {
        lock (gate)
        {
            disposed = true;
            foreach (long lease in held.Keys.ToList())
                Release(lease);
            Monitor.PulseAll(gate);
        }
    }

    /// <summary>Runs a piece and returns the bytes of its <see cref="Outcome"/>, or null if it was stopped.</summary>
    private static ByteString? Execute(HeldPiece piece)
    {
        Assignment assignment = piece.Assignment;
        var context = new PieceContext(assignment.Threads, assignment.Memory, piece.Stop.Token) { Report = done => piece.Progress = done };
        long start = Stopwatch.GetTimestamp();
        try
        {
            return Serialize(new Outcome { Yield = Payloads.ToMessage(piece.Work!(context)) });
        }
        catch (Exception error)
        {
            return piece.Stop.IsCancellationRequested ? null : Serialize(ToOutcome(error, assignment.Memory));
        }

        ByteString Serialize(Outcome outcome)
        {
            outcome.Seconds = Stopwatch.GetElapsedTime(start).TotalSeconds;
            return outcome.ToByteString();
        }
    }

    private static Outcome ToOutcome(Exception error, long memory) =>
        (error is AggregateException ? error.GetBaseException() : error) switch
        {
            LimitException limit => new Outcome { Limit = limit.Message },
            OutOfMemoryException => new Outcome { Limit = MemoryLimit.Exceeded("a piece of the search", memory).Message },
            InputException input => new Outcome { BadInput = input.Message },
            var other => new Outcome { Fault = $"{other.GetType().Name}: {other.Message}" },
        };

    /// <summary>The piece that may start now, if there is one.</summary>
    private HeldPiece? FindStartable()
    {
        if (ready.Find(piece => piece.Assignment.Oversubscribed) is { } oversubscribed)
            return oversubscribed;
        return ready is [var first, ..] && (load == 0 || load + first.Load <= threads) ? first : null;
    }

    /// <summary>If a piece may start, wakes an idle thread for it or creates a new one.</summary>
    private void WakeThreadIfNeeded()
    {
        if (FindStartable() is null)
            return;
        if (idleThreads > 0)
        {
            Monitor.Pulse(gate);
            return;
        }
        createdThreads++;
        idleThreads++;
        new Thread(RunPieces, LocalRound.StackBytes) { IsBackground = true, Name = "piece" }.Start();
    }

    private void RunPieces()
    {
        for (HeldPiece? piece = WaitForNext(null); piece is not null; piece = WaitForNext(piece))
        {
            if (Execute(piece) is { } outcome)
                piece.Finished!(outcome);
            // The work refers to the search, which may be large, so an idle thread must not keep it alive.
            piece.Work = null;
        }
    }

    /// <summary>Frees what the thread's previous piece took, and waits for the next. Null once the runner is disposed.</summary>
    private HeldPiece? WaitForNext(HeldPiece? previous)
    {
        lock (gate)
        {
            if (previous is not null)
            {
                load -= previous.Load;
                idleThreads++;
            }
            while (!disposed)
            {
                if (FindStartable() is { } piece)
                {
                    ready.Remove(piece);
                    piece.Started = true;
                    load += piece.Load;
                    idleThreads--;
                    WakeThreadIfNeeded();
                    return piece;
                }
                Monitor.Wait(gate);
            }
            return null;
        }
    }

    private sealed class HeldPiece(Assignment assignment)
    {
        public Assignment Assignment => assignment;

        public CancellationTokenSource Stop { get; } = new();

        /// <summary>How many of the offered threads the piece takes while it runs.</summary>
        public int Load => Assignment.Oversubscribed ? 0 : Assignment.Threads;

        public Func<PieceContext, PieceOutcome>? Work { get; set; }

        public Action<ByteString>? Finished { get; set; }

        public bool Started { get; set; }

        public double Progress { get; set; }
    }
}
