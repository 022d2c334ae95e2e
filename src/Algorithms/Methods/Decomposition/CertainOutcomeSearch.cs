using Flowrel.Execution;
using Flowrel.Methods.Refining;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Decomposition;

/// <summary>Gives the chance if every possible vector has the same outcome, and otherwise an empty tally.</summary>
/// <remarks>With events, it takes each link's possible states to be possible together, and so may miss a certainty.</remarks>
[WireName("certain-outcome")]
internal sealed record CertainOutcomeSearch([property: WireName("problem")] Problem Problem) : Search
{
    /// <summary>Closes the bounds of a level if its outcome is certain, which bounds that allow for rounding never show.</summary>
    public static RoundEnding Prove(LevelState level, Session session)
    {
        RoundOutcome outcome = session.TryRun("finding a first flow", new CertainOutcomeSearch(level.Problem));
        Chance certain = outcome.Tally.ReadChance();
        if (outcome.Ending == RoundEnding.Finished && certain.Works + certain.Fails > 0)
            level.Prove(ReliabilityBounds.Certain(certain.Works > 0));
        return outcome.Ending;
    }

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        Witness? witness = InitialFlowCache.CreateWitness(Problem.WithMarginals(), context.Cancellation);
        if (witness is null)
            return new(Chance.Certain(false).AddTo(new Tally()));
        bool lowestStatesWork = witness.Pivots().Length == 0;
        return new(lowestStatesWork ? Chance.Certain(true).AddTo(new Tally()) : new Tally());
    }
}
