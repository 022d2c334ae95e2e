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
        Witness? witness = InitialFlowCache.CreateWitness(Problem, context.Cancellation);
        if (witness is null)
            return new(Chance.Certain(false).AddTo(new Tally()));
        bool lowestStatesWork = witness.Pivots().Length == 0;
        return new(lowestStatesWork ? Chance.Certain(true).AddTo(new Tally()) : new Tally());
    }
}
