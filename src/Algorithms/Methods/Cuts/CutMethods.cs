using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Paths;
using Flowrel.Methods.Sweeps;
using Flowrel.Problems;

namespace Flowrel.Methods.Cuts;

/// <summary>The searches for d-MCs, and the choice between them.</summary>
internal static class CutMethods
{
    public const string ByMinimalCuts = "minimal-cuts", ByDiagram = "diagram";

    /// <summary>At demand 1 the minimal cuts are the answer, and a graph of up to so many links has few enough to list at once.</summary>
    private const int MaxLinksOfSmallGraph = 40;

    /// <summary>A step of the search by minimal cuts goes through the whole graph, and takes about this long for each link.</summary>
    private const double StepSecondsPerLink = 2e-8;

    /// <summary>A step also has a fixed cost, so a smaller graph counts as having this many links.</summary>
    private const int MinLinksPerStep = 50;

    /// <summary>A diagram that takes no longer than this is chosen without the cost of forecasting the other method.</summary>
    private const double NegligibleSeconds = 0.1;

    /// <summary>Events change how likely a vector is and not whether it works, so every search takes them.</summary>
    private const ProblemFeatures Plain = ProblemFeatures.Events, Any = ProblemFeatures.Traffic | ProblemFeatures.Events;

    public static readonly MethodTable<VectorMethod> Table = new(
        general: ByDiagram,
        new(ByMinimalCuts, Plain, Listing.EachLevel(CutCandidates.Find)),
        new(ByDiagram, Any, Listing.EachLevel(DiagramPaths.FindCuts)));

    /// <summary>Fills the listings by the named method, or else the best, and returns the name of the one that ran.</summary>
    public static string Find(string? method, IReadOnlyList<Listing> levels, Session session)
    {
        string name = Table.Chosen(method) ?? (SuitsDiagram(levels, session) ? ByDiagram : ByMinimalCuts);
        Table.For(name, levels[0].Problem.Features)(levels, session);
        return name;
    }

    /// <summary>The plain problem at the highest demand that can be carried, or else at 0. The other levels seldom cost more.</summary>
    private static Problem Hardest(IReadOnlyList<Listing> levels)
    {
        Problem highest = levels.MaxBy(level => level.Problem.Demand)!.Problem;
        long topFlow = MaxFlow.Between(highest, link => link.Top, highest.Demand);
        return highest with { Demand = levels.Max(level => level.Problem.Demand <= topFlow ? level.Problem.Demand : 0) };
    }

    private static bool SuitsDiagram(IReadOnlyList<Listing> levels, Session session)
    {
        if (!Table.Takes(ByMinimalCuts, levels[0].Problem.Features))
            return true;
        Problem problem = Hardest(levels);
        // Demand 0 needs no search.
        if (problem is { Demand: 0 } or { Demand: 1, Links.Length: <= MaxLinksOfSmallGraph })
            return false;
        SweepForecast forecast = FrontierSweep.Forecast(problem);
        if (forecast.FitIn(double.PositiveInfinity, session.Memory) < Fit.Possible)
            return false;
        double stepSeconds = StepSecondsPerLink * Math.Max(MinLinksPerStep, problem.Links.Length);
        return forecast.Seconds < NegligibleSeconds + (problem.Links.Length * stepSeconds)
            || forecast.Seconds < stepSeconds * CutCandidates.EstimateSteps(problem, session.Cancellation);
    }
}
