using Flowrel.Execution;
using Flowrel.Messages;
using Google.Protobuf;

namespace Flowrel.Coordinator;

/// <summary>Leases the jobs' pieces to workers, and sends a piece again when its lease comes to nothing.</summary>
/// <remarks>
/// Nothing here is stored: after a crash, each job sends its waiting pieces again. It reads no clock for its decisions, since time
/// passes only in <see cref="Tick"/>.
/// </remarks>
/// <param name="toWorker">Sends a worker an <see cref="Assignment"/> or a <see cref="Standing"/>, which may never arrive.</param>
/// <param name="toJob">Sends a job a <see cref="PieceRan"/> or a <see cref="PiecesInProgress"/>.</param>
internal sealed class Scheduler(Action<string, IMessage> toWorker, Action<string, object> toJob)
{
    /// <summary>A piece that throws this often fails its job. Pieces are deterministic, so more attempts would seldom help.</summary>
    public const int MaxFaults = 3;

    /// <summary>
    /// A piece fails its job when this many workers are lost while they hold it, since it may be what kills them. It is higher than
    /// <see cref="MaxFaults"/> because workers are also lost for reasons of their own.
    /// </summary>
    public const int MaxLosses = 8;

    /// <summary>A piece that ran for less is short. Usual pieces take a tenth of a second, so this allows for slow machines.</summary>
    private const double ShortPieceSeconds = 0.5;

    /// <summary>A piece that was sent ahead and has waited for longer is behind a long one, and is taken back.</summary>
    private const double MaxWaitAtWorkerSeconds = 1;

    /// <summary>
    /// A lease lapses when its worker's heartbeats have not listed it for this long, which means that the assignment was lost. It spans
    /// several heartbeats, since those already on their way cannot list a new lease.
    /// </summary>
    private const double MaxUnlistedSeconds = 3;

    /// <summary>It starts from the time of day, so that no later coordinator gives out a number that a worker may still hold.</summary>
    private static long lastLeaseId = DateTime.UtcNow.Ticks;

    private readonly Dictionary<string, WorkerState> workers = [];
    private readonly Dictionary<string, ScheduledJob> jobs = [];
    private readonly Dictionary<long, Lease> leases = [];
    private double now;

    public IReadOnlyDictionary<string, WorkerState> Workers => workers;

    /// <summary>How many pieces wait for a worker, not counting spare ones.</summary>
    public int Waiting => jobs.Values.SelectMany(job => job.Queues).Where(queue => !queue.Settings.IsSpare).Sum(queue => queue.Waiting);

    /// <summary>How many pieces workers hold.</summary>
    public int Leased => leases.Count;

    /// <summary>How often a piece has been taken from a worker to be sent again.</summary>
    public long Retried { get; private set; }

    public void Receive(SchedulePieces round)
    {
        if (!jobs.TryGetValue(round.Job, out ScheduledJob? job))
        {
            job = new ScheduledJob(round.Job);
            jobs.Add(job.Id, job);
        }
        job.Queues.Add(new PieceQueue(round.Settings, round.Pieces));
        if (!round.Settings.IsSpare)
            job.WaitingSince = now;
        Dispatch();
    }

    public void Receive(PieceRecorded recorded)
    {
        List<PieceQueue> queues = jobs.GetValueOrDefault(recorded.Job)?.Queues ?? [];
        foreach (PieceQueue queue in queues)
            queue.ReplaceRecorded(recorded.Piece, recorded.Leftovers);
        queues.RemoveAll(queue => queue.IsEmpty);
        Dispatch();
    }

    public void Receive(WithdrawRound withdraw)
    {
        if (jobs.TryGetValue(withdraw.Job, out ScheduledJob? job))
            AbortRounds(job, queue => queue.Settings.Round == withdraw.Round);
        Dispatch();
    }

    public void Receive(WithdrawPieces withdraw)
    {
        if (jobs.TryGetValue(withdraw.Job, out ScheduledJob? job))
            AbortRounds(job, _ => true);
        if (withdraw.JobStopped)
            jobs.Remove(withdraw.Job);
        Dispatch();
    }

    /// <summary>Renews the leases that a heartbeat lists, and returns the reply, which names those that the worker must drop.</summary>
    public Standing Receive(Hello heartbeat)
    {
        WorkerState worker = FindOrAddWorker(heartbeat);
        worker.Ready |= heartbeat.Ready;
        worker.Leaving |= heartbeat.Leaving;
        var reply = new Standing { Refusal = worker.Refusal };
        RenewLeases(heartbeat, reply);
        TakeBackLeases(worker, reply);
        Dispatch();
        return reply;
    }

