using System.Runtime.ExceptionServices;

namespace Flowrel.Execution;

/// <summary>One round in progress on this machine: which piece runs next, and whose vectors are due.</summary>
internal sealed class LocalRound(Round round, Action<VectorRows>? receive, IProgress<AnalysisProgress>? progress, CancellationTokenSource stop)
{
    /// <summary>Methods recurse once for each component, so threads get far more stack than the default.</summary>
    public const int StackBytes = 256 << 20;

    private const long MostHeldBytes = 64 << 20;

    private readonly object gate = new();
    private readonly Tally tally = new();
    private readonly List<Thread> helpers = [];

    // A round with vectors keeps its pieces in the order of their vectors and runs the earliest; any other uses the backlog.
    private readonly LinkedList<Entry> ordered = [];
    private readonly PieceBacklog<LinkedListNode<Entry>> backlog = new();
    private int waiting;
    private int running;
    private long heldBytes;
    private bool delivering;
    private double done;
    private Exception? failure;

    public RoundOutcome Run(int threads, PieceContext context)
    {
        Enqueue(round.Pieces, after: null);
        progress?.Report(round.Progress(0, tally));
        using (stop.Token.Register(Wake))
        {
            lock (gate)
                StartHelper(threads, context);
            for (int i = 0; Helper(i) is { } helper; i++)
                helper.Join();
        }

        if (failure is LimitException limit)
            return new(RoundEnding.OverLimit, tally, limit.Message);
        if (failure is not null)
            ExceptionDispatchInfo.Throw(failure);
        return new(waiting == 0 && running == 0 && ordered.Count == 0 ? RoundEnding.Finished : RoundEnding.OutOfTime, tally);
    }

    private Thread? Helper(int index)
    {
        lock (gate)
            return index < helpers.Count ? helpers[index] : null;
    }

    private void StartHelper(int threads, PieceContext context)
    {
        var helper = new Thread(() => Work(threads, context), StackBytes) { IsBackground = true };
        helpers.Add(helper);
        helper.Start();
    }

    private void Work(int threads, PieceContext context)
    {
        try
        {
            while (Take(threads, context) is { } node)
            {
                Piece piece = node.Value.Piece;
                Action<double>? report = progress is null ? null : part => Report(part * piece.Share);
                Finish(node, round.Search.Run(piece, context with { Report = report }));
                Deliver();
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

    private LinkedListNode<Entry>? Take(int threads, PieceContext context)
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
                    if (waiting > 0 && helpers.Count < threads)
                        StartHelper(threads, context);
                    return node;
                }
                Monitor.Wait(gate);
            }
            return null;
        }
    }

    /// <summary>The first piece not yet started, unless too many vectors wait for their turn and it would only add to them.</summary>
    private LinkedListNode<Entry>? Earliest()
    {
        LinkedListNode<Entry> node = ordered.First!;
        while (node.Value.Started)
            node = node.Next!;
        return heldBytes < MostHeldBytes || node == ordered.First ? node : null;
    }

    private void Finish(LinkedListNode<Entry> node, PieceOutcome outcome)
    {
        IReadOnlyList<Piece> leftovers = outcome.Leftovers ?? [];
        lock (gate)
        {
            tally.Add(outcome.Tally);
            done += node.Value.Piece.Share;
            foreach (Piece leftover in leftovers)
                done -= leftover.Share;
            Enqueue(leftovers, node);
            running--;
            if (receive is not null)
            {
                if (outcome.Vectors is { Count: > 0 } vectors)
                    heldBytes += (node.Value.Vectors = vectors).Bytes.Length;
                else
                    ordered.Remove(node);
            }
            Report(0);
            Monitor.PulseAll(gate);
        }
    }

    /// <summary>Hands over the vectors that are due. One thread does so at a time, while the others go on with pieces.</summary>
    private void Deliver()
    {
        while (!stop.IsCancellationRequested)
        {
            VectorRows vectors;
            lock (gate)
            {
                if (delivering || ordered.First?.Value.Vectors is not { } due)
                    return;
                (vectors, delivering) = (due, true);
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

    private void Enqueue(IReadOnlyList<Piece> pieces, LinkedListNode<Entry>? after)
    {
        waiting += pieces.Count;
        foreach (Piece piece in pieces)
        {
            var node = new LinkedListNode<Entry>(new Entry(piece));
            if (receive is null)
                backlog.Add(node, piece.Share);
            else if (after is null)
                ordered.AddLast(node);
            else
                ordered.AddAfter(after, node);
            after = node;
        }
    }

    private void Report(double inFlight)
    {
        lock (gate)
            progress?.Report(round.Progress(done + inFlight, tally));
    }

    private void Wake()
    {
        lock (gate)
            Monitor.PulseAll(gate);
    }

    private sealed class Entry(Piece piece)
    {
        public Piece Piece { get; } = piece;

        public bool Started { get; set; }

        public VectorRows? Vectors { get; set; }
    }
}
