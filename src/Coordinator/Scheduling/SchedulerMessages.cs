using Flowrel.Messages;

namespace Flowrel.Coordinator;

// The messages between a job's actor and the dispatcher. Both live in one process, so these arrive once and in order.

/// <summary>From a job: run these pieces of a round, beside those of its other rounds.</summary>
internal sealed record SchedulePieces(string Job, RoundSettings Settings, IReadOnlyList<OpenPiece> Pieces);

/// <summary>From a job: a piece's outcome is in the journal, so its leftovers may run.</summary>
internal sealed record PieceRecorded(string Job, long Piece, IReadOnlyList<OpenPiece> Leftovers);

/// <summary>From a job: stop the pieces of one round, whether they run or wait.</summary>
internal sealed record WithdrawRound(string Job, int Round);

/// <summary>From a job: stop all its pieces, whether they run or wait.</summary>
/// <param name="JobStopped">Whether the job's actor has stopped, so that no other round will follow.</param>
internal sealed record WithdrawPieces(string Job, bool JobStopped = false);

/// <summary>To a job: a piece's outcome. A fault is reported only when the piece has had all its attempts.</summary>
internal sealed record PieceRan(long Piece, Outcome Outcome);

/// <summary>To a job: workers hold some of its pieces, and have so far done these shares of its rounds in them.</summary>
internal sealed record PiecesInProgress(IReadOnlyDictionary<int, double> Shares);
