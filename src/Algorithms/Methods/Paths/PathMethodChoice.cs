using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Sweeps;
using Flowrel.Problems;

namespace Flowrel.Methods.Paths;

/// <summary>How <c>auto</c> picks a search for d-MPs. It estimates steps, and never looks at the clock.</summary>
internal static class PathMethodChoice
{
    /// <summary>Past this width a sweep may hold more states than there are d-MPs.</summary>
    private const int Narrow = 10;

    /// <summary>A search of so few steps takes a moment, whatever a sweep would do.</summary>
    private const double FewSteps = 1e7;

    public static (string Name, VectorMethod Find) For(Listing[] levels, Session session)
    {
        Problem last = levels[^1].Problem;
        if (!PathMethods.Table.Takes(AcyclicFlows.Name, last.Features))
        {
            // Splitting the states costs some hundred times as much for each, and visits only part of them.
            double most = Math.Min(InfeasibilityGuard.Most(last) / 10, Math.Max(1e5, 100 * InfeasibilityGuard.StateVectors(last)));
            return Named(IsWithin(most, levels, session, FlowVectors.Forecasts) ? FlowVectors.Name : DecompositionPaths.Name);
        }
        if (!Array.TrueForAll(levels, level => CandidateFilter.AreExact(level.Problem)))
            return Named(double.IsFinite(FrontierSweep.Forecast(last).Seconds) ? PathMethods.Diagram : DecompositionPaths.Name);

        int[] order = SweepOrder.Find(last);
        int width = FlowSweep.Width(last, order);
        if (width > Narrow && IsWithin(FewSteps, levels, session, FlowVectors.Forecasts))
            return Named(FlowVectors.Name);
        if (width > FlowKeys.Widest || (width > Narrow && IsWithin(FewSteps, levels, session, QualifiedVectors.Forecasts)))
            return Named(QualifiedVectors.Name);
        return (AcyclicFlows.Name, (all, part) => AcyclicFlows.Find(all, order, part));

        (string, VectorMethod) Named(string name) => (name, PathMethods.Table.For(name, last.Features));
    }

    /// <summary>Whether a method expects to take no more than so many steps at a level.</summary>
    /// <param name="forecasts">Makes the searches that estimate those steps.</param>
    private static bool IsWithin(double steps, Listing[] levels, Session session, Func<Problem, Session, Func<Problem, Search>> forecasts)
    {
        // A session of its own, so that the forecast is not counted as the method's work, and gives up before it holds much.
        Session trial = session.ForTrial() with { Memory = Math.Min(session.Memory, 1 << 28) };
        try
        {
            Func<Problem, Search> forecast = forecasts(levels[0].Problem, trial);
            // Flows are most numerous at middling demands.
            return new[] { levels[levels.Length / 2], levels[^1] }.Distinct()
                .All(level => trial.Run("choosing a method", forecast(level.Problem))[InfeasibilityGuard.Steps].ToDouble() <= steps);
        }
        catch (LimitException)
        {
            return false;
        }
    }
}
