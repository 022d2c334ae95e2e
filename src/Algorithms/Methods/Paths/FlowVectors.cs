using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Methods.Paths;

/// <summary>The method <c>flow-vectors</c>: d-MPs from the ways to spread the demand over the minimal paths.</summary>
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

    private object? gate;
    private FlowVectorModel? model;

    public static void Find(IReadOnlyList<Listing> levels, Session session)
    {
        VectorRows[] paths = PathsOf(levels[0].Problem, session.Part(0, 0.05));
        session.Count("minimal paths", paths.Distinct().Sum(each => (long)each.Count));
        Listing.EachLevel(Solve)(levels, session.Part(0.05, 1));

        void Solve(Listing level, Session part)
        {
            const string stage = "the search of flow vectors";
            var search = new FlowVectors(level.Problem, paths);
            if (level.Problem.IsPlain)
            {
                CandidateFilter.List(part, stage, search, SearchTree.Whole, level, flowsRepeat: true);
                return;
            }
            var candidates = new DistinctVectors(level.Problem.Links.Length, part.Memory / 2);
            part.Part(0, 0.7).Run(stage, search, SearchTree.Whole, rows => candidates.Fresh(rows, part));
            DominanceFilter.KeepMinimal(candidates.Rows, level, part.Part(0.7, 1));
        }
    }

    /// <summary>The searches that estimate the steps at each level of a problem's network.</summary>
    public static Func<Problem, Search> Forecasts(Problem any, Session session)
    {
        VectorRows[] paths = PathsOf(any, session);
        return problem => new FlowVectors(problem, paths, Forecast: true);
    }

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        LazyInitializer.EnsureInitialized(ref model, ref gate, () => new FlowVectorModel(Problem, Paths, context.Cancellation));
        var tree = new FlowVectorTree(model, context);
        return Forecast ? tree.Forecast(context) : tree.RunOrRefuse(Name, Problem, piece, context, 6_000_000);
    }

    private static VectorRows[] PathsOf(Problem problem, Session session)
    {
        var found = new Dictionary<(int, int), VectorRows>();
        return [.. Routing.TrafficOf(problem).Commodities.Select(load => found.TryGetValue((load.Source, load.Sink), out VectorRows? paths)
            ? paths
            : found[(load.Source, load.Sink)] = MinimalPaths.Collect(Name, problem, load.Source, load.Sink, session))];
    }
}
