using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Methods.Paths;

/// <summary>The method <c>qualified</c>: d-MPs among the qualified state vectors of Xu, Niu and Li (2019).</summary>
/// <remarks>
/// A vector is qualified if the links out of the source sum to d, and so do those into the sink. Each such choice is a set C^j
/// (their Algorithm A). Algorithm B finds a maximum flow under the top of a set, and splits the set around it: the vectors above the
/// flow are dropped, the first subset goes through Algorithm B again, and the others are enumerated if their top carries d. A vector
/// is a d-MP if it conserves flow and has no cycle. Here a subset is enumerated by backtracking on conservation, and a branch ends
/// as soon as it closes a cycle; on an undirected link the subset bounds the size of the flow, in either direction.
/// <para>
/// It suits one commodity with small whole capacities on a network of any width, and needs no minimal paths. It visits every d-MP,
/// and dead ends besides, but makes no duplicates and so streams in bounded memory. With gaps in the states, its flows are only
/// candidates for a <see cref="CandidateFilter"/>. A piece is a run of sets C^j, of subsets, or of branches within a subset.
/// </para>
/// </remarks>
/// <param name="Forecast">Whether only to estimate the steps.</param>
[WireName("paths-qualified")]
internal sealed record QualifiedVectors(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("forecast")] bool Forecast = false) : Search
{
    public const string Name = "qualified";

    /// <summary>The work of about a tenth of a second.</summary>
    private const long StepsInPiece = 5_000_000;

    private int[]? order;

    public static void Find(Listing listing, Session session) =>
        CandidateFilter.List(session, "the search for d-MPs", new QualifiedVectors(listing.Problem), SearchTree.Whole, listing);

    /// <summary>Returns what makes, for any level, the search that estimates this method's steps. It needs no preparation.</summary>
    public static Func<Problem, Search> Forecasts(Problem anyLevel, Session session) =>
        problem => new QualifiedVectors(problem, Forecast: true);

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        SearchTree tree = MakeTree(context);
        return Forecast ? tree.Forecast(context) : tree.RunOrRefuse(Name, Problem, piece, context, StepsInPiece);
    }

    /// <param name="onSet">Called with the lowest and the highest vector of each C^j.</param>
    internal SearchTree MakeTree(PieceContext context, Action<long[], long[]>? onSet = null)
    {
        order ??= SweepOrder.Find(Problem);
        return new QualifiedVectorTree(Problem, order, context, onSet);
    }
}