    /// <summary>The chunk that a worker asks for, or null if no lease needs that download any more.</summary>
    public Chunk? Receive(Fetch fetch)
    {
        ScheduledJob? job = jobs.GetValueOrDefault(fetch.Job);
        ByteString? whole = job?.Queues.Find(queue => queue.Settings.SearchKey == fetch.Download)?.Settings.Search
            ?? job?.Leases.FirstOrDefault(lease => lease.Assignment.PieceDownload == fetch.Download)?.Node.Value.Open.Piece.Data;
        return whole is null ? null : ChunkedBuffer.ChunkAt(fetch.Download, whole, fetch.Offset);
    }

    /// <summary>Adds a chunk to a lease's outcome. If the lease has ended, the receipt tells the worker to send no more.</summary>
    public Receipt Receive(Delivery delivery)
    {
        if (!leases.TryGetValue(delivery.Lease, out Lease? lease))
            return new Receipt { Lease = delivery.Lease, Received = int.MaxValue };
        lease.Outcome.Add(delivery.Chunk);
        if (lease.Outcome.Whole is { } whole)
        {
            HandleOutcome(lease, Outcome.Parser.ParseFrom(whole), whole.Length);
            Dispatch();
        }
        return new Receipt { Lease = delivery.Lease, Received = lease.Outcome.Received };
    }

    /// <summary>Forgets a worker that is dead, silent or gone, and sends its pieces to others.</summary>
    public void RemoveWorker(string id)
    {
        if (!workers.Remove(id, out WorkerState? worker))
            return;
        while (worker.Leases.FirstOrDefault() is { } lease)
        {
            lease.Node.Value.Losses++;
            if (lease.Node.Value.Losses < MaxLosses)
            {
                Retry(lease);
                continue;
            }
            string cause =
                $"{MaxLosses} workers were lost, one after another, while they ran the same piece. Their logs may say why; "
                + "if they were killed for their memory, give them more or a lower --memory.";
            FailRound(lease, new Outcome { Fault = cause });
        }
        Dispatch();
    }

    /// <summary>Moves time on, and tells each job how far its running pieces are.</summary>
    public void Tick(double seconds)
    {
        now += seconds;
        Dispatch();
        foreach (ScheduledJob job in jobs.Values.Where(job => job.Leases.Count > 0))
        {
            var shares = job.Leases
                .GroupBy(lease => lease.Queue.Settings.Round, lease => lease.Progress * lease.Assignment.Piece.Share)
                .ToDictionary(round => round.Key, round => round.Sum());
            toJob(job.Id, new PiecesInProgress(shares));
        }
    }

    private WorkerState FindOrAddWorker(Hello heartbeat)
    {
        if (workers.TryGetValue(heartbeat.Worker, out WorkerState? known))
            return known;
        string refusal = heartbeat.SearchVersion == Search.Version
            ? ""
            : $"This worker gets no pieces: its searches have version {heartbeat.SearchVersion}, "
                + $"and the coordinator's {Search.Version}. Run the same flowrel on both";
        var worker = new WorkerState(heartbeat) { Refusal = refusal };
        workers.Add(worker.Id, worker);
        return worker;
    }

    private void RenewLeases(Hello heartbeat, Standing reply)
    {
        foreach (HeldLease held in heartbeat.Held)
        {
            if (!leases.TryGetValue(held.Lease, out Lease? lease))
            {
                reply.Dropped.Add(held.Lease);
                continue;
            }
            lease.RenewedAt = now;
            lease.Started |= held.Started;
            lease.Progress = held.Progress;
        }
    }

    /// <summary>Takes back the leases that have lapsed or are stuck behind long pieces, or all if the worker is leaving.</summary>
    private void TakeBackLeases(WorkerState worker, Standing reply)
    {
        int runningLoad = worker.Leases.Where(lease => lease.Started).Sum(lease => lease.Load);
        foreach (Lease lease in worker.Leases.ToList())
        {
            bool stuck = lease is { SentAhead: true, Started: false } && now - lease.GrantedAt > MaxWaitAtWorkerSeconds
                && runningLoad + lease.Load > worker.Threads;
            if (stuck)
            {
                lease.Job.Starved = true;
                lease.Queue.HasShortPieces = false;
            }
            if (stuck || worker.Leaving || now - lease.RenewedAt > MaxUnlistedSeconds)
            {
                reply.Dropped.Add(lease.Id);
                Retry(lease);
            }
        }
    }

