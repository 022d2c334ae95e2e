using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Problems;
using static System.FormattableString;

namespace Flowrel.Methods.Paths;

/// <summary>The minimal paths of a graph, by backtracking with no dead ends.</summary>
/// <remarks>
/// A path goes on only to nodes that can still reach the sink without touching it, as in Read and Tarjan's method (1975). So every
/// branch ends in a path, and each costs at most one search of the graph for each of its nodes. A path is a row that holds its unit
/// flow as a signed number: 1 on a link that it crosses forwards, and -1 on one that it crosses backwards.
/// </remarks>
/// <param name="MaxPaths">The search refuses a graph that it expects to have far more paths than this.</param>
[WireName("minimal-paths")]
internal sealed record MinimalPaths(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("source")] int Source,
    [property: WireName("sink")] int Sink,
    [property: WireName("most")] double MaxPaths) : Search
{
    public const string Name = "backtracking";
    private const string Stage = "the search for minimal paths";

    /// <summary>The work of about a tenth of a second.</summary>
    private const long StepsInPiece = 20_000_000;

    /// <summary>Paths that are listed need not be held, so only a number that could never be gone through is refused.</summary>
    private const double MaxListedPaths = 1e12;

    /// <summary>Collected paths get this fraction of the memory, since a method holds each again as a list of arcs.</summary>
    private const int CollectedMemoryDivisor = 8;

    /// <summary>The most bytes of collected paths, which lie in one array and travel to the workers inside a search.</summary>
    private const int MaxCollectedBytes = 1 << 29;

    /// <summary>What a path costs besides its row: the header of its array of arcs, and the reference to that.</summary>
    private const double OverheadBytesPerPath = 32;

    /// <summary>Lists the paths of a problem whose links all have the states 0 and 1.</summary>
    public static void Find(Listing listing, Session session) =>
        session.Run(Stage, new MinimalPaths(listing.Problem, Problem.Source, Problem.Sink, MaxListedPaths), SearchTree.Whole, paths =>
        {
            // Both 1 and -1 become the state 1.
            foreach (ref ushort cell in paths.Cells)
                cell &= 1;
            listing.Add(paths);
        });

    /// <summary>All paths between two nodes, for a method that builds its flows from them.</summary>
    public static VectorRows Collect(string method, Problem problem, int source, int sink, Session session)
    {
        var all = new VectorRows(problem.Links.Length);
        long bytes = Math.Min(session.Memory / CollectedMemoryDivisor, MaxCollectedBytes);
        double maxPaths = bytes / ((problem.Links.Length * sizeof(ushort)) + OverheadBytesPerPath);
        session.Run(Stage, new MinimalPaths(problem, source, sink, maxPaths), SearchTree.Whole, paths =>
        {
            if (all.Count + paths.Count > maxPaths)
                throw InfeasibilityGuard.Refusal(method, problem, "has more minimal paths than fit in memory");
            all.Add(paths);
        });
        return all;
    }

    /// <summary>The arcs that each path takes, as <see cref="DirectedArcs"/> numbers them.</summary>
    public static int[][] ArcsOf(VectorRows paths)
    {
        var all = new int[paths.Count][];
        var arcs = new List<int>();
        for (int path = 0; path < all.Length; path++)
        {
            arcs.Clear();
            Span<ushort> row = paths[path];
            for (int link = 0; link < row.Length; link++)
            {
                if (row[link] != 0)
                    arcs.Add(DirectedArcs.Of(link, (short)row[link]));
            }
            all[path] = [.. arcs];
        }
        return all;
    }

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        var tree = new PartialPathTree(this, new DirectedArcs(Problem));
        if (SearchTree.IsWhole(piece))
        {
            // A path passes at most as many nodes of the tree as the graph has.
            double paths = tree.Estimate(context.Cancellation) / Problem.Nodes;
            if (paths > MaxPaths)
            {
                throw new LimitException(Invariant($"the graph has some {paths:0e0} minimal paths or more, too many to go through. ")
                    + (Problem.IsPlain ? "Try `flowrel paths --count` with --method flows or diagram." : "Try --method decomposition."));
            }
        }
        return tree.Run(piece, context, StepsInPiece);
    }

    /// <summary>A node of the tree is a path from the source, and its choices are the arcs on which it can go on to the sink.</summary>
    private sealed class PartialPathTree(MinimalPaths search, DirectedArcs arcs) : SearchTree(search.Problem.Links.Length)
    {
        // The cells of a path's row: 1 and -1 in sixteen bits.
        private const ushort Forwards = 1, Backwards = ushort.MaxValue;

        private readonly ushort[] path = new ushort[search.Problem.Links.Length];
        private readonly bool[] onPath = new bool[arcs.Nodes], visited = new bool[arcs.Nodes];
        private readonly int[] queue = new int[arcs.Nodes];

        // The choices of all depths lie one after another, and the first array says where those of each depth start.
        private readonly int[] firstChoice = new int[arcs.Nodes + 1], choices = new int[arcs.Tails.Length];
        private int lastNode = search.Source;
        private long partialPaths;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        protected override long Open(int depth)
        {
            if (lastNode == search.Sink)
            {
                if (!Retracing)
                    Vectors.Add(path);
                return 0;
            }
            partialPaths += Retracing ? 0 : 1;
            onPath[lastNode] = true;
            int first = firstChoice[depth], count = 0;
            foreach (int arc in arcs.OutOf(lastNode))
            {
                if (!onPath[arcs.Heads[arc]])
                    choices[first + count++] = arc;
            }
            // Any node but the source is known to reach the sink, so if only one arc leads on from it, that arc does too.
            if (count > 1 || depth == 0)
                count = KeepArcsThatReachSink(choices.AsSpan(first, count));
            firstChoice[depth + 1] = first + count;
            return count;
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        protected override bool Take(int depth, long choice)
        {
            int arc = choices[firstChoice[depth] + choice];
            path[arc >> 1] = (arc & 1) == 0 ? Forwards : Backwards;
            lastNode = arcs.Heads[arc];
            return true;
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        protected override void Undo(int depth, long choice)
        {
            int arc = choices[firstChoice[depth] + choice];
            onPath[arcs.Heads[arc]] = false;
            path[arc >> 1] = 0;
            lastNode = arcs.Tails[arc];
        }

        protected override Tally Counts() => new Tally().Count("partial paths", partialPaths);

        /// <summary>Moves to the front the arcs whose heads reach the sink without touching the path, and returns their number.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private int KeepArcsThatReachSink(Span<int> onwards)
        {
            // A breadth-first search back from the sink. The path's nodes start as visited, so it never passes through them.
            int[] tails = arcs.Tails;
            onPath.CopyTo(visited, 0);
            queue[0] = search.Sink;
            visited[search.Sink] = true;
            for (int next = 0, end = 1; next < end; next++)
            {
                foreach (int arc in arcs.Into(queue[next]))
                {
                    int tail = tails[arc];
                    if (!visited[tail])
                    {
                        visited[tail] = true;
                        queue[end++] = tail;
                    }
                }
            }
            Steps += path.Length;
            int count = 0;
            foreach (int arc in onwards)
            {
                if (visited[arcs.Heads[arc]])
                    onwards[count++] = arc;
            }
            return count;
        }
    }
}
