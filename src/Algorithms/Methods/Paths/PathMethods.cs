using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Methods.Paths;

/// <summary>The searches for d-MPs.</summary>
internal static class PathMethods
{
    public const string Diagram = "diagram";

    /// <summary>Events change how likely a vector is and not whether it works, so every search takes them.</summary>
    private const ProblemFeatures Plain = ProblemFeatures.Events, Any = ProblemFeatures.Traffic | ProblemFeatures.Events;

    public static readonly MethodTable<VectorMethod> Table = new(
        general: FlowVectors.Name,
        new(AcyclicFlows.Name, Plain, AcyclicFlows.Find),
        new(QualifiedVectors.Name, Plain, Listing.EachLevel(QualifiedVectors.Find)),
        new(FlowVectors.Name, Any, FlowVectors.Find),
        new(RecursivePaths.Name, Plain, RecursivePaths.Find),
        new(Diagram, Any, Listing.EachLevel(DiagramPaths.Find)),
        new(DecompositionPaths.Name, Any, Listing.EachLevel(DecompositionPaths.Find)));

    /// <summary>Fills the listings by a method, or by the best one if none is named, and returns the name of the one that ran.</summary>
    public static string Find(string? method, IReadOnlyList<Listing> levels, Session session)
    {
        string? name = Table.Chosen(method);
        Listing[] unanswered = [.. levels.Where(level => !TryAnswerTrivially(level))];
        if (unanswered.Length == 0)
            return name ?? AcyclicFlows.Name;
        (string chosen, VectorMethod find) = name is null
            ? PathMethodChoice.For(unanswered, session)
            : (name, Table.For(name, unanswered[0].Problem.Features));
        find(unanswered, session);
        return chosen;
    }

    /// <summary>The d-MPs of one problem, as rows of its links' state numbers.</summary>
    public static VectorRows Collect(Problem problem, string? method, Session session)
    {
        var listing = Listing.ForUnion(problem.WithoutEvents(), session);
        Find(method, [listing], session);
        return listing.Kept!;
    }

    /// <summary>
    /// Answers a plain level that needs no search, and returns whether it did. If no state vector carries the demand there is no d-MP,
    /// and if every one does, the only d-MP is the lowest vector.
    /// </summary>
    private static bool TryAnswerTrivially(Listing level)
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
