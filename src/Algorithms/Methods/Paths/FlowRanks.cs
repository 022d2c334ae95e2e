using System.Runtime.CompilerServices;

namespace Flowrel.Methods.Paths;

/// <summary>The flows that a sweep counted, numbered from 0, so that any range of them can be listed with no dead end.</summary>
/// <remarks>A flow is a chain of transitions, one across each link, and the flows are numbered in the order of those chains.</remarks>
internal sealed class FlowRanks
{
    private readonly FlowTransitions[] layers;

    public FlowRanks(List<FlowTransitions> layers, CancellationToken cancellation)
    {
        this.layers = [.. layers];
        // After the last link there is a single state, in which one flow ends.
        (long Flows, int First)[] after = [(1, 0)];
        for (int layer = layers.Count - 1; layer >= 0; layer--)
        {
            cancellation.ThrowIfCancellationRequested();
            after = layers[layer].Prune(after);
        }
    }

    /// <summary>Writes the link states that each flow needs, from one rank on, until the cells are full.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void List(long rank, Span<ushort> cells)
    {
        int width = layers.Length;
        var transitions = new FlowTransitions.Transition[width][];
        var links = new int[width];
        var vector = new ushort[width];

        // A stack of the forks: the layers at which the current flow takes a transition that has a sibling after it. Every layer
        // writes the top entry, and only a fork moves the top, which spares a branch.
        int[] forkLayers = new int[width], forkTransitions = new int[width];
        int forks = 0;

        // Finds the flow of the first rank, by skipping the transitions that hold only earlier flows.
        for (int layer = 0, index = 0; layer < width; layer++)
        {
            transitions[layer] = layers[layer].Items;
            links[layer] = layers[layer].Link;
            while (rank >= transitions[layer][index].Flows)
            {
                rank -= transitions[layer][index].Flows;
                index++;
            }
            ref FlowTransitions.Transition taken = ref transitions[layer][index];
            vector[links[layer]] = taken.LinkState;
            forkLayers[forks] = layer;
            forkTransitions[forks] = index;
            forks += taken.HasNextSibling;
            index = taken.Next;
        }

        int written = 0;
        while (true)
        {
            vector.CopyTo(cells[written..]);
            written += width;
            if (written == cells.Length)
                return;
            // The next flow takes the sibling at the deepest fork, and the first transition in every layer after it.
            forks--;
            for (int layer = forkLayers[forks], index = forkTransitions[forks] + 1; layer < width; layer++)
            {
                ref FlowTransitions.Transition taken = ref transitions[layer][index];
                vector[links[layer]] = taken.LinkState;
                forkLayers[forks] = layer;
                forkTransitions[forks] = index;
                forks += taken.HasNextSibling;
                index = taken.Next;
            }
        }
    }
}
