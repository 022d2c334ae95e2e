using Flowrel.Execution;
using Flowrel.Messages;
using Google.Protobuf;

namespace Flowrel.Worker;

/// <summary>
/// Moves one job's pieces through one worker. It downloads each piece's search and data, gives the piece to the
/// <see cref="PieceRunner"/>, and delivers its outcome chunk by chunk. Any message that gets no reply is sent again.
/// </summary>
/// <param name="send">Sends a message to the coordinator.</param>
/// <param name="finished">
/// Called on the thread that ran a piece. This class is not thread-safe, so the owner must pass the outcome to
/// <see cref="Finished"/> on the thread that makes its other calls.
/// </param>
internal sealed class PieceTransfers(
    PieceRunner runner, Func<ReadOnlyMemory<byte>, Search> decode, Action<IMessage> send, Action<long, ByteString> finished)
{
    /// <summary>The first tick may come just after a message was sent, so only the second shows that its reply is overdue.</summary>
    private const int TicksBeforeResend = 2;

    private readonly Dictionary<long, Lease> leases = [];
    private readonly Dictionary<string, Download> downloads = [];

    /// <summary>The search that was downloaded last, which the job's next pieces most likely need too.</summary>
    private (string Name, Lazy<Search> Search)? latestSearch;

    public bool IsIdle => leases.Count == 0;

    /// <summary>Takes on a lease, unless the assignment is a repeat.</summary>
    public void Assign(Assignment assignment)
    {
        if (leases.ContainsKey(assignment.Lease) || !runner.Hold(assignment))
            return;
        var lease = new Lease(assignment)
        {
            Search = latestSearch?.Name == assignment.Search ? latestSearch.Value.Search : SearchInUse(assignment.Search),
            Data = assignment.PieceDownload.Length == 0 ? assignment.Piece.Data : null,
        };
        leases.Add(assignment.Lease, lease);
        foreach (string name in lease.MissingDownloads)
        {
            if (downloads.TryAdd(name, new Download(assignment.Job)))
                FetchNextChunk(name);
        }
        StartIfReady(lease);
    }

    /// <summary>Adds a chunk to its download. The last one starts the pieces that waited for nothing else.</summary>
    public void Receive(Chunk chunk)
    {
        string name = chunk.Download;
        if (!downloads.TryGetValue(name, out Download? download) || !download.Buffer.Add(chunk))
            return;
        if (download.Buffer.Whole is not { } whole)
        {
            FetchNextChunk(name);
            return;
        }
        downloads.Remove(name);
        // Decoding a search can take seconds, so the first piece that needs it does that on its own thread.
        var search = new Lazy<Search>(() => decode(Payloads.Decompress(whole)));
        foreach (Lease lease in leases.Values.Where(lease => lease.MissingDownloads.Contains(name)))
        {
            if (lease.Assignment.Search == name)
            {
                lease.Search = search;
                latestSearch = (name, search);
            }
            else
            {
                lease.Data = whole;
            }
            StartIfReady(lease);
        }
    }

    /// <summary>Begins to deliver a piece's outcome, unless its lease has been taken back.</summary>
    public void Finished(long id, ByteString outcome)
    {
        if (!leases.TryGetValue(id, out Lease? lease))
            return;
        lease.Outcome = outcome;
        DeliverNextChunk(lease);
    }

    /// <summary>Delivers the next chunk of an outcome, or forgets the lease if the coordinator needs no more.</summary>
    public void Receive(Receipt receipt)
    {
        if (leases.GetValueOrDefault(receipt.Lease) is not { Outcome: { } outcome } lease || receipt.Received <= lease.DeliveredBytes)
            return;
        lease.DeliveredBytes = receipt.Received;
        if (lease.DeliveredBytes < outcome.Length)
            DeliverNextChunk(lease);
        else
            Forget(receipt.Lease);
    }

    /// <summary>Drops the leases that the coordinator took back, and repeats each message that a whole tick has left unanswered.</summary>
    public void Tick()
    {
        foreach ((long id, Lease lease) in leases)
        {
            if (!runner.Holds(id))
            {
                leases.Remove(id);
            }
            else if (lease.Outcome is not null)
            {
                lease.TicksSinceSend++;
                if (lease.TicksSinceSend >= TicksBeforeResend)
                    DeliverNextChunk(lease);
            }
        }
        foreach ((string name, Download download) in downloads)
        {
            download.TicksSinceSend++;
            if (!leases.Values.Any(lease => lease.MissingDownloads.Contains(name)))
                downloads.Remove(name);
            else if (download.TicksSinceSend >= TicksBeforeResend)
                FetchNextChunk(name);
        }
    }

    public void ForgetAll()
    {
        foreach (long id in leases.Keys)
            Forget(id);
    }

    /// <summary>A search that another piece has here already. The pieces of a job's rounds may come in any order.</summary>
    private Lazy<Search>? SearchInUse(string name) =>
        leases.Values.FirstOrDefault(lease => lease.Assignment.Search == name && lease.Search is not null)?.Search;

    private void Forget(long id)
    {
        leases.Remove(id);
        runner.Release(id);
    }

    private void FetchNextChunk(string name)
    {
        Download download = downloads[name];
        download.TicksSinceSend = 0;
        send(new Fetch { Job = download.Job, Download = name, Offset = download.Buffer.Received });
    }

    private void DeliverNextChunk(Lease lease)
    {
        lease.TicksSinceSend = 0;
        send(new Delivery { Lease = lease.Assignment.Lease, Chunk = ChunkedBuffer.ChunkAt("", lease.Outcome!, lease.DeliveredBytes) });
    }

    private void StartIfReady(Lease lease)
    {
        if (lease is not { Search: { } search, Data: { } data })
            return;
        Assignment assignment = lease.Assignment;
        runner.Start(
            assignment.Lease,
            context => search.Value.Run(new Piece(data.ToByteArray(), assignment.Piece.Share), context),
            outcome => finished(assignment.Lease, outcome));
    }

    /// <summary>A search or a large piece that is on its way from the coordinator.</summary>
    private sealed class Download(string job)
    {
        public string Job => job;

        public ChunkedBuffer Buffer { get; } = new();

        public int TicksSinceSend { get; set; }
    }

    /// <summary>An assigned piece. Its search, data and outcome are each null until they are there.</summary>
    private sealed class Lease(Assignment assignment)
    {
        public Assignment Assignment => assignment;

        public Lazy<Search>? Search { get; set; }

        public ByteString? Data { get; set; }

        public ByteString? Outcome { get; set; }

        /// <summary>How much of the outcome the coordinator has acknowledged.</summary>
        public int DeliveredBytes { get; set; }

        public int TicksSinceSend { get; set; }

        /// <summary>The names of the downloads that must finish before the piece can start.</summary>
        public IEnumerable<string> MissingDownloads
        {
            get
            {
                if (Search is null)
                    yield return assignment.Search;
                if (Data is null)
                    yield return assignment.PieceDownload;
            }
        }
    }
}
