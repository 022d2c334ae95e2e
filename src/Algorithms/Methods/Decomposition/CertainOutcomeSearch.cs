using Flowrel.Execution;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Decomposition;

/// <summary>Gives the chance if every possible vector has the same outcome, and otherwise an empty tally.</summary>
[WireName("certain-outcome")]
internal sealed record CertainOutcomeSearch([property: WireName("problem")] Problem Problem) : Search
{
    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        Witness? witness = InitialFlowCache.Witness(Problem, context.Cancellation);
        return new(witness?.Pivots() is [_, ..] ? new() : Chance.Certain(witness is not null).AddTo(new Tally()));
    }
}
