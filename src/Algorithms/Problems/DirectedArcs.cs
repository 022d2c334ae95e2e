namespace Flowrel.Problems;

/// <summary>The directions in which flow can cross a problem's links.</summary>
/// <remarks>
/// Way 2i crosses link i along its first arc. Way 2i + 1 crosses it back, against an undirected arc or along a second one; a link
/// that has no way back has -1 for that way's ends. A link's signed flow is positive on the first way.
/// </remarks>
internal sealed class DirectedArcs
{
    private readonly int[] firstOut, firstIn, leaving, entering;

    public DirectedArcs(Problem problem)
    {
        (Tails, Heads) = (new int[2 * problem.Links.Length], new int[2 * problem.Links.Length]);
        for (int link = 0; link < problem.Links.Length; link++)
        {
            Arc[] arcs = problem.Links[link].Arcs;
            Arc back = arcs.Length > 1 ? arcs[1] : arcs[0].Undirected ? new(arcs[0].Head, arcs[0].Tail) : new(-1, -1);
            (Tails[2 * link], Heads[2 * link]) = (arcs[0].Tail, arcs[0].Head);
            (Tails[(2 * link) + 1], Heads[(2 * link) + 1]) = (back.Tail, back.Head);
        }
        (firstOut, leaving) = Group(problem.Nodes, Tails);
        (firstIn, entering) = Group(problem.Nodes, Heads);
    }

    public int[] Tails { get; }

    public int[] Heads { get; }

    public int Nodes => firstOut.Length - 2;

    /// <summary>The way that a signed flow takes across a link.</summary>
    public static int Of(int link, long flow) => (2 * link) + (flow < 0 ? 1 : 0);

    public bool Exists(int way) => Tails[way] >= 0;

    public ReadOnlySpan<int> OutOf(int node) => leaving.AsSpan(firstOut[node], firstOut[node + 1] - firstOut[node]);

    public ReadOnlySpan<int> Into(int node) => entering.AsSpan(firstIn[node], firstIn[node + 1] - firstIn[node]);

    private static (int[] First, int[] Ways) Group(int nodes, int[] ends)
    {
        int[] first = new int[nodes + 2], grouped = new int[ends.Length];
        foreach (int node in ends)
            first[node + 2] += node >= 0 ? 1 : 0;
        for (int node = 2; node < first.Length; node++)
            first[node] += first[node - 1];
        for (int way = 0; way < ends.Length; way++)
        {
            if (ends[way] >= 0)
                grouped[first[ends[way] + 1]++] = way;
        }
        return (first, grouped);
    }
}
