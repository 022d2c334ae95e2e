using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Flowrel.Execution;

/// <summary>A backtracking search that can be cut into pieces. A subclass describes the tree, and this class walks it.</summary>
/// <remarks>
/// A node is named by the choices that lead to it, and a piece is the range of nodes from one name up to another, in depth-first
/// order. A piece that spends its budget leaves two: it parts the rest of its range as near to the root as it can. So the vectors
/// come in the same order however the tree is cut. An instance runs one piece.
/// </remarks>
internal abstract class SearchTree(int width)
{
    /// <summary>The piece that is the whole tree.</summary>
    public static Piece[] Whole => [Range(0, [], [], 1)];

    protected VectorRows Vectors { get; } = new(width);

    /// <summary>
    /// Whether the node in hand belongs to an earlier piece, and is opened only to get below it. It must then yield nothing.
    /// </summary>
    protected bool Retracing { get; private set; }

    /// <summary>The work so far. Opening a node and trying a choice count 1 each; a subclass adds what costs more.</summary>
    protected long Steps { get; set; }

    public static bool IsWhole(Piece piece) => BitConverter.ToInt64(piece.Data) == 0;

    /// <param name="steps">The work of about a tenth of a second.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public PieceOutcome Run(Piece piece, PieceContext context, long steps)
    {
        ReadOnlySpan<long> data = MemoryMarshal.Cast<byte, long>(piece.Data);
        ReadOnlySpan<long> start = data.Slice(2, (int)data[1]), end = data[(2 + start.Length)..];
        var path = new Fork[Math.Max(16, 2 * start.Length)];
        Retracing = start.Length > 0;
        path[0] = Enter(0, onEnd: end.Length > 0, end);
        int depth = 0;
        for (; depth < start.Length - 1; depth++)
        {
            Take(depth, path[depth].Choice = start[depth]);
            path[depth + 1] = Enter(depth + 1, path[depth].LeadsToEnd, end);
        }
        path[depth].Choice = start.Length > 0 ? start[depth] : 0;
        Retracing = false;

        long budget = Steps + context.Steps(steps >> (int)Math.Max(0, 5 - data[0])), look = 0;
        while (true)
        {
            ref Fork fork = ref path[depth];
            if (fork.Choice >= fork.Bound)
            {
                if (--depth < 0)
                    return new(Counts(), Vectors);
                Undo(depth, path[depth].Choice++);
                continue;
            }
            if (Steps >= look)
            {
                context.Cancellation.ThrowIfCancellationRequested();
                if (Steps >= budget || Vectors.Count * (long)Vectors.Width > 1 << 21)
                    return new(Counts(), Vectors, Part(data[0] + 1, path.AsSpan(0, depth + 1), end, piece.Share));
                look = Math.Min(budget, Steps + 1024);
            }
            Steps++;
            if (!Take(depth, fork.Choice))
            {
                fork.Choice++;
                continue;
            }
            bool onEnd = fork.LeadsToEnd;
            if (++depth == path.Length)
                Array.Resize(ref path, 2 * depth);
            path[depth] = Enter(depth, onEnd, end);
        }
    }

    /// <summary>
    /// Knuth's estimate of the nodes in the tree, from seeded random descents. It is seldom much too high, and often too low.
    /// </summary>
    public double Estimate(CancellationToken cancellation)
    {
        var random = new Random(1);
        var taken = new Stack<long>();
        double nodes = 0;
        int descents = 0;
        for (Retracing = true; descents < 1000 && (descents < 3 || Steps < 200_000); descents++)
        {
            for (double ways = 1; Open(taken.Count) is > 0 and var choices; Steps++)
            {
                cancellation.ThrowIfCancellationRequested();
                nodes += ways = Math.Min(ways * choices, 1e100);
                long choice = random.NextInt64(choices);
                if (!Take(taken.Count, choice))
                    break;
                taken.Push(choice);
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

    protected abstract void Undo(int depth, long choice);

    /// <summary>The piece's counts of its work.</summary>
    protected abstract Tally Counts();

    private static Piece Range(long generation, ReadOnlySpan<long> start, ReadOnlySpan<long> end, double share) =>
        new(MemoryMarshal.AsBytes<long>([generation, start.Length, .. start, .. end]).ToArray(), share);

    private static Piece[] Part(long generation, ReadOnlySpan<Fork> path, ReadOnlySpan<long> end, double share)
    {
        long[] next = new long[path.Length];
        long[]? middle = null;
        double each = 1, left = 0, later = 0;
        for (int depth = 0; depth < path.Length; depth++)
        {
            Fork fork = path[depth];
            next[depth] = fork.Choice;
            each /= fork.Choices;
            left += each * (fork.Bound - fork.Choice - 1);
            if (middle is null && fork.Choice + 1 < fork.Bound)
            {
                middle = [.. next.AsSpan(0, depth), fork.Choice + ((fork.Bound - fork.Choice + 1) / 2)];
                later = Math.Min(share, each * (fork.Bound - middle[depth]));
            }
        }
        left = Math.Clamp(left + each, later, share);
        return middle is null
            ? [Range(generation, next, end, left)]
            : [Range(generation, next, middle, left - later), Range(generation, middle, end, later)];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Fork Enter(int depth, bool onEnd, ReadOnlySpan<long> end)
    {
        Steps++;
        long choices = Open(depth);
        bool goesOn = onEnd && depth + 1 < end.Length;
        return new Fork { Choices = choices, Bound = onEnd ? end[depth] + (goesOn ? 1 : 0) : choices, EndsBelow = goesOn };
    }

    private struct Fork
    {
        public long Choice;
        public long Choices;

        /// <summary>The first choice that is outside the piece.</summary>
        public long Bound;

        /// <summary>Whether the piece ends somewhere below the last choice within the bound.</summary>
        public bool EndsBelow;

        public readonly bool LeadsToEnd => EndsBelow && Choice == Bound - 1;
    }
}
