using Flowrel.Execution;
using Flowrel.Methods.Design;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>Chooses options on an exact diagram, or on ever deeper pruned ones until the choice is proven to within the digits.</summary>
/// <remarks>
/// One pruned diagram serves all choices, since its weights cover every option. The first is rough, and with many choices gets only the
/// greedy search. It gives an answer early, and shows how much deeper the next must be: a good choice has a far smaller Q than the network
/// as it is.
/// </remarks>
/// <param name="chosen">The method that the request names, if any.</param>
/// <param name="digits">The digits that the request asks for, if any.</param>
internal sealed class DiagramDesign(Problem problem, LinkOptions[] links, DesignGoal goal, string? chosen, int? digits)
{
    /// <summary>The share of the reported progress that is given to choosing a diagram, and to finding any d-MPs for it.</summary>
    private const double PlanningProgress = 0.1;

    /// <summary>Passes end at this share of the deadline. The last must then be made again as a diagram, and searched.</summary>
    private const double DeepeningShare = 0.5;

    /// <summary>A deeper diagram aims at this share of the allowed doubt, which leaves room for another choice and for ties.</summary>
    private const double Aim = 0.5;

    /// <summary>The factors by which the doubt is taken to be too large: if a comparison is undecided, and if R or Q may be 0.</summary>
    private const double UndecidedExcess = 4, UnknownExcess = 1000;

    /// <summary>Passes that only make a proven answer exact may multiply the work so far by this, or take a short time.</summary>
    private const double ExactGrowth = 4, MinExactSteps = WorkSteps.PerSecond / 4;

    private const string Stage = "choosing among the options";

    private readonly double tolerance = DiagramChoice.DoubtShare(digits ?? DiagramChoice.UsualDigits);

    /// <summary>The answer from a diagram; null if none fits and the caller is to sample.</summary>
    /// <exception cref="LimitException">The request names a method whose diagram does not fit.</exception>
    public DesignAnswer? TrySolve(Session session)
    {
        var diagrams = new DiagramChoice(problem, chosen, digits, () => LinkOptions.Weights(problem, links));
        Session attempt = chosen is null ? DiagramSource.Attempt(session) : session;
        Session planning = attempt.Part(0, PlanningProgress);
        Session searching = session.Part(PlanningProgress, 1);
        if (TryExactSource(diagrams, planning) is { } source && SearchExact(source, attempt, searching) is { } exact)
            return Describe(diagrams.ExactMethod, exact, session);
        planning = planning with { Deadline = (DeepeningShare * session.Deadline) ?? planning.Deadline };
        if (diagrams.TryPrune(planning) is not { } planner)
            return null;
        BestDesign? pruned = SearchPruned(planner, DiagramChoice.DoubtShare(diagrams.Digits), planning, searching);
        return pruned is null ? null : Describe(DiagramSource.Pruned, pruned, session);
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
        var search = new DesignSearch(source, links, goal, tolerance);
        if (chosen is not null || session.Deadline is null)
            return SearchFirst(search, session);

        // The diagram must be there while time is left for another method. The proof may then take all of the rest.
        search = search with { IsGreedyOnly = true };
        if (SearchFirst(search, attempt.Part(PlanningProgress, PlanningProgress)) is not { } greedy)
            return null;
        return Prove(search, greedy, session) ?? greedy;
    }

    /// <param name="share">The share of doubt to aim at. It is below the tolerance where an exact answer is near.</param>
    private BestDesign? SearchPruned(PrunedDiagramPlanner planner, double share, Session planning, Session session)
    {
        var rough = new DesignSearch(planner.Source!, links, goal, tolerance) { IsGreedyOnly = !DesignSearch.HasFewChoices(links) };
        if (SearchFirst(rough, session.Part(0, 0)) is not { } latest)
            return null;
        if (!latest.IsComplete && !rough.IsGreedyOnly)
            return latest;
        BestDesign kept = latest;
        double maxExactSteps = Math.Max(MinExactSteps, ExactGrowth * planner.Passes.Spent);
        while (!IsOutOfReach(latest))
        {
            double excess = Excess(latest, tolerance);
            bool isDeeper = excess > 1
                ? TryDeepen(planner, excess, double.PositiveInfinity, planning)
                : TryDeepen(planner, Excess(latest, share), maxExactSteps, planning);
            if (isDeeper)
            {
                BestDesign? deeper = Prove(new(planner.Source!, links, goal, tolerance), latest, session);
                // If the deeper diagram does not fit, the rough one still gets its branch and bound.
                if (deeper is null)
                    return latest.IsComplete ? kept : Surer(kept, Prove(rough, latest, session));
                latest = deeper;
            }
            else if (latest.IsComplete)
            {
                return kept;
            }
            else
            {
                latest = Prove(rough, latest, session) ?? latest;
            }
            kept = Surer(kept, latest);
            if (!latest.IsComplete)
                return kept;
        }
        return kept;
    }

