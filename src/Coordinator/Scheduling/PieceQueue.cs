using Flowrel.Execution;
using Flowrel.Messages;

namespace Flowrel.Coordinator;

/// <summary>The pieces of one round that the journal does not yet hold as finished, and the choice of which is sent next.</summary>
internal sealed class PieceQueue
{
    // Outcomes wait in memory until they are in the journal. Past either limit no piece is sent, so a slow store holds the workers back.
    private const int MaxUnrecorded = 1000;
    private const long MaxUnrecordedBytes = 64 << 20;

    /// <summary>All the pieces, in the order of their vectors.</summary>
    private readonly LinkedList<Entry> entries = [];

    /// <summary>The waiting pieces by priority. Only a round that is not ordered uses it.</summary>
    private readonly PieceBacklog<LinkedListNode<Entry>> backlog = new();

    private readonly Dictionary<long, (LinkedListNode<Entry> Node, int Bytes)> unrecorded = [];
    private long unrecordedBytes;

    public PieceQueue(RoundSettings settings, IEnumerable<OpenPiece> pieces)
    {
        Settings = settings;
        Insert(pieces, after: null);
    }

    public RoundSettings Settings { get; }

    /// <summary>How many pieces wait for a worker.</summary>
    public int Waiting { get; private set; }

    /// <summary>Whether a piece waits, and the store is not too far behind for it to be sent.</summary>
    public bool HasNext => Waiting > 0 && unrecorded.Count < MaxUnrecorded && unrecordedBytes < MaxUnrecordedBytes;

    /// <summary>Whether the journal holds all its pieces as finished.</summary>
    public bool IsEmpty => entries.Count == 0;

    /// <summary>Whether its latest piece took only a moment.</summary>
    public bool HasShortPieces { get; set; }

    /// <summary>Whether a piece has outgrown the small memory that an oversubscribed piece gets.</summary>
    public bool NeedsFullMemory { get; set; }

    /// <summary>Takes the piece to send next: the earliest in an ordered round, and otherwise the backlog's choice.</summary>
    public LinkedListNode<Entry> Take()
    {
        LinkedListNode<Entry> node = Settings.Ordered ? entries.First! : backlog.Take();
        while (node.Value.Taken)
            node = node.Next!;
        node.Value.Taken = true;
        Waiting--;
        return node;
    }

    /// <summary>Makes a piece wait for a worker, for the first time or after a lease that came to nothing.</summary>
    public void MarkWaiting(LinkedListNode<Entry> node)
    {
        node.Value.Taken = false;
        Waiting++;
        if (!Settings.Ordered)
            backlog.Add(node, node.Value.Open.Piece.Share);
    }

    /// <summary>Notes that a piece's outcome, of so many bytes, is on its way to the journal.</summary>
    public void MarkUnrecorded(LinkedListNode<Entry> node, int bytes)
    {
        unrecorded.Add(node.Value.Open.Id, (node, bytes));
        unrecordedBytes += bytes;
    }

    /// <summary>Replaces a piece whose outcome is in the journal with its leftovers, if it is of this round.</summary>
    public void ReplaceRecorded(long piece, IEnumerable<OpenPiece> leftovers)
    {
        if (!unrecorded.Remove(piece, out (LinkedListNode<Entry> Node, int Bytes) recorded))
            return;
        unrecordedBytes -= recorded.Bytes;
        Insert(leftovers, recorded.Node);
        entries.Remove(recorded.Node);
    }

    private void Insert(IEnumerable<OpenPiece> pieces, LinkedListNode<Entry>? after)
    {
        foreach (OpenPiece piece in pieces)
        {
            var entry = new Entry(piece);
            after = after is null ? entries.AddLast(entry) : entries.AddAfter(after, entry);
            MarkWaiting(after);
        }
    }

    /// <summary>A piece, and how its attempts have gone.</summary>
    public sealed class Entry(OpenPiece open)
    {
        public OpenPiece Open => open;

        /// <summary>Whether a worker has it or has finished it, so that it does not wait.</summary>
        public bool Taken { get; set; }

        /// <summary>How often it has thrown.</summary>
        public int Faults { get; set; }

        /// <summary>How many workers have been lost while they held it.</summary>
        public int Losses { get; set; }
    }
}
