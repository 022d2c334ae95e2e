using Flowrel.Execution;
using Flowrel.Methods.Resilience;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>Builds the exact or proven outcomes of scenarios from a diagram at each demand that they need.</summary>
/// <param name="method">The method that the request names, if any.</param>
/// <param name="digits">The digits that it asks for, if any.</param>
internal sealed class DiagramResilience(PreparedNetwork prepared, PlannedScenario[] scenarios, string? method, int? digits)
{
    /// <summary>The doubt stays this far inside the gap that the digits allow, which leaves room for rounding.</summary>
    private const double DoubtMargin = 0.9;

    /// <summary>The share of the time by which passes must have shown that they beat sampling.</summary>
    private const double PassesEnd = 0.8;

    /// <summary>Where shared draws leave more doubt than this share of the highest Q, samples say more.</summary>
    private const double UsefulDoubt = 0.02;

    private bool HasSharedDraws => Array.Exists(scenarios, scenario => scenario.Timeline.SharedDraws.Length > 0);

    /// <summary>The outcomes at a demand, or null if they are left to sampling.</summary>
    /// <param name="levels">All levels, if the expected flow is wanted. It is left out if the diagram of one does not fit.</param>
    public ResilienceCurves? TrySolve(Demand demand, DemandLevels? levels, Session session)
    {
        double ownProgress = 1.0 / ((levels?.Demands.Count ?? 0) + 1);
        if (TryCurves(demand, session.Part(0, ownProgress)) is not var (curves, usedMethod))
            return null;
        bool isVague = HasSharedDraws && curves.Scenarios.Any(curve => curve.Nadir.Doubt > UsefulDoubt * curve.Nadir.Seen.Fails);
        if (isVague && method is null && !session.Cancellation.IsCancellationRequested)
            return null;
        bool isExact = curves.Chances.All(IsExact) && curves.Scenarios.All(curve => curve.Bounds?.IsExact ?? true);
        ResilienceCurves result = isExact ? Exact(curves) : BoundedResilience.Curves(scenarios, curves);
        result = result with { Method = usedMethod };
        bool mayPrune = usedMethod == DiagramSource.Pruned || digits is not null;
        Session rest = DiagramSource.Attempt(session).Part(ownProgress, 1);
        if (levels is null || TryAllLevels(levels, demand, curves, mayPrune, rest) is not { } byLevel)
            return result;
        return result with { Outcomes = [.. result.Outcomes.Select((outcome, i) => WithExpectedFlow(outcome, i, levels, byLevel))] };
    }

    /// <summary>How far to list the cases of shared draws for the digits that a request asks for, if any.</summary>
    public static CaseGoal CaseGoalFor(int? digits, Session session) =>
        CaseGoal.Of(digits ?? BoundsGoal.CurveDigits, seeksExact: digits is null, session);

    private static string Stage(Demand demand) => $"the diagram of demand {demand}";

    private static bool IsExact(PrunedChance chance) => chance.DoubtShare <= DiagramChoice.DoubtShare(DiagramChoice.ExactDigits);

    private static ScenarioOutcome WithExpectedFlow(ScenarioOutcome outcome, int scenario, DemandLevels levels, DiagramCurves[] byLevel)
    {
        return outcome with { Curve = [.. outcome.Curve.Select(WithFlow)] };

        ResiliencePoint WithFlow(ResiliencePoint point, int index)
        {
            PrunedChance[] chances = Array.ConvertAll(byLevel, level => level.Scenarios[scenario].Points[index]);
            double? seen = Flow(chance => chance.Seen.Works);
            if (seen is null || Bases.Of(Flow(chance => chance.Worst.Works)!.Value, seen.Value) == Basis.Exact)
                return point with { ExpectedFlow = seen };
            double? lower = Flow(chance => chance.Bounds.WorksLow), upper = Flow(chance => chance.Bounds.WorksHigh);
            return point with { ExpectedFlow = (lower + upper) / 2, ExpectedFlowLower = lower, ExpectedFlowUpper = upper };

            double? Flow(Converter<PrunedChance, double> reliability) => levels.ExpectedFlow(Array.ConvertAll(chances, reliability));
        }
    }

    private ResilienceCurves Exact(DiagramCurves curves)
    {
        Chance normal = curves.Normal.Seen;
        return new(normal, [.. scenarios.Zip(curves.Scenarios, (plan, curve) => ResilienceCurves.Outcome(plan, normal, curve.Seen()))]);
    }

