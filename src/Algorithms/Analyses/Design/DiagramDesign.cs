using Flowrel.Execution;
using Flowrel.Methods.Design;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>Chooses options on an exact diagram if one is worth trying and fits, and else on pruned ones.</summary>
/// <param name="chosen">The method that the request names, if any.</param>
/// <param name="digits">The digits that the request asks for, if any.</param>
internal sealed class DiagramDesign(Problem problem, LinkOptions[] links, DesignGoal goal, string? chosen, int? digits)
{
    /// <summary>The share of the reported progress that is given to choosing a diagram, and to finding any d-MPs for it.</summary>
    private const double PlanningProgress = 0.1;

    /// <summary>The first passes end at this share of the deadline, so they get some time even after a dense diagram has failed.</summary>
    private const double FirstPassesShare = 0.75;

    /// <summary>
    /// With events they end at this share under <c>auto</c>, since the diagram of a pass then takes several times as long as the pass.
    /// </summary>
    private const double FirstEventPassesShare = 0.25;

    /// <summary>Deeper passes end at this share. The last must then be made again as a diagram, and searched.</summary>
    private const double DeepeningShare = 0.5;

    private readonly double tolerance = DiagramChoice.DoubtShare(digits ?? Bases.UsualDigits);

    /// <summary>The problem and the options as a diagram takes them. The picks mean the same.</summary>
    private readonly (Problem Problem, LinkOptions[] Links) chained = SeriesCopies.Add(problem, links);

    /// <summary>The answer from a diagram; null if none fits and the caller is to sample.</summary>
    /// <exception cref="LimitException">The request names a method whose diagram does not fit.</exception>
    public DesignAnswer? TrySolve(Session session)
    {
        var diagrams = new DiagramChoice(chained.Problem, chosen, digits, () => LinkOptions.Weights(chained.Problem, chained.Links));
        Session attempt = chosen is null ? DiagramSource.Attempt(session) : session;
        Session planning = attempt.Part(0, PlanningProgress);
        Session searching = session.Part(PlanningProgress, 1);
        if (TryExactSource(diagrams, planning) is { } source && SearchExact(source, attempt, searching) is { } exact)
            return Describe(diagrams.ExactMethod, exact, session);

        // The first diagram with events must be there while time is left to sample. The proof may then take all of the rest.
        bool mustLeaveTime = chosen is null && session.Deadline is not null && problem.HasEvents;
        if (diagrams.TryPrune(Until(mustLeaveTime ? FirstEventPassesShare : FirstPassesShare)) is not { } planner)
            return null;
        bool isNearlyExact = digits is null && diagrams.Digits == DiagramChoice.ExactDigits;
        var pruned = new PrunedDesign(planner, chained.Links, goal, tolerance, isNearlyExact, startsGreedily: mustLeaveTime);
        if (SearchFirst(pruned.Rough, mustLeaveTime ? planning.Part(1, 1) : searching.Part(0, 0)) is not { } rough)
            return null;
        return Describe(DiagramSource.Pruned, pruned.Refine(rough, Until(DeepeningShare), searching), session);

        Session Until(double share) => planning with { Deadline = (share * session.Deadline) ?? planning.Deadline };
    }

    private DiagramSource? TryExactSource(DiagramChoice diagrams, Session session)
    {
        try
        {
            return diagrams.ExactSource(session);
        }
        catch (LimitException) when (chosen is null)
        {
            return null;
        }
    }

    private BestDesign? SearchExact(DiagramSource source, Session attempt, Session session)
    {
        var search = new DesignSearch(source, chained.Links, goal, tolerance);
        if (chosen is not null || session.Deadline is null)
            return SearchFirst(search, session);

        // The diagram must be there while time is left for another method. The proof may then take all of the rest.
        search = search with { IsGreedyOnly = true };
        if (SearchFirst(search, attempt.Part(PlanningProgress, PlanningProgress)) is not { } greedy)
            return null;
        return search.Prove(greedy, session) ?? greedy;
    }

    /// <summary>Runs the first search on a kind of diagram. Under <c>auto</c>, one that does not fit gives null.</summary>
    private BestDesign? SearchFirst(DesignSearch search, Session session)
    {
        (BestDesign? best, RoundEnding ending) = search.Solve(session);
        if (best is not null)
            return best;
        if (ending == RoundEnding.Cancelled)
            throw new OperationCanceledException(session.Cancellation);
        if (chosen is null)
            return null;
        string cause = ending == RoundEnding.OverLimit
            ? $"needs more than {MemoryLimit.Describe(session.Memory)} of memory"
            : $"was not built in {session.TimeAllowed}";
        throw new LimitException($"the diagram of --method {chosen} {cause}. Allow more --memory or --time, or use --method sampling.");
    }

    private DesignAnswer Describe(string method, BestDesign found, Session session)
    {
        DesignChoice choice = found.Choice;
        TargetOutcome target = TargetOutcome.NotFoundInTime;
        if (goal.Target is null || goal.IsReached(choice.Worst))
            target = TargetOutcome.Reached;
        else if (found.IsComplete)
            target = found.IsOutOfReach(goal) ? TargetOutcome.Unreachable : TargetOutcome.WithinBounds;
        return new(method, choice.Picks, AnswerFor(choice), AnswerFor(found.Base), found.IsOptimal(tolerance)) { Target = target };

        ReliabilityAnswer AnswerFor(DesignChoice one) => one.Doubt == 0
            ? ReliabilityAnswer.Exact(Certainty.Checked(one.Chance, LinkOptions.Apply(problem, links, one.Picks), session))
            : ReliabilityAnswer.Between(ReliabilityBounds.WithDoubt(one.Chance, one.Doubt, found.Error));
    }
}
