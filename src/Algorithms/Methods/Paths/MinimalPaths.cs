using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Problems;
using static System.FormattableString;

namespace Flowrel.Methods.Paths;

/// <summary>The minimal paths of a graph, by backtracking with no dead ends.</summary>
/// <remarks>
/// A path goes on only to nodes that can still reach the sink without touching it, as in Read and Tarjan's method (1975). So every
/// branch ends in a path, and each costs at most one search of the graph for each of its nodes. A path is a row that holds its unit
/// flow as a signed number: 1 on a link crossed along its first way, -1 on one crossed back.
/// </remarks>
/// <param name="Most">The search refuses a graph that it expects to have far more paths than this.</param>
[WireName("minimal-paths")]
internal sealed record MinimalPaths(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("source")] int Source,
    [property: WireName("sink")] int Sink,
    [property: WireName("most")] double Most) : Search
{
    public const string Name = "backtracking";
    private const string Stage = "the search for minimal paths";

    /// <summary>Lists the paths of a problem whose links all have the states 0 and 1.</summary>
    public static void Find(Listing listing, Session session) =>
        session.Run(Stage, new MinimalPaths(listing.Problem, Problem.Source, Problem.Sink, 1e12), SearchTree.Whole, paths =>
        {
            foreach (ref ushort cell in paths.Cells)
                cell &= 1;
            listing.Add(paths);
        });

    /// <summary>All paths between two nodes, for a method that builds its flows from them.</summary>
    public static VectorRows Collect(string method, Problem problem, int source, int sink, Session session)
    {
        var all = new VectorRows(problem.Links.Length);
        // The method holds each path a second time, as a list of its ways.
        double most = Math.Min(session.Memory / 8, 1 << 29) / ((problem.Links.Length * sizeof(ushort)) + 32.0);
        session.Run(Stage, new MinimalPaths(problem, source, sink, most), SearchTree.Whole, paths =>
        {
            if (all.Count + paths.Count > most)
                throw InfeasibilityGuard.Refusal(method, problem, "has more minimal paths than fit in memory");
            all.Add(paths);
        });
        return all;
    }

    /// <summary>The ways that each path takes.</summary>
    public static int[][] WaysOf(VectorRows paths)
    {
        var all = new int[paths.Count][];
        var ways = new List<int>();
        for (int path = 0; path < all.Length; path++)
        {
            ways.Clear();
            Span<ushort> row = paths[path];
            for (int link = 0; link < row.Length; link++)
            {
                if (row[link] != 0)
                    ways.Add(DirectedArcs.Of(link, (short)row[link]));
            }
            all[path] = [.. ways];
        }
        return all;
    }

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        var tree = new Tree(this, new DirectedArcs(Problem));
        // A path passes at most as many nodes of the tree as the graph has.
        if (SearchTree.IsWhole(piece) && tree.Estimate(context.Cancellation) / Problem.Nodes is var paths && paths > Most)
        {
            throw new LimitException(Invariant($"the graph has some {paths:0e0} minimal paths or more, too many to go through. ")
                + (Problem.IsPlain ? "Try `flowrel paths --count` with --method flows or diagram." : "Try --method decomposition."));
        }
        return tree.Run(piece, context, 20_000_000);
    }

    private sealed class Tree(MinimalPaths search, DirectedArcs ways) : SearchTree(search.Problem.Links.Length)
    {
        private readonly ushort[] path = new ushort[search.Problem.Links.Length];
        private readonly bool[] onPath = new bool[ways.Nodes], reaches = new bool[ways.Nodes];
        private readonly int[] queue = new int[ways.Nodes];

        // The ways on from the node at each depth start at its place in the first array.
        private readonly int[] firstOption = new int[ways.Nodes + 1], options = new int[ways.Tails.Length];
        private int node = search.Source;
        private long branches;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        protected override long Open(int depth)
        {
            if (node == search.Sink)
            {
                if (!Retracing)
                    Vectors.Add(path);
                return 0;
            }
            branches += Retracing ? 0 : 1;
            onPath[node] = true;
            int first = firstOption[depth], count = 0;
            foreach (int way in ways.OutOf(node))
            {
                if (!onPath[ways.Heads[way]])
                    options[first + count++] = way;
            }
            // This node is known to reach the sink, so if there is only one way on, that one does.
            if (count > 1 || depth == 0)
                count = KeepLive(options.AsSpan(first, count));
            firstOption[depth + 1] = first + count;
            return count;
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        protected override bool Take(int depth, long choice)
        {
            int way = options[firstOption[depth] + choice];
            (path[way >> 1], node) = ((way & 1) == 0 ? (ushort)1 : ushort.MaxValue, ways.Heads[way]);
            return true;
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        protected override void Undo(int depth, long choice)
        {
            int way = options[firstOption[depth] + choice];
            (onPath[ways.Heads[way]], path[way >> 1], node) = (false, 0, ways.Tails[way]);
        }

        protected override Tally Counts() => new Tally().Count("partial paths", branches);

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private int KeepLive(Span<int> onwards)
        {
            int[] tails = ways.Tails;
            onPath.CopyTo(reaches, 0);
            reaches[queue[0] = search.Sink] = true;
            for (int next = 0, end = 1; next < end; next++)
            {
                foreach (int way in ways.Into(queue[next]))
                {
                    if (!reaches[tails[way]])
                        reaches[queue[end++] = tails[way]] = true;
                }
            }
            Steps += path.Length;
            int count = 0;
            foreach (int way in onwards)
            {
                if (reaches[ways.Heads[way]])
                    onwards[count++] = way;
            }
            return count;
        }
    }
}
