using System.Runtime.InteropServices;

namespace Flowrel.Execution;

/// <summary>Pieces that are ranges of numbered things: ranks, or rows of a list.</summary>
internal static class RangePieces
{
    private const int MostAtOnce = 64;

    /// <summary>Ranges of the given size from 0 up to the count. Where those would be many, fewer and longer ones.</summary>
    public static Piece[] Over(long count, long size) => Cut(0, count, size, 1);

    /// <summary>Runs a range, or cuts it further if it is longer than the size.</summary>
    public static PieceOutcome Run(Piece piece, PieceContext context, long size, Func<long, long, PieceOutcome> run)
    {
        ReadOnlySpan<long> ends = MemoryMarshal.Cast<byte, long>(piece.Data);
        size = context.Steps(size);
        return ends[1] - ends[0] > size ? new(new Tally(), null, Cut(ends[0], ends[1], size, piece.Share)) : run(ends[0], ends[1]);
    }

    private static Piece[] Cut(long from, long to, long size, double share)
    {
        while ((to - from) / size > MostAtOnce)
            size *= MostAtOnce;
        var pieces = new Piece[(to - from + size - 1) / size];
        for (int i = 0; i < pieces.Length; i++)
        {
            long first = from + (i * size), end = Math.Min(to, first + size);
            pieces[i] = new(MemoryMarshal.AsBytes<long>([first, end]).ToArray(), share * (end - first) / (to - from));
        }
        return pieces;
    }
}
