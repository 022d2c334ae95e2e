using Flowrel.Execution;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Decomposition;

/// <summary>State-space decomposition: the direct method of Doulliez and Jamoulle, in the form of Jane and Laih.</summary>
/// <remarks>
/// Take a box of state vectors and one way to carry the demand within its high states. Every vector at or above what that way needs
/// works. Each of the others has a first link that falls short, which sorts them into disjoint boxes; one with no way at all fails,
/// and the rest are split in turn. So the sums are of disjoint events and nothing is subtracted. The boxes are at least as many as
/// the d-MPs, which is exponential in the number of links, and memory is only the way down to the box in hand.
/// </remarks>
/// <param name="Threshold">Boxes less probable than this are left open. At 0 the result is exact.</param>
[WireName("decomposition")]
internal sealed record DecompositionSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("threshold")] double Threshold = 0) : Search
{
    public const string Stage = "the decomposition", Sets = "sets";

    private double? rounding;

    /// <summary>What earlier rounds have proven, for the progress report.</summary>
    [WireName("known")]
    public ReliabilityBounds Known { get; init; } = ReliabilityBounds.Unknown;

    /// <summary>How to sample the open boxes, if at all.</summary>
    [WireName("sampling")]
    public SamplingPlan? Sampling { get; init; }

    public static IReadOnlyList<Piece> Start => [SubtreeRange.Whole.ToPiece(1)];

    public static ReliabilityAnswer[] Solve(IReadOnlyList<Problem> levels, Session session) => Arrays.Create(levels.Count, level =>
    {
        Tally tally = session.Step(level, levels.Count).Run(Stage, new DecompositionSearch(Reduction.Apply(levels[level])), Start);
        return ReliabilityAnswer.Exact(tally.ReadChance());
    });

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        if (InitialFlowCache.Witness(Problem, context.Cancellation) is not { } witness)
            return new(Chance.Certain(false).AddTo(new Tally()));
        var stretch = SubtreeRange.Read(piece.Data);
        OpenSetSampler? sampler = Sampling is null ? null : new(witness, Sampling, piece.Data);
        return new DecompositionWalk(witness, stretch, Threshold, sampler, context).Run();
    }

    public override (double Lower, double Upper)? BoundsSoFar(Tally tally)
    {
        ReliabilityBounds proven = Sampling is null ? Known.Intersect(ReliabilityBounds.AtLeast(tally.ReadChance(), rounding ??= RoundingError.Of(Problem))) : Known;
        return (proven.WorksLow, proven.WorksHigh);
    }
}
