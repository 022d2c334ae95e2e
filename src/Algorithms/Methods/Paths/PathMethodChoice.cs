using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Sweeps;
using Flowrel.Problems;

namespace Flowrel.Methods.Paths;

/// <summary>How <c>auto</c> picks a search for d-MPs. It estimates steps, and never looks at the clock.</summary>
internal static class PathMethodChoice
{
    /// <summary>Past this width a sweep may hold more states than there are d-MPs.</summary>
    private const int NarrowWidth = 10;

    /// <summary>A search of so few steps takes a moment, whatever a sweep would do.</summary>
    private const double FewSteps = 1e7;

    /// <summary><c>flow-vectors</c> is chosen only this many times below its limit, since a forecast is often too low.</summary>
    private const double ForecastMargin = 10;

    /// <summary><c>decomposition</c> costs some hundred steps for each state vector that it visits, and visits only a part.</summary>
    private const double DecompositionStepsPerVector = 100;

    /// <summary>So few steps are over at once, so <c>flow-vectors</c> is kept however few the state vectors are.</summary>
    private const double NegligibleSteps = 1e5;

    /// <summary>The most bytes for a forecast, so that it gives up before it holds many minimal paths.</summary>
    private const long ForecastMemory = 1 << 28;

    public static (string Name, VectorMethod Find) For(Listing[] levels, Session session)
    {
        Problem last = levels[^1].Problem;
        if (!PathMethods.Table.Takes(AcyclicFlows.Name, last.Features))
        {
            double decompositionSteps = Math.Max(NegligibleSteps, DecompositionStepsPerVector * InfeasibilityGuard.StateVectors(last));
            double maxSteps = Math.Min(InfeasibilityGuard.MaxSteps(last) / ForecastMargin, decompositionSteps);
            return Named(IsWithin(maxSteps, levels, session, FlowVectors.Forecasts) ? FlowVectors.Name : DecompositionPaths.Name);
        }
        if (!Array.TrueForAll(levels, level => CandidateFilter.AreExact(level.Problem)))
            return Named(double.IsFinite(FrontierSweep.Forecast(last).Seconds) ? PathMethods.Diagram : DecompositionPaths.Name);

        int[] order = SweepOrder.Find(last);
        int width = FlowSweep.Width(last, order);
        if (width > NarrowWidth && IsWithin(FewSteps, levels, session, FlowVectors.Forecasts))
            return Named(FlowVectors.Name);
        if (width > FlowKeys.MaxWidth || (width > NarrowWidth && IsWithin(FewSteps, levels, session, QualifiedVectors.Forecasts)))
            return Named(QualifiedVectors.Name);
        return (AcyclicFlows.Name, (all, part) => AcyclicFlows.Find(all, order, part));

        (string, VectorMethod) Named(string name) => (name, PathMethods.Table.For(name, last.Features));
    }

    /// <summary>Whether a method expects to take no more than so many steps at a level.</summary>
    /// <param name="forecasts">Makes the searches that estimate those steps.</param>
    private static bool IsWithin(double steps, Listing[] levels, Session session, Func<Problem, Session, Func<Problem, Search>> forecasts)
    {
        Session trial = session.ForTrial() with { Memory = Math.Min(session.Memory, ForecastMemory) };
        try
        {
            Func<Problem, Search> forecast = forecasts(levels[0].Problem, trial);
            // Flows are most numerous at middling demands, so the middle level is tried as well as the last.
            return new[] { levels[levels.Length / 2], levels[^1] }.Distinct()
                .All(level => trial.Run("choosing a method", forecast(level.Problem))[InfeasibilityGuard.StepsKey].ToDouble() <= steps);
        }
        catch (LimitException)
        {
            return false;
        }
    }
}
