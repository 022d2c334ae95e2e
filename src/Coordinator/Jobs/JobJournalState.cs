using Flowrel.Execution;
using Flowrel.Messages;

namespace Flowrel.Coordinator;

/// <summary>All that is known of a running job: the fold of its events. An event that does not apply changes nothing.</summary>
/// <remarks>
/// A piece is waiting until one event records its tally and leftovers, so it counts once or not at all. In an ordered round the
/// open pieces are kept in the order of their vectors; a finished one stays in line until all before it have finished, and is
/// then due.
/// </remarks>
internal sealed class JobJournalState
{
    private readonly List<RoundRecord> rounds = [];
    private readonly LinkedList<OpenPiece> line = [];
    private readonly Dictionary<long, LinkedListNode<OpenPiece>> waiting = [];
    private long nextPiece;

    public JobStarted? Start { get; private set; }

    public double Seconds { get; private set; }

    public bool Stopped { get; private set; }

    public long PiecesFinished { get; private set; }

    public IReadOnlyList<RoundRecord> Rounds => rounds;

    /// <summary>The sum so far of the open round.</summary>
    public Tally Tally { get; private set; } = new();

    public int Size => line.Count + rounds.Count + rounds.Sum(round => round.Due.Count / 100);

    /// <summary>The pieces that have not finished, in order.</summary>
    public IEnumerable<OpenPiece> Waiting => line.Where(open => open.Piece is not null);

    /// <summary>Whether this version can read the job's pieces and tallies.</summary>
    public bool IsCurrent => Start?.SearchVersion == Search.Version;

    private RoundRecord? Open => rounds is [.., { State: RoundState.Open } last] ? last : null;

    public static JobJournalState From(JobSnapshot snapshot)
    {
        var ledger = new JobJournalState { Start = snapshot.Start, Stopped = snapshot.Stopped };
        if (!ledger.IsCurrent)
            return ledger;
        (ledger.Seconds, ledger.PiecesFinished, ledger.nextPiece) = (snapshot.Seconds, snapshot.PiecesFinished, snapshot.NextPiece);
        ledger.rounds.AddRange(snapshot.Rounds);
        if (ledger.Open is { } round)
            ledger.Tally = Tally.FromBytes(round.Tally.ToByteArray());
        foreach (OpenPiece open in snapshot.Open)
        {
            LinkedListNode<OpenPiece> node = ledger.line.AddLast(open);
            if (open.Piece is not null)
                ledger.waiting.Add(open.Id, node);
        }
        return ledger;
    }

    /// <summary>A copy that later events do not change.</summary>
    public JobSnapshot Snapshot()
    {
        if (Open is { } open)
            open.Tally = Payloads.Wrap(Tally.ToBytes());
        return new()
        {
            Start = Start,
            Seconds = Seconds,
            Stopped = Stopped,
            NextPiece = nextPiece,
            PiecesFinished = PiecesFinished,
            Rounds = { rounds.Select(round => round.State == RoundState.Open ? round.Clone() : round) },
            Open = { line },
        };
    }

    public bool IsWaiting(long piece) => waiting.ContainsKey(piece);

    /// <summary>Returns the pieces that the event brings.</summary>
    public IReadOnlyList<OpenPiece> Apply(JobEvent fact)
    {
        Seconds = fact.Seconds;
        Stopped |= fact.Stopped;
        if (fact.Started is { } started)
        {
            Close(RoundState.Stopped);
            rounds.Clear();
            (Start, PiecesFinished) = (started, 0);
        }
        else if (fact.RoundBegan is { } began && IsCurrent && Open is null)
        {
            rounds.Add(new RoundRecord { Fingerprint = began.Fingerprint, Ordered = began.Ordered });
            return Settle(Add(began.Pieces, after: null));
        }
        else if (fact.PieceFinished is { } finished && waiting.Remove(finished.Piece, out LinkedListNode<OpenPiece>? node))
        {
            return Settle(Finish(finished, node));
        }
        else if (fact.RoundCut is { } cut && cut.Round == rounds.Count - 1)
        {
            Close(cut.State, cut.Limit);
        }
        else if (fact.VectorsPassed is { } passed && passed.Round < rounds.Count)
        {
            Pass(passed);
        }
        return [];
    }

    private void Pass(VectorsPassed passed)
    {
        RoundRecord before = rounds[passed.Round];
        int more = (int)(passed.Pieces - (before.Passed?.Pieces ?? 0));
        if (more <= 0)
            return;
        // A round that has ended is shared with snapshots, so it is replaced and not changed.
        RoundRecord after = rounds[passed.Round] = new(before) { Passed = passed };
        after.Due.Clear();
        after.Due.AddRange(before.Due.Skip(more));
    }

    private List<OpenPiece> Finish(PieceFinished finished, LinkedListNode<OpenPiece> node)
    {
        PiecesFinished++;
        Tally.Add(Tally.FromBytes(finished.Tally.ToByteArray()));
        Open!.Done += node.Value.Piece.Share - finished.Leftovers.Sum(piece => piece.Share);
        List<OpenPiece> leftovers = Add(finished.Leftovers, node);
        if (finished.HasVectors)
            node.Value = new OpenPiece { Id = finished.Piece };
        else
            line.Remove(node);
        return leftovers;
    }

    private List<OpenPiece> Add(IEnumerable<PieceData> pieces, LinkedListNode<OpenPiece>? after)
    {
        List<OpenPiece> added = [.. pieces.Select(piece => new OpenPiece { Id = nextPiece++, Piece = piece })];
        foreach (OpenPiece open in added)
            waiting.Add(open.Id, after = after is null ? line.AddLast(open) : line.AddAfter(after, open));
        return added;
    }

    private List<OpenPiece> Settle(List<OpenPiece> added)
    {
        for (; line.First?.Value is { Piece: null } due; line.RemoveFirst())
            Open!.Due.Add(due.Id);
        if (line.Count == 0)
            Close(RoundState.Finished);
        return added;
    }

    private void Close(RoundState state, string limit = "")
    {
        if (Open is not { } round)
            return;
        (round.State, round.Limit, round.Tally) = (state, limit, Payloads.Wrap(Tally.ToBytes()));
        Tally = new();
        line.Clear();
        waiting.Clear();
    }
}
