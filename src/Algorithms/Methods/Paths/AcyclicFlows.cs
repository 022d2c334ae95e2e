using System.Numerics;
using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Methods.Paths;

/// <summary>The method <c>flows</c>: d-MPs as the acyclic whole flows of value d, counted by a sweep and listed by rank.</summary>
/// <remarks>
/// With states 0, 1, 2 and so on, the d-MPs are exactly those flows (Xu, Niu and Li 2019, Lemma 4). A <see cref="FlowSweep"/>
/// counts them without visiting them, in integers of any size; it is a frontier-based search of the kind that Knuth uses for simple
/// paths, extended here to flows. Its transitions number the flows, so a piece is a range of ranks, with no dead ends and no duplicates.
/// <para>
/// It suits one commodity with small whole capacities, and is the quickest method there. Counting costs time linear in the
/// network's length and exponential in its width, and listing a few steps for each d-MP, in memory that does not grow with their
/// number. Where states have gaps or start above 0, or terminals have limits, the flows are only candidates, and a
/// <see cref="CandidateFilter"/> must check all of them even for a count.
/// </para>
/// </remarks>
internal static class AcyclicFlows
{
    public const string Name = "flows";

    /// <summary>The share of the progress bar that goes to counting, when a listing follows it.</summary>
    private const double CountingShare = 0.1;

    /// <summary>The link states that one piece lists. They make a megabyte, which bounds the size of its outcome.</summary>
    private const int CellsInPiece = 1 << 19;

    private const string FlowsKey = "flows";

    public static void Find(IReadOnlyList<Listing> levels, Session session) => Find(levels, SweepOrder.Find(levels[^1].Problem), session);

    /// <param name="order">The positions of the links, in the order of the sweep.</param>
    public static void Find(IReadOnlyList<Listing> levels, int[] order, Session session)
    {
        bool mustList = levels.Any(level => level.WantsVectors || !CandidateFilter.AreExact(level.Problem));
        Tally counts = session.Part(0, mustList ? CountingShare : 1).Run(
            "counting flows",
            new FlowCountSearch(levels[0].Problem, order, [.. levels.Select(level => level.Problem.Demand)]),
            [.. levels.Select((_, i) => new Piece(BitConverter.GetBytes(i), 1.0 / levels.Count))]);
        // Every level's count is checked before any is listed, so that a listing that is too long is refused at once.
        var toList = new List<(Listing Level, long Flows)>();
        for (int i = 0; i < levels.Count; i++)
        {
            BigInteger flows = counts[FlowsKey, i].ToInteger();
            bool exact = CandidateFilter.AreExact(levels[i].Problem);
            if (!exact)
                InfeasibilityGuard.Require(Name, levels[i].Problem, (double)flows);
            if (!exact || levels[i].AnnounceCount(flows))
                toList.Add((levels[i], (long)flows));
        }
        for (int i = 0; i < toList.Count; i++)
        {
            (Listing level, long flows) = toList[i];
            CandidateFilter.List(
                session.Part(CountingShare, 1).Step(i, toList.Count),
                "listing d-MPs",
                new FlowListSearch(level.Problem, order),
                RangePieces.Over(flows, RanksInPiece(level.Problem)),
                level);
        }
    }

    private static long RanksInPiece(Problem problem) => Math.Max(1, CellsInPiece / problem.Links.Length);

    /// <summary>Counts the flows at each of several demands. A piece is one demand.</summary>
    [WireName("flows-count")]
    private sealed record FlowCountSearch(
        [property: WireName("problem")] Problem Problem,
        [property: WireName("order")] int[] Order,
        [property: WireName("demands")] long[] Demands) : Search
    {
        internal override bool UsesAllThreads => Demands.Length == 1;

        public override PieceOutcome Run(Piece piece, PieceContext context)
        {
            int level = BitConverter.ToInt32(piece.Data);
            var sweep = new FlowSweep(Problem with { Demand = Demands[level] }, Order, context);
            return new(new Tally().Add(FlowsKey, sweep.Count(), level).Count("states", sweep.States));
        }
    }

    /// <summary>
    /// Lists the flows at one demand. A piece is a range of ranks. The first piece on a machine runs the sweep, and the others share it.
    /// </summary>
    [WireName("flows-list")]
    private sealed record FlowListSearch(
        [property: WireName("problem")] Problem Problem,
        [property: WireName("order")] int[] Order) : Search
    {
        private object? ranksLock;
        private FlowRanks? ranks;

        public override PieceOutcome Run(Piece piece, PieceContext context) =>
            RangePieces.Run(piece, context, RanksInPiece(Problem), (from, to) => List(from, (int)(to - from), context));

        private PieceOutcome List(long firstRank, int count, PieceContext context)
        {
            var flows = new VectorRows(Problem.Links.Length, count);
            LazyInitializer.EnsureInitialized(ref ranks, ref ranksLock, () => new FlowSweep(Problem, Order, context).Rank())
                .List(firstRank, flows.Append(count));
            return CandidateFilter.AreExact(Problem) ? new(new Tally(), flows) : CandidateFilter.Filter(Problem, flows, context);
        }
    }
}
