using Flowrel.Execution;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Decomposition;

/// <summary>State-space decomposition: the direct method of Doulliez and Jamoulle, in the form of Jane and Laih.</summary>
/// <remarks>
/// Take an <see cref="UnspecifiedSet"/> of state vectors and a <see cref="Witness"/>, a flow of the demand within its high states. Every
/// vector at or above what the witness needs works. Each of the others has a first link that falls short, which sorts them into
/// disjoint sets; one with no witness fails, and the rest are split in turn. So the sums are of disjoint events and nothing is
/// subtracted. The sets are at least as many as the d-MPs, which is exponential in the number of links, and memory holds only the path
/// from the root to the present set.
/// </remarks>
/// <param name="Threshold">Sets less probable than this are left open. At 0 the result is exact.</param>
[WireName("decomposition")]
internal sealed record DecompositionSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("threshold")] double Threshold = 0) : Search
{
    /// <summary>The name of the method, and what progress reports and errors call its search.</summary>
    public const string Name = "ssd", Stage = "the decomposition";

    /// <summary>The name in a tally of the number of sets that were split or found to fail.</summary>
    public const string Sets = "sets";

    private double? roundingError;

    /// <summary>What earlier rounds have proven, for the progress report.</summary>
    [WireName("known")]
    public ReliabilityBounds Known { get; init; } = ReliabilityBounds.Unknown;

    /// <summary>How to sample the open sets, if at all.</summary>
    [WireName("sampling")]
    public SamplingPlan? Sampling { get; init; }

    /// <summary>The one piece that is the whole tree.</summary>
    public static IReadOnlyList<Piece> Start => [SubtreeRange.Whole.ToPiece(1)];

    public static ReliabilityAnswer[] Solve(IReadOnlyList<Problem> levels, Session session) =>
        Arrays.Create(levels.Count, level => ReliabilityAnswer.Exact(Solve(levels[level], session.Step(level, levels.Count))));

    public override PieceOutcome Run(Piece piece, PieceContext context) => Run(piece, mass: 1, context);

    /// <summary>Runs a piece of a problem that is only a part of all that can happen.</summary>
    /// <param name="mass">The probability of all its vectors together.</param>
    public PieceOutcome Run(Piece piece, double mass, PieceContext context)
    {
        Problem.RequireIndependentLinks();
        if (InitialFlowCache.CreateWitness(Problem, context.Cancellation) is not { } witness)
            return new(new Chance(Works: 0, Fails: mass).AddTo(new Tally()));
        var range = SubtreeRange.Read(piece.Data);
        OpenSetSampler? sampler = Sampling is null ? null : new(witness, Sampling, piece.Data);
        return new DecompositionWalk(witness, range, Threshold, sampler, context).Run(mass);
    }

    public override (double Lower, double Upper)? BoundsSoFar(Tally tally)
    {
        // A round that samples may walk the tree several times, so its sums prove nothing.
        if (Sampling is not null)
            return (Known.WorksLow, Known.WorksHigh);
        roundingError ??= RoundingError.Of(Problem);
        ReliabilityBounds proven = Known.Intersect(ReliabilityBounds.AtLeast(tally.ReadChance(), roundingError.Value));
        return (proven.WorksLow, proven.WorksHigh);
    }

    private static Chance Solve(Problem problem, Session session)
    {
        Problem reduced = Reduction.Apply(problem).FoldIndependentHits();
        if (!reduced.HasEvents)
            return session.Run(Stage, new DecompositionSearch(reduced), Start).ReadChance();
        AllCases.RequireAtMost(AllCases.MaxCount, reduced, Name);
        return session.Run(Stage, new DecompositionCaseSearch(reduced)).ReadChance();
    }
}