    /// <summary>The curves at the request's own demand, with the method that found them.</summary>
    private (DiagramCurves Curves, string Method)? TryCurves(Demand demand, Session session)
    {
        Problem problem = prepared.At(demand);
        DiagramChoice choice = Choice(problem, method);
        // A method that the request names has no sampling behind it, so it gets all the time.
        Session attempt = method is null ? DiagramSource.Attempt(session) : session;
        if (TryExact(choice, demand, curveOnly: false, CaseGoalFor(digits, attempt), attempt) is { } exact)
            return (exact, choice.ExactMethod);
        // A dense diagram that was given up may have used all of its time, so the passes get some of their own.
        if (method is null)
        {
            attempt = session.Deadline is { } end
                ? session with { Deadline = PassesEnd * end }
                : session.Subanalysis(WorkSteps.UsualSeconds);
        }
        // A diagram that covers many shared draws at once may never get its digits, so its passes have an end.
        if (HasSharedDraws && attempt.Deadline is null)
            attempt = attempt.Subanalysis(WorkSteps.UsualSeconds);
        if (choice.TryPrune(attempt) is not { } planner)
            return null;
        try
        {
            double share = DoubtMargin * DiagramChoice.DoubtShare(DigitsOf(choice));
            var prover = new PrunedCurves(problem, scenarios, share, CaseGoalFor(digits, attempt));
            return (prover.Prove(planner, session.Deadline is null || HasSharedDraws ? attempt : session), DiagramSource.Pruned);
        }
        catch (LimitException) when (method is null)
        {
            return null;
        }
    }

    private DiagramChoice Choice(Problem problem, string? chosen) =>
        new(problem, chosen, digits, () => CoveringSearch.AllTimes(problem, scenarios));

    /// <summary>The digits to prove: those that were asked for, or else all if the choice has found that to be cheap.</summary>
    private int DigitsOf(DiagramChoice choice) =>
        digits ?? (choice.Digits == DiagramChoice.ExactDigits ? choice.Digits : BoundsGoal.CurveDigits);

    private DiagramCurves? TryExact(DiagramChoice choice, Demand demand, bool curveOnly, CaseGoal cases, Session session) =>
        choice.TryRunExact(Stage(demand), session, source => new ResilienceDiagramSearch(source, scenarios, curveOnly, cases)) is { } tally
            ? ResilienceDiagramSearch.Read(tally, scenarios)
            : null;

    /// <summary>The curves at every level, or null if one of them does not fit.</summary>
    /// <param name="known">The curves at <paramref name="knownDemand"/>, which are not computed again.</param>
    private DiagramCurves[]? TryAllLevels(DemandLevels levels, Demand knownDemand, DiagramCurves known, bool mayPrune, Session session)
    {
        long knownUnits = prepared.At(knownDemand).Demand;
        var byLevel = new DiagramCurves[levels.Demands.Count];
        CaseGoal cases = CaseGoalFor(digits, session).SharedBy(byLevel.Length);
        // Middle levels have the largest diagrams, so they go first: if one does not fit, little has been spent.
        IEnumerable<int> order = Enumerable.Range(0, byLevel.Length).OrderBy(level => Math.Abs((2 * level) + 1 - byLevel.Length));
        foreach ((int turn, int level) in order.Index())
        {
            Demand demand = levels.Demands[level];
            DiagramCurves? curves = prepared.At(demand).Demand == knownUnits
                ? known
                : TryLevel(demand, mayPrune, cases, session.Step(turn, byLevel.Length));
            if (curves is null)
                return null;
            byLevel[level] = curves;
        }
        return byLevel;
    }

    /// <summary>The curves at a level that only adds to the expected flow, so that its doubt need not be small beside its Q.</summary>
    /// <param name="mayPrune">Whether bounds will do. If not, a pruned diagram serves only where it has proven to be exact.</param>
    private DiagramCurves? TryLevel(Demand demand, bool mayPrune, CaseGoal cases, Session session)
    {
        DiagramChoice choice = Choice(prepared.At(demand), method == DiagramSource.Pruned ? method : null);
        try
        {
            if (TryExact(choice, demand, curveOnly: true, cases, session) is { } exact)
                return exact;
            if ((!mayPrune && choice.Digits != DiagramChoice.ExactDigits) || choice.TryPrune(session) is not { } planner)
                return null;
            planner.Deepen(_ => DiagramChoice.DoubtShare(DigitsOf(choice)), session);
            var search = new ResilienceDiagramSearch(planner.Source!, scenarios, CurveOnly: true, cases);
            return ResilienceDiagramSearch.Read(session.Run(Stage(demand), search), scenarios);
        }
        catch (Exception stop) when (stop is LimitException || (stop is OperationCanceledException && mayPrune))
        {
            return null;
        }
    }
}
