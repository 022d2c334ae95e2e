namespace Flowrel.Methods.Diagrams;

/// <summary>A multi-valued decision diagram that says, for every state vector of a problem, whether it carries the demand.</summary>
/// <remarks>
/// Each layer decides one link, and every link has a layer. Node 0 of a layer means "fails" and node 1 "works", whatever follows;
/// both lead to themselves. Every other node leads, for each declared state of the link, to a node of the next layer, so no path
/// skips a layer. After the last there are only nodes 0 and 1. It holds no probabilities, so it serves for any. With events it
/// has further layers, which <see cref="EventLayers"/> describes.
/// </remarks>
/// <param name="Root">A node of the first layer; 0 or 1 if the outcome is certain.</param>
internal sealed record Diagram(DiagramLayer[] Layers, int Root)
{
    public const int Fails = 0;
    public const int Works = 1;

    /// <summary>The number of nodes that every layer starts with, and so the number of its first other node.</summary>
    public const int ConstantNodes = 2;

    /// <summary>
    /// In a pruned diagram, "works" may hide failures. Their probability is at most this, plus each node's
    /// <see cref="DiagramLayer.Doubts"/> times the probability of reaching it.
    /// </summary>
    public double RootDoubt { get; init; }

    public long Nodes => Layers.Sum(layer => (long)layer.Nodes);

    /// <summary>The same function with the fewest nodes for this order of links: equal nodes of a layer become one.</summary>
    public Diagram Reduce(CancellationToken cancellation)
    {
        var layers = new DiagramLayer[Layers.Length];
        int[] newNumbers = [Fails, Works];
        for (int i = layers.Length - 1; i >= 0; i--)
        {
            cancellation.ThrowIfCancellationRequested();
            layers[i] = Layers[i].WithoutRepeats(ref newNumbers);
        }
        return new Diagram(layers, newNumbers[Root]);
    }
}
