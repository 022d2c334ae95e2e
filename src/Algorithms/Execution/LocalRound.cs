using System.Runtime.ExceptionServices;

namespace Flowrel.Execution;

/// <summary>One round in progress on this machine's threads. It decides which piece runs next and whose vectors are due.</summary>
/// <param name="receive">Takes the vectors in the order of their pieces. Null if the search makes none.</param>
/// <param name="stop">Ends the round early. The round cancels it itself when a piece fails.</param>
internal sealed class LocalRound(
    Round round, Action<VectorRows>? receive, IProgress<AnalysisProgress>? progress, CancellationTokenSource stop)
{
    /// <summary>Methods recurse once for each component, so threads get far more stack than the default.</summary>
    public const int StackBytes = 256 << 20;

    /// <summary>
    /// Once this many bytes of vectors wait for an earlier piece, no later piece is started. That keeps a stream's memory bounded.
    /// </summary>
    private const long MaxHeldBytes = 64 << 20;

    private readonly object gate = new();
    private readonly Tally tally = new();
    private readonly List<Thread> threads = [];

    // A round with vectors keeps its pieces in the order of their vectors, and runs the earliest. Any other round uses the backlog.
    private readonly LinkedList<PendingPiece> ordered = [];
    private readonly PieceBacklog<LinkedListNode<PendingPiece>> backlog = new();
    private int waiting;
    private int running;
    private long heldBytes;
    private bool delivering;
    private double shareDone;
    private Exception? failure;

    /// <summary>Returns when all pieces are done or the round is stopped. Threads start only as there are pieces for them.</summary>
    /// <param name="maxThreads">The most threads to start. With 0, the pieces run on the calling thread.</param>
    public RoundOutcome Run(int maxThreads, PieceContext context)
    {
        Enqueue(round.Pieces, after: null);
        progress?.Report(round.Progress(0, tally));
        using (stop.Token.Register(Wake))
        {
            if (maxThreads == 0)
            {
                RunPieces(maxThreads, context);
            }
            else
            {
                lock (gate)
                    StartThread(maxThreads, context);
            }
            for (int i = 0; ThreadAt(i) is { } thread; i++)
                thread.Join();
        }

        if (failure is LimitException limit)
            return new(RoundEnding.OverLimit, tally, limit.Message);
        if (failure is not null)
            ExceptionDispatchInfo.Throw(failure);
        bool finished = waiting == 0 && running == 0 && ordered.Count == 0;
        return new(finished ? RoundEnding.Finished : RoundEnding.OutOfTime, tally);
    }

    private Thread? ThreadAt(int index)
    {
        lock (gate)
            return index < threads.Count ? threads[index] : null;
    }

    private void StartThread(int maxThreads, PieceContext context)
    {
        var thread = new Thread(() => RunPieces(maxThreads, context), StackBytes) { IsBackground = true };
        threads.Add(thread);
        thread.Start();
    }

    private void RunPieces(int maxThreads, PieceContext context)
    {
        try
        {
            while (TakeNext(maxThreads, context) is { } node)
            {
                Piece piece = node.Value.Piece;
                Action<double>? report = progress is null ? null : part => Report(part * piece.Share);
                PieceOutcome outcome = round.Search.Run(piece, context with { Report = report });
                Finish(node, outcome);
                DeliverDueVectors();
            }
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            // The piece stays counted as running, which marks the round as unfinished.
        }
        catch (Exception error)
        {
            failure ??= error is OutOfMemoryException ? MemoryLimit.Exceeded(round.Stage, context.Memory) : error;
            stop.Cancel();
        }
    }

    /// <summary>Waits for a piece that may start. Null when the round is over.</summary>
    private LinkedListNode<PendingPiece>? TakeNext(int maxThreads, PieceContext context)
    {
        lock (gate)
        {
            while (!stop.IsCancellationRequested && waiting + running > 0)
            {
                if (waiting > 0 && (receive is null ? backlog.Take() : Earliest()) is { } node)
                {
                    node.Value.Started = true;
                    waiting--;
                    running++;
                    if (waiting > 0 && threads.Count < maxThreads)
                        StartThread(maxThreads, context);
                    return node;
                }
                Monitor.Wait(gate);
            }
            return null;
        }
    }

    /// <summary>The first piece not yet started, unless too many vectors wait for their turn and it would only add to them.</summary>
    private LinkedListNode<PendingPiece>? Earliest()
    {
        LinkedListNode<PendingPiece> node = ordered.First!;
        while (node.Value.Started)
            node = node.Next!;
        return heldBytes < MaxHeldBytes || node == ordered.First ? node : null;
    }

    private void Finish(LinkedListNode<PendingPiece> node, PieceOutcome outcome)
    {
        IReadOnlyList<Piece> leftovers = outcome.Leftovers ?? [];
        lock (gate)
        {
            tally.Add(outcome.Tally);
            shareDone += node.Value.Piece.Share;
            foreach (Piece leftover in leftovers)
                shareDone -= leftover.Share;
            Enqueue(leftovers, node);
            running--;
            if (receive is not null)
                HoldVectors(node, outcome.Vectors);
            Report(0);
            Monitor.PulseAll(gate);
        }
    }

    /// <summary>Keeps a finished piece's vectors until their turn. A piece without any leaves the order at once.</summary>
    private void HoldVectors(LinkedListNode<PendingPiece> node, VectorRows? vectors)
    {
        if (vectors is not { Count: > 0 })
        {
            ordered.Remove(node);
            return;
        }
        node.Value.Vectors = vectors;
        heldBytes += vectors.Bytes.Length;
    }

    /// <summary>Hands over the vectors that are due. One thread does so at a time, while the others go on with pieces.</summary>
    private void DeliverDueVectors()
    {
        while (!stop.IsCancellationRequested)
        {
            VectorRows? vectors;
            lock (gate)
            {
                vectors = ordered.First?.Value.Vectors;
                if (delivering || vectors is null)
                    return;
                delivering = true;
            }
            int bytes = vectors.Bytes.Length;
            receive!(vectors);
            lock (gate)
            {
                ordered.RemoveFirst();
                heldBytes -= bytes;
                delivering = false;
                Monitor.PulseAll(gate);
            }
        }
    }

    /// <param name="after">The piece whose leftovers these are, or null for the round's first pieces.</param>
    private void Enqueue(IReadOnlyList<Piece> pieces, LinkedListNode<PendingPiece>? after)
    {
        waiting += pieces.Count;
        foreach (Piece piece in pieces)
        {
            var node = new LinkedListNode<PendingPiece>(new PendingPiece(piece));
            if (receive is null)
                backlog.Add(node, piece.Share);
            else if (after is null)
                ordered.AddLast(node);
            else
                ordered.AddAfter(after, node);
            after = node;
        }
    }

    /// <param name="shareInHand">The share of the round that a running piece has done so far.</param>
    private void Report(double shareInHand)
    {
        lock (gate)
            progress?.Report(round.Progress(shareDone + shareInHand, tally));
    }

    private void Wake()
    {
        lock (gate)
            Monitor.PulseAll(gate);
    }

    /// <summary>A piece that waits, runs, or has vectors still to be delivered.</summary>
    private sealed class PendingPiece(Piece piece)
    {
        public Piece Piece { get; } = piece;

        public bool Started { get; set; }

        public VectorRows? Vectors { get; set; }
    }
}
