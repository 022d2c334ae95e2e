using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Problems;
using static System.FormattableString;

namespace Flowrel.Methods.Paths;

/// <summary>The method <c>recursive</c>: the d-MPs of every level, each level from the one below and the minimal paths.</summary>
/// <remarks>
/// It is the breadth-first method of Bai and others as section 3.2.1 of their 2023 survey describes it: every (d - 1)-MP plus every
/// 1-MP is a candidate. The survey gives no more, so the rest is derived here. An acyclic flow of value d stays acyclic when one of
/// its paths is taken away, so none is missed. A candidate stays if it fits the capacities, has no cycle and is new. Levels are kept
/// as signed flows, so undirected links and states with gaps are right too; with gaps, the flows of a level that was asked for are
/// only <see cref="CandidateFilter"/>.
/// <para>
/// It suits one commodity with few minimal paths when all levels are wanted. Each level costs the size of the one below times the
/// number of paths, and two levels are in memory at a time. A piece is a range of the level below.
/// </para>
/// </remarks>
/// <param name="Below">The flows of one level, as signed numbers.</param>
[WireName("paths-recursive")]
internal sealed record RecursivePaths(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("paths")] VectorRows Paths,
    [property: WireName("below")] VectorRows Below) : Search
{
    public const string Name = "recursive";

    private int[][]? paths;

    public static void Find(IReadOnlyList<Listing> levels, Session session)
    {
        Problem top = levels.MaxBy(level => level.Problem.Demand)!.Problem;
        if (top.Demand > short.MaxValue)
            throw InfeasibilityGuard.Refusal(Name, top, Invariant($"would have to build {top.Demand:N0} levels"));
        VectorRows paths = MinimalPaths.Collect(Name, top, Problem.Source, Problem.Sink, session.Part(0, 0)), flows = paths;
        session.Count("minimal paths", paths.Count);
        ILookup<long, Listing> wanted = levels.ToLookup(level => level.Problem.Demand);
        for (int demand = 1; demand <= top.Demand; demand++)
        {
            Session part = session.Step(demand - 1, (int)top.Demand);
            if (demand > 1)
            {
                // Levels seldom shrink before the last few, so those to come cost about as much as this one, or more.
                InfeasibilityGuard.Require(Name, top, (double)flows.Count * paths.Count * (top.Demand - demand + 1));
                var next = new DistinctVectors(paths.Width, session.Memory - flows.Bytes.Length);
                var search = new RecursivePaths(top, paths, flows);
                Piece[] pieces = RangePieces.Over(flows.Count, search.FlowsInPiece());
                part.Part(0, 0.9).Run("adding paths to d-MPs", search, pieces, rows => next.Fresh(rows, part));
                flows = next.Rows;
            }
            foreach (Listing level in wanted[demand])
                Deliver(flows, level, part.Part(0.9, 1));
        }
    }

    public override PieceOutcome Run(Piece piece, PieceContext context) =>
        RangePieces.Run(piece, context, FlowsInPiece(), (from, to) => Extend((int)from, (int)to, context));

    private static void Deliver(VectorRows flows, Listing level, Session session)
    {
        int size = Math.Max(1, (1 << 19) / flows.Width);
        if (!CandidateFilter.AreExact(level.Problem))
        {
            var search = new Checking(level.Problem, flows, size);
            CandidateFilter.List(session, "checking candidates", search, RangePieces.Over(flows.Count, size), level);
        }
        else if (level.Announce(flows.Count))
        {
            for (int from = 0; from < flows.Count; from += size)
                level.Add(States(level.Problem, flows, from, Math.Min(flows.Count, from + size)));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static VectorRows States(Problem problem, VectorRows flows, int from, int to)
    {
        var states = new VectorRows(flows.Width, to - from);
        for (int row = from; row < to; row++)
        {
            Span<ushort> flow = flows[row], vector = states.Append();
            for (int link = 0; link < vector.Length; link++)
                vector[link] = Routing.StateFor(problem.Links[link].Capacities, Math.Abs((int)(short)flow[link]));
        }
        return states;
    }

    private int FlowsInPiece() => (int)Math.Max(1, 8_000_000 / ((long)Paths.Count * Paths.Width));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private PieceOutcome Extend(int from, int to, PieceContext context)
    {
        int[][] all = paths ??= MinimalPaths.WaysOf(Paths);
        var cycles = new FlowCycles(new DirectedArcs(Problem));
        var found = new DistinctVectors(Below.Width, context.Memory);
        (var flows, var open, var sum) = (new long[2 * Below.Width], new bool[2 * Below.Width], new ushort[Below.Width]);
        long candidates = 0, acyclic = 0;
        for (int row = from; row < to; row++)
        {
            context.Cancellation.ThrowIfCancellationRequested();
            Below[row].CopyTo(sum);
            for (int link = 0; link < sum.Length; link++)
            {
                long flow = (short)sum[link], top = Problem.Links[link].Top;
                (flows[2 * link], flows[(2 * link) + 1]) = (Math.Max(0, flow), Math.Max(0, -flow));
                (open[2 * link], open[(2 * link) + 1]) = (flow >= 0 && flow < top, flow <= 0 && -flow < top);
            }
            foreach (int[] path in all)
            {
                int passed = 0;
                while (passed < path.Length && open[path[passed]])
                    passed++;
                if (passed < path.Length)
                    continue;
                candidates++;
                Send(path, 1, flows, sum);
                if (!cycles.Any(flows))
                {
                    acyclic++;
                    found.Add(sum, out _);
                }
                Send(path, -1, flows, sum);
            }
        }
        return new(new Tally().Count("candidates", candidates).Count("duplicates", acyclic - found.Rows.Count), found.Rows);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Send(int[] path, int amount, long[] flows, ushort[] signed)
    {
        foreach (int way in path)
        {
            flows[way] += amount;
            signed[way >> 1] += (ushort)((way & 1) == 0 ? amount : -amount);
        }
    }

    /// <summary>Picks the d-MPs out of a level's flows. A piece is a range of them.</summary>
    [WireName("paths-recursive-check")]
    private sealed record Checking(
        [property: WireName("problem")] Problem Problem,
        [property: WireName("flows")] VectorRows Flows,
        [property: WireName("size")] int Size) : Search
    {
        public override PieceOutcome Run(Piece piece, PieceContext context) =>
            RangePieces.Run(piece, context, Size, (from, to) =>
                CandidateFilter.Filter(Problem, States(Problem, Flows, (int)from, (int)to), context));
    }
}
