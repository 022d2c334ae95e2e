using Flowrel.Execution;
using Flowrel.Methods.Refining;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Decomposition;

/// <summary>Gives the chance if every possible vector has the same outcome, and otherwise an empty tally.</summary>
/// <remarks>
/// The links' lowest possible states can occur together, and so can their highest, unless they come from outcomes of one event, which
/// exclude one another. It then tries those outcomes in turn, and leaves a branch once the extreme states within it decide.
/// </remarks>
[WireName("certain-outcome")]
internal sealed record CertainOutcomeSearch([property: WireName("problem")] Problem Problem) : Search
{
    /// <summary>The links and hits that all branches together may go through, which takes a few tenths of a second.</summary>
    private const long MaxBranchWork = 300_000;

    /// <summary>Whether to try all branches. Otherwise a certainty that takes very many outcomes together to show is missed.</summary>
    [WireName("exhaustive")]
    public bool IsExhaustive { get; init; }

    /// <summary>Closes the bounds of a level if its outcome is certain, which bounds that allow for rounding never show.</summary>
    /// <param name="exhaustive">Whether bounds that stay open must prove that the outcome is uncertain.</param>
    public static RoundEnding Prove(LevelState level, Session session, bool exhaustive = false)
    {
        var search = new CertainOutcomeSearch(level.Problem) { IsExhaustive = exhaustive };
        RoundOutcome outcome = session.TryRun("finding a first flow", search);
        Chance certain = outcome.Tally.ReadChance();
        if (outcome.Ending == RoundEnding.Finished && certain.Works + certain.Fails > 0)
            level.Prove(ReliabilityBounds.Certain(certain.Works > 0));
        return outcome.Ending;
    }

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        var branching = new Branching(IsExhaustive ? long.MaxValue : MaxBranchWork, context.Cancellation);
        bool? works = Problem.HasEvents ? branching.CertainOutcome(Problem) : OutcomeOfExtremes(Problem, context.Cancellation);
        return new(works is { } certain ? Chance.Certain(certain).AddTo(new Tally()) : new Tally());
    }

    /// <summary>True if the links' lowest possible states carry the demand, false if their highest do not, and otherwise null.</summary>
    private static bool? OutcomeOfExtremes(Problem problem, CancellationToken cancellation)
    {
        if (InitialFlowCache.CreateWitness(problem.WithMarginals(), cancellation) is not { } witness)
            return false;
        return witness.Pivots().Length == 0 ? true : null;
    }

    private sealed class Branching(long maxWork, CancellationToken cancellation)
    {
        private long work;

        public bool? CertainOutcome(Problem problem)
        {
            if (OutcomeOfExtremes(problem, cancellation) is { } works)
                return works;
            if (IsSureInEveryBranch(problem, works: false))
                return false;
            // Hits only lower states, so a network that can fail without them needs no branch.
            bool worksUnhit = OutcomeOfExtremes(problem.WithoutEvents(), cancellation) == true;
            return worksUnhit && IsSureInEveryBranch(problem, works: true) ? true : null;
        }

        /// <summary>Whether a problem whose extreme states decide nothing is shown always to work, or always to fail.</summary>
        /// <remarks>An event does least harm by not happening. That is never the worst branch, and is the best if it can be.</remarks>
        private bool IsSureInEveryBranch(Problem problem, bool works)
        {
            int[] links = EventHits.LinkCounts(problem);
            int cause = Array.FindIndex(Arrays.Range(links.Length), each => links[each] > 0 && NeedsBranches(problem.Events[each]));
            if (cause < 0)
                return false;
            var conditioning = new EventConditioning(problem, [cause]);
            foreach (int outcome in PossibleOutcomes(problem.Events[cause]))
            {
                cancellation.ThrowIfCancellationRequested();
                Problem given = conditioning.Given([new Outcome(cause, outcome)]);
                work += given.Links.Sum(link => 1L + (link.Hazard?.Hits.Length ?? 0));
                if (work > maxWork)
                    return false;
                bool? certain = OutcomeOfExtremes(given, cancellation);
                if (certain is null ? !IsSureInEveryBranch(given, works) : certain != works)
                    return false;
            }
            return true;

            bool NeedsBranches(ProblemEvent each) =>
                (works || each.ProbabilityOf(ProblemEvent.NoOutcome) == 0) && PossibleOutcomes(each).Length > 1;
        }

        private static int[] PossibleOutcomes(ProblemEvent cause) =>
            Array.FindAll(Arrays.Range(cause.Shares.Length), outcome => cause.ProbabilityOf(outcome) > 0);
    }
}
