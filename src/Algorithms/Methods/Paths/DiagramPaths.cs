using Flowrel.Execution;
using Flowrel.Methods.Diagrams;
using Flowrel.Methods.Sweeps;
using Flowrel.Problems;

namespace Flowrel.Methods.Paths;

/// <summary>The method <c>diagram</c>: d-MPs or d-MCs as the <see cref="MinimalSolutions"/> of a problem's decision diagram.</summary>
/// <remarks>
/// The frontier sweep builds the diagram, so the states may have any gaps, and there are no candidates and no duplicates. With
/// commodities, weights or a budget it is built from the d-MPs that another search finds, which is how the d-MCs of such networks
/// are found. One piece makes the set of vectors and counts it. Each further piece lists a range of its ranks.
/// </remarks>
/// <param name="KnownPaths">The d-MPs, for a problem that the sweep cannot take.</param>
/// <param name="Cuts">Whether to find the d-MCs rather than the d-MPs.</param>
/// <param name="ReturnsSet">Whether to return the set, and not only its count.</param>
[WireName("diagram-vectors")]
internal sealed record DiagramPaths(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("known")] VectorRows? KnownPaths,
    [property: WireName("cuts")] bool Cuts,
    [property: WireName("keep")] bool ReturnsSet) : Search
{
    private const string CountKey = "vectors";

    /// <summary>Where on the progress bar the search for the known d-MPs ends, if there is one.</summary>
    private const double KnownPathsEnd = 0.4;

    /// <summary>Where on the progress bar the diagram ends, if a listing follows it.</summary>
    private const double DiagramEnd = 0.6;

    internal override bool UsesAllThreads => true;

    public static void Find(Listing listing, Session session) => Solve(listing, cuts: false, session);

    public static void FindCuts(Listing listing, Session session) => Solve(listing, cuts: true, session);

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        Diagram diagram =
            KnownPaths is null ? FrontierSweep.BuildDiagram(Problem, context) : VectorDiagram.Build(Problem, KnownPaths, context);
        VectorSet set = Cuts ? MinimalSolutions.Cuts(diagram, context) : MinimalSolutions.Paths(diagram, context);
        Tally tally = new Tally().Add(CountKey, set.Count(context.Cancellation))
            .Count("diagram nodes", diagram.Nodes).Count("solution nodes", set.Layers.Sum(layer => (long)layer.Nodes));
        return new(tally, ReturnsSet ? set.ToRows() : null);
    }

    private static void Solve(Listing listing, bool cuts, Session session)
    {
        Problem problem = listing.Problem;
        VectorRows? knownPaths = problem.IsPlain ? null : PathMethods.Collect(problem, null, session.Part(0, KnownPathsEnd));
        var search = new DiagramPaths(problem, knownPaths, cuts, listing.WantsVectors);
        var encodedSet = new VectorRows(VectorSet.EncodedWidth);
        Session building = session.Part(knownPaths is null ? 0 : KnownPathsEnd, search.ReturnsSet ? DiagramEnd : 1);
        Tally tally = building.Run("the decision diagram", search, search.ReturnsSet ? encodedSet.Add : null);
        if (!listing.AnnounceCount(tally[CountKey].ToInteger()))
            return;
        var listSearch = new VectorSetListSearch(VectorSet.FromRows(encodedSet));
        Piece[] pieces = RangePieces.Over((long)listing.Count, listSearch.RanksInPiece);
        session.Part(DiagramEnd, 1).List("the listing of vectors", listSearch, pieces, listing);
    }

    /// <summary>Lists the vectors of a set. A piece is a range of their ranks.</summary>
    [WireName("diagram-vectors-list")]
    internal sealed record VectorSetListSearch([property: WireName("set")] VectorSet Set) : Search
    {
        /// <summary>The link states that one piece lists. They make four megabytes, which bounds the size of its outcome.</summary>
        private const int CellsInPiece = 1 << 21;

        public long RanksInPiece => CellsInPiece / (Set.Layers.Length + 1);

        public override PieceOutcome Run(Piece piece, PieceContext context) =>
            RangePieces.Run(piece, context, RanksInPiece, (from, to) => new(new Tally(), Set.List(from, (int)(to - from))));
    }
}
