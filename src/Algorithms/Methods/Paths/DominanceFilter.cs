using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Flowrel.Execution;

namespace Flowrel.Methods.Paths;

/// <summary>Finds the minimal ones among distinct vectors, without comparing all pairs. A piece is a range of the vectors.</summary>
/// <remarks>
/// The vectors lie in a k-d tree, each node of which holds the least state of each link below it. A search for a vector at or below a
/// given one skips every node whose least states are not all at or below the given one's.
/// </remarks>
[WireName("dominance-filter")]
internal sealed record DominanceFilter([property: WireName("vectors")] VectorRows Vectors) : Search
{
    /// <summary>Each vector costs one search of the tree, so a piece of this many is short but well worth sending.</summary>
    private const int VectorsInPiece = 10_000;

    private object? treeLock;
    private KdTree? tree;

    /// <summary>Adds to a listing those of the vectors that lie above no other.</summary>
    public static void KeepMinimal(VectorRows distinct, Listing listing, Session session)
    {
        if (distinct.Count == 0)
            return;
        Piece[] pieces = RangePieces.Over(distinct.Count, VectorsInPiece);
        session.List("keeping the minimal vectors", new DominanceFilter(distinct), pieces, listing);
    }

    public override PieceOutcome Run(Piece piece, PieceContext context) => RangePieces.Run(piece, context, VectorsInPiece, (from, to) =>
    {
        KdTree index = LazyInitializer.EnsureInitialized(ref tree, ref treeLock, () => new KdTree(Vectors, context.Cancellation));
        var minimal = new VectorRows(Vectors.Width);
        for (int row = (int)from; row < to; row++)
        {
            context.Cancellation.ThrowIfCancellationRequested();
            if (!index.HasOtherBelow(KdTree.Root, row, Vectors[row]))
                minimal.Add(Vectors[row]);
        }
        return new(new Tally().Count("dominated", to - from - minimal.Count), minimal);
    });

    private sealed class KdTree
    {
        public const int Root = 0;

        /// <summary>So few vectors are compared one by one, since a further node would itself cost a comparison.</summary>
        private const int LeafSize = 8;

        private readonly VectorRows vectors;

        // For each node, the least state of each link among its vectors.
        private readonly VectorRows leastStates;

        // The rows of the vectors, arranged so that each node's are a range.
        private readonly int[] order;

        // A node's lower child follows it in the list. A leaf has 0 for its upper child.
        private readonly List<(int From, int To, int UpperChild)> nodes = [];

        public KdTree(VectorRows vectors, CancellationToken cancellation)
        {
            this.vectors = vectors;
            leastStates = new VectorRows(vectors.Width);
            order = [.. Enumerable.Range(0, vectors.Count)];
            Build(0, order.Length, new long[vectors.Width], cancellation);
        }

        /// <summary>Whether a node holds another vector that is nowhere above the given one, which is in the given row.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public bool HasOtherBelow(int node, int row, ReadOnlySpan<ushort> vector)
        {
            if (!IsAtOrBelow(leastStates[node], vector))
                return false;
            (int from, int to, int upperChild) = nodes[node];
            if (upperChild > 0)
                return HasOtherBelow(node + 1, row, vector) || HasOtherBelow(upperChild, row, vector);
            foreach (int other in order.AsSpan(from, to - from))
            {
                if (other != row && IsAtOrBelow(vectors[other], vector))
                    return true;
            }
            return false;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static bool IsAtOrBelow(ReadOnlySpan<ushort> low, ReadOnlySpan<ushort> high)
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

        /// <summary>
        /// Adds the subtree for a range of the order. It splits at the mean state of the link whose mean is furthest above its least.
        /// </summary>
        /// <param name="sums">Scratch space for the sum of each link's states.</param>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private void Build(int from, int to, long[] sums, CancellationToken cancellation)
        {
            cancellation.ThrowIfCancellationRequested();
            int node = nodes.Count, count = to - from;
            nodes.Add((from, to, 0));
            Span<ushort> least = leastStates.Append();
            least.Fill(ushort.MaxValue);
            Array.Clear(sums);
            foreach (int row in order.AsSpan(from, count))
            {
                Span<ushort> vector = vectors[row];
                for (int link = 0; link < vector.Length; link++)
                {
                    least[link] = Math.Min(least[link], vector[link]);
                    sums[link] += vector[link];
                }
            }
            if (count <= LeafSize)
                return;

            int splitLink = 0;
            for (int link = 1; link < sums.Length; link++)
            {
                if (sums[link] - ((long)least[link] * count) > sums[splitLink] - ((long)least[splitLink] * count))
                    splitLink = link;
            }
            int middle = from;
            for (int at = from; at < to; at++)
            {
                if ((long)vectors[order[at]][splitLink] * count < sums[splitLink])
                {
                    (order[at], order[middle]) = (order[middle], order[at]);
                    middle++;
                }
            }
            Build(from, middle, sums, cancellation);
            nodes[node] = (from, to, nodes.Count);
            Build(middle, to, sums, cancellation);
        }
    }
}
