using Flowrel.Execution;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Unions;

/// <summary>Reliability in two phases: find the d-MPs or the d-MCs of every level, and then the probability of their union.</summary>
/// <remarks>The problem is not reduced first, so the vectors are the very ones that <c>paths</c> and <c>cuts</c> list.</remarks>
internal static class UnionMethods
{
    /// <summary>The union that is quickest on almost every network.</summary>
    public const string Diagram = "diagram";

    /// <summary>The share of the progress bar that goes to finding the vectors, which is usually the quicker phase.</summary>
    private const double FindingShare = 0.2;

    /// <summary>The most cases of events for the unions that need independent links. Each case takes a round or two of its own.</summary>
    private const int MaxCases = 2000;

    /// <summary>
    /// A union sees only the vectors, so it takes any feature that leaves the network monotone. Events change no vector. Each limit
    /// on the vectors lies where that union's cost is sure to be out of reach.
    /// </summary>
    public static readonly MethodTable<UnionMethod> Table = new(
        general: Diagram,
        Row("inclusion-exclusion", 32, (union, session) => new InclusionExclusion(union).Evaluate("inclusion-exclusion", session)),
        Row("sdp", 100_000, (union, session) => new DisjointProducts(union).Evaluate(session)),
        Row("rsdp", 2_000_000, (union, session) => new RecursiveDisjointProducts(union).Evaluate("the recursive sum", session)),
        Row("ssd-paths", 100_000, (union, session) => new VectorDecomposition(union).Evaluate(session)),
        Row(Diagram, null, (union, session) => new DiagramUnion(union).Evaluate(session)));

    /// <summary>The answer at each level by one of the unions, and the name of the search that found the vectors.</summary>
    public static (ReliabilityAnswer[] Answers, string Search) Solve(
        string name, IReadOnlyList<Problem> levels, VectorChoice vectors, Session session)
    {
        UnionMethod method = Table.For(name, levels[0].Features);
        Problem[] folded = [.. levels.Select(level => level.FoldIndependentHits())];
        if (name != Diagram)
            AllCases.RequireAtMost(MaxCases, folded[0], name);
        var source = new UnionVectorSource(levels, vectors.FromCuts, name, method.MaxVectors);
        (Listing[] listings, string search) = source.Find(vectors.Search, session.Part(0, FindingShare));
        session.Count("vectors", listings.Sum(listing => (long)listing.Count));

        Session evaluating = session.Part(FindingShare, 1);
        ReliabilityAnswer[] answers = Arrays.Create(listings.Length, level =>
        {
            var union = new VectorUnion(folded[level], listings[level].Kept!, vectors.FromCuts);
            Session part = evaluating.Step(level, listings.Length);
            bool needsCases = union.Problem.HasEvents && name != Diagram;
            return ReliabilityAnswer.Exact(needsCases ? SumOverCases(union, method, part) : method.Evaluate(union, part));
        });
        return (answers, search);
    }

    /// <summary>Evaluates the same vectors in each way in which the events can turn out.</summary>
    private static Chance SumOverCases(VectorUnion union, UnionMethod method, Session session)
    {
        var conditioning = EventConditioning.OnAll(union.Problem);
        EventCase[] cases = conditioning.Cases(floor: 0, int.MaxValue)!.Listed;
        var tally = new Tally();
        SideBySide.Run(cases.Length, session, (number, part) =>
        {
            var given = new VectorUnion(conditioning.Given(cases[number].Outcomes), union.Vectors, union.FromCuts) { IsOneCase = true };
            Chance chance = ReliabilityAnswer.Exact(method.Evaluate(given, part.Step(number, cases.Length))).Value;
            double probability = cases[number].Probability;
            new Chance(probability * chance.Works, probability * chance.Fails).AddTo(tally);
        });
        return tally.ReadChance();
    }

    private static MethodRow<UnionMethod> Row(string name, int? maxVectors, Func<VectorUnion, Session, Chance> evaluate) =>
        new(name, ProblemFeatures.Traffic | ProblemFeatures.Events, new(maxVectors, evaluate));

    /// <param name="MaxVectors">The most vectors that it takes at one level, or null if only memory limits them.</param>
    internal sealed record UnionMethod(int? MaxVectors, Func<VectorUnion, Session, Chance> Evaluate);
}
