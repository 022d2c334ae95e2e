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
    private readonly int[] order, sorted, keys;
    private readonly NodeStore store;
    private readonly CancellationToken cancellation;

    private VectorDiagram(Problem problem, VectorRows vectors, PieceContext context)
    {
        (this.vectors, cancellation) = (vectors, context.Cancellation);
        (order, sorted, keys) = (SweepOrder.Find(problem), [.. Enumerable.Range(0, vectors.Count)], new int[vectors.Count]);
        store = new NodeStore(order.Select(link => problem.Links[link].Capacities.Length), "the diagram of the vectors", context);
        foreach (NodeStore.Layer layer in store.Layers)
        {
            layer.Node(layer.Draft);
            Array.Fill(layer.Draft, Diagram.Works);
            layer.Node(layer.Draft);
        }
    }

    /// <summary>The reduced diagram of a problem, from its d-MPs. Call it inside a piece: it recurses once for each link.</summary>
    /// <param name="vectors">The state of each link. Repeated and dominated vectors do no harm.</param>
    public static Diagram Build(Problem problem, VectorRows vectors, PieceContext context)
    {
        var builder = new VectorDiagram(problem, vectors, context);
        int root = vectors.Count == 0 ? Diagram.Fails : builder.Above(0, 0, vectors.Count);
        return new Diagram(builder.store.Reached(builder.order, ref root), root);
    }

    /// <summary>The node for a stretch of the vectors, which agree in all earlier layers.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Above(int depth, int from, int to)
    {
        if (depth == order.Length)
            return Diagram.Works;
        cancellation.ThrowIfCancellationRequested();
        for (int i = from; i < to; i++)
            keys[i] = vectors[sorted[i]][order[depth]];
        Array.Sort(keys, sorted, from, to - from);

        NodeStore.Layer layer = store.Layers[depth];
        for (int state = 0, node = Diagram.Fails; state < layer.States; state++)
        {
            int end = from;
            while (end < to && keys[end] == state)
                end++;
            if (end > from)
                node = Or(depth + 1, node, Above(depth + 1, from, end));
            (layer.Draft[state], from) = (node, end);
        }
        return layer.Node(layer.Draft);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Or(int depth, int a, int b)
    {
        (a, b) = (Math.Min(a, b), Math.Max(a, b));
        if (a == Diagram.Works)
            return a;
        if (a == Diagram.Fails || a == b)
            return b;
        NodeStore.Layer layer = store.Layers[depth];
        if (layer.Recall(a, b) is >= 0 and var known)
            return known;
        ReadOnlySpan<int> left = layer[a], right = layer[b];
        int[] row = layer.Draft;
        for (int state = 0; state < row.Length; state++)
        {
            row[state] = state > 0 && left[state] == left[state - 1] && right[state] == right[state - 1]
                ? row[state - 1]
                : Or(depth + 1, left[state], right[state]);
        }
        return layer.Remember(a, b, layer.Node(row));
    }
}
