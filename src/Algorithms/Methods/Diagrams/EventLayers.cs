using Flowrel.Execution;
using Flowrel.Problems;

namespace Flowrel.Methods.Diagrams;

/// <summary>Rewrites the layers in which events play a part, so that the layers of a diagram are independent of one another.</summary>
/// <remarks>Whatever evaluates a diagram then needs to know nothing of events, but that a layer may have chances of its own.</remarks>
internal static class EventLayers
{
    /// <summary>For a layer over an event's outcomes and none: one for whether it happens, and one for which outcome it has.</summary>
    public static DiagramLayer[] OfDecision(DiagramLayer layer, ProblemEvent cause, MemoryBudget memory)
    {
        int outcomes = cause.Shares.Length;
        if (outcomes == 1)
            return [layer];
        // Each node gets one below it for the event's happening. Those for its not happening only pass on, and many are alike.
        var whether = new int[2 * layer.Nodes];
        var which = new LayerRows(outcomes, memory);
        Dictionary<int, int> passingOn = new() { [Diagram.Fails] = Diagram.Fails, [Diagram.Works] = Diagram.Works };
        whether.AsSpan(2 * Diagram.Works, 2).Fill(Diagram.Works);
        for (int node = Diagram.ConstantNodes; node < layer.Nodes; node++)
        {
            int unhit = layer[node][outcomes];
            if (!passingOn.ContainsKey(unhit))
                passingOn[unhit] = which.Add(Arrays.Create(outcomes, _ => unhit));
            bool matters = layer[node].ContainsAnyExcept(unhit);
            whether[(2 * node) + ProblemEvent.Happens] = matters ? which.Add(layer[node][..outcomes]) : passingOn[unhit];
            whether[(2 * node) + ProblemEvent.DoesNotHappen] = passingOn[unhit];
        }
        DiagramLayer lower = which.ToLayer(DiagramLayer.NoVariable, layer);
        return [layer with { States = 2, Successors = whether }, lower with { Chances = [cause.Shares] }];
    }

    /// <summary>For a layer over a link's state after its hits: a layer for the deepest fall, and one for the link's own state.</summary>
    /// <param name="exposureOf">For each node, the position of its exposure.</param>
    public static DiagramLayer[] OfLink(DiagramLayer layer, LinkHazard hazard, double[][] exposures, int[] exposureOf, MemoryBudget memory)
    {
        int falls = hazard.Falls.Length + 1;
        memory.Take((long)layer.Nodes * (falls + 1) * sizeof(int));
        var drawn = new int[checked(layer.Nodes * falls)];
        var own = new LayerRows(layer.States, memory);
        var row = new int[layer.States];
        drawn.AsSpan(Diagram.Works * falls, falls).Fill(Diagram.Works);
        for (int node = Diagram.ConstantNodes; node < layer.Nodes; node++)
        {
            for (int fall = 0; fall < falls; fall++)
            {
                if (exposures[exposureOf[node]][fall] == 0)
                    continue;
                for (int state = 0; state < row.Length; state++)
                    row[state] = layer[node][hazard.StateAfter(fall, state)];
                drawn[(node * falls) + fall] = own.Add(row);
            }
        }
        DiagramLayer upper = new(DiagramLayer.NoVariable, falls, drawn) { Chances = exposures, ChancesOf = exposureOf };
        return [upper with { Doubts = layer.Doubts }, own.ToLayer(layer.Link, layer)];
    }

    /// <summary>The nodes of a layer that is being made. It starts with the constant ones.</summary>
    private sealed class LayerRows(int states, MemoryBudget memory)
    {
        private readonly List<int> successors = [.. Arrays.Create(Diagram.ConstantNodes * states, at => at / states)];

        /// <summary>The node with these successors: a constant one, or else a new one.</summary>
        public int Add(ReadOnlySpan<int> row)
        {
            if (row[0] < Diagram.ConstantNodes && !row.ContainsAnyExcept(row[0]))
                return row[0];
            memory.Take((row.Length * sizeof(int)) + sizeof(double));
            successors.AddRange(row);
            return (successors.Count / states) - 1;
        }

        /// <param name="original">The layer that it is a part of. If that has doubts, these nodes have doubts of 0.</param>
        public DiagramLayer ToLayer(int variable, DiagramLayer original) =>
            new(variable, states, [.. successors]) { Doubts = original.Doubts is null ? null : new double[successors.Count / states] };
    }
}
