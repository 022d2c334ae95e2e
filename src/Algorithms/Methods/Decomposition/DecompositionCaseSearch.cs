using Flowrel.Execution;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Decomposition;

/// <summary>State-space decomposition with events: the cases are the first sets, and each is split as independent links are.</summary>
/// <remarks>A set's probability includes that of its case, so one threshold spends the work where the gap is, in whichever case.</remarks>
/// <param name="Threshold">Cases and sets less probable than this are left open. At 0 the result is exact.</param>
[WireName("decomposition-cases")]
internal sealed record DecompositionCaseSearch(Problem Problem, [property: WireName("threshold")] double Threshold = 0)
    : ConditionedSearch(Problem)
{
    /// <summary>Making a case's problem, its graph and its first flow takes about so many steps for each link.</summary>
    public const int SetUpStepsPerLink = 300;

    private double? roundingError;

    /// <summary>What earlier rounds have proven, for the progress report.</summary>
    [WireName("known")]
    public ReliabilityBounds Known { get; init; } = ReliabilityBounds.Unknown;

    protected override double Floor => Threshold;

    protected override Piece WholeCase => DecompositionSearch.Start[0];

    public override (double Lower, double Upper)? BoundsSoFar(Tally tally)
    {
        roundingError ??= RoundingError.Of(Problem);
        ReliabilityBounds proven = Known.Intersect(ReliabilityBounds.AtLeast(tally.ReadChance(), roundingError.Value));
        return (proven.WorksLow, proven.WorksHigh);
    }

    protected override PieceOutcome RunCase(Problem given, double probability, Piece piece, PieceContext context)
    {
        // Bounds allow for the rounding over the links as they are, and a merged link may have many more states.
        Problem walked = Threshold == 0 ? Reduction.Apply(given) : given;
        PieceOutcome outcome = new DecompositionSearch(walked, Threshold).Run(piece, probability, context);
        outcome.Tally.Add(WorkSteps.TallyName, (long)SetUpStepsPerLink * given.Links.Length);
        return outcome;
    }
}
