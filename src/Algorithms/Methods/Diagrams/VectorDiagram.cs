using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Methods.Diagrams;

/// <summary>Builds the diagram of "the state vector is at or above one of these vectors".</summary>
/// <remarks>
/// The vectors are divided by their state in the first layer. In state s the function is that of state s − 1, or that of the
/// vectors with exactly s, over the remaining layers. "Or" is Bryant's apply on multi-valued nodes, with each pair done once, so
/// the cost follows the sizes of the partial diagrams and not the number of subsets of vectors. This is the first of the two
/// constructions of Shrestha, Xing and Coit (2010), derived from its description in the survey of Bai et al. (2023).
/// </remarks>
internal sealed class VectorDiagram
{
    private readonly VectorRows vectors;

    // The link of each layer.
    private readonly int[] order;

    // The rows of the vectors, which the recursion sorts range by range, and their states in the layer that they are sorted by.
    private readonly int[] rows, sortKeys;
    private readonly NodeStore store;
    private readonly CancellationToken cancellation;

    private VectorDiagram(Problem problem, VectorRows vectors, PieceContext context)
    {
        this.vectors = vectors;
        cancellation = context.Cancellation;
        order = SweepOrder.Find(problem);
        rows = [.. Enumerable.Range(0, vectors.Count)];
        sortKeys = new int[vectors.Count];
        store = new NodeStore(order.Select(link => problem.Links[link].Capacities.Length), "the diagram of the vectors", context);
        // Every layer starts with the nodes "fails" and "works".
        foreach (NodeStore.Layer layer in store.Layers)
        {
            layer.GetOrAdd(layer.ScratchRow);
            Array.Fill(layer.ScratchRow, Diagram.Works);
            layer.GetOrAdd(layer.ScratchRow);
        }
    }

    /// <summary>The reduced diagram of a problem, from its d-MPs. Call it inside a piece: it recurses once for each link.</summary>
    /// <param name="vectors">The state of each link. Repeated and dominated vectors do no harm.</param>
    public static Diagram Build(Problem problem, VectorRows vectors, PieceContext context)
    {
        var builder = new VectorDiagram(problem, vectors, context);
        int root = vectors.Count == 0 ? Diagram.Fails : builder.UnionNode(0, 0, vectors.Count);
        (DiagramLayer[] layers, int newRoot) = builder.store.ReachableLayers(builder.order, root);
        return new Diagram(layers, newRoot);
    }

    /// <summary>The node for "at or above one of a range of the vectors", which agree in all earlier layers.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int UnionNode(int depth, int from, int to)
    {
        if (depth == order.Length)
            return Diagram.Works;
        cancellation.ThrowIfCancellationRequested();
        for (int i = from; i < to; i++)
            sortKeys[i] = vectors[rows[i]][order[depth]];
        Array.Sort(sortKeys, rows, from, to - from);

        NodeStore.Layer layer = store.Layers[depth];
        for (int state = 0, node = Diagram.Fails; state < layer.States; state++)
        {
            int end = from;
            while (end < to && sortKeys[end] == state)
                end++;
            if (end > from)
                node = Or(depth + 1, node, UnionNode(depth + 1, from, end));
            layer.ScratchRow[state] = node;
            from = end;
        }
        return layer.GetOrAdd(layer.ScratchRow);
    }

    /// <summary>The node for "either of two nodes works".</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Or(int depth, int one, int other)
    {
        // In this order a pair is stored once, and a constant node comes first.
        int a = Math.Min(one, other), b = Math.Max(one, other);
        if (a == Diagram.Works)
            return a;
        if (a == Diagram.Fails || a == b)
            return b;
        NodeStore.Layer layer = store.Layers[depth];
        int known = layer.FindResult(a, b);
        if (known >= 0)
            return known;
        ReadOnlySpan<int> left = layer[a], right = layer[b];
        int[] row = layer.ScratchRow;
        for (int state = 0; state < row.Length; state++)
        {
            row[state] = state > 0 && left[state] == left[state - 1] && right[state] == right[state - 1]
                ? row[state - 1]
                : Or(depth + 1, left[state], right[state]);
        }
        return layer.StoreResult(a, b, layer.GetOrAdd(row));
    }
}
