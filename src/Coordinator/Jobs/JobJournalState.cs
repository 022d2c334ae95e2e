using Flowrel.Execution;
using Flowrel.Messages;

namespace Flowrel.Coordinator;

/// <summary>
/// The state of a running job, built by applying the events of its journal in order. An event that does not fit the state, such as a
/// second outcome of one piece, changes no round.
/// </summary>
/// <remarks>
/// A piece is waiting until a single event records both its tally and its leftovers, so it counts once or not at all. The open pieces
/// are kept in the order of their vectors. A piece that has finished with vectors stays among them until all before it have finished.
/// It is then due, which means that the method may read its vectors.
/// </remarks>
internal sealed class JobJournalState
{
    /// <summary>A due piece is only a number, so this many of them count as one entry of a snapshot.</summary>
    private const int DuePiecesPerEntry = 100;

    private readonly List<RoundRecord> rounds = [];
    private readonly LinkedList<OpenPiece> openPieces = [];
    private readonly Dictionary<long, LinkedListNode<OpenPiece>> waiting = [];
    private long nextPieceId;

    /// <summary>The job's latest start, or null if it has never started.</summary>
    public JobStarted? Start { get; private set; }

    /// <summary>The job's own clock at its latest event.</summary>
    public double Seconds { get; private set; }

    /// <summary>Whether the user has asked the job to end with what it has.</summary>
    public bool Stopped { get; private set; }

    public long PiecesFinished { get; private set; }

    public IReadOnlyList<RoundRecord> Rounds => rounds;

    /// <summary>The sum of the tallies of the open round's finished pieces.</summary>
    public Tally Tally { get; private set; } = new();

    /// <summary>Roughly how many entries a snapshot would have.</summary>
    public int SnapshotSize => openPieces.Count + rounds.Count + rounds.Sum(round => round.Due.Count / DuePiecesPerEntry);

    /// <summary>The pieces that have not finished, in order.</summary>
    public IEnumerable<OpenPiece> Waiting => openPieces.Where(open => open.Piece is not null);

    /// <summary>Whether the job started under this <see cref="Search.Version"/>, so that its pieces and tallies can be read.</summary>
    public bool IsCurrent => Start?.SearchVersion == Search.Version;

    private RoundRecord? OpenRound => rounds is [.., { State: RoundState.Open } last] ? last : null;

    public static JobJournalState From(JobSnapshot snapshot)
    {
        var state = new JobJournalState { Start = snapshot.Start, Stopped = snapshot.Stopped };
        if (!state.IsCurrent)
            return state;
        state.Seconds = snapshot.Seconds;
        state.PiecesFinished = snapshot.PiecesFinished;
        state.nextPieceId = snapshot.NextPiece;
        state.rounds.AddRange(snapshot.Rounds);
        if (state.OpenRound is { } round)
            state.Tally = Tally.FromBytes(round.Tally.ToByteArray());
        foreach (OpenPiece open in snapshot.Open)
        {
            LinkedListNode<OpenPiece> node = state.openPieces.AddLast(open);
            if (open.Piece is not null)
                state.waiting.Add(open.Id, node);
        }
        return state;
    }

    /// <summary>A copy of the state that later events do not change.</summary>
    public JobSnapshot Snapshot()
    {
        if (OpenRound is { } open)
            open.Tally = Payloads.Wrap(Tally.ToBytes());
        return new()
        {
            Start = Start,
            Seconds = Seconds,
            Stopped = Stopped,
            NextPiece = nextPieceId,
            PiecesFinished = PiecesFinished,
            Rounds = { rounds.Select(round => round.State == RoundState.Open ? round.Clone() : round) },
            Open = { openPieces },
        };
    }

    public bool IsWaiting(long piece) => waiting.ContainsKey(piece);

