using System.Runtime.InteropServices;
using Flowrel.Execution;
using Flowrel.Methods.Refining;
using Flowrel.Problems;

namespace Flowrel.Methods.Pruning;

/// <summary>An <see cref="OutcomeSweep"/> whose pieces are ranges of its cases.</summary>
/// <param name="Problem">It has wide events, and not too many cases at this depth.</param>
/// <param name="MaxSteps">What all cases together may take.</param>
/// <param name="Cases">The number of its cases.</param>
[WireName("pruned-outcomes")]
internal record OutcomeSweepSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("order")] int[] Order,
    [property: WireName("depth")] PruningDepth Depth,
    [property: WireName("maxSteps")] double MaxSteps,
    [property: WireName("cases")] int Cases) : BoundingSearch
{
    /// <summary>With fewer cases, the likeliest would keep one thread busy long after the others have ended.</summary>
    private const int MinCasesForOneThreadEach = 16;

    /// <summary>A round starts with up to so many ranges, and what a range leaves over is cut into up to so many.</summary>
    private const int FirstRanges = 32, MaxLeftovers = 16;

    private OutcomeSweep? sweep;

    internal override bool UsesAllThreads => Cases < MinCasesForOneThreadEach;

    public Piece[] Pieces() => Ranges(0, Cases, Math.Min(Cases, FirstRanges), share: 1);

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        sweep ??= MakeSweep();
        int first = BitConverter.ToInt32(piece.Data), end = BitConverter.ToInt32(piece.Data, sizeof(int));
        var tally = new Tally();
        double steps = 0;
        int next = first;
        while (next < end && steps < context.Steps(WorkSteps.PerPiece))
            steps += sweep.AddCase(next++, MaxSteps, tally, context);
        tally.Add(WorkSteps.TallyName, steps).Count("outcomes", next - first);
        int leftovers = Math.Min(MaxLeftovers, (end - first - 1) / (next - first));
        return new(tally, Leftovers: Ranges(next, end, leftovers, piece.Share * (end - next) / (end - first)));
    }

    protected virtual OutcomeSweep MakeSweep() => OutcomeSweep.At(OutcomeProblems.Of(Problem)!, Order, Depth)!;

    private static Piece[] Ranges(int first, int end, int count, double share)
    {
        return Arrays.Create(count, i => new Piece([.. MemoryMarshal.AsBytes<int>([Start(i), Start(i + 1)])], share / count));

        int Start(int range) => first + (int)((long)(end - first) * range / count);
    }
}
