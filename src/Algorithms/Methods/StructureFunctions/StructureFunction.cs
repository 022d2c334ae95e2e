using Flowrel.Methods.Diagrams;
using Flowrel.Problems;

namespace Flowrel.Methods.StructureFunctions;

/// <summary>Whether a problem carries its demand, for every state vector: built once, and evaluated for any probabilities.</summary>
/// <param name="Problem">With the links that the caller knows.</param>
/// <param name="Diagram">Over the links of the merged problem.</param>
internal sealed record StructureFunction(Problem Problem, MergedProblem Merged, Diagram Diagram)
{
    /// <summary>The multiplications in one pass.</summary>
    public long Steps { get; } =
        Diagram.Layers.Sum(layer => (long)layer.Successors.Length) + Merged.Merges.Sum(merge => (long)merge.Outcomes.Length);

    /// <summary>The most nodes in a layer.</summary>
    public int Width { get; } = Diagram.Layers.Select(layer => layer.Nodes).Append(2).Max();

    public long Bytes => Steps * sizeof(int);

    /// <summary>Where the states of a layer's link start in the flat list.</summary>
    public int First(DiagramLayer layer) => Merged.First[Merged.Remaining[layer.Link]];

    /// <summary>The number of nodes that a layer leads to.</summary>
    public int NodesAfter(int layer) => layer + 1 < Diagram.Layers.Length ? Diagram.Layers[layer + 1].Nodes : 2;
}
