using Flowrel.Execution;
using Flowrel.Messages;

namespace Flowrel.Coordinator;

/// <summary>The pieces of one round that are not yet in the journal as finished, and which of them goes out next.</summary>
internal sealed class PieceQueue
{
    private const int MostUnrecorded = 1000;
    private const long MostUnrecordedBytes = 64 << 20;
    private readonly LinkedList<Slot> line = [];
    private readonly PieceBacklog<LinkedListNode<Slot>> backlog = new();
    private readonly Dictionary<long, (LinkedListNode<Slot> Node, int Bytes)> unrecorded = [];
    private long unrecordedBytes;

    public PieceQueue(RoundSettings terms, IEnumerable<OpenPiece> pieces)
    {
        Terms = terms;
        Add(pieces, after: null);
    }

    public RoundSettings Terms { get; }

    public int Waiting { get; private set; }

    /// <summary>False also while the store lags behind the workers, whose outcomes would otherwise pile up in memory.</summary>
    public bool HasNext => Waiting > 0 && unrecorded.Count < MostUnrecorded && unrecordedBytes < MostUnrecordedBytes;

    public LinkedListNode<Slot> Take()
    {
        LinkedListNode<Slot> node = Terms.Ordered ? line.First! : backlog.Take();
        while (node.Value.Out)
            node = node.Next!;
        node.Value.Out = true;
        Waiting--;
        return node;
    }

    public void Return(LinkedListNode<Slot> node)
    {
        node.Value.Out = false;
        Waiting++;
        if (!Terms.Ordered)
            backlog.Add(node, node.Value.Open.Piece.Share);
    }

    /// <summary>The piece's outcome is on its way to the journal.</summary>
    public void Ran(LinkedListNode<Slot> node, int bytes)
    {
        unrecorded.Add(node.Value.Open.Id, (node, bytes));
        unrecordedBytes += bytes;
    }

    public void Recorded(long piece, IEnumerable<OpenPiece> leftovers)
    {
        if (!unrecorded.Remove(piece, out (LinkedListNode<Slot> Node, int Bytes) ran))
            return;
        unrecordedBytes -= ran.Bytes;
        Add(leftovers, ran.Node);
        line.Remove(ran.Node);
    }

    private void Add(IEnumerable<OpenPiece> pieces, LinkedListNode<Slot>? after)
    {
        foreach (OpenPiece piece in pieces)
            Return(after = after is null ? line.AddLast(new Slot(piece)) : line.AddAfter(after, new Slot(piece)));
    }

    public sealed class Slot(OpenPiece open)
    {
        public OpenPiece Open => open;

        public bool Out { get; set; }

        /// <summary>How often it has thrown.</summary>
        public int Faults { get; set; }

        /// <summary>How many workers have been lost while they held it.</summary>
        public int Losses { get; set; }
    }
}
