using System.Runtime.InteropServices;

namespace Flowrel.Execution;

/// <summary>Pieces that are ranges of numbered things, such as the ranks of vectors or the rows of a list.</summary>
internal static class RangePieces
{
    /// <summary>A range is cut into about so many parts at most, so that a huge one does not flood the queue.</summary>
    private const int MaxParts = 64;

    /// <summary>Ranges of the given size from 0 up to the count. Where those would be many, it gives fewer and longer ones.</summary>
    public static Piece[] Over(long count, long size) => Split(0, count, size, 1);

    /// <summary>Runs a range, or splits it further if it is longer than the size.</summary>
    /// <param name="run">Takes the first number of a range and the first that is past it.</param>
    public static PieceOutcome Run(Piece piece, PieceContext context, long size, Func<long, long, PieceOutcome> run)
    {
        long from = BitConverter.ToInt64(piece.Data);
        long to = BitConverter.ToInt64(piece.Data, sizeof(long));
        size = context.Steps(size);
        return to - from > size ? new(new Tally(), Leftovers: Split(from, to, size, piece.Share)) : run(from, to);
    }

    private static Piece[] Split(long from, long to, long size, double share)
    {
        while ((to - from) / size > MaxParts)
            size *= MaxParts;
        var pieces = new Piece[(to - from + size - 1) / size];
        for (int i = 0; i < pieces.Length; i++)
        {
            long first = from + (i * size);
            long end = Math.Min(to, first + size);
            pieces[i] = new(MemoryMarshal.AsBytes<long>([first, end]).ToArray(), share * (end - first) / (to - from));
        }
        return pieces;
    }
}
