namespace Flowrel.Problems;

/// <summary>A view of an <see cref="Adjacency"/> that numbers the directions in which flow can cross each link.</summary>
/// <remarks>
/// Directed arc 2i crosses link i along its first arc. Directed arc 2i + 1 crosses it back, against an undirected arc or along a second
/// one; if the link has no such direction, its tail and head are -1. A link's signed flow is positive on directed arc 2i.
/// </remarks>
internal sealed class DirectedArcs
{
    // The directed arcs that leave a node lie in leaving, from firstOut[node] to firstOut[node + 1]. Likewise those that enter it.
    private readonly int[] firstOut, leaving, firstIn, entering;

    public DirectedArcs(Problem problem)
        : this(new Adjacency(problem))
    {
    }

    public DirectedArcs(Adjacency graph)
    {
        int count = 2 * graph.Links.Length;
        Tails = new int[count];
        Heads = new int[count];
        Array.Fill(Tails, -1);
        Array.Fill(Heads, -1);
        firstOut = new int[graph.Nodes + 1];
        firstIn = new int[graph.Nodes + 1];
        leaving = new int[count];
        entering = new int[count];

        int leavingCount = 0, enteringCount = 0;
        for (int node = 0; node < graph.Nodes; node++)
        {
            for (int position = graph.First[node]; position < graph.First[node + 1]; position++)
            {
                HalfArc half = graph.Halves[position];
                if (half.Outgoing)
                {
                    int arc = Along(graph, position);
                    Tails[arc] = node;
                    Heads[arc] = half.Head;
                    leaving[leavingCount++] = arc;
                }
                if (half.Incoming)
                    entering[enteringCount++] = Along(graph, half.Mate);
            }
            firstOut[node + 1] = leavingCount;
            firstIn[node + 1] = enteringCount;
        }
    }

    public int[] Tails { get; }

    public int[] Heads { get; }

    public int Nodes => firstOut.Length - 1;

    /// <summary>The directed arc that a signed flow takes across a link.</summary>
    public static int Of(int link, long flow) => (2 * link) + (flow < 0 ? 1 : 0);

    public bool Exists(int arc) => Tails[arc] >= 0;

    /// <summary>The directed arcs that leave a node, ascending.</summary>
    public ReadOnlySpan<int> OutOf(int node) => leaving.AsSpan(firstOut[node], firstOut[node + 1] - firstOut[node]);

    /// <summary>The directed arcs that enter a node, ascending.</summary>
    public ReadOnlySpan<int> Into(int node) => entering.AsSpan(firstIn[node], firstIn[node + 1] - firstIn[node]);

    /// <summary>The directed arc that leaves a node by an outgoing half.</summary>
    private static int Along(Adjacency graph, int half)
    {
        int link = graph.Halves[half].Link;
        return (2 * link) + (half == graph.Links[link].First ? 0 : 1);
    }
}