    private void HandleOutcome(Lease lease, Outcome outcome, int bytes)
    {
        ScheduledJob job = lease.Job;
        if (outcome.Yield is not null)
        {
            EndLease(lease);
            lease.Worker.PiecesFinished++;
            lease.Queue.HasShortPieces = outcome.Seconds < ShortPieceSeconds;
            job.Starved = lease.Assignment.Oversubscribed;
            lease.Queue.MarkUnrecorded(lease.Node, bytes);
            toJob(job.Id, new PieceRan(lease.Node.Value.Open.Id, outcome));
        }
        else if (outcome.HasLimit && lease.Assignment.Memory < Placement.FullMemory(lease.Queue.Settings, lease.Worker))
        {
            // The piece was oversubscribed, and may yet fit when it has a thread and the memory that goes with it.
            lease.Queue.NeedsFullMemory = true;
            Retry(lease);
        }
        else if (outcome.HasFault)
        {
            HandleFault(lease, outcome.Fault);
        }
        else
        {
            FailRound(lease, outcome);
        }
    }

    private void HandleFault(Lease lease, string fault)
    {
        lease.Node.Value.Faults++;
        if (lease.Node.Value.Faults < MaxFaults)
        {
            Retry(lease);
            return;
        }
        string cause = $"a piece failed {MaxFaults} times. This is a fault in flowrel; please report it with the input. {fault}";
        FailRound(lease, new Outcome { Fault = cause });
    }

    /// <summary>Stops a round's pieces, and gives the job the outcome that ends the round.</summary>
    private void FailRound(Lease lease, Outcome outcome)
    {
        AbortRounds(lease.Job, queue => queue == lease.Queue);
        toJob(lease.Job.Id, new PieceRan(lease.Node.Value.Open.Id, outcome));
    }

    /// <summary>Drops the waiting pieces of some of a job's rounds, and stops those that workers hold.</summary>
    private void AbortRounds(ScheduledJob job, Predicate<PieceQueue> isAborted)
    {
        job.Queues.RemoveAll(isAborted);
        Recall([.. job.Leases.Where(lease => isAborted(lease.Queue))]);
    }

    /// <summary>Stops the spare pieces among some leases, to make room for another. They wait to be sent again.</summary>
    private void RecallSpare(IEnumerable<Lease> held)
    {
        List<Lease> spare = [.. held.Where(lease => lease.IsSpare)];
        Recall(spare);
        foreach (Lease lease in spare)
            lease.Queue.MarkWaiting(lease.Node);
    }

    /// <summary>Ends leases, and tells their workers to stop the pieces.</summary>
    private void Recall(List<Lease> recalled)
    {
        foreach (IGrouping<WorkerState, Lease> held in recalled.GroupBy(lease => lease.Worker))
            toWorker(held.Key.Id, new Standing { Dropped = { held.Select(lease => lease.Id) } });
        recalled.ForEach(EndLease);
    }

    private void Retry(Lease lease)
    {
        EndLease(lease);
        lease.Queue.MarkWaiting(lease.Node);
        Retried++;
    }

    private void EndLease(Lease lease)
    {
        leases.Remove(lease.Id);
        lease.Worker.Remove(lease);
        lease.Job.Remove(lease);
        if (!lease.IsSpare)
            lease.Job.WaitingSince = now;
    }

    /// <summary>Sends every piece that has a place now.</summary>
    private void Dispatch()
    {
        List<WorkerState> usable = [.. workers.Values.Where(worker => worker.IsUsable)];
        while (Placement.Next(jobs.Values, usable, now) is { } placement)
            GrantLease(placement);
    }

    private void GrantLease(Placement placement)
    {
        ScheduledJob job = placement.Job;
        WorkerState worker = placement.Worker;
        PieceQueue queue = placement.Queue;
        if (!queue.Settings.IsSpare)
            RecallSpare(placement.IsWithinThreadsOfJob() ? worker.Leases : worker.Leases.UnionBy(job.Leases, lease => lease.Id));
        LinkedListNode<PieceQueue.Entry> node = queue.Take();
        PieceData piece = node.Value.Open.Piece;
        bool needsDownload = piece.Data.Length > ChunkedBuffer.ChunkBytes;
        long id = Interlocked.Increment(ref lastLeaseId);
        var assignment = new Assignment
        {
            Worker = worker.Id,
            Job = job.Id,
            Lease = id,
            Search = queue.Settings.SearchKey,
            Piece = needsDownload ? new PieceData { Share = piece.Share } : piece,
            PieceDownload = needsDownload ? $"piece {id}" : "",
            Threads = placement.Threads,
            Memory = placement.Memory,
            Oversubscribed = placement.Oversubscribed,
        };
        bool sentAhead = !placement.Oversubscribed && worker.Load + placement.Threads > worker.Threads;
        var lease = new Lease(assignment, worker, job, queue, node, sentAhead, now);
        if (lease.Load > 0)
            job.LastLease = id;
        leases.Add(id, lease);
        worker.Add(lease);
        job.Add(lease);
        toWorker(worker.Id, assignment);
    }
}
