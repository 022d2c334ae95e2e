using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Flowrel.Execution;

namespace Flowrel.Methods.Paths;

/// <summary>Finds the minimal ones among distinct vectors, without comparing all pairs. A piece is a range of the vectors.</summary>
/// <remarks>
/// The vectors lie in a k-d tree, each node of which holds the least state of each link below it. A search for something under a
/// vector skips every node whose least states are not all under it.
/// </remarks>
[WireName("dominance-filter")]
internal sealed record DominanceFilter([property: WireName("vectors")] VectorRows Vectors) : Search
{
    private const int VectorsInPiece = 10_000;

    private object? gate;
    private Tree? tree;

    public static void KeepMinimal(VectorRows distinct, Listing listing, Session session)
    {
        if (distinct.Count > 0)
            session.List("keeping the minimal vectors", new DominanceFilter(distinct), RangePieces.Over(distinct.Count, VectorsInPiece), listing);
    }

    public override PieceOutcome Run(Piece piece, PieceContext context) => RangePieces.Run(piece, context, VectorsInPiece, (from, to) =>
    {
        Tree index = LazyInitializer.EnsureInitialized(ref tree, ref gate, () => new Tree(Vectors, context.Cancellation));
        var minimal = new VectorRows(Vectors.Width);
        for (int row = (int)from; row < to; row++)
        {
            context.Cancellation.ThrowIfCancellationRequested();
            if (!index.HasUnder(0, row, Vectors[row]))
                minimal.Add(Vectors[row]);
        }
        return new(new Tally().Count("dominated", to - from - minimal.Count), minimal);
    });

    private sealed class Tree
    {
        private const int LeafSize = 8;
        private readonly VectorRows vectors, least;
        private readonly int[] order;

        // A node's vectors are a stretch of the order. Its lower child follows it, and a leaf has 0 for its upper child.
        private readonly List<(int From, int To, int Upper)> nodes = [];

        public Tree(VectorRows vectors, CancellationToken cancellation)
        {
            (this.vectors, least, order) = (vectors, new VectorRows(vectors.Width), [.. Enumerable.Range(0, vectors.Count)]);
            Build(0, order.Length, new long[vectors.Width], cancellation);
        }

        /// <summary>Whether a node holds a vector, other than the one in that row, that is nowhere above it.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public bool HasUnder(int node, int row, ReadOnlySpan<ushort> vector)
        {
            if (!IsUnder(least[node], vector))
                return false;
            (int from, int to, int upper) = nodes[node];
            if (upper > 0)
                return HasUnder(node + 1, row, vector) || HasUnder(upper, row, vector);
            foreach (int other in order.AsSpan(from, to - from))
            {
                if (other != row && IsUnder(vectors[other], vector))
                    return true;
            }
            return false;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static bool IsUnder(ReadOnlySpan<ushort> low, ReadOnlySpan<ushort> high)
        {
            int link = 0;
            for (; link + Vector128<ushort>.Count <= low.Length; link += Vector128<ushort>.Count)
            {
                if (Vector128.GreaterThanAny(Vector128.Create(low[link..]), Vector128.Create(high[link..])))
                    return false;
            }
            while (link < low.Length && low[link] <= high[link])
                link++;
            return link == low.Length;
        }

        /// <summary>Splits at the mean of the link whose states stand furthest above their least.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private void Build(int from, int to, long[] sums, CancellationToken cancellation)
        {
            cancellation.ThrowIfCancellationRequested();
            int node = nodes.Count, count = to - from;
            nodes.Add((from, to, 0));
            Span<ushort> lowest = least.Append();
            lowest.Fill(ushort.MaxValue);
            Array.Clear(sums);
            foreach (int row in order.AsSpan(from, count))
            {
                Span<ushort> vector = vectors[row];
                for (int link = 0; link < vector.Length; link++)
                    (lowest[link], sums[link]) = (Math.Min(lowest[link], vector[link]), sums[link] + vector[link]);
            }
            if (count <= LeafSize)
                return;

            int widest = 0, middle = from;
            for (int link = 1; link < sums.Length; link++)
            {
                if (sums[link] - ((long)lowest[link] * count) > sums[widest] - ((long)lowest[widest] * count))
                    widest = link;
            }
            for (int at = from; at < to; at++)
            {
                if ((long)vectors[order[at]][widest] * count < sums[widest])
                    (order[at], order[middle], middle) = (order[middle], order[at], middle + 1);
            }
            Build(from, middle, sums, cancellation);
            nodes[node] = (from, to, nodes.Count);
            Build(middle, to, sums, cancellation);
        }
    }
}