    /// <summary>Runs the first search on a kind of diagram. Under <c>auto</c>, one that does not fit gives null.</summary>
    private BestDesign? SearchFirst(DesignSearch search, Session session)
    {
        RoundOutcome outcome = session.TryRun(Stage, search);
        if (search.BestIn(outcome) is { } best)
            return best;
        if (outcome.Ending == RoundEnding.Cancelled)
            throw new OperationCanceledException(session.Cancellation);
        if (chosen is null)
            return null;
        string cause = outcome.Ending == RoundEnding.OverLimit
            ? $"needs more than {MemoryLimit.Describe(session.Memory)} of memory"
            : $"was not built in {session.TimeAllowed}";
        throw new LimitException($"the diagram of --method {chosen} {cause}. Allow more --memory or --time, or use --method sampling.");
    }

    /// <summary>Runs the whole search from an earlier choice; null if not even its first piece finishes.</summary>
    /// <param name="search">If it has already run on this machine, its diagram is not built again.</param>
    private static BestDesign? Prove(DesignSearch search, BestDesign earlier, Session session)
    {
        search = search with { IsGreedyOnly = false, Start = earlier.Choice.Picks };
        return search.BestIn(session.TryRun(Stage, search));
    }

    /// <summary>Looks for a pass whose doubt is smaller by some factor, and says whether it has found any deeper one.</summary>
    private static bool TryDeepen(PrunedDiagramPlanner planner, double excess, double maxSteps, Session session)
    {
        double before = planner.Passes.Best!.Value.Pass.Doubt;
        if (excess <= 1)
            return false;
        try
        {
            planner.Deepen(_ => Aim * before / excess, session.Part(1, 1), maxSteps);
        }
        catch (OperationCanceledException)
        {
            return false;
        }
        return planner.Passes.Best!.Value.Pass.Doubt < before;
    }

    /// <summary>The diagram's doubt over a share of the smaller of R and Q. It is at most 1 if that share is reached.</summary>
    private static double Excess(BestDesign found, double share) =>
        Math.Max(Math.Max(Excess(found.Choice, share), Excess(found.Base, share)), found.IsUndecided ? UndecidedExcess : 0);

    private static double Excess(DesignChoice choice, double share) => choice switch
    {
        { Doubt: 0 } => 0,
        { Smaller: > 0 } => choice.Doubt / choice.Smaller / share,
        _ => UnknownExcess,
    };

    private bool IsOptimal(BestDesign found) => found is { IsComplete: true, IsUndecided: false } && Excess(found.Choice, tolerance) <= 1;

    /// <summary>Whether even the most reliable choice misses the target, though it may hide failures.</summary>
    private bool IsOutOfReach(BestDesign found) => found.IsComplete && goal.Target is not null && !goal.IsReached(found.Choice.Chance);

    /// <summary>A later answer, unless only the earlier one is proven to reach the target or to be optimal.</summary>
    private BestDesign Surer(BestDesign earlier, BestDesign? later)
    {
        if (later is null || IsOutOfReach(later))
            return later ?? earlier;
        bool isReached = goal.IsReached(earlier.Choice.Worst);
        bool isEarlierSurer = isReached == goal.IsReached(later.Choice.Worst) ? IsOptimal(earlier) && !IsOptimal(later) : isReached;
        return isEarlierSurer ? earlier : later;
    }

    private DesignAnswer Describe(string method, BestDesign found, Session session)
    {
        DesignChoice choice = found.Choice;
        TargetOutcome target = TargetOutcome.NotFoundInTime;
        if (goal.Target is null || goal.IsReached(choice.Worst))
            target = TargetOutcome.Reached;
        else if (found.IsComplete)
            target = IsOutOfReach(found) ? TargetOutcome.Unreachable : TargetOutcome.WithinBounds;
        return new(method, choice.Picks, AnswerFor(choice), AnswerFor(found.Base), IsOptimal(found)) { Target = target };

        ReliabilityAnswer AnswerFor(DesignChoice one) => one.Doubt == 0
            ? ReliabilityAnswer.Exact(Certainty.Checked(one.Chance, LinkOptions.Apply(problem, links, one.Picks), session))
            : ReliabilityAnswer.Between(ReliabilityBounds.WithDoubt(one.Chance, one.Doubt, found.Error));
    }
}
