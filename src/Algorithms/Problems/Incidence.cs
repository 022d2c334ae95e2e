namespace Flowrel.Problems;

/// <summary>For each node, the positions of the arcs that touch it, whichever way they point.</summary>
internal sealed class Incidence
{
    private readonly int[] first;
    private readonly int[] touching;

    public Incidence(int nodes, ReadOnlySpan<Arc> arcs)
    {
        first = new int[nodes + 2];
        touching = new int[2 * arcs.Length];
        foreach (Arc arc in arcs)
        {
            first[arc.Tail + 2]++;
            first[arc.Head + 2]++;
        }
        for (int node = 2; node < first.Length; node++)
            first[node] += first[node - 1];
        for (int i = 0; i < arcs.Length; i++)
        {
            touching[first[arcs[i].Tail + 1]++] = i;
            touching[first[arcs[i].Head + 1]++] = i;
        }
    }

    public ReadOnlySpan<int> this[int node] => touching.AsSpan(first[node], first[node + 1] - first[node]);
}
