using System.Runtime.InteropServices;

namespace Flowrel.Execution;

/// <summary>A search whose pieces are blocks of consecutive samples. A sample depends on the seed and its number alone.</summary>
internal abstract record SampleSearch : Search
{
    /// <summary>The names in a tally of the number of samples drawn and of those that failed.</summary>
    public const string SampleCount = "samples", FailureCount = "failures";

    /// <summary>A range is cut into at most so many blocks at once. A block that proves too long leaves smaller ones.</summary>
    private const int MaxBlocks = 64;

    /// <summary>A block is planned for this share of a piece's budget, so that it seldom leaves a sliver over.</summary>
    private const double ShareOfBudget = 0.75;

    /// <summary>A short round is still cut into up to so many blocks of at least so many steps, so that it uses several threads.</summary>
    private const double BlocksInShortRound = 8, MinStepsPerBlock = 1e6;

    /// <summary>The blocks for a range of samples.</summary>
    /// <param name="steps">What the whole range is expected to take.</param>
    /// <param name="share">The range's share of its round.</param>
    public static Piece[] Blocks(long first, long count, double steps, double share = 1)
    {
        double wanted = Math.Max(steps / (ShareOfBudget * WorkSteps.PerPiece), Math.Min(BlocksInShortRound, steps / MinStepsPerBlock));
        int blocks = (int)Math.Min(count, Math.Clamp(Math.Ceiling(wanted), 1, MaxBlocks));
        return Arrays.Create(blocks, i => new Piece([.. MemoryMarshal.AsBytes<long>([Start(i), Start(i + 1)])], share / blocks));

        long Start(int block) => first + (long)((Int128)count * block / blocks);
    }

    public sealed override PieceOutcome Run(Piece piece, PieceContext context)
    {
        long first = BitConverter.ToInt64(piece.Data);
        long end = BitConverter.ToInt64(piece.Data, sizeof(long));
        var tally = new Tally();
        long reached = Sample(first, end, context.Steps(WorkSteps.PerPiece), tally, context);
        tally.Count(SampleCount, reached - first);
        if (reached == end)
            return new(tally);

        long left = end - reached;
        double stepsLeft = (double)WorkSteps.PerPiece * left / (reached - first);
        return new(tally, Leftovers: Blocks(reached, left, stepsLeft, piece.Share * left / (end - first)));
    }

    /// <summary>Draws samples in order, at least one, until the steps are spent. Returns the number of the first not drawn.</summary>
    protected abstract long Sample(long first, long end, long steps, Tally tally, PieceContext context);
}
