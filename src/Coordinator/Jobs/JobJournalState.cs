using Flowrel.Execution;
using Flowrel.Messages;

namespace Flowrel.Coordinator;

/// <summary>
/// The state of a running job, built by applying the events of its journal in order. An event that does not fit the state, such as a
/// second outcome of one piece, changes no round.
/// </summary>
/// <remarks>
/// A piece is waiting until a single event records both its tally and its leftovers, so it counts once or not at all. Several rounds
/// may be open, and each keeps its open pieces in the order of their vectors. A piece that has finished with vectors stays among them until
/// all before it have finished. It is then due, which means that the method may read its vectors.
/// </remarks>
internal sealed class JobJournalState
{
    /// <summary>A due piece is only a number, so this many of them count as one entry of a snapshot.</summary>
    private const int DuePiecesPerEntry = 100;

    private readonly List<RoundRecord> rounds = [];
    private readonly SortedDictionary<int, OpenRound> openRounds = [];
    private readonly Dictionary<long, (OpenRound Round, LinkedListNode<OpenPiece> Node)> waiting = [];
    private long nextPieceId;

    /// <summary>The job's latest start, or null if it has never started.</summary>
    public JobStarted? Start { get; private set; }

    /// <summary>The job's own clock at its latest event.</summary>
    public double Seconds { get; private set; }

    /// <summary>Whether the user has asked the job to end with what it has.</summary>
    public bool Stopped { get; private set; }

    public long PiecesFinished { get; private set; }

    public IReadOnlyList<RoundRecord> Rounds => rounds;

    /// <summary>Roughly how many entries a snapshot would have.</summary>
    public int SnapshotSize =>
        openRounds.Values.Sum(round => round.Pieces.Count) + rounds.Count + rounds.Sum(round => round.Due.Count / DuePiecesPerEntry);

    /// <summary>Whether the job started under this <see cref="Search.Version"/>, so that its pieces and tallies can be read.</summary>
    public bool IsCurrent => Start?.SearchVersion == Search.Version;

    public static JobJournalState From(JobSnapshot snapshot)
    {
        var state = new JobJournalState { Start = snapshot.Start, Stopped = snapshot.Stopped };
        if (!state.IsCurrent)
            return state;
        state.Seconds = snapshot.Seconds;
        state.PiecesFinished = snapshot.PiecesFinished;
        state.nextPieceId = snapshot.NextPiece;
        state.rounds.AddRange(snapshot.Rounds);
        var pieces = new Queue<OpenPiece>(snapshot.Open);
        foreach ((int index, RoundRecord record) in snapshot.Rounds.Index().Where(round => round.Item.State == RoundState.Open))
        {
            var round = new OpenRound(index, Tally.FromBytes(record.Tally.ToByteArray()));
            state.openRounds.Add(index, round);
            for (int left = record.HasOpenPieces ? record.OpenPieces : pieces.Count; left > 0; left--)
            {
                LinkedListNode<OpenPiece> node = round.Pieces.AddLast(pieces.Dequeue());
                if (node.Value.Piece is not null)
                    state.waiting.Add(node.Value.Id, (round, node));
            }
        }
        return state;
    }

    /// <summary>A copy of the state that later events do not change.</summary>
    public JobSnapshot Snapshot()
    {
        var snapshot = new JobSnapshot
        {
            Start = Start,
            Seconds = Seconds,
            Stopped = Stopped,
            NextPiece = nextPieceId,
            PiecesFinished = PiecesFinished,
            Rounds = { rounds },
        };
        foreach ((int index, OpenRound round) in openRounds)
        {
            snapshot.Rounds[index] = new(rounds[index]) { Tally = Payloads.Wrap(round.Tally.ToBytes()), OpenPieces = round.Pieces.Count };
            snapshot.Open.AddRange(round.Pieces);
        }
        return snapshot;
    }

    /// <summary>The sum of the tallies of an open round's finished pieces.</summary>
    public Tally TallyOf(int round) => openRounds[round].Tally;

    /// <summary>The pieces of a round that are still to run, in order.</summary>
    public IEnumerable<OpenPiece> WaitingIn(int round) =>
        openRounds.GetValueOrDefault(round)?.Pieces.Where(open => open.Piece is not null) ?? [];

    /// <summary>The round in which a piece waits, or null if it has finished or its round has ended.</summary>
    public int? RoundOf(long piece) => waiting.TryGetValue(piece, out var place) ? place.Round.Index : null;

