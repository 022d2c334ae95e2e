using Flowrel.Execution;
using Flowrel.Methods.Design;
using Flowrel.Methods.Pruning;
using Flowrel.Methods.StructureFunctions;

namespace Flowrel.Analyses;

/// <summary>Searches ever deeper pruned diagrams, until the choice and both reliabilities are proven to within the tolerance.</summary>
/// <remarks>
/// One diagram serves all choices, since its weights cover every option. The first is rough, and with many choices gets only the greedy
/// search. It gives an answer early, and shows how much deeper the next must be: a good choice has a far smaller Q than the network as
/// it is. Whatever ends a later search, the surest answer so far stands.
/// </remarks>
internal sealed class PrunedDesign
{
    /// <summary>A deeper diagram aims at this share of the allowed doubt, which leaves room for another choice and for ties.</summary>
    private const double Aim = 0.5;

    /// <summary>Passes that only make a proven answer exact may multiply the work so far by this, or take a short time.</summary>
    private const double ExactGrowth = 4, MinExactSteps = WorkSteps.PerSecond / 4;

    /// <summary>After a diagram has not fitted, so many depths are tried between it and the last that did.</summary>
    private const int Bisections = 2;

    private static readonly double ExactShare = DiagramChoice.DoubtShare(DiagramChoice.ExactDigits);

    private readonly PrunedDiagramPlanner planner;
    private readonly LinkOptions[] links;
    private readonly DesignGoal goal;
    private readonly double tolerance;
    private readonly bool isNearlyExact;

    /// <param name="isNearlyExact">Whether the planner's pass is exact under its weights, so that an exact answer is worth a try.</param>
    /// <param name="startsGreedily">Whether the first search is only the greedy one, even if there are few choices.</param>
    public PrunedDesign(
        PrunedDiagramPlanner planner, LinkOptions[] links, DesignGoal goal, double tolerance, bool isNearlyExact, bool startsGreedily)
    {
        this.planner = planner;
        this.links = links;
        this.goal = goal;
        this.tolerance = tolerance;
        this.isNearlyExact = isNearlyExact;
        // Half of an exact pass's digits cost little, and mostly give a proven answer.
        DiagramSource source = isNearlyExact ? Halfway(new(Threshold: 1, Floor: 1), planner.Source!) : planner.Source!;
        Rough = new(source, links, goal, tolerance) { IsGreedyOnly = startsGreedily || !DesignSearch.HasFewChoices(links) };
    }

    /// <summary>The first search, which the caller runs.</summary>
    public DesignSearch Rough { get; }

    /// <summary>Goes on from what the first search has found.</summary>
    /// <param name="planning">The session for the passes that keep nothing.</param>
    public BestDesign Refine(BestDesign latest, Session planning, Session session)
    {
        if (!latest.IsComplete && !Rough.IsGreedyOnly)
            return latest;
        BestDesign kept = latest;
        PruningDepth searched = Rough.Source.Pruning!.Depth;
        double maxExactSteps = isNearlyExact ? Math.Max(MinExactSteps, ExactGrowth * planner.Passes.Spent) : 0;
        for (bool hasUnusedPass = isNearlyExact; !latest.IsOutOfReach(goal); hasUnusedPass = false)
        {
            if (hasUnusedPass ? PrepareExact(latest, maxExactSteps, planning) : TryDeepenFor(latest, maxExactSteps, planning))
            {
                DiagramSource source = planner.Source!;
                if (Search(source, latest, session) is not { } deeper)
                    return Retreat(searched, source, kept, session);
                latest = deeper;
                searched = source.Pruning!.Depth;
            }
            else if (latest.IsComplete)
            {
                return kept;
            }
            else
            {
                latest = Rough.Prove(latest, session) ?? latest;
            }
            kept = Surer(kept, latest);
            if (!latest.IsComplete)
                return kept;
        }
        return kept;
    }

    /// <summary>A source with its threshold and floor at the geometric means of its own and those of a shallower depth.</summary>
    private static DiagramSource Halfway(PruningDepth shallow, DiagramSource source)
    {
        PruningDepth deep = source.Pruning!.Depth;
        double threshold = Math.Sqrt(shallow.Threshold) * Math.Sqrt(deep.Threshold);
        double floor = Math.Sqrt(shallow.Floor) * Math.Sqrt(deep.Floor);
        return source with { Pruning = source.Pruning with { Depth = deep with { Threshold = threshold, Floor = floor } } };
    }

    private BestDesign? Search(DiagramSource source, BestDesign earlier, Session session) =>
        new DesignSearch(source, links, goal, tolerance).Prove(earlier, session);

    /// <summary>Looks for a diagram that fits, between one that did and one that did not, though its pass had.</summary>
    private BestDesign Retreat(PruningDepth fitted, DiagramSource tooLarge, BestDesign kept, Session session)
    {
        for (int i = 0; i < Bisections && kept.Excess(tolerance) > 1; i++)
        {
            DiagramSource source = Halfway(fitted, tooLarge);
            BestDesign? found = Search(source, kept, session);
            kept = Surer(kept, found);
            if (found is null)
                tooLarge = source;
            else if (found.IsComplete && !found.IsOutOfReach(goal))
                fitted = source.Pruning!.Depth;
            else
                return kept;
        }
        // With no deeper diagram, the rough one still gets its branch and bound.
        return kept.IsComplete ? kept : Surer(kept, Rough.Prove(kept, session));
    }

    /// <summary>Deepens an exact pass by as much as the choice is rarer than the base. Says whether its diagram is needed at all.</summary>
    private bool PrepareExact(BestDesign found, double maxSteps, Session session)
    {
        if (found.Excess(ExactShare) <= 1)
            return false;
        if (found.Choice.Smaller > 0)
            TryDeepen(found.Base.Smaller / found.Choice.Smaller, maxSteps, session);
        return true;
    }

    /// <summary>Deepens for the digits at any cost, or else for an exact answer within some steps. Says whether it did.</summary>
    private bool TryDeepenFor(BestDesign found, double maxExactSteps, Session session) => found.Excess(tolerance) > 1
        ? TryDeepen(found.Excess(tolerance), double.PositiveInfinity, session)
        : TryDeepen(found.Excess(ExactShare), maxExactSteps, session);

    /// <summary>Looks for a pass whose doubt is smaller by some factor, and says whether it has found any deeper one.</summary>
    private bool TryDeepen(double excess, double maxSteps, Session session)
    {
        if (excess <= 1)
            return false;
        double before = planner.Passes.Best!.Value.Pass.Doubt;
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

    /// <summary>A later answer, unless only the earlier one is proven to reach the target or to be optimal.</summary>
    private BestDesign Surer(BestDesign earlier, BestDesign? later)
    {
        if (later is null || later.IsOutOfReach(goal))
            return later ?? earlier;
        bool isReached = goal.IsReached(earlier.Choice.Worst);
        if (isReached != goal.IsReached(later.Choice.Worst))
            return isReached ? earlier : later;
        return earlier.IsOptimal(tolerance) && !later.IsOptimal(tolerance) ? earlier : later;
    }
}
