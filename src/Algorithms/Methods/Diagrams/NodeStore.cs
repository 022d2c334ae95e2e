using System.Runtime.CompilerServices;
using Flowrel.Execution;

namespace Flowrel.Methods.Diagrams;

/// <summary>
/// The layers of a diagram under construction: each node is stored once, and so is each result of one operation on pairs of nodes.
/// </summary>
internal sealed class NodeStore
{
    private readonly string subject;
    private readonly PieceContext context;
    private long bytes, operations;

    /// <param name="subject">What is being built, for the message if it outgrows the memory.</param>
    public NodeStore(IEnumerable<int> states, string subject, PieceContext context)
    {
        (this.subject, this.context) = (subject, context);
        Layers = [.. states.Select(count => new Layer(count, this))];
    }

    public Layer[] Layers { get; }

    /// <summary>Nodes 0 and 1 and those that the root leads to, numbered afresh.</summary>
    /// <param name="root">In: a node of the first layer. Out: its new number.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public DiagramLayer[] Reached(IReadOnlyList<int> links, ref int root)
    {
        var layers = new DiagramLayer[Layers.Length];
        List<int> nodes = root < 2 ? [0, 1] : [0, 1, root];
        root = Math.Min(root, 2);
        for (int i = 0; i < layers.Length; i++)
        {
            context.Cancellation.ThrowIfCancellationRequested();
            int[] successors = Allocate<int>((long)nodes.Count * Layers[i].States);
            var numbers = new int[i + 1 < layers.Length ? Layers[i + 1].Count : 2];
            List<int> next = [0, 1];
            int cell = 0;
            foreach (int node in nodes)
            {
                foreach (int successor in Layers[i][node])
                {
                    if (successor >= 2 && numbers[successor] == 0)
                    {
                        numbers[successor] = next.Count;
                        next.Add(successor);
                    }
                    successors[cell++] = successor < 2 ? successor : numbers[successor];
                }
            }
            (layers[i], nodes) = (new DiagramLayer(links[i], Layers[i].States, successors), next);
        }
        return layers;
    }

    /// <summary>Arrays that were outgrown stay counted, since the collector is slow to take them.</summary>
    private T[] Allocate<T>(long length)
    {
        bytes += length * Unsafe.SizeOf<T>();
        return bytes <= context.Memory && length <= 1 << 30 ? new T[length] : throw MemoryLimit.Exceeded(subject, context.Memory);
    }

    private void Tick()
    {
        if ((++operations & 0xFFF) == 0)
            context.Cancellation.ThrowIfCancellationRequested();
    }

    /// <summary>Two open-addressing tables, at most half full: nodes by their successors, and results by their operands.</summary>
    internal sealed class Layer(int states, NodeStore store)
    {
        private const ulong Mixer = 0x9E3779B97F4A7C15;
        private int[] successors = store.Allocate<int>(4L * states);
        private int[] slots = new int[8];
        private Known[] results = new Known[4];
        private int remembered;

        public int States => states;

        public int Count { get; private set; }

        /// <summary>Room for the successors of the one node that a recursion is making in this layer.</summary>
        public int[] Draft { get; } = new int[states];

        public ReadOnlySpan<int> this[int node] => successors.AsSpan(node * states, states);

        /// <summary>The node with these successors, which is added if it is new.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public int Node(ReadOnlySpan<int> row)
        {
            store.Tick();
            int slot = Slot(row);
            if (slots[slot] != 0)
                return slots[slot] - 1;
            row.CopyTo(successors.AsSpan(Count * states));
            slots[slot] = ++Count;
            if (2 * Count == slots.Length)
            {
                int[] larger = store.Allocate<int>(2L * successors.Length);
                successors.CopyTo(larger, 0);
                (successors, slots) = (larger, store.Allocate<int>(2L * slots.Length));
                for (int node = 0; node < Count; node++)
                    slots[Slot(this[node])] = node + 1;
            }
            return Count - 1;
        }

        /// <summary>The result for two nodes, of which the first is not 0, or -1 if there is none yet.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public int Recall(int a, int b) => results[Slot(a, b)] is { A: not 0 } known ? known.Result : -1;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public int Remember(int a, int b, int result)
        {
            results[Slot(a, b)] = new Known(a, b, result);
            if (2 * ++remembered == results.Length)
            {
                Known[] before = results;
                results = store.Allocate<Known>(2L * before.Length);
                foreach (Known known in before)
                {
                    if (known.A != 0)
                        results[Slot(known.A, known.B)] = known;
                }
            }
            return result;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private int Slot(ReadOnlySpan<int> row)
        {
            ulong hash = 0;
            foreach (int successor in row)
                hash = (hash + (ulong)successor) * Mixer;
            int slot = (int)(hash >> 33) & (slots.Length - 1);
            while (slots[slot] != 0 && !row.SequenceEqual(this[slots[slot] - 1]))
                slot = (slot + 1) & (slots.Length - 1);
            return slot;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private int Slot(int a, int b)
        {
            int slot = (int)(((((ulong)a * Mixer) + (ulong)b) * Mixer) >> 33) & (results.Length - 1);
            while (results[slot].A != 0 && (results[slot].A != a || results[slot].B != b))
                slot = (slot + 1) & (results.Length - 1);
            return slot;
        }

        private readonly record struct Known(int A, int B, int Result);
    }
}
