using System.Runtime.CompilerServices;
using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>A flow from a problem's source to its sink that is kept feasible while capacities change.</summary>
/// <remarks>
/// Dinic's blocking flows, stopped at the amount asked for. It allocates nothing after it is built. Lowering a capacity below its
/// flow sends the surplus another way if there is one, and otherwise takes it back to the terminals, so the next
/// <see cref="Augment"/> starts from almost all of the earlier flow. Every capacity starts at 0.
/// </remarks>
internal sealed class MaxFlow
{
    // Each arc has two residual halves. A node's halves lie together, from first[node] to first[node + 1].
    private readonly int[] first, heads, mates, halves, firstArc, distance, cursor, queue, path;
    private readonly long[] room, capacities;
    private readonly bool[] undirected;
    private readonly int source, sink;

    public MaxFlow(Problem problem, int source = Problem.Source, int sink = Problem.Sink)
    {
        (this.source, this.sink) = (source, sink);
        Arc[] arcs = Arrays.Flatten(Array.ConvertAll(problem.Links, link => link.Arcs));
        int nodes = problem.Nodes;
        (first, distance, cursor, queue, path) = (new int[nodes + 1], new int[nodes], new int[nodes], new int[nodes], new int[nodes]);
        (heads, mates, room) = (new int[2 * arcs.Length], new int[2 * arcs.Length], new long[2 * arcs.Length]);
        (halves, undirected) = (new int[arcs.Length], new bool[arcs.Length]);
        (firstArc, capacities) = (new int[problem.Links.Length + 1], new long[problem.Links.Length]);
        for (int link = 0; link < capacities.Length; link++)
            firstArc[link + 1] = firstArc[link] + problem.Links[link].Arcs.Length;
        foreach (Arc arc in arcs)
        {
            first[arc.Tail + 1]++;
            first[arc.Head + 1]++;
        }
        for (int node = 0; node < nodes; node++)
            first[node + 1] += cursor[node] = first[node];
        for (int i = 0; i < arcs.Length; i++)
        {
            int along = cursor[arcs[i].Tail]++, against = cursor[arcs[i].Head]++;
            (heads[along], heads[against], mates[along], mates[against]) = (arcs[i].Head, arcs[i].Tail, against, along);
            (halves[i], undirected[i]) = (along, arcs[i].Undirected);
        }
    }

    /// <summary>How much flows now.</summary>
    public long Value { get; private set; }

    /// <summary>The maximum flow, up to a limit, with each link at the given capacity.</summary>
    public static long Between(Problem problem, Func<Link, long> capacity, long limit)
    {
        var flow = new MaxFlow(problem);
        for (int link = 0; link < problem.Links.Length; link++)
            flow.SetCapacity(link, capacity(problem.Links[link]));
        return flow.Augment(limit);
    }

    public long Capacity(int link) => capacities[link];

    /// <summary>The capacity that the flow needs on a link. Opposite flows on its two arcs cancel.</summary>
    public long Flow(int link) =>
        Math.Abs(ArcFlow(link, 0) - (firstArc[link + 1] - firstArc[link] > 1 ? ArcFlow(link, 1) : 0));

    /// <summary>The flow on one of a link's arcs; negative if it runs against an undirected one.</summary>
    public long ArcFlow(int link, int arc) => capacities[link] - room[halves[firstArc[link] + arc]];

    /// <summary>After an <see cref="Augment"/> that fell short: whether a node is on the sink's side of a minimum cut.</summary>
    public bool ReachesSink(int node) => distance[node] >= 0;

    /// <summary>The links that cross that cut towards the sink, ascending.</summary>
    /// <param name="problem">The one that this flow was built for.</param>
    public int[] MinimumCut(Problem problem) => [.. Enumerable.Range(0, problem.Links.Length).Where(link =>
        problem.Links[link].Arcs.Any(arc => ReachesSink(arc.Tail) != ReachesSink(arc.Head) && (arc.Undirected || ReachesSink(arc.Head))))];

    /// <summary>Takes all flow away and keeps the capacities.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Clear()
    {
        Value = 0;
        for (int link = 0; link < capacities.Length; link++)
        {
            for (int arc = firstArc[link]; arc < firstArc[link + 1]; arc++)
                (room[halves[arc]], room[mates[halves[arc]]]) = (capacities[link], undirected[arc] ? capacities[link] : 0);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SetCapacity(int link, long capacity)
    {
        long change = capacity - capacities[link];
        capacities[link] = capacity;
        for (int arc = firstArc[link]; change != 0 && arc < firstArc[link + 1]; arc++)
        {
            int along = halves[arc], against = mates[along];
            room[along] += change;
            room[against] += undirected[arc] ? change : 0;
            if (room[along] < 0)
                Shed(along);
            else if (room[against] < 0)
                Shed(against);
        }
    }

    /// <summary>Raises the flow until it reaches the demand or is maximal, and returns its value.</summary>
    public long Augment(long demand) => Value += Push(source, sink, demand - Value);

    private void Shed(int half)
    {
        long surplus = -room[half];
        int tail = heads[mates[half]], head = heads[half];
        room[half] = 0;
        room[mates[half]] -= surplus;
        surplus -= Push(tail, head, surplus);
        Push(tail, source, surplus);
        Push(sink, head, surplus);
        Value -= surplus;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private long Push(int from, int to, long wanted)
    {
        if (from == to)
            return wanted;
        long sent = 0;
        while (sent < wanted && Measure(from, to))
        {
            for (int node = from, depth = 0; sent < wanted;)
            {
                if (node == to)
                {
                    long amount = wanted - sent;
                    for (int i = 0; i < depth; i++)
                        amount = Math.Min(amount, room[path[i]]);
                    for (int i = 0; i < depth; i++)
                    {
                        room[path[i]] -= amount;
                        room[mates[path[i]]] += amount;
                    }
                    (sent, node, depth) = (sent + amount, from, 0);
                    continue;
                }
                int half = cursor[node], end = first[node + 1], nearer = distance[node] - 1;
                while (half < end && (room[half] <= 0 || distance[heads[half]] != nearer))
                    half++;
                cursor[node] = half;
                if (half < end)
                    node = heads[path[depth++] = half];
                else if (depth == 0)
                    break;
                else
                    cursor[node = heads[mates[path[--depth]]]]++;
            }
        }
        return sent;
    }

    /// <summary>Labels nodes with their residual distance to the goal, as far out as the start.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Measure(int start, int goal)
    {
        distance.AsSpan().Fill(-1);
        distance[queue[0] = goal] = 0;
        for (int next = 0, end = 1; next < end; next++)
        {
            int node = queue[next];
            for (int half = first[node]; half < first[node + 1]; half++)
            {
                int other = heads[half];
                if (distance[other] >= 0 || room[mates[half]] <= 0)
                    continue;
                (distance[other], cursor[other], queue[end++]) = (distance[node] + 1, first[other], other);
                if (other == start)
                    return true;
            }
        }
        return false;
    }
}
