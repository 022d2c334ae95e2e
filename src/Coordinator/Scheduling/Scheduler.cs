using Flowrel.Execution;
using Flowrel.Messages;
using Google.Protobuf;

namespace Flowrel.Coordinator;

/// <summary>Leases the jobs' pieces to workers, and takes back those that are lost. Nothing here needs to survive a crash.</summary>
/// <param name="toWorker">Takes an <see cref="Assignment"/> or a <see cref="Standing"/>, which may never arrive.</param>
/// <param name="toJob">Takes a <see cref="PieceRan"/> or an <see cref="PiecesInProgress"/>.</param>
internal sealed class Scheduler(Action<string, IMessage> toWorker, Action<string, object> toJob)
{
    public const int MaxFaults = 3;
    public const int MaxLosses = 8;
    private const double QuickSeconds = 0.5;
    private const double MostQueuedSeconds = 1;
    private const double MostUnlistedSeconds = 3;

    // From the clock, so that no later coordinator gives out a number that a worker may still hold.
    private static long lastLease = DateTime.UtcNow.Ticks;

    private readonly Dictionary<string, WorkerState> workers = [];
    private readonly Dictionary<string, ScheduledJob> jobs = [];
    private readonly Dictionary<long, Lease> leases = [];
    private double now;

    public IReadOnlyDictionary<string, WorkerState> Workers => workers;

    public int Waiting => jobs.Values.Sum(job => job.Queue?.Waiting ?? 0);

    public int Leased => leases.Count;

    /// <summary>How often a piece has been taken from a worker to go out again.</summary>
    public long Retried { get; private set; }

    public void Receive(SchedulePieces offer)
    {
        if (!jobs.TryGetValue(offer.Job, out ScheduledJob? job))
            jobs[offer.Job] = job = new ScheduledJob(offer.Job);
        Recall(job);
        (job.Queue, job.Since, job.Quick, job.Heavy) = (new PieceQueue(offer.Terms, offer.Pieces), now, false, false);
        Dispatch();
    }

    public void Receive(PieceRecorded recorded)
    {
        jobs.GetValueOrDefault(recorded.Job)?.Queue?.Recorded(recorded.Piece, recorded.Leftovers);
        Dispatch();
    }

    public void Receive(WithdrawPieces withdraw)
    {
        if (jobs.TryGetValue(withdraw.Job, out ScheduledJob? job))
            Recall(job);
        if (withdraw.Finally)
            jobs.Remove(withdraw.Job);
        Dispatch();
    }

    public Standing Receive(Hello hello)
    {
        if (!workers.TryGetValue(hello.Worker, out WorkerState? worker))
        {
            workers[hello.Worker] = worker = new WorkerState(hello)
            {
                Refusal = hello.SearchVersion == Search.Version ? ""
                    : $"This worker gets no pieces: its searches have version {hello.SearchVersion}, "
                        + $"and the coordinator's {Search.Version}. Run the same flowrel on both",
            };
        }
        (worker.Ready, worker.Leaving) = (worker.Ready || hello.Ready, worker.Leaving || hello.Leaving);
        var standing = new Standing { Refusal = worker.Refusal };
        foreach (HeldLease held in hello.Held)
        {
            if (leases.TryGetValue(held.Lease, out Lease? lease))
                (lease.Renewed, lease.Started, lease.Progress) = (now, lease.Started || held.Started, held.Progress);
            else
                standing.Dropped.Add(held.Lease);
        }

        int started = worker.Leases.Where(lease => lease.Started).Sum(lease => lease.Weight);
        foreach (Lease lease in worker.Leases.ToList())
        {
            bool stuck = lease is { Queued: true, Started: false } && now - lease.Granted > MostQueuedSeconds
                && started + lease.Weight > worker.Threads;
            if (stuck)
                (lease.Job.Starved, lease.Job.Quick) = (true, false);
            if (stuck || worker.Leaving || now - lease.Renewed > MostUnlistedSeconds)
            {
                standing.Dropped.Add(lease.Id);
                Retry(lease);
            }
        }
        Dispatch();
        return standing;
    }

    /// <summary>Null if nobody needs the parcel any more.</summary>
    public Chunk? Receive(Fetch fetch)
    {
        ScheduledJob? job = jobs.GetValueOrDefault(fetch.Job);
        ByteString? whole = job?.Queue?.Terms is { } terms && terms.SearchKey == fetch.Parcel
            ? terms.Search
            : job?.Leases.FirstOrDefault(lease => lease.Assignment.PieceParcel == fetch.Parcel)?.Node.Value.Open.Piece.Data;
        return whole is null ? null : ChunkedBuffer.ChunkAt(fetch.Parcel, whole, fetch.Offset);
    }