    /// <summary>Applies an event, and returns the new pieces that it brings: a round's first ones, or a piece's leftovers.</summary>
    public IReadOnlyList<OpenPiece> Apply(JobEvent jobEvent)
    {
        Seconds = jobEvent.Seconds;
        Stopped |= jobEvent.Stopped;
        if (jobEvent.Started is { } started)
            StartAfresh(started);
        else if (jobEvent.RoundBegan is { } began && IsCurrent && OpenRound is null)
            return BeginRound(began);
        else if (jobEvent.PieceFinished is { } finished)
            return FinishPiece(finished);
        else if (jobEvent.RoundCut is { } cut && cut.Round == rounds.Count - 1)
            CloseRound(cut.State, cut.Limit);
        else if (jobEvent.VectorsPassed is { } checkpoint && checkpoint.Round < rounds.Count)
            ApplyCheckpoint(checkpoint);
        return [];
    }

    private void StartAfresh(JobStarted started)
    {
        CloseRound(RoundState.Stopped);
        rounds.Clear();
        Start = started;
        PiecesFinished = 0;
    }

    private List<OpenPiece> BeginRound(RoundBegan began)
    {
        rounds.Add(new RoundRecord { Fingerprint = began.Fingerprint, Ordered = began.Ordered });
        List<OpenPiece> pieces = InsertPieces(began.Pieces, after: null);
        AdvanceRound();
        return pieces;
    }

    private List<OpenPiece> FinishPiece(PieceFinished finished)
    {
        if (!waiting.Remove(finished.Piece, out LinkedListNode<OpenPiece>? node))
            return [];
        PiecesFinished++;
        Tally.Add(Tally.FromBytes(finished.Tally.ToByteArray()));
        OpenRound!.Done += node.Value.Piece.Share - finished.Leftovers.Sum(piece => piece.Share);
        List<OpenPiece> leftovers = InsertPieces(finished.Leftovers, node);
        if (finished.HasVectors)
            node.Value = new OpenPiece { Id = finished.Piece };
        else
            openPieces.Remove(node);
        AdvanceRound();
        return leftovers;
    }

    /// <summary>Drops the due pieces whose vectors the method has read and will not need again.</summary>
    private void ApplyCheckpoint(VectorsPassed checkpoint)
    {
        RoundRecord before = rounds[checkpoint.Round];
        int newlyRead = (int)(checkpoint.Pieces - (before.Passed?.Pieces ?? 0));
        if (newlyRead <= 0)
            return;
        // Snapshots share the record of a round that has ended, so the record is replaced and not changed.
        var after = new RoundRecord(before) { Passed = checkpoint };
        after.Due.Clear();
        after.Due.AddRange(before.Due.Skip(newlyRead));
        rounds[checkpoint.Round] = after;
    }

    /// <summary>Numbers new pieces, and puts them after a given piece or else at the end.</summary>
    private List<OpenPiece> InsertPieces(IEnumerable<PieceData> pieces, LinkedListNode<OpenPiece>? after)
    {
        List<OpenPiece> added = [];
        foreach (PieceData piece in pieces)
        {
            var open = new OpenPiece { Id = nextPieceId, Piece = piece };
            nextPieceId++;
            after = after is null ? openPieces.AddLast(open) : openPieces.AddAfter(after, open);
            waiting.Add(open.Id, after);
            added.Add(open);
        }
        return added;
    }

    /// <summary>Makes the finished pieces at the front due, and closes the round if no piece is left.</summary>
    private void AdvanceRound()
    {
        while (openPieces.First?.Value is { Piece: null } finished)
        {
            OpenRound!.Due.Add(finished.Id);
            openPieces.RemoveFirst();
        }
        if (openPieces.Count == 0)
            CloseRound(RoundState.Finished);
    }

    private void CloseRound(RoundState ending, string limit = "")
    {
        if (OpenRound is not { } round)
            return;
        round.State = ending;
        round.Limit = limit;
        round.Tally = Payloads.Wrap(Tally.ToBytes());
        Tally = new();
        openPieces.Clear();
        waiting.Clear();
    }
}
