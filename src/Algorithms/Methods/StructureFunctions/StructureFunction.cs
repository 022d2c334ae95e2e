using Flowrel.Methods.Diagrams;
using Flowrel.Problems;

namespace Flowrel.Methods.StructureFunctions;

/// <summary>Whether a problem carries its demand, for every state vector: built once, and evaluated for any probabilities.</summary>
/// <param name="Problem">The problem before any merge, whose variables are the ones that callers name.</param>
/// <param name="Diagram">The diagram over the variables of the merged problem.</param>
internal sealed record StructureFunction(Problem Problem, MergedProblem Merged, Diagram Diagram)
{
    /// <summary>The multiplications in one pass.</summary>
    public long Steps { get; } =
        Diagram.Layers.Sum(layer => (long)layer.Successors.Length) + Merged.Merges.Sum(merge => (long)merge.Outcomes.Length);

    /// <summary>The most nodes in a layer.</summary>
    public int Width { get; } = Diagram.Layers.Select(layer => layer.Nodes).Append(Diagram.ConstantNodes).Max();

    /// <summary>The memory that it holds: a number for each multiplication, and any doubts.</summary>
    public long Bytes => (Steps * sizeof(int)) + Diagram.Layers.Sum(layer => (long)(layer.Doubts?.Length ?? 0) * sizeof(double));

    /// <summary>The largest relative error of a probability that is summed in one pass down, the links' own errors included.</summary>
    public double Error => RoundingError.Of(Problem) + (RoundingError.Unit * (Steps + Merged.TotalStates));

    /// <summary>The number of nodes in the layer that holds the root.</summary>
    public int RootLayerNodes => NodesAfter(-1);

    /// <summary>Where the states of a layer's variable start in the flat list of <see cref="Merged"/>.</summary>
    public int FirstState(DiagramLayer layer) => Merged.FirstState[Merged.PartOfVariable[layer.Link]];

    /// <summary>The number of nodes that a layer leads to.</summary>
    public int NodesAfter(int layer) => layer + 1 < Diagram.Layers.Length ? Diagram.Layers[layer + 1].Nodes : Diagram.ConstantNodes;
}
