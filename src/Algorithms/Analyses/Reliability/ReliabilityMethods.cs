using Flowrel.Execution;
using Flowrel.Methods.Decomposition;
using Flowrel.Methods.Sweeps;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>An exact method: the chance at each of several demands on one network, whose problems are not yet reduced.</summary>
internal delegate IReadOnlyList<Chance> ReliabilityMethod(IReadOnlyList<Problem> levels, ReliabilityRequest request, Session session);

internal static class ReliabilityMethods
{
    public static readonly MethodTable<ReliabilityMethod> Table = new(
        [(MethodPlan.Frontier, FrontierSearch.Solve), (MethodPlan.Ssd, DecompositionSearch.Solve), .. UnionMethods.All]);

    /// <summary>The result of one exact method.</summary>
    public static ReliabilityResult Exactly(
        string method, PreparedNetwork prepared, DemandLevels levels, ReliabilityRequest request, Session session)
    {
        (IReadOnlyList<Chance> chances, string? search) = Solve(method, [.. levels.Demands.Select(prepared.At)], request, session);
        ReliabilityLevel[] answers = [.. levels.Demands.Zip(chances, ReliabilityLevel.Exactly)];
        double? expectedFlow = levels.ExpectedFlow([.. answers.Select(level => level.Reliability)]);
        return new() { Method = method, Levels = answers, ExpectedFlow = expectedFlow, Search = search };
    }

    /// <summary>The chances by one exact method, and the search that found its vectors if it takes any.</summary>
    public static (IReadOnlyList<Chance> Chances, string? Search) Solve(
        string method, IReadOnlyList<Problem> levels, ReliabilityRequest request, Session session)
    {
        if (UnionMethods.Asked(request with { Method = method }) is null)
            return (Table[method](levels, request, session), null);
        return UnionMethods.Solve(method, levels, request, session);
    }
}
