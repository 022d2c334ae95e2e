using System.Runtime.CompilerServices;
using Flowrel.Execution;

namespace Flowrel.Methods.Diagrams;

/// <summary>
/// The layers of a diagram under construction: each node is stored once, and so is each result of one operation on pairs of nodes.
/// </summary>
internal sealed class NodeStore
{
    /// <summary>The longest array, so that no index into one overflows an <see cref="int"/>.</summary>
    private const int MaxArrayLength = 1 << 30;

    /// <summary>Cancellation is checked once in 4,096 look-ups of a node, which is prompt and costs next to nothing.</summary>
    private const int CancellationCheckMask = 0xFFF;

    private readonly string subject;
    private readonly PieceContext context;
    private long bytes, operations;

    /// <param name="states">The number of states in each layer.</param>
    /// <param name="subject">What is being built, for the message if it outgrows the memory.</param>
    public NodeStore(IEnumerable<int> states, string subject, PieceContext context)
    {
        this.subject = subject;
        this.context = context;
        Layers = [.. states.Select(count => new Layer(count, this))];
    }

    public Layer[] Layers { get; }

    /// <summary>The finished layers and their root: nodes 0 and 1 and those that the root leads to, numbered afresh.</summary>
    /// <param name="links">The link of each layer.</param>
    /// <param name="root">A node of the first layer.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (DiagramLayer[] Layers, int Root) ReachableLayers(IReadOnlyList<int> links, int root)
    {
        var layers = new DiagramLayer[Layers.Length];
        List<int> nodes = root < Diagram.ConstantNodes ? [0, 1] : [0, 1, root];
        for (int i = 0; i < layers.Length; i++)
        {
            context.Cancellation.ThrowIfCancellationRequested();
            int[] successors = Allocate<int>((long)nodes.Count * Layers[i].States);
            var newNumbers = new int[i + 1 < layers.Length ? Layers[i + 1].Count : Diagram.ConstantNodes];
            List<int> next = [0, 1];
            int cell = 0;
            foreach (int node in nodes)
            {
                foreach (int successor in Layers[i][node])
                {
                    if (successor >= Diagram.ConstantNodes && newNumbers[successor] == 0)
                    {
                        newNumbers[successor] = next.Count;
                        next.Add(successor);
                    }
                    successors[cell++] = successor < Diagram.ConstantNodes ? successor : newNumbers[successor];
                }
            }
            layers[i] = new DiagramLayer(links[i], Layers[i].States, successors);
            nodes = next;
        }
        return (layers, Math.Min(root, Diagram.ConstantNodes));
    }

    /// <summary>Makes an array within the memory limit. Outgrown ones stay counted, since the collector is slow to take them.</summary>
    private T[] Allocate<T>(long length)
    {
        bytes += length * Unsafe.SizeOf<T>();
        if (bytes > context.Memory || length > MaxArrayLength)
            throw MemoryLimit.Exceeded(subject, context.Memory);
        return new T[length];
    }

    private void CountOperation()
    {
        if ((++operations & CancellationCheckMask) == 0)
            context.Cancellation.ThrowIfCancellationRequested();
    }

    /// <summary>Two open-addressing tables, at most half full: nodes by their successors, and results by their operands.</summary>
    internal sealed class Layer(int states, NodeStore store)
    {
        /// <summary>Tables start tiny and double, since there is a layer for every link and many stay nearly empty.</summary>
        private const int InitialCapacity = 4;

        private int[] successors = store.Allocate<int>((long)InitialCapacity * states);

        // Each bucket holds 1 more than a node's number, or 0 if it is empty.
        private int[] buckets = new int[2 * InitialCapacity];
        private PairResult[] results = new PairResult[InitialCapacity];
        private int resultCount;

        public int States => states;

        public int Count { get; private set; }

        /// <summary>Room for the successors of the one node that a recursion is making in this layer.</summary>
        public int[] ScratchRow { get; } = new int[states];

        /// <summary>The successors of a node.</summary>
        public ReadOnlySpan<int> this[int node] => successors.AsSpan(node * states, states);

        /// <summary>The node with these successors, which is added if it is new.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public int GetOrAdd(ReadOnlySpan<int> row)
        {
            store.CountOperation();
            int bucket = BucketOf(row);
            if (buckets[bucket] != 0)
                return buckets[bucket] - 1;
            row.CopyTo(successors.AsSpan(Count * states));
            Count++;
            buckets[bucket] = Count;
            if (2 * Count == buckets.Length)
            {
                int[] larger = store.Allocate<int>(2L * successors.Length);
                successors.CopyTo(larger, 0);
                successors = larger;
                buckets = store.Allocate<int>(2L * buckets.Length);
                for (int node = 0; node < Count; node++)
                    buckets[BucketOf(this[node])] = node + 1;
            }
            return Count - 1;
        }

        /// <summary>The result for two nodes, of which the first is not 0, or -1 if there is none yet.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public int FindResult(int a, int b) => results[BucketOf(a, b)] is { A: not 0 } entry ? entry.Result : -1;

        /// <summary>Stores the result for two nodes, of which the first is not 0, and returns it.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public int StoreResult(int a, int b, int result)
        {
            results[BucketOf(a, b)] = new PairResult(a, b, result);
            resultCount++;
            if (2 * resultCount == results.Length)
            {
                PairResult[] before = results;
                results = store.Allocate<PairResult>(2L * before.Length);
                foreach (PairResult entry in before)
                {
                    if (entry.A != 0)
                        results[BucketOf(entry.A, entry.B)] = entry;
                }
            }
            return result;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private int BucketOf(ReadOnlySpan<int> row)
        {
            ulong hash = 0;
            foreach (int successor in row)
                hash = NodeHash.Add(hash, successor);
            int bucket = NodeHash.Bucket(hash, buckets.Length);
            while (buckets[bucket] != 0 && !row.SequenceEqual(this[buckets[bucket] - 1]))
                bucket = (bucket + 1) & (buckets.Length - 1);
            return bucket;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private int BucketOf(int a, int b)
        {
            int bucket = NodeHash.Bucket(NodeHash.Add(NodeHash.Add(0, a), b), results.Length);
            while (results[bucket].A != 0 && (results[bucket].A != a || results[bucket].B != b))
                bucket = (bucket + 1) & (results.Length - 1);
            return bucket;
        }

        /// <summary>The result for the nodes A and B. An entry whose A is 0 is empty.</summary>
        private readonly record struct PairResult(int A, int B, int Result);
    }
}
