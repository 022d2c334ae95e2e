using System.Runtime.InteropServices;

namespace Flowrel.Execution;

/// <summary>A search whose pieces are ranges of samples. A sample depends on the seed and its number alone.</summary>
internal abstract record SampleSearch : Search
{
    /// <summary>The names in a tally of the samples drawn and of those that failed.</summary>
    public const string SampleCount = "samples", FailureCount = "failures";

    private const int MostBlocks = 64;

    /// <summary>Blocks for a range of samples that is expected to take so many steps.</summary>
    public static Piece[] Blocks(long first, long count, double steps, double share = 1)
    {
        // Short rounds are cut finer, so that they too use several threads.
        double wanted = Math.Max(steps / (0.75 * WorkSteps.PerPiece), Math.Min(8, steps / 1e6));
        int blocks = (int)Math.Min(count, Math.Clamp(Math.Ceiling(wanted), 1, MostBlocks));
        return [.. Enumerable.Range(0, blocks)
            .Select(i => new Piece([.. MemoryMarshal.AsBytes<long>([Start(i), Start(i + 1)])], share / blocks))];

        long Start(int block) => first + (long)((Int128)count * block / blocks);
    }

    public sealed override PieceOutcome Run(Piece piece, PieceContext context)
    {
        (long first, long end) = (BitConverter.ToInt64(piece.Data), BitConverter.ToInt64(piece.Data, sizeof(long)));
        var tally = new Tally();
        long reached = Sample(first, end, context.Steps(WorkSteps.PerPiece), tally, context), left = end - reached;
        tally.Count(SampleCount, reached - first);
        (double steps, double share) = ((double)WorkSteps.PerPiece * left / (reached - first), piece.Share * left / (end - first));
        return new(tally, Leftovers: left == 0 ? null : Blocks(reached, left, steps, share));
    }

    /// <summary>Draws samples in order, at least one, until the steps are spent. Returns the number of the first not drawn.</summary>
    protected abstract long Sample(long first, long end, long steps, Tally tally, PieceContext context);
}
