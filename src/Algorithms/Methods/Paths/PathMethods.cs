using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Methods.Paths;

/// <summary>The searches for d-MPs.</summary>
internal static class PathMethods
{
    public const string Diagram = "diagram";

    public static readonly MethodTable<VectorMethod> Table = new(
        general: FlowVectors.Name,
        new(AcyclicFlows.Name, ProblemFeatures.None, AcyclicFlows.Find),
        new(QualifiedVectors.Name, ProblemFeatures.None, Listing.EachLevel(QualifiedVectors.Find)),
        new(FlowVectors.Name, ProblemFeatures.Traffic, FlowVectors.Find),
        new(RecursivePaths.Name, ProblemFeatures.None, RecursivePaths.Find),
        new(Diagram, ProblemFeatures.Traffic, Listing.EachLevel(DiagramPaths.Find)),
        new(DecompositionPaths.Name, ProblemFeatures.Traffic, Listing.EachLevel(DecompositionPaths.Find)));

    /// <summary>Fills the listings by a method, or by the best one if none is named, and returns the name of the one that ran.</summary>
    public static string Find(string? method, IReadOnlyList<Listing> levels, Session session)
    {
        string? name = Table.Chosen(method);
        Listing[] open = [.. levels.Where(level => !Settle(level))];
        if (open.Length == 0)
            return name ?? AcyclicFlows.Name;
        (string chosen, VectorMethod find) =
            name is null ? PathMethodChoice.For(open, session) : (name, Table.For(name, open[0].Problem.Features));
        find(open, session);
        return chosen;
    }

    /// <summary>The d-MPs of one problem, as rows of its links' state numbers.</summary>
    public static VectorRows Collect(Problem problem, string? method, Session session)
    {
        var listing = Listing.ForUnion(problem, session);
        Find(method, [listing], session);
        return listing.Kept!;
    }

    /// <summary>Answers a plain level that every state vector carries, or none does, so that no method has to.</summary>
    private static bool Settle(Listing level)
    {
        Problem problem = level.Problem;
        if (!problem.IsPlain)
            return false;
        if (MaxFlow.Between(problem, link => link.Bottom, problem.Demand) < problem.Demand)
            return MaxFlow.Between(problem, link => link.Top, problem.Demand) < problem.Demand;
        var bottom = new VectorRows(problem.Links.Length);
        bottom.Append().Clear();
        level.Add(bottom);
        return true;
    }
}
