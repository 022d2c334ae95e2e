using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Methods.Paths;

/// <summary>The searches for d-MPs.</summary>
internal static class PathMethods
{
    public const string Diagram = "diagram";

    public static readonly MethodTable<VectorMethod> Table = new(
        (AcyclicFlows.Name, AcyclicFlows.Find),
        (QualifiedVectors.Name, Listing.EachLevel(QualifiedVectors.Find)),
        (FlowVectors.Name, FlowVectors.Find),
        (RecursivePaths.Name, RecursivePaths.Find),
        (Diagram, Listing.EachLevel(DiagramPaths.Find)),
        (DecompositionPaths.Name, Listing.EachLevel(DecompositionPaths.Find)));

    /// <summary>Whether a method takes only one commodity with no weights and no budget.</summary>
    public static bool NeedsPlain(string? method) => method is AcyclicFlows.Name or QualifiedVectors.Name or RecursivePaths.Name;

    /// <summary>Fills the listings by a method, or by the best one if none is named, and returns the name of the one that ran.</summary>
    public static string Find(string? method, IReadOnlyList<Listing> levels, Session session)
    {
        string? name = Table.Chosen(method);
        Listing[] open = [.. levels.Where(level => !Settle(level))];
        if (open.Length == 0)
            return name ?? AcyclicFlows.Name;
        (string chosen, VectorMethod find) = name is null ? PathMethodChoice.For(open, session) : (name, Table[name]);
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
        if (problem.Traffic is not null)
            return false;
        if (MaxFlow.Between(problem, link => link.Bottom, problem.Demand) < problem.Demand)
            return MaxFlow.Between(problem, link => link.Top, problem.Demand) < problem.Demand;
        var bottom = new VectorRows(problem.Links.Length);
        bottom.Append().Clear();
        level.Add(bottom);
        return true;
    }
}
