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

    public static readonly MethodTable<VectorMethod> Table = new(
        general: ByDiagram,
        new(ByMinimalCuts, ProblemFeatures.None, Listing.EachLevel(CutCandidates.Find)),
        new(ByDiagram, ProblemFeatures.Traffic, Listing.EachLevel(DiagramPaths.FindCuts)));

    /// <summary>Fills the listings by the named method, or else the best, and returns the name of the one that ran.</summary>
    public static string Find(string? method, IReadOnlyList<Listing> levels, Session session)
    {
        string name = Table.Chosen(method) ?? (SuitsDiagram(Hardest(levels), session) ? ByDiagram : ByMinimalCuts);
        Table.For(name, levels[0].Problem.Features)(levels, session);
        return name;
    }

    /// <summary>The highest level that can be carried, or else demand 0. The other levels seldom cost more.</summary>
    private static Problem Hardest(IReadOnlyList<Listing> levels)
    {
        Problem highest = levels.MaxBy(level => level.Problem.Demand)!.Problem;
        long most = highest.IsPlain ? MaxFlow.Between(highest, link => link.Top, highest.Demand) : 0;
        return highest with { Demand = levels.Max(level => level.Problem.Demand <= most ? level.Problem.Demand : 0) };
    }

    private static bool SuitsDiagram(Problem problem, Session session)
    {
        if (!Table.Takes(ByMinimalCuts, problem.Features))
            return true;
        // Demand 0 needs no search. At demand 1 the minimal cuts are the answer, and a small graph has few.
        if (problem is { Demand: 0 } or { Demand: 1, Links.Length: <= 40 })
            return false;
        SweepForecast forecast = FrontierSweep.Forecast(problem);
        if (forecast.FitIn(double.PositiveInfinity, session.Memory) < Fit.Possible)
            return false;
        // Each step of the other method searches the whole graph.
        double step = 2e-8 * Math.Max(50, problem.Links.Length);
        return forecast.Seconds < 0.1 + (problem.Links.Length * step)
            || forecast.Seconds < step * CutCandidates.Steps(problem, session.Cancellation);
    }
}
