using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Flowrel.Execution;

/// <summary>A backtracking search that can be cut into pieces. A subclass describes the tree, and this class walks it.</summary>
/// <remarks>
/// A node is named by the choices that lead to it, and a piece is the range of nodes from one name up to another, in depth-first
/// order. A piece that spends its budget splits the rest of its range in two, as near to the root as it can, and leaves both. So the
/// vectors come in the same order however the tree is cut. An instance runs one piece.
/// </remarks>
/// <param name="width">The length of the vectors that the search yields.</param>
internal abstract class SearchTree(int width)
{
    /// <summary>
    /// The first piece gets its budget halved so many times, and each later generation once less. So all threads soon have work.
    /// </summary>
    private const int ShortGenerations = 5;

    /// <summary>A piece ends once its vectors have so many cells, which keeps its outcome to a few megabytes.</summary>
    private const int MaxCells = 1 << 21;

    /// <summary>The budget and the cancellation are looked at only this often, to keep that out of the inner loop.</summary>
    private const int StepsBetweenChecks = 1024;

    /// <summary>The depth that a walk has room for at first.</summary>
    private const int InitialDepth = 16;

    /// <summary>An estimate takes a few descents at least, and then more until it has spent its steps or has plenty.</summary>
    private const int MinDescents = 3, MaxDescents = 1000, EstimateSteps = 200_000;

    /// <summary>An estimate of the nodes at one depth stops growing here, so that it stays finite.</summary>
    private const double MaxNodesAtDepth = 1e100;

    /// <summary>The piece that is the whole tree.</summary>
    public static Piece[] Whole => [RangePiece(0, [], [], 1)];

    /// <summary>The vectors that the piece has yielded.</summary>
    protected VectorRows Vectors { get; } = new(width);

    /// <summary>Whether the current node belongs to an earlier piece, and is opened only to get below it. It then yields nothing.</summary>
    protected bool Retracing { get; private set; }

    /// <summary>The work so far. Opening a node and trying a choice count 1 each; a subclass adds what costs more.</summary>
    protected long Steps { get; set; }

    public static bool IsWhole(Piece piece) => BitConverter.ToInt64(piece.Data) == 0;

    /// <param name="steps">The work of about a tenth of a second.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public PieceOutcome Run(Piece piece, PieceContext context, long steps)
    {
        ReadOnlySpan<long> data = MemoryMarshal.Cast<byte, long>(piece.Data);
        long generation = data[0];
        ReadOnlySpan<long> start = data.Slice(2, (int)data[1]);
        ReadOnlySpan<long> end = data[(2 + start.Length)..];
        Branching[] path = WalkTo(start, end);
        int depth = Math.Max(0, start.Length - 1);

        long budget = Steps + context.Steps(steps >> (int)Math.Max(0, ShortGenerations - generation));
        long nextCheck = 0;
        while (true)
        {
            ref Branching branching = ref path[depth];
            if (branching.Choice >= branching.Limit)
            {
                if (depth == 0)
                    return new(Counts(), Vectors);
                depth--;
                Undo(depth, path[depth].Choice);
                path[depth].Choice++;
                continue;
            }
            if (Steps >= nextCheck)
            {
                context.Cancellation.ThrowIfCancellationRequested();
                if (Steps >= budget || Vectors.Count * (long)Vectors.Width > MaxCells)
                    return new(Counts(), Vectors, SplitRest(generation + 1, path.AsSpan(0, depth + 1), end, piece.Share));
                nextCheck = Math.Min(budget, Steps + StepsBetweenChecks);
            }

            Steps++;
            if (!Take(depth, branching.Choice))
            {
                branching.Choice++;
                continue;
            }
            bool leadsToEnd = branching.LeadsToEnd;
            depth++;
            if (depth == path.Length)
                Array.Resize(ref path, 2 * depth);
            path[depth] = Enter(depth, leadsToEnd, end);
        }
    }

    /// <summary>Knuth's estimate of the tree's size, from seeded random descents. It is seldom much too high, and often too low.</summary>
    public double Estimate(CancellationToken cancellation)
    {
        Retracing = true;
        var random = new Random(1);
        var taken = new Stack<long>();
        double nodes = 0;
        int descents = 0;
        for (; descents < MaxDescents && (descents < MinDescents || Steps < EstimateSteps); descents++)
        {
            double nodesAtDepth = 1;
            for (long choices = Open(0); choices > 0; choices = Open(taken.Count))
            {
                cancellation.ThrowIfCancellationRequested();
                nodesAtDepth = Math.Min(nodesAtDepth * choices, MaxNodesAtDepth);
                nodes += nodesAtDepth;
                long choice = random.NextInt64(choices);
                if (!Take(taken.Count, choice))
                    break;
                taken.Push(choice);
                Steps++;
            }
            while (taken.TryPop(out long choice))
                Undo(taken.Count, choice);
        }
        return nodes / descents;
    }

