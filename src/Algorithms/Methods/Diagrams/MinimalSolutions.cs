using System.Runtime.CompilerServices;
using Flowrel.Execution;

namespace Flowrel.Methods.Diagrams;

/// <summary>The minimal vectors of a monotone function, from its diagram: Rauzy's algorithm (1993) with more than two states.</summary>
/// <remarks>
/// Let f₀ ≤ f₁ ≤ … be the function for each state of the first link. The minimal solutions that start with state s are those of
/// fₛ that do not satisfy fₛ₋₁. Both steps, "minimal" and "without", recurse through the layers and do each node or pair of nodes
/// once, so the cost follows the sizes of the diagrams and not the number of vectors. The maximal vectors that fail are the
/// minimal solutions of the dual function, with states counted from the top.
/// </remarks>
internal sealed class MinimalSolutions
{
    private readonly DiagramLayer[] function;
    private readonly NodeStore sets;

    private MinimalSolutions(Diagram diagram, PieceContext context)
    {
        function = diagram.Layers;
        sets = new NodeStore(function.Select(layer => layer.States), "the diagram of the minimal vectors", context);
        // Every layer starts with the empty set and the set of the zero vector.
        foreach (NodeStore.Layer layer in sets.Layers)
        {
            layer.GetOrAdd(layer.ScratchRow);
            layer.ScratchRow[0] = VectorSet.OnlyZero;
            layer.GetOrAdd(layer.ScratchRow);
        }
    }

    /// <summary>The d-MPs.</summary>
    public static VectorSet Paths(Diagram diagram, PieceContext context) =>
        new MinimalSolutions(diagram, context).Find(diagram.Root, fromTop: false);

    /// <summary>The d-MCs.</summary>
    public static VectorSet Cuts(Diagram diagram, PieceContext context)
    {
        var dual = new Diagram([.. diagram.Layers.Select(Dual)], SwapConstants(diagram.Root));
        return new MinimalSolutions(dual, context).Find(dual.Root, fromTop: true);
    }

    private static int SwapConstants(int node) => node < Diagram.ConstantNodes ? 1 - node : node;

    /// <summary>The layer with "works" and "fails" exchanged, and with the states counted from the top.</summary>
    private static DiagramLayer Dual(DiagramLayer layer)
    {
        var successors = new int[layer.Successors.Length];
        for (int node = 0; node < layer.Nodes; node++)
        {
            for (int state = 0; state < layer.States; state++)
                successors[(node * layer.States) + state] = SwapConstants(layer[SwapConstants(node)][layer.States - 1 - state]);
        }
        return layer with { Successors = successors };
    }

    /// <summary>Finds the set of minimal solutions of every node, from the last layer up, and returns the root's.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private VectorSet Find(int root, bool fromTop)
    {
        int[] below = [VectorSet.Empty, VectorSet.OnlyZero];
        for (int depth = function.Length - 1; depth >= 0; depth--)
        {
            var minimal = new int[function[depth].Nodes];
            int[] row = sets.Layers[depth].ScratchRow;
            for (int node = 0; node < minimal.Length; node++)
            {
                ReadOnlySpan<int> next = function[depth][node];
                for (int state = 0; state < row.Length; state++)
                    row[state] = Without(depth + 1, below[next[state]], next[state], state == 0 ? Diagram.Fails : next[state - 1]);
                minimal[node] = sets.Layers[depth].GetOrAdd(row);
            }
            below = minimal;
        }
        (DiagramLayer[] layers, int setRoot) = sets.ReachableLayers([.. function.Select(layer => layer.Link)], below[root]);
        return new VectorSet(layers, setRoot, fromTop);
    }

    /// <summary>The vectors of a set that do not satisfy a function.</summary>
    /// <param name="satisfied">A function that they all satisfy, which often gives the answer at once.</param>
    /// <param name="unwanted">The function that the vectors which are kept do not satisfy.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Without(int depth, int set, int satisfied, int unwanted)
    {
        if (set == VectorSet.Empty || unwanted == Diagram.Works || unwanted == satisfied)
            return VectorSet.Empty;
        if (unwanted == Diagram.Fails)
            return set;
        NodeStore.Layer layer = sets.Layers[depth];
        int known = layer.FindResult(set, unwanted);
        if (known >= 0)
            return known;
        ReadOnlySpan<int> parts = layer[set], satisfiedNext = function[depth][satisfied], unwantedNext = function[depth][unwanted];
        int[] row = layer.ScratchRow;
        for (int state = 0; state < row.Length; state++)
            row[state] = Without(depth + 1, parts[state], satisfiedNext[state], unwantedNext[state]);
        return layer.StoreResult(set, unwanted, layer.GetOrAdd(row));
    }
}
