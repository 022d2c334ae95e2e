using Flowrel.Execution;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Bounds;

/// <summary>The sweep of a <see cref="FrontierBoundSearch"/> in each case of a problem's events.</summary>
/// <remarks>The relative errors of the cases are added, which is more than that of their weighted sum.</remarks>
/// <param name="MaxSteps">The work after which the sweep of one case is given up.</param>
/// <param name="Known">What earlier rounds have proven, for the progress report.</param>
[WireName("frontier-bound-cases")]
internal sealed record FrontierBoundCaseSearch(
    Problem Problem,
    [property: WireName("maxSteps")] double MaxSteps,
    [property: WireName("known")] ReliabilityBounds Known) : ConditionedSearch(Problem)
{
    internal override bool UsesAllThreads => true;

    public override (double Lower, double Upper)? BoundsSoFar(Tally tally) => (Known.WorksLow, Known.WorksHigh);

    protected override PieceOutcome RunCase(Problem given, double probability, Piece piece, PieceContext context) =>
        Weighted(new FrontierBoundSearch(Reduction.Apply(given), MaxSteps).Run(piece, context), probability);
}