    /// <summary>Arrives at a node, yields what it holds, and returns how many choices lead on from it.</summary>
    protected abstract long Open(int depth);

    /// <summary>Makes a choice at the open node of that depth. If it leads nowhere, changes nothing and returns false.</summary>
    protected abstract bool Take(int depth, long choice);

    /// <summary>Takes back a choice that <see cref="Take"/> has made.</summary>
    protected abstract void Undo(int depth, long choice);

    /// <summary>The piece's counts of its work.</summary>
    protected abstract Tally Counts();

    /// <summary>A piece's data: how many pieces it descends from, the length of its first node's name, that name, and its end's.</summary>
    private static Piece RangePiece(long generation, ReadOnlySpan<long> start, ReadOnlySpan<long> end, double share) =>
        new(MemoryMarshal.AsBytes<long>([generation, start.Length, .. start, .. end]).ToArray(), share);

    /// <summary>The rest of a piece's range, split at the middle of the choices that remain nearest to the root.</summary>
    private static Piece[] SplitRest(long generation, ReadOnlySpan<Branching> path, ReadOnlySpan<long> end, double share)
    {
        long[] next = new long[path.Length];
        long[]? middle = null;
        // The shares assume that all choices at a node have subtrees of one size.
        double shareOfChoice = 1;
        double shareLeft = 0;
        double shareAfterMiddle = 0;
        for (int depth = 0; depth < path.Length; depth++)
        {
            Branching branching = path[depth];
            next[depth] = branching.Choice;
            shareOfChoice /= branching.Choices;
            shareLeft += shareOfChoice * (branching.Limit - branching.Choice - 1);
            if (middle is null && branching.Choice + 1 < branching.Limit)
            {
                middle = [.. next.AsSpan(0, depth), branching.Choice + ((branching.Limit - branching.Choice + 1) / 2)];
                shareAfterMiddle = Math.Min(share, shareOfChoice * (branching.Limit - middle[depth]));
            }
        }
        shareLeft = Math.Clamp(shareLeft + shareOfChoice, shareAfterMiddle, share);
        if (middle is null)
            return [RangePiece(generation, next, end, shareLeft)];
        return [RangePiece(generation, next, middle, shareLeft - shareAfterMiddle), RangePiece(generation, middle, end, shareAfterMiddle)];
    }

    /// <summary>Opens the nodes on the way to a piece's first one, and returns the path, whose last choice is yet to be taken.</summary>
    private Branching[] WalkTo(ReadOnlySpan<long> start, ReadOnlySpan<long> end)
    {
        var path = new Branching[Math.Max(InitialDepth, 2 * start.Length)];
        Retracing = start.Length > 0;
        path[0] = Enter(0, onPathToEnd: end.Length > 0, end);
        for (int depth = 0; depth < start.Length; depth++)
        {
            path[depth].Choice = start[depth];
            if (depth == start.Length - 1)
                break;
            Take(depth, start[depth]);
            path[depth + 1] = Enter(depth + 1, path[depth].LeadsToEnd, end);
        }
        Retracing = false;
        return path;
    }

    /// <summary>Opens a node. If the piece ends below it, the end limits its choices.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Branching Enter(int depth, bool onPathToEnd, ReadOnlySpan<long> end)
    {
        Steps++;
        long choices = Open(depth);
        if (!onPathToEnd)
            return new Branching { Choices = choices, Limit = choices };
        bool endsBelow = depth + 1 < end.Length;
        return new Branching { Choices = choices, Limit = end[depth] + (endsBelow ? 1 : 0), EndsBelow = endsBelow };
    }

    /// <summary>Where the walk stands among the choices at one open node.</summary>
    private struct Branching
    {
        public long Choice;
        public long Choices;

        /// <summary>The first choice that is outside the piece.</summary>
        public long Limit;

        /// <summary>Whether the piece ends somewhere below the last choice within the limit.</summary>
        public bool EndsBelow;

        public readonly bool LeadsToEnd => EndsBelow && Choice == Limit - 1;
    }
}
