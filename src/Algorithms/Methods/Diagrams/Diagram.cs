using System.Numerics;
using System.Runtime.CompilerServices;

namespace Flowrel.Methods.Diagrams;

/// <summary>A multi-valued decision diagram that says, for every state vector of a problem, whether it carries the demand.</summary>
/// <remarks>
/// Each layer decides one link, and every link has a layer. Node 0 of a layer means "fails" and node 1 "works", whatever follows;
/// both lead to themselves. Every other node leads, for each declared state of the link, to a node of the next layer, so no path
/// skips a layer. After the last there are only nodes 0 and 1. It holds no probabilities, so it serves for any.
/// </remarks>
/// <param name="Root">A node of the first layer; 0 or 1 if the outcome is certain.</param>
internal sealed record Diagram(DiagramLayer[] Layers, int Root)
{
    public const int Fails = 0;
    public const int Works = 1;

    public long Nodes => Layers.Sum(layer => (long)layer.Nodes);

    /// <summary>The same function with the fewest nodes for this order of links: equal nodes of a layer become one.</summary>
    public Diagram Reduce(CancellationToken cancellation)
    {
        var layers = new DiagramLayer[Layers.Length];
        int[] becomes = [Fails, Works];
        for (int i = layers.Length - 1; i >= 0; i--)
        {
            cancellation.ThrowIfCancellationRequested();
            layers[i] = Layers[i].Merge(ref becomes);
        }
        return new Diagram(layers, becomes[Root]);
    }
}

/// <param name="Link">The position in the problem of the link that it decides.</param>
/// <param name="Successors">For each node and then each state, a node of the next layer.</param>
internal sealed record DiagramLayer(
    [property: WireName("link")] int Link,
    [property: WireName("states")] int States,
    [property: WireName("successors")] int[] Successors)
{
    public int Nodes => Successors.Length / States;

    public ReadOnlySpan<int> this[int node] => Successors.AsSpan(node * States, States);

    /// <summary>This layer without repeated nodes.</summary>
    /// <param name="becomes">In: what each node of the next layer has become. Out: the same for this layer.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public DiagramLayer Merge(ref int[] becomes)
    {
        int[] below = becomes, merged = new int[Successors.Length];
        var slots = new int[BitOperations.RoundUpToPowerOf2((uint)Nodes) * 2L];
        becomes = new int[Nodes];
        int count = 0;
        for (int node = 0; node < becomes.Length; node++)
        {
            Span<int> row = merged.AsSpan(count * States, States);
            ulong hash = 0;
            for (int state = 0; state < row.Length; state++)
                hash = (hash + (ulong)(row[state] = below[Successors[(node * States) + state]])) * 0x9E3779B97F4A7C15;
            int slot = (int)(hash >> 33) & (slots.Length - 1);
            while (slots[slot] != 0 && !row.SequenceEqual(merged.AsSpan((slots[slot] - 1) * States, States)))
                slot = (slot + 1) & (slots.Length - 1);
            if (slots[slot] == 0)
                slots[slot] = ++count;
            becomes[node] = slots[slot] - 1;
        }
        return this with { Successors = merged[..(count * States)] };
    }
}
