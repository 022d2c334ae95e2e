using Flowrel.Execution;
using Flowrel.Methods.Refining;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary><c>reliability --method pruned</c>: the middle of proven bounds at each level, however wide the time leaves them.</summary>
internal static class PrunedReliability
{
    /// <summary>Where no digits are named, a pass of up to so many steps, about a fifth of a second, is worth an exact answer.</summary>
    public const double CheapSteps = 4e7;

    /// <param name="digits">Null for the usual number, or for an exact answer where that is cheap.</param>
    public static ReliabilityAnswer[] Solve(IReadOnlyList<Problem> levels, int? digits, BoundsGoal goal, Session session)
    {
        if (digits is null)
            session = session with { Deadline = session.Deadline ?? WorkSteps.UsualSeconds };
        double maxSteps = (session.Deadline ?? WorkSteps.UsualSeconds) * WorkSteps.PerSecond / levels.Count;
        LevelState[] states = [.. levels.Select(problem => new LevelState(Demand.Of(problem.Demand), _ => problem, reduce: true))];
        double forExact = digits is null ? CheapSteps : 0;
        PrunedAttempt[] attempts =
            Array.ConvertAll(states, state => new PrunedAttempt(state, goal, maxSteps) { MaxStepsForExact = forExact });
        RoundEnding ending = Refinement.Run(attempts, session, () => LevelState.ShareBounds(states));

        // What is left is too wide or too slow for the sweep of the whole network alone.
        BoundsRefinement[] rest =
            Array.ConvertAll(attempts, one => new BoundsRefinement(one.Level, goal, BoundsRefinement.Pruned, one.Prover));
        if (ending == RoundEnding.Finished)
            ending = Refinement.Run(rest, session, () => LevelState.ShareBounds(states));
        if (ending == RoundEnding.Cancelled && Array.TrueForAll(states, state => state.Proven == ReliabilityBounds.Unknown))
            throw new OperationCanceledException(session.Cancellation);
        return Array.ConvertAll(rest, one => one.Answer);
    }
}
