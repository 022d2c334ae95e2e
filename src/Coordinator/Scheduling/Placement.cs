namespace Flowrel.Coordinator;

/// <summary>The choice of which job's piece is sent next, to which worker, and with how many threads and how much memory.</summary>
/// <remarks>
/// A free thread goes to the job that has the fewest. While pieces are short, each thread is also sent one ahead, so that it never
/// waits for the network. A job that finds every thread taken by long pieces oversubscribes a worker: it runs one piece at a time on
/// top of the others, sharing their processors, in a small part of the memory. Spare pieces come last, and go only to workers that have
/// no others, while a long piece of their job runs elsewhere. So they never slow that piece, and a single worker never gets any.
/// </remarks>
internal sealed record Placement(ScheduledJob Job, PieceQueue Queue, WorkerState Worker, int Threads, long Memory, bool Oversubscribed)
{
    /// <summary>A usual piece takes a tenth of a second, so a job that waits this long for a thread is behind long ones.</summary>
    private const double OversubscribeAfterSeconds = 0.5;

    /// <summary>
    /// The other pieces may be using all the worker's memory, so the first oversubscribed piece gets only an eighth as much on top, the
    /// second a sixteenth, and so on.
    /// </summary>
    private const int OversubscribedMemoryDivisor = 8;

    /// <summary>One piece that runs, and one that was sent ahead.</summary>
    private const int MaxPiecesPerThread = 2;

    /// <summary>A piece that has run so long may never finish. Spare work beside shorter ones would only be recalled.</summary>
    private const double LongPieceSeconds = 0.5;

    /// <summary>The next placement, or null if no piece can be sent now.</summary>
    public static Placement? Next(IEnumerable<ScheduledJob> jobs, IReadOnlyList<WorkerState> workers, double now)
    {
        if (workers.Count == 0)
            return null;
        IEnumerable<ScheduledJob> byPriority = jobs.Where(CanUseAnotherThread).OrderBy(job => job.Load).ThenBy(job => job.LastLease);
        foreach ((int rank, ScheduledJob job) in byPriority.Index())
        {
            PieceQueue queue = job.NextQueue(spare: false)!;
            WorkerState? worker = FindFreeThread(job, queue, workers);
            // Only the first job may send pieces ahead. If the others did, no thread would ever come free for it.
            if (worker is null && rank == 0)
                worker = FindRoomAhead(queue, workers);
            if (worker is not null)
                return On(job, queue, worker);
            if (ShouldOversubscribe(job, queue, now))
                return Oversubscribe(job, queue, workers.MinBy(candidate => (candidate.OversubscribedPieces, -candidate.Memory))!);
        }
        return jobs.OrderBy(job => job.SpareLoad).Select(job => OnIdleWorker(job, workers, now)).FirstOrDefault(found => found is not null);
    }

    /// <summary>The memory of a piece that is not oversubscribed: as in a local run with the worker's threads and memory.</summary>
    public static long FullMemory(RoundSettings round, WorkerState worker)
    {
        long memory = Math.Min(round.MaxMemory ?? long.MaxValue, worker.Memory);
        int piecesAtOnce = round.UsesAllThreads ? 1 : Math.Min(round.MaxThreads ?? int.MaxValue, worker.Threads);
        return memory / piecesAtOnce;
    }

    /// <summary>Whether the job's --threads allows this piece beside all that it has, spare ones included.</summary>
    public bool IsWithinThreadsOfJob() =>
        Threads > 0 && Job.ThreadsInUse + Job.SpareLoad + Threads <= (Queue.Settings.MaxThreads ?? int.MaxValue);

    private static bool CanUseAnotherThread(ScheduledJob job) =>
        job.NextQueue(spare: false) is { } queue && job.ThreadsInUse < (queue.Settings.MaxThreads ?? int.MaxValue);

    private static bool ShouldOversubscribe(ScheduledJob job, PieceQueue queue, double now) =>
        job.ThreadsInUse == 0 && !queue.NeedsFullMemory && (job.Starved || now - job.WaitingSince >= OversubscribeAfterSeconds);

    /// <summary>The least busy worker, if it has room for the job's next piece.</summary>
    private static WorkerState? FindFreeThread(ScheduledJob job, PieceQueue queue, IReadOnlyList<WorkerState> workers)
    {
        WorkerState worker = workers.MinBy(candidate => (candidate.Utilization, -candidate.Threads, candidate.SpareLoad))!;
        // A piece that uses all threads is sent when one is free, and waits at the worker for the rest. If such a wait has proved too
        // long, the job is starved, and its piece is sent only when all its threads are free.
        int needed = job.Starved ? On(job, queue, worker).Threads : 1;
        return worker.Load + needed <= worker.Threads ? worker : null;
    }

    /// <summary>A worker at which a short piece can wait for a thread, because all the pieces before it are short too.</summary>
    private static WorkerState? FindRoomAhead(PieceQueue queue, IReadOnlyList<WorkerState> workers)
    {
        if (!queue.HasShortPieces || queue.Settings.UsesAllThreads)
            return null;
        return workers
            .Where(worker => worker.Load < MaxPiecesPerThread * worker.Threads && worker.Leases.All(lease => lease.Queue.HasShortPieces))
            .MinBy(worker => worker.Utilization);
    }

    /// <summary>The place for a job's next spare piece, if it has one and a worker would stand idle.</summary>
    private static Placement? OnIdleWorker(ScheduledJob job, IReadOnlyList<WorkerState> workers, double now)
    {
        if (job.NextQueue(spare: true) is not { } queue)
            return null;
        if (!job.Leases.Any(lease => !lease.IsSpare && now - lease.GrantedAt >= LongPieceSeconds))
            return null;
        return workers
            .Where(worker => worker.Leases.All(lease => lease.IsSpare))
            .Select(worker => On(job, queue, worker))
            .FirstOrDefault(found => found.Worker.SpareLoad + found.Threads <= found.Worker.Threads && found.IsWithinThreadsOfJob());
    }

    private static Placement On(ScheduledJob job, PieceQueue queue, WorkerState worker)
    {
        RoundSettings round = queue.Settings;
        int allowed = (round.MaxThreads ?? int.MaxValue) - job.ThreadsInUse;
        int threads = round.UsesAllThreads ? Math.Min(allowed, worker.Threads) : 1;
        return new(job, queue, worker, threads, FullMemory(round, worker), Oversubscribed: false);
    }

    private static Placement Oversubscribe(ScheduledJob job, PieceQueue queue, WorkerState worker)
    {
        Placement full = On(job, queue, worker);
        long memory = worker.Memory / (OversubscribedMemoryDivisor * (worker.OversubscribedPieces + 1));
        return full with { Memory = Math.Min(full.Memory, memory), Oversubscribed = true };
    }
}
