using Flowrel.Execution;
using Flowrel.Messages;
using Google.Protobuf;

namespace Flowrel.Worker;

/// <summary>
/// One job's pieces on one worker: fetches what they need, has them run, and delivers their outcomes chunk by chunk.
/// </summary>
/// <param name="send">Sends a message to the coordinator.</param>
/// <param name="finished">Called on a piece's thread. It must lead to <see cref="Finished"/> on the desk's own.</param>
internal sealed class PieceTransfers(
    PieceRunner runner, Func<ReadOnlyMemory<byte>, Search> decode, Action<IMessage> send, Action<long, ByteString> finished)
{
    private readonly Dictionary<long, Lease> leases = [];
    private readonly Dictionary<string, Download> downloads = [];
    private (string Key, Lazy<Search> Search)? latest;

    public bool IsIdle => leases.Count == 0;

    public void Assign(Assignment assignment)
    {
        if (leases.ContainsKey(assignment.Lease) || !runner.Hold(assignment))
            return;
        var lease = new Lease(assignment)
        {
            Search = latest?.Key == assignment.Search ? latest.Value.Search : null,
            Data = assignment.PieceParcel.Length == 0 ? assignment.Piece.Data : null,
        };
        leases.Add(assignment.Lease, lease);
        foreach (string parcel in lease.Lacks)
        {
            if (downloads.TryAdd(parcel, new Download(assignment.Job)))
                Ask(parcel);
        }
        StartIfReady(lease);
    }

    public void Receive(Chunk chunk)
    {
        if (!downloads.TryGetValue(chunk.Parcel, out Download? download) || !download.Parcel.Add(chunk))
            return;
        if (download.Parcel.Whole is not { } whole)
        {
            Ask(chunk.Parcel);
            return;
        }
        downloads.Remove(chunk.Parcel);
        // Decoding can take seconds, so the first piece does it on its own thread.
        var search = new Lazy<Search>(() => decode(Payloads.Decompress(whole)));
        foreach (Lease lease in leases.Values.Where(lease => lease.Lacks.Contains(chunk.Parcel)))
        {
            if (lease.Assignment.Search == chunk.Parcel)
                (lease.Search, latest) = (search, (chunk.Parcel, search));
            else
                lease.Data = whole;
            StartIfReady(lease);
        }
    }

    public void Finished(long id, ByteString outcome)
    {
        if (!leases.TryGetValue(id, out Lease? lease))
            return;
        lease.Outcome = outcome;
        Deliver(lease);
    }

    public void Receive(Receipt receipt)
    {
        if (leases.GetValueOrDefault(receipt.Lease) is not { Outcome: { } outcome } lease || receipt.Received <= lease.Delivered)
            return;
        lease.Delivered = receipt.Received;
        if (lease.Delivered < outcome.Length)
            Deliver(lease);
        else
            Forget(receipt.Lease);
    }

    /// <summary>Drops what the coordinator took back, and repeats whatever has had no answer since the last tick.</summary>
    public void Tick()
    {
        foreach ((long id, Lease lease) in leases)
        {
            if (!runner.Holds(id))
                leases.Remove(id);
            else if (lease.Outcome is not null && ++lease.Ticks > 1)
                Deliver(lease);
        }
        foreach ((string parcel, Download download) in downloads)
        {
            if (!leases.Values.Any(lease => lease.Lacks.Contains(parcel)))
                downloads.Remove(parcel);
            else if (++download.Ticks > 1)
                Ask(parcel);
        }
    }

    public void ForgetAll()
    {
        foreach (long id in leases.Keys)
            Forget(id);
    }

    private void Forget(long id)
    {
        leases.Remove(id);
        runner.Release(id);
    }

    private void Ask(string parcel)
    {
        Download download = downloads[parcel];
        download.Ticks = 0;
        send(new Fetch { Job = download.Job, Parcel = parcel, Offset = download.Parcel.Received });
    }

    private void Deliver(Lease lease)
    {
        lease.Ticks = 0;
        send(new Delivery { Lease = lease.Assignment.Lease, Chunk = ChunkedBuffer.ChunkAt("", lease.Outcome!, lease.Delivered) });
    }

    private void StartIfReady(Lease lease)
    {
        if (lease is not { Search: { } search, Data: { } data, Assignment: var assignment })
            return;
        runner.Start(
            assignment.Lease,
            context => search.Value.Run(new Piece(data.ToByteArray(), assignment.Piece.Share), context),
            outcome => finished(assignment.Lease, outcome));
    }

    private sealed class Download(string job)
    {
        public string Job => job;

        public ChunkedBuffer Parcel { get; } = new();

        public int Ticks { get; set; }
    }

    private sealed class Lease(Assignment assignment)
    {
        public Assignment Assignment => assignment;

        public Lazy<Search>? Search { get; set; }

        public ByteString? Data { get; set; }

        public ByteString? Outcome { get; set; }

        public int Delivered { get; set; }

        public int Ticks { get; set; }

        /// <summary>The parcels that must arrive before it can start.</summary>
        public IEnumerable<string> Lacks
        {
            get
            {
                if (Search is null)
                    yield return assignment.Search;
                if (Data is null)
                    yield return assignment.PieceParcel;
            }
        }
    }
}
