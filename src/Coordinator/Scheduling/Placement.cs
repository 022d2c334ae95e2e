namespace Flowrel.Coordinator;

/// <summary>Where a job's next piece runs, and with what.</summary>
/// <remarks>
/// A free thread goes to the job that has the fewest. While pieces are short, each thread also gets one in advance, so that it never
/// waits for the network. A job that finds every thread taken by long pieces runs one piece at a time as a guest: on top of them,
/// sharing the processors, and in a small part of the memory.
/// </remarks>
internal sealed record Placement(ScheduledJob Job, WorkerState Worker, int Threads, long Memory, bool Guest)
{
    private const double GuestAfterSeconds = 0.5;

    public static Placement? Next(IEnumerable<ScheduledJob> jobs, IReadOnlyList<WorkerState> workers, double now)
    {
        IEnumerable<ScheduledJob> hungry = jobs
            .Where(job => job.Queue is { HasNext: true } queue
                && !(job.Leases.Sum(lease => lease.Assignment.Threads) >= queue.Terms.Threads))
            .OrderBy(job => job.Load).ThenBy(job => job.LastLease);
        foreach ((int rank, ScheduledJob job) in workers.Count == 0 ? [] : hungry.Index())
        {
            // Only the neediest job may queue pieces at a worker; otherwise no thread would ever come free for it.
            if ((OnFreeThread(job, workers) ?? (rank == 0 ? InAdvance(job, workers) : null)) is { } worker)
                return On(job, worker);
            if (job.Leases.Count == 0 && !job.Heavy && (job.Starved || now - job.Since >= GuestAfterSeconds))
                return AsGuest(job, workers.MinBy(host => (host.Guests, -host.Memory))!);
        }
        return null;
    }

    /// <summary>What a piece that is no guest may use: the same as in a local run with the worker's threads and memory.</summary>
    public static long FullMemory(RoundSettings terms, WorkerState worker) =>
        Math.Min(terms.Memory ?? long.MaxValue, worker.Memory)
        / (terms.UsesAllThreads ? 1 : Math.Min(terms.Threads ?? int.MaxValue, worker.Threads));

    private static WorkerState? OnFreeThread(ScheduledJob job, IReadOnlyList<WorkerState> workers)
    {
        WorkerState worker = workers.MinBy(worker => ((double)worker.Load / worker.Threads, -worker.Threads))!;
        // A piece for all threads takes the first that is free and waits there for the rest, unless that has proved too long a wait.
        return worker.Load + (job.Starved ? On(job, worker).Threads : 1) <= worker.Threads ? worker : null;
    }

    private static WorkerState? InAdvance(ScheduledJob job, IReadOnlyList<WorkerState> workers) =>
        job.Quick && !job.Queue!.Terms.UsesAllThreads
            ? workers.Where(worker => worker.Load < 2 * worker.Threads && worker.Leases.All(lease => lease.Job.Quick))
                .MinBy(worker => (double)worker.Load / worker.Threads)
            : null;

    private static Placement On(ScheduledJob job, WorkerState worker)
    {
        RoundSettings terms = job.Queue!.Terms;
        int allowed = (terms.Threads ?? int.MaxValue) - job.Leases.Sum(lease => lease.Assignment.Threads);
        return new(
            job, worker, terms.UsesAllThreads ? Math.Min(allowed, worker.Threads) : 1, FullMemory(terms, worker), Guest: false);
    }

    private static Placement AsGuest(ScheduledJob job, WorkerState worker)
    {
        Placement full = On(job, worker);
        return full with { Memory = Math.Min(full.Memory, worker.Memory / (8 * (worker.Guests + 1))), Guest = true };
    }
}
