using System.Numerics;
using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Methods.Paths;

/// <summary>The method <c>flows</c>: d-MPs as the acyclic whole flows of value d, counted by a sweep and listed by rank.</summary>
/// <remarks>
/// With states 0, 1, 2 and so on, the d-MPs are exactly those flows (Xu, Niu and Li 2019, Lemma 4). A <see cref="FlowSweep"/>
/// counts them without visiting them, in integers of any size; it is a frontier-based search of the kind that Knuth uses for simple
/// paths, extended here to flows. Its moves number the flows, so a piece is a range of ranks, with no dead ends and no duplicates.
/// <para>
/// It suits one commodity with small whole capacities, and is the quickest method there. Counting costs time linear in the
/// network's length and exponential in its width, and listing a few steps for each d-MP, in memory that does not grow with their
/// number. Where states have gaps or start above 0, or terminals have limits, the flows are only <see cref="CandidateFilter"/>, and all
/// must be listed and checked even for a count.
/// </para>
/// </remarks>
internal static class AcyclicFlows
{
    public const string Name = "flows";

    public static void Find(IReadOnlyList<Listing> levels, Session session) => Find(levels, SweepOrder.Find(levels[^1].Problem), session);

    public static void Find(IReadOnlyList<Listing> levels, int[] order, Session session)
    {
        bool lists = levels.Any(level => level.WantsVectors || !CandidateFilter.AreExact(level.Problem));
        Tally counts = session.Part(0, lists ? 0.1 : 1).Run(
            "counting flows",
            new Counting(levels[0].Problem, order, [.. levels.Select(level => level.Problem.Demand)]),
            [.. levels.Select((_, i) => new Piece(BitConverter.GetBytes(i), 1.0 / levels.Count))]);
        // Every level is announced before any is listed, so that a listing that cannot be had is refused at once.
        var wanted = new List<(Listing Level, long Flows)>();
        for (int i = 0; i < levels.Count; i++)
        {
            BigInteger flows = counts["flows", i].ToInteger();
            bool exact = CandidateFilter.AreExact(levels[i].Problem);
            if (!exact)
                InfeasibilityGuard.Require(Name, levels[i].Problem, (double)flows);
            if (!exact || levels[i].Announce(flows))
                wanted.Add((levels[i], (long)flows));
        }
        for (int i = 0; i < wanted.Count; i++)
        {
            (Listing level, long flows) = wanted[i];
            CandidateFilter.List(
                session.Part(0.1, 1).Step(i, wanted.Count),
                "listing d-MPs",
                new Ranking(level.Problem, order),
                RangePieces.Over(flows, RanksInPiece(level.Problem)),
                level);
        }
    }

    private static long RanksInPiece(Problem problem) => Math.Max(1, (1 << 19) / problem.Links.Length);

    /// <summary>A piece is one level.</summary>
    [WireName("flows-count")]
    private sealed record Counting(
        [property: WireName("problem")] Problem Problem,
        [property: WireName("order")] int[] Order,
        [property: WireName("demands")] long[] Demands) : Search
    {
        internal override bool UsesAllThreads => Demands.Length == 1;

        public override PieceOutcome Run(Piece piece, PieceContext context)
        {
            int level = BitConverter.ToInt32(piece.Data);
            var sweep = new FlowSweep(Problem with { Demand = Demands[level] }, Order, context);
            return new(new Tally().Add("flows", sweep.Count(), level).Count("states", sweep.States));
        }
    }

    /// <summary>A piece is a range of ranks. The first piece on a machine makes the sweep, and the others share it.</summary>
    [WireName("flows-list")]
    private sealed record Ranking(
        [property: WireName("problem")] Problem Problem,
        [property: WireName("order")] int[] Order) : Search
    {
        private object? gate;
        private FlowRanks? ranks;

        public override PieceOutcome Run(Piece piece, PieceContext context) =>
            RangePieces.Run(piece, context, RanksInPiece(Problem), (from, to) => List(from, to, context));

        private PieceOutcome List(long from, long to, PieceContext context)
        {
            var flows = new VectorRows(Problem.Links.Length, (int)(to - from));
            LazyInitializer.EnsureInitialized(ref ranks, ref gate, () => new FlowSweep(Problem, Order, context).Keep())
                .List(from, flows.Append((int)(to - from)));
            return CandidateFilter.AreExact(Problem) ? new(new Tally(), flows) : CandidateFilter.Filter(Problem, flows, context);
        }
    }
}