    /// <summary>Which of some rounds ended first, or null if none has. Later events never change the answer.</summary>
    public int? FirstEnded(IEnumerable<int> candidates) => candidates
        .Where(index => index < rounds.Count && rounds[index].State != RoundState.Open)
        .Cast<int?>()
        .MinBy(index => rounds[index!.Value].EndOrder);

    /// <summary>Applies an event, and returns the new pieces that it brings: a round's first ones, or a piece's leftovers.</summary>
    public IReadOnlyList<OpenPiece> Apply(JobEvent jobEvent)
    {
        Seconds = jobEvent.Seconds;
        Stopped |= jobEvent.Stopped;
        if (jobEvent.Started is { } started)
            StartAfresh(started);
        else if (jobEvent.RoundBegan is { } began && IsCurrent)
            return BeginRound(began);
        else if (jobEvent.PieceFinished is { } finished)
            return FinishPiece(finished);
        else if (jobEvent.RoundCut is { } cut && openRounds.TryGetValue(cut.Round, out OpenRound? round))
            CloseRound(round, cut.State, cut.Limit);
        else if (jobEvent.VectorsPassed is { } checkpoint && checkpoint.Round < rounds.Count)
            ApplyCheckpoint(checkpoint);
        return [];
    }

    private void StartAfresh(JobStarted started)
    {
        rounds.Clear();
        openRounds.Clear();
        waiting.Clear();
        Start = started;
        PiecesFinished = 0;
    }

    private List<OpenPiece> BeginRound(RoundBegan began)
    {
        var round = new OpenRound(rounds.Count, new Tally());
        openRounds.Add(round.Index, round);
        rounds.Add(new RoundRecord { Fingerprint = began.Fingerprint, Ordered = began.Ordered });
        List<OpenPiece> pieces = InsertPieces(round, began.Pieces, after: null);
        AdvanceRound(round);
        return pieces;
    }

    private List<OpenPiece> FinishPiece(PieceFinished finished)
    {
        if (!waiting.Remove(finished.Piece, out var place))
            return [];
        (OpenRound round, LinkedListNode<OpenPiece> node) = place;
        PiecesFinished++;
        round.Tally.Add(Tally.FromBytes(finished.Tally.ToByteArray()));
        rounds[round.Index].Done += node.Value.Piece.Share - finished.Leftovers.Sum(piece => piece.Share);
        List<OpenPiece> leftovers = InsertPieces(round, finished.Leftovers, node);
        if (finished.HasVectors)
            node.Value = new OpenPiece { Id = finished.Piece };
        else
            round.Pieces.Remove(node);
        AdvanceRound(round);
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
    private List<OpenPiece> InsertPieces(OpenRound round, IEnumerable<PieceData> pieces, LinkedListNode<OpenPiece>? after)
    {
        List<OpenPiece> added = [];
        foreach (PieceData piece in pieces)
        {
            var open = new OpenPiece { Id = nextPieceId, Piece = piece };
            nextPieceId++;
            after = after is null ? round.Pieces.AddLast(open) : round.Pieces.AddAfter(after, open);
            waiting.Add(open.Id, (round, after));
            added.Add(open);
        }
        return added;
    }

    /// <summary>Makes the finished pieces at the front due, and closes the round if no piece is left.</summary>
    private void AdvanceRound(OpenRound round)
    {
        while (round.Pieces.First?.Value is { Piece: null } finished)
        {
            rounds[round.Index].Due.Add(finished.Id);
            round.Pieces.RemoveFirst();
        }
        if (round.Pieces.Count == 0)
            CloseRound(round, RoundState.Finished);
    }

    private void CloseRound(OpenRound round, RoundState ending, string limit = "")
    {
        RoundRecord record = rounds[round.Index];
        record.State = ending;
        record.Limit = limit;
        record.Tally = Payloads.Wrap(round.Tally.ToBytes());
        record.EndOrder = rounds.Count - openRounds.Count;
        openRounds.Remove(round.Index);
        foreach (OpenPiece open in round.Pieces)
            waiting.Remove(open.Id);
    }

    /// <summary>What is kept of a round only until it ends.</summary>
    /// <param name="Tally">The sum of the tallies of its finished pieces.</param>
    private sealed record OpenRound(int Index, Tally Tally)
    {
        public LinkedList<OpenPiece> Pieces { get; } = [];
    }
}
