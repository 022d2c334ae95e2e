using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Diagrams;
using Flowrel.Problems;

namespace Flowrel.Methods.Pruning;

/// <summary>Keeps a pass of the pruned sweep as a <see cref="Diagram"/>, with a node for each table.</summary>
internal sealed class DiagramRecorder(Problem problem, MemoryBudget memory)
{
    /// <summary>Marks a state that leads where the state below it does.</summary>
    public const int SameAsBelow = -1;

    /// <summary>A pending number must hold a table's number and its partition, and partitions are a little uneven.</summary>
    private const long MaxSuccessors = 1 << 29;

    private readonly List<DiagramLayer> layers = [];

    /// <summary>What stands for a table until its layer is complete and it can be given its node.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Pending(int number, int partition, int partitionBits) =>
        Diagram.ConstantNodes + ((number << partitionBits) | partition);

    /// <summary>Adds the layer of a step, for the sweep to fill in. Until then every node fails.</summary>
    public DiagramLayer Begin(CutStep step, long tables)
    {
        int states = step.Link.Capacities.Length;
        long nodes = Diagram.ConstantNodes + tables;
        if (nodes * states > MaxSuccessors)
            throw MemoryLimit.Exceeded("one layer of the diagram", MaxSuccessors * sizeof(int));
        memory.Take(nodes * ((states * sizeof(int)) + sizeof(double)));
        var layer = new DiagramLayer(step.Position, states, new int[nodes * states])
        {
            Doubts = new double[nodes],
            ChancesOf = step.Events?.Exposures is null ? null : new int[nodes],
        };
        layer.Successors.AsSpan(Diagram.Works * states, states).Fill(Diagram.Works);
        layers.Add(layer);
        return layer;
    }

    /// <summary>Turns the pending numbers of the last layer into nodes, and gives what events do in it layers of its own.</summary>
    /// <param name="firstTables">For each partition of the next layer, the number of tables before it.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Finish(CutStep step, int[] firstTables, int partitionBits)
    {
        int[] successors = layers[^1].Successors;
        for (int i = 0; i < successors.Length; i++)
        {
            int pending = successors[i] - Diagram.ConstantNodes;
            if (successors[i] == SameAsBelow)
                successors[i] = successors[i - 1];
            else if (pending >= 0)
                successors[i] = Diagram.ConstantNodes + firstTables[pending & ((1 << partitionBits) - 1)] + (pending >> partitionBits);
        }
        if (!step.IsDecision && step.Events?.Exposures is null)
            return;
        DiagramLayer layer = layers[^1];
        layers.RemoveAt(layers.Count - 1);
        layers.AddRange(step.IsDecision
            ? EventLayers.OfDecision(layer, problem.Events[step.Position - problem.Links.Length], memory)
            : EventLayers.OfLink(layer, step.Link.Hazard!, step.Events!.Exposures!, layer.ChancesOf!, memory));
    }

    /// <param name="dropped">The doubt that belongs to no node.</param>
    public Diagram ToDiagram(int root, double dropped) => new([.. layers], root) { RootDoubt = dropped };
}
