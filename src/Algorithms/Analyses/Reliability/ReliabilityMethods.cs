using Flowrel.Execution;
using Flowrel.Methods.Decomposition;
using Flowrel.Methods.Enumeration;
using Flowrel.Methods.Sweeps;
using Flowrel.Methods.Unions;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>A method's answer at each level.</summary>
/// <param name="Search">The method that found the d-MPs or d-MCs, where the answers came from their union.</param>
internal sealed record LevelAnswers(ReliabilityAnswer[] Answers, string? Search = null);

/// <summary>The settings that only some methods use.</summary>
/// <param name="Vectors">For the methods that evaluate a union.</param>
/// <param name="Digits">For the pruned sweep. Every other method is exact, and so has all digits.</param>
internal sealed record MethodOptions(VectorChoice Vectors, int? Digits, BoundsGoal Goal);

/// <summary>Answers for several demands on one network. The problems are not yet reduced.</summary>
internal delegate LevelAnswers ReliabilityMethod(IReadOnlyList<Problem> levels, MethodOptions options, Session session);

/// <summary>The methods that <c>reliability</c> can be told to use.</summary>
internal static class ReliabilityMethods
{
    public const string Frontier = FrontierSearch.Name, Ssd = DecompositionSearch.Name;

    private const ProblemFeatures TrafficAndEvents = ProblemFeatures.Traffic | ProblemFeatures.Events;

    public static readonly MethodTable<ReliabilityMethod> Table = new(
        general: UnionMethods.Diagram,
        [
            new(Frontier, ProblemFeatures.Events, (levels, _, session) => new(FrontierSearch.Solve(levels, session))),
            new(BoundsRefinement.Pruned, ProblemFeatures.Events, (levels, options, session) =>
                new(PrunedReliability.Solve(levels, options.Digits, options.Goal, session))),
            new(Ssd, TrafficAndEvents, (levels, _, session) => new(DecompositionSearch.Solve(levels, session))),
            new("enumeration", TrafficAndEvents, (levels, _, session) => new(StateEnumeration.Solve(levels, session))),
            .. Array.ConvertAll(UnionMethods.Table.Names, UnionRow),
        ]);

    public static LevelAnswers Solve(string method, IReadOnlyList<Problem> levels, MethodOptions options, Session session) =>
        Table.For(method, levels[0].Features)(levels, options, session);

    private static MethodRow<ReliabilityMethod> UnionRow(string name) =>
        new(name, UnionMethods.Table[name].Takes, (levels, options, session) =>
        {
            (ReliabilityAnswer[] answers, string search) = UnionMethods.Solve(name, levels, options.Vectors, session);
            return new(answers, search);
        });
}
