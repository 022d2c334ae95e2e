using Flowrel.Execution;
using Flowrel.Methods.Cuts;
using Flowrel.Methods.Enumeration;
using Flowrel.Methods.Paths;
using Flowrel.Methods.Unions;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>Reliability in two phases: find the d-MPs or the d-MCs of every level, and then the probability of their union.</summary>
/// <remarks>The problem is not reduced first, so the vectors are the very ones that <c>paths</c> and <c>cuts</c> list.</remarks>
internal static class UnionMethods
{
    private const string Best = "diagram", Paths = "paths", Cuts = "cuts";

    private static readonly MethodTable<Method> Table = new(
        ("inclusion-exclusion", new(32, (union, session) => new InclusionExclusion(union).Evaluate("inclusion-exclusion", session))),
        ("sdp", new(100_000, (union, session) => new DisjointProducts(union).Evaluate(session))),
        ("rsdp", new(2_000_000, (union, session) => new RecursiveDisjointProducts(union).Evaluate("the recursive sum", session))),
        ("ssd-paths", new(100_000, (union, session) => new VectorDecomposition(union).Evaluate(session))),
        (Best, new(null, (union, session) => new DiagramUnion(union).Evaluate(session))));

    /// <summary>The reliability methods that go through d-MPs or d-MCs, and enumeration.</summary>
    public static (string Name, ReliabilityMethod Method)[] All =>
    [
        ("enumeration", StateEnumeration.Solve),
        .. Table.Names.Select(name =>
            (name, (ReliabilityMethod)((levels, request, session) => Solve(name, levels, request, session).Chances))),
    ];

    /// <summary>The union that a request names, or selects by --from or --search under <c>auto</c>; else null.</summary>
    public static string? Asked(ReliabilityRequest request) => request.Method is null or MethodTable<Method>.Auto
        ? (request.From ?? request.Search) is null ? null : Best
        : Table.Names.FirstOrDefault(name => name == request.Method);

    /// <summary>Throws if --from or --search is wrong, or is given with a method that takes no vectors.</summary>
    public static void Check(Network network, ReliabilityRequest request)
    {
        if (request.From is not (null or Paths or Cuts) and var from)
            throw new InputException($"--from \"{from}\" is not known.{Spelling.Suggest(from, [Paths, Cuts])} Choose paths or cuts.");
        if ((request.From ?? request.Search) is not null && Asked(request) is null)
        {
            throw new InputException(
                $"{(request.From is null ? "--search" : "--from")} is for the methods that evaluate a union of vectors, and "
                + $"{request.Method} does not. Leave it out, or choose from {string.Join(", ", Table.Names)}.");
        }
        string? search = Chosen(request);
        if (search == CutMethods.ByMinimalCuts || PathMethods.NeedsPlain(search))
            request.RequirePlain(network, search!, FromCuts(request) ? CutMethods.ByDiagram : FlowVectors.Name, "--search");
    }

    /// <summary>The chance at each level by one of the unions, and the name of the search that found the vectors.</summary>
    public static (IReadOnlyList<Chance> Chances, string Search) Solve(
        string name, IReadOnlyList<Problem> levels, ReliabilityRequest request, Session session)
    {
        bool cuts = FromCuts(request);
        (Listing[] listings, string search) = new UnionVectorSource(levels, cuts, name, Table[name].Most)
            .Find(Chosen(request), session.Part(0, 0.2));
        session.Count("vectors", listings.Sum(listing => (long)listing.Count));
        Session evaluating = session.Part(0.2, 1);
        Chance[] chances = [.. listings.Select((listing, i) =>
            Table[name].Evaluate(new VectorUnion(listing.Problem, listing.Kept!, cuts), evaluating.Step(i, listings.Length)))];
        return (chances, search);
    }

    private static string? Chosen(ReliabilityRequest request) =>
        request.Search is null ? null : (FromCuts(request) ? CutMethods.Table : PathMethods.Table).Chosen(request.Search, "--search");

    /// <summary>A search that only <c>cuts</c> has needs no --from.</summary>
    private static bool FromCuts(ReliabilityRequest request) =>
        request.From == Cuts || request is { From: null, Search: CutMethods.ByMinimalCuts };

    /// <param name="Most">The most vectors that it takes at one level, or null if only memory limits them.</param>
    private sealed record Method(int? Most, Func<VectorUnion, Session, Chance> Evaluate);
}
