using Flowrel.Messages;
using Google.Protobuf;

namespace Flowrel.Coordinator;

// What a job's actor and the dispatcher tell each other. They live in one process, so these arrive once and in order.

/// <summary>What is the same for all pieces of a round.</summary>
/// <param name="SearchKey">Names the search by its content, so that a worker fetches it once for all rounds that share it.</param>
/// <param name="Search">Compressed.</param>
/// <param name="Ordered">Whether the earliest piece should run first, because its vectors are due first.</param>
/// <param name="Threads">The most threads that the job may have, over all workers.</param>
/// <param name="Memory">The most bytes that it may use on each.</param>
internal sealed record RoundSettings(string SearchKey, ByteString Search, bool Ordered, bool UsesAllThreads, int? Threads, long? Memory);

/// <summary>A round's waiting pieces, in place of anything that the job offered before.</summary>
internal sealed record SchedulePieces(string Job, RoundSettings Terms, IReadOnlyList<OpenPiece> Pieces);

/// <summary>A piece's outcome is in the journal, so its leftovers may run.</summary>
internal sealed record PieceRecorded(string Job, long Piece, IReadOnlyList<OpenPiece> Leftovers);

/// <summary>The job wants none of its pieces any more.</summary>
/// <param name="Finally">No other round will follow.</param>
internal sealed record WithdrawPieces(string Job, bool Finally = false);

/// <summary>A piece's outcome. A fault is final: the piece has had all its tries.</summary>
internal sealed record PieceRan(long Piece, Outcome Outcome);

/// <summary>Workers hold pieces of the job, and have done this share of the round in them.</summary>
internal sealed record PiecesInProgress(double Share);