    public Receipt Receive(Delivery delivery)
    {
        if (!leases.TryGetValue(delivery.Lease, out Lease? lease))
            return new Receipt { Lease = delivery.Lease, Received = int.MaxValue };
        lease.Outcome.Add(delivery.Chunk);
        if (lease.Outcome.Whole is { } whole)
        {
            Finish(lease, Outcome.Parser.ParseFrom(whole), whole.Length);
            Dispatch();
        }
        return new Receipt { Lease = delivery.Lease, Received = lease.Outcome.Received };
    }

    /// <summary>Forgets a worker that is dead, silent or gone, and sends its pieces out again.</summary>
    public void RemoveWorker(string id)
    {
        if (!workers.Remove(id, out WorkerState? worker))
            return;
        while (worker.Leases.FirstOrDefault() is { } lease)
        {
            string cause =
                $"{MaxLosses} workers were lost, one after another, while they ran the same piece. Their logs may say why; "
                + "if they were killed for their memory, give them more or a lower --memory.";
            if (++lease.Node.Value.Losses < MaxLosses)
                Retry(lease);
            else
                Halt(lease, new Outcome { Fault = cause });
        }
        Dispatch();
    }

    public void Tick(double seconds)
    {
        now += seconds;
        Dispatch();
        foreach (ScheduledJob job in jobs.Values.Where(job => job.Leases.Count > 0))
            toJob(job.Id, new PiecesInProgress(job.Leases.Sum(lease => lease.Progress * lease.Assignment.Piece.Share)));
    }

    private void Finish(Lease lease, Outcome outcome, int bytes)
    {
        ScheduledJob job = lease.Job;
        if (outcome.Yield is not null)
        {
            End(lease);
            lease.Worker.Pieces++;
            (job.Quick, job.Starved) = (outcome.Seconds < QuickSeconds, lease.Assignment.Guest);
            job.Queue!.Ran(lease.Node, bytes);
            toJob(job.Id, new PieceRan(lease.Node.Value.Open.Id, outcome));
        }
        else if (outcome.HasLimit && lease.Assignment.Memory < Placement.FullMemory(job.Queue!.Terms, lease.Worker))
        {
            job.Heavy = true;
            Retry(lease);
        }
        else if (outcome.HasFault && ++lease.Node.Value.Faults < MaxFaults)
        {
            Retry(lease);
        }
        else
        {
            string fault =
                $"a piece failed {MaxFaults} times. This is a fault in flowrel; please report it with the input. {outcome.Fault}";
            Halt(lease, outcome.HasFault ? new Outcome { Fault = fault } : outcome);
        }
    }

    /// <summary>Reports an outcome that ends the round.</summary>
    private void Halt(Lease lease, Outcome outcome)
    {
        Recall(lease.Job);
        toJob(lease.Job.Id, new PieceRan(lease.Node.Value.Open.Id, outcome));
    }

    private void Recall(ScheduledJob job)
    {
        job.Queue = null;
        foreach (IGrouping<WorkerState, Lease> held in job.Leases.GroupBy(lease => lease.Worker).ToList())
        {
            toWorker(held.Key.Id, new Standing { Dropped = { held.Select(lease => lease.Id) } });
            foreach (Lease lease in held)
                End(lease);
        }
    }

    private void Retry(Lease lease)
    {
        End(lease);
        lease.Job.Queue!.Return(lease.Node);
        Retried++;
    }

    private void End(Lease lease)
    {
        leases.Remove(lease.Id);
        lease.Worker.Remove(lease);
        lease.Job.Remove(lease);
        lease.Job.Since = now;
    }

    private void Dispatch()
    {
        List<WorkerState> usable = [.. workers.Values.Where(worker => worker.IsUsable)];
        while (Placement.Next(jobs.Values, usable, now) is { Job: var job, Worker: var worker } place)
        {
            LinkedListNode<PieceQueue.Slot> node = job.Queue!.Take();
            PieceData piece = node.Value.Open.Piece;
            bool large = piece.Data.Length > ChunkedBuffer.ChunkBytes;
            long number = Interlocked.Increment(ref lastLease);
            var assignment = new Assignment
            {
                Worker = worker.Id,
                Job = job.Id,
                Lease = number,
                Search = job.Queue.Terms.SearchKey,
                Piece = large ? new PieceData { Share = piece.Share } : piece,
                PieceParcel = large ? $"piece {number}" : "",
                Threads = place.Threads,
                Memory = place.Memory,
                Guest = place.Guest,
            };
            var lease =
                new Lease(assignment, worker, job, node, Queued: !place.Guest && worker.Load + place.Threads > worker.Threads, now);
            if (!place.Guest)
                job.LastLease = lease.Id;
            leases.Add(lease.Id, lease);
            worker.Add(lease);
            job.Add(lease);
            toWorker(worker.Id, assignment);
        }
    }
}
