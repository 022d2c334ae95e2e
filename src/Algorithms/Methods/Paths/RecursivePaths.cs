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
/// only candidates for a <see cref="CandidateFilter"/>.
/// <para>
/// It suits one commodity with few minimal paths when all levels are wanted. Each level costs the size of the one below times the
/// number of paths, and two levels are in memory at a time. A piece is a range of the level below.
/// </para>
/// </remarks>
/// <param name="Paths">The minimal paths.</param>
/// <param name="Below">The flows of the level below, as a signed 16-bit number on each link.</param>
[WireName("paths-recursive")]
internal sealed record RecursivePaths(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("paths")] VectorRows Paths,
    [property: WireName("below")] VectorRows Below) : Search
{
    public const string Name = "recursive";

    /// <summary>The share of a level's progress that goes to building its flows. The rest goes to listing them.</summary>
    private const double BuildingShare = 0.9;

    /// <summary>A piece tries so many flows, times paths, times links, which keeps it short and bounds what it can find.</summary>
    private const long WorkInPiece = 8_000_000;

    /// <summary>The link states that are checked or listed at a time. They make a megabyte.</summary>
    private const int CellsInBlock = 1 << 19;

    private int[][]? pathArcs;

    public static void Find(IReadOnlyList<Listing> levels, Session session)
    {
        Problem highest = levels.MaxBy(level => level.Problem.Demand)!.Problem;
        if (highest.Demand > short.MaxValue)
            throw InfeasibilityGuard.Refusal(Name, highest, Invariant($"would have to build {highest.Demand:N0} levels"));
        VectorRows paths = MinimalPaths.Collect(Name, highest, Problem.Source, Problem.Sink, session.Part(0, 0));
        VectorRows flows = paths;
        session.Count("minimal paths", paths.Count);
        ILookup<long, Listing> wanted = levels.ToLookup(level => level.Problem.Demand);
        for (int demand = 1; demand <= highest.Demand; demand++)
        {
            Session part = session.Step(demand - 1, (int)highest.Demand);
            if (demand > 1)
            {
                // Levels seldom shrink before the last few, so those to come cost about as much as this one, or more.
                InfeasibilityGuard.Require(Name, highest, (double)flows.Count * paths.Count * (highest.Demand - demand + 1));
                var next = new DistinctVectors(paths.Width, session.Memory - flows.Bytes.Length);
                var search = new RecursivePaths(highest, paths, flows);
                Piece[] pieces = RangePieces.Over(flows.Count, search.FlowsInPiece());
                part.Part(0, BuildingShare).Run("adding paths to d-MPs", search, pieces, rows => next.AddBlock(rows, part));
                flows = next.Rows;
            }
            foreach (Listing level in wanted[demand])
                ListLevel(flows, level, part.Part(BuildingShare, 1));
        }
    }

    public override PieceOutcome Run(Piece piece, PieceContext context) =>
        RangePieces.Run(piece, context, FlowsInPiece(), (from, to) => Extend((int)from, (int)to, context));

    /// <summary>Adds the d-MPs among the flows of a level to its listing.</summary>
    private static void ListLevel(VectorRows flows, Listing level, Session session)
    {
        int flowsInBlock = Math.Max(1, CellsInBlock / flows.Width);
        if (!CandidateFilter.AreExact(level.Problem))
        {
            var search = new CandidateCheckSearch(level.Problem, flows, flowsInBlock);
            CandidateFilter.List(session, "checking candidates", search, RangePieces.Over(flows.Count, flowsInBlock), level);
        }
        else if (level.AnnounceCount(flows.Count))
        {
            for (int from = 0; from < flows.Count; from += flowsInBlock)
                level.Add(StatesFor(level.Problem, flows, from, Math.Min(flows.Count, from + flowsInBlock)));
        }
    }

    /// <summary>For each of a range of flows, the lowest link states that it fits in.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static VectorRows StatesFor(Problem problem, VectorRows flows, int from, int to)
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

    private int FlowsInPiece() => (int)Math.Max(1, WorkInPiece / ((long)Paths.Count * Paths.Width));

    /// <summary>Adds every minimal path to each of a range of the flows below, and returns the distinct acyclic sums.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private PieceOutcome Extend(int from, int to, PieceContext context)
    {
        pathArcs ??= MinimalPaths.ArcsOf(Paths);
        int[][] paths = pathArcs;
        var cycles = new FlowCycles(new DirectedArcs(Problem));
        var found = new DistinctVectors(Below.Width, context.Memory);
        var arcFlows = new long[2 * Below.Width];
        var signedFlows = new ushort[Below.Width];
        // An arc can take another unit if its link is not full and has no flow in the other direction.
        var canTakeUnit = new bool[2 * Below.Width];
        long candidates = 0, acyclic = 0;
        for (int row = from; row < to; row++)
        {
            context.Cancellation.ThrowIfCancellationRequested();
            Below[row].CopyTo(signedFlows);
            for (int link = 0; link < signedFlows.Length; link++)
            {
                long flow = (short)signedFlows[link], top = Problem.Links[link].Top;
                arcFlows[2 * link] = Math.Max(0, flow);
                arcFlows[(2 * link) + 1] = Math.Max(0, -flow);
                canTakeUnit[2 * link] = flow >= 0 && flow < top;
                canTakeUnit[(2 * link) + 1] = flow <= 0 && -flow < top;
            }
            foreach (int[] path in paths)
            {
                int passed = 0;
                while (passed < path.Length && canTakeUnit[path[passed]])
                    passed++;
                if (passed < path.Length)
                    continue;
                candidates++;
                Send(path, 1, arcFlows, signedFlows);
                if (!cycles.Any(arcFlows))
                {
                    acyclic++;
                    found.Add(signedFlows, out _);
                }
                Send(path, -1, arcFlows, signedFlows);
            }
        }
        return new(new Tally().Count("candidates", candidates).Count("duplicates", acyclic - found.Rows.Count), found.Rows);
    }

    /// <summary>Adds an amount along a path to both forms of a flow: the one by arc, and the signed one by link.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Send(int[] path, int amount, long[] arcFlows, ushort[] signedFlows)
    {
        foreach (int arc in path)
        {
            arcFlows[arc] += amount;
            signedFlows[arc >> 1] += (ushort)((arc & 1) == 0 ? amount : -amount);
        }
    }

    /// <summary>Picks the d-MPs out of a level's flows. A piece is a range of them.</summary>
    [WireName("paths-recursive-check")]
    private sealed record CandidateCheckSearch(
        [property: WireName("problem")] Problem Problem,
        [property: WireName("flows")] VectorRows Flows,
        [property: WireName("size")] int FlowsInPiece) : Search
    {
        public override PieceOutcome Run(Piece piece, PieceContext context) =>
            RangePieces.Run(piece, context, FlowsInPiece, (from, to) =>
                CandidateFilter.Filter(Problem, StatesFor(Problem, Flows, (int)from, (int)to), context));
    }
}
