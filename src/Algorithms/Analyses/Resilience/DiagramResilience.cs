using Flowrel.Execution;
using Flowrel.Methods.Resilience;
using Flowrel.Methods.StructureFunctions;

namespace Flowrel.Analyses;

/// <summary>Builds the exact outcomes of scenarios from a <see cref="ResilienceDiagramSearch"/> at each demand that they need.</summary>
internal sealed class DiagramResilience(PreparedNetwork prepared, PlannedScenario[] scenarios)
{
    /// <summary>The outcomes at a demand, or null if they are left to sampling.</summary>
    /// <param name="levels">All levels, if the expected flow is wanted. It is left out if the diagram of one does not fit.</param>
    /// <param name="method">The method that the request names, if any.</param>
    public ResilienceCurves? TrySolve(Demand demand, DemandLevels? levels, string? method, Session session)
    {
        double ownProgress = 1.0 / ((levels?.Demands.Count ?? 0) + 1);
        Session attempt = DiagramSource.Attempt(session);
        // A method that the request names has no sampling behind it, so it gets all the time.
        Session own = method is null ? attempt : session;
        if (TryCurves(demand, curveOnly: false, method, own.Part(0, ownProgress)) is not { } curves)
            return null;

        ScenarioOutcome[] outcomes =
            Arrays.Create(scenarios.Length, i => ResilienceCurves.Outcome(scenarios[i], curves.Normal, curves.Scenarios[i]));
        if (levels is not null && TryAllLevels(levels, demand, curves, attempt.Part(ownProgress, 1)) is { } byLevel)
            outcomes = [.. outcomes.Select((outcome, i) => WithExpectedFlow(outcome, i, levels, byLevel))];
        return new(curves.Normal, outcomes);
    }

    private static ScenarioOutcome WithExpectedFlow(ScenarioOutcome outcome, int scenario, DemandLevels levels, DiagramCurves[] byLevel)
    {
        return outcome with { Curve = [.. outcome.Curve.Select((point, index) => point with { ExpectedFlow = FlowAt(index) })] };

        double? FlowAt(int point) => levels.ExpectedFlow(Array.ConvertAll(byLevel, level => level.Scenarios[scenario].Points[point].Works));
    }

    private DiagramCurves? TryCurves(Demand demand, bool curveOnly, string? method, Session session) =>
        ResilienceDiagramSearch.TrySolve($"the diagram of demand {demand}", prepared.At(demand), scenarios, curveOnly, method, session);

    /// <summary>The curves at every level, or null if one of them does not fit.</summary>
    /// <param name="known">The curves at <paramref name="knownDemand"/>, which are not computed again.</param>
    private DiagramCurves[]? TryAllLevels(DemandLevels levels, Demand knownDemand, DiagramCurves known, Session session)
    {
        long knownUnits = prepared.At(knownDemand).Demand;
        var byLevel = new DiagramCurves[levels.Demands.Count];
        // Middle levels have the largest diagrams, so they go first: if one does not fit, little has been spent.
        IEnumerable<int> order = Enumerable.Range(0, byLevel.Length).OrderBy(level => Math.Abs((2 * level) + 1 - byLevel.Length));
        foreach ((int turn, int level) in order.Index())
        {
            Demand demand = levels.Demands[level];
            DiagramCurves? curves = prepared.At(demand).Demand == knownUnits
                ? known
                : TryCurves(demand, curveOnly: true, method: null, session.Step(turn, byLevel.Length));
            if (curves is null)
                return null;
            byLevel[level] = curves;
        }
        return byLevel;
    }
}
