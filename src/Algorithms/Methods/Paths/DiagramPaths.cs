using Flowrel.Execution;
using Flowrel.Methods.Diagrams;
using Flowrel.Methods.Sweeps;
using Flowrel.Problems;

namespace Flowrel.Methods.Paths;

/// <summary>The method <c>diagram</c>: d-MPs or d-MCs as the <see cref="MinimalSolutions"/> of a problem's decision diagram.</summary>
/// <remarks>
/// The diagram is the kept frontier sweep, so the states may have any gaps, and there are no candidates and no duplicates. With
/// commodities, weights or a budget it is built from the d-MPs that another search finds, which is the way to the d-MCs of such
/// networks. One piece makes the set of vectors and counts it. Each further piece lists a range of its ranks.
/// </remarks>
/// <param name="Known">The d-MPs, for a problem that the sweep cannot take.</param>
/// <param name="Keep">Whether to hand back the set, and not only its count.</param>
[WireName("diagram-vectors")]
internal sealed record DiagramPaths(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("known")] VectorRows? Known,
    [property: WireName("cuts")] bool Cuts,
    [property: WireName("keep")] bool Keep) : Search
{
    private const string Total = "vectors";

    internal override bool UsesAllThreads => true;

    public static void Find(Listing listing, Session session) => Solve(listing, cuts: false, session);

    public static void FindCuts(Listing listing, Session session) => Solve(listing, cuts: true, session);

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        Diagram diagram = Known is null ? FrontierSweep.Keep(Problem, context) : VectorDiagram.Build(Problem, Known, context);
        VectorSet set = Cuts ? MinimalSolutions.Cuts(diagram, context) : MinimalSolutions.Paths(diagram, context);
        Tally tally = new Tally().Add(Total, set.Count(context.Cancellation))
            .Count("diagram nodes", diagram.Nodes).Count("solution nodes", set.Layers.Sum(layer => (long)layer.Nodes));
        return new(tally, Keep ? set.ToRows() : null);
    }

    private static void Solve(Listing listing, bool cuts, Session session)
    {
        Problem problem = listing.Problem;
        VectorRows? known = problem.IsPlain ? null : PathMethods.Collect(problem, null, session.Part(0, 0.4));
        var graph = new VectorRows(2);
        var search = new DiagramPaths(problem, known, cuts, listing.WantsVectors);
        Session building = session.Part(known is null ? 0 : 0.4, search.Keep ? 0.6 : 1);
        if (!listing.Announce(building.Run("the decision diagram", search, search.Keep ? graph.Add : null)[Total].ToInteger()))
            return;
        var ranks = new Ranks(VectorSet.FromRows(graph));
        session.Part(0.6, 1).List("the listing of vectors", ranks, RangePieces.Over((long)listing.Count, ranks.InPiece), listing);
    }

    [WireName("diagram-vectors-list")]
    internal sealed record Ranks([property: WireName("set")] VectorSet Set) : Search
    {
        public long InPiece => (1 << 21) / (Set.Layers.Length + 1);

        public override PieceOutcome Run(Piece piece, PieceContext context) =>
            RangePieces.Run(piece, context, InPiece, (from, to) => new(new Tally(), Set.List(from, (int)(to - from))));
    }
}
