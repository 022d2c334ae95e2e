using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Methods.Paths;

/// <summary>The method <c>flow-vectors</c>: d-MPs from every spread of the demand over the minimal paths.</summary>
/// <remarks>
/// For one commodity it is the method of Xu, Niu and He (2020). Each flow vector that sums to d and keeps every link between its
/// lower bound and its top gives a candidate. A candidate with a cycle is dropped, and one without is a d-MP, or is checked against
/// the definition where states have gaps. Duplicates are told apart by their cells, since the paper's sum of logarithms collides in
/// floating point. With weights, several commodities or a budget it is the method of J.-S. Lin and of Y.-K. Lin (2009), for any
/// number of commodities: a flow vector for each, pruned by capacity and by cost as it grows, and then the minimal candidates, which
/// <see cref="DominanceFilter"/> finds without comparing all pairs.
/// <para>
/// It suits few minimal paths and small demands, and is the quickest method for commodities there. With p paths it tries up to
/// C(p + d - 1, d) flow vectors, multiplied over the commodities, and it holds all distinct results in memory. A piece is a range
/// of flow vectors.
/// </para>
/// </remarks>
/// <param name="Paths">The minimal paths of each commodity.</param>
/// <param name="Forecast">Whether only to estimate the steps.</param>
[WireName("paths-flow-vectors")]
internal sealed record FlowVectors(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("paths")] VectorRows[] Paths,
    [property: WireName("forecast")] bool Forecast = false) : Search
{
    public const string Name = "flow-vectors";

    /// <summary>The work of about a tenth of a second.</summary>
    private const long StepsInPiece = 6_000_000;

    /// <summary>The share of the progress bar that goes to finding the minimal paths, which are far fewer than the flow vectors.</summary>
    private const double PathsShare = 0.05;

    /// <summary>The share of a level's progress that goes to finding candidates, when a <see cref="DominanceFilter"/> follows.</summary>
    private const double CandidatesShare = 0.7;

    private object? modelLock;
    private FlowVectorModel? model;

    public static void Find(IReadOnlyList<Listing> levels, Session session)
    {
        VectorRows[] paths = PathsOf(levels[0].Problem, session.Part(0, PathsShare));
        session.Count("minimal paths", paths.Distinct().Sum(each => (long)each.Count));
        Listing.EachLevel((level, part) => FindLevel(level, paths, part))(levels, session.Part(PathsShare, 1));
    }

    /// <summary>Returns what makes, for any level of a network, the search that estimates this method's steps.</summary>
    public static Func<Problem, Search> Forecasts(Problem anyLevel, Session session)
    {
        VectorRows[] paths = PathsOf(anyLevel, session);
        return problem => new FlowVectors(problem, paths, Forecast: true);
    }

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        LazyInitializer.EnsureInitialized(ref model, ref modelLock, () => new FlowVectorModel(Problem, Paths, context.Cancellation));
        var tree = new FlowVectorTree(model, context);
        return Forecast ? tree.Forecast(context) : tree.RunOrRefuse(Name, Problem, piece, context, StepsInPiece);
    }

    private static void FindLevel(Listing level, VectorRows[] paths, Session session)
    {
        const string stage = "the search of flow vectors";
        var search = new FlowVectors(level.Problem, paths);
        if (level.Problem.IsPlain)
        {
            CandidateFilter.List(session, stage, search, SearchTree.Whole, level, flowsRepeat: true);
            return;
        }
        // Half the memory is left for the dominance filter's tree and for the d-MPs.
        var candidates = new DistinctVectors(level.Problem.Links.Length, session.Memory / 2);
        session.Part(0, CandidatesShare).Run(stage, search, SearchTree.Whole, rows => candidates.AddBlock(rows, session));
        DominanceFilter.KeepMinimal(candidates.Rows, level, session.Part(CandidatesShare, 1));
    }

    /// <summary>The minimal paths of each commodity. Commodities with the same terminals share one list.</summary>
    private static VectorRows[] PathsOf(Problem problem, Session session)
    {
        var found = new Dictionary<(int, int), VectorRows>();
        return [.. Routing.TrafficOf(problem).Commodities.Select(commodity => PathsBetween(commodity.Source, commodity.Sink))];

        VectorRows PathsBetween(int source, int sink)
        {
            if (!found.TryGetValue((source, sink), out VectorRows? paths))
            {
                paths = MinimalPaths.Collect(Name, problem, source, sink, session);
                found.Add((source, sink), paths);
            }
            return paths;
        }
    }
}
