using Flowrel.Execution;
using Flowrel.Problems;

namespace Flowrel.Methods.Sweeps;

/// <summary>A <see cref="FrontierSearch"/> in each case of a problem's events. Links are merged after its hits are applied.</summary>
/// <param name="Limit">That of the sweep of one case.</param>
[WireName("frontier-cases")]
internal sealed record FrontierCaseSearch(
    Problem Problem,
    [property: WireName("demands")] long[] Demands,
    [property: WireName("limit")] SweepLimit Limit) : ConditionedSearch(Problem)
{
    internal override bool UsesAllThreads => true;

    protected override PieceOutcome RunCase(Problem given, double probability, Piece piece, PieceContext context) =>
        Weighted(new FrontierSearch(given, Demands, Limit).Run(piece, context), probability);
}
