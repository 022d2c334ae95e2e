using System.Runtime.CompilerServices;
using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>A flow from a problem's source to its sink that is kept feasible while capacities change.</summary>
/// <remarks>
/// It uses Dinic's blocking flows, stopped at the amount asked for, and allocates nothing after it is built. Lowering a capacity below
/// its flow sends the surplus along another path if there is one, and otherwise takes it back to the terminals, so the next
/// <see cref="Augment"/> starts from almost all of the earlier flow. Every capacity starts at 0.
/// </remarks>
internal sealed class MaxFlow(Adjacency graph, int source = Problem.Source, int sink = Problem.Sink)
{
    // The graph's arrays, held here to spare the inner loops an indirection.
    private readonly int[] first = graph.First, heads = graph.Heads, mates = graph.Mates;
    private readonly HalfArc[] halves = graph.Halves;
    private readonly LinkHalves[] links = graph.Links;

    private readonly long[] capacities = new long[graph.Links.Length];

    /// <summary>How much more can flow along each half.</summary>
    private readonly long[] residual = new long[graph.Halves.Length];

    /// <summary>For each node, its residual distance to the goal of the last search, or -1 if that search did not find it.</summary>
    private readonly int[] distance = new int[graph.Nodes];

    /// <summary>For each node, the first half that the blocking flow has not yet ruled out.</summary>
    private readonly int[] currentHalf = new int[graph.Nodes];

    private readonly int[] queue = new int[graph.Nodes], path = new int[graph.Nodes];

    public MaxFlow(Problem problem, int source = Problem.Source, int sink = Problem.Sink)
        : this(new Adjacency(problem), source, sink)
    {
    }

    /// <summary>How much flows from the source to the sink.</summary>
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
    public long Flow(int link)
    {
        LinkHalves arcs = links[link];
        return Math.Abs((arcs.Last == arcs.First ? capacities[link] : residual[arcs.Last]) - residual[arcs.First]);
    }

    /// <summary>The flow on arc 0 or 1 of a link; negative if it runs against an undirected one.</summary>
    public long ArcFlow(int link, int arc) => capacities[link] - residual[arc == 0 ? links[link].First : links[link].Last];

    /// <summary>How much more can flow along a half of the graph, counting flow that can be cancelled.</summary>
    public long Residual(int half) => residual[half];

    /// <summary>After an <see cref="Augment"/> that fell short: whether a node is on the sink's side of a minimum cut.</summary>
    public bool ReachesSink(int node) => distance[node] >= 0;

    /// <summary>The links that cross the cut of <see cref="ReachesSink"/> towards the sink, ascending.</summary>
    /// <param name="problem">The one that this flow was built for.</param>
    public int[] MinimumCut(Problem problem) =>
        [.. Enumerable.Range(0, problem.Links.Length).Where(link => problem.Links[link].Arcs.Any(CrossesCut))];

    /// <summary>Takes all flow away and keeps the capacities.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Clear()
    {
        Value = 0;
        for (int link = 0; link < capacities.Length; link++)
        {
            LinkHalves arcs = links[link];
            ClearArc(arcs.First, capacities[link]);
            if (arcs.Last != arcs.First)
                ClearArc(arcs.Last, capacities[link]);
        }
    }

    /// <summary>Changes a link's capacity. The flow stays feasible, so its <see cref="Value"/> may fall.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SetCapacity(int link, long capacity)
    {
        long change = capacity - capacities[link];
        if (change == 0)
            return;
        capacities[link] = capacity;
        LinkHalves arcs = links[link];
        ResizeArc(arcs.First, change);
        if (arcs.Last != arcs.First)
            ResizeArc(arcs.Last, change);
    }

    /// <summary>Raises the flow until it reaches the demand or is maximal, and returns its value.</summary>
    public long Augment(long demand)
    {
        Value += Send(source, sink, demand - Value);
        return Value;
    }

    private bool CrossesCut(Arc arc) => ReachesSink(arc.Tail) != ReachesSink(arc.Head) && (arc.Undirected || ReachesSink(arc.Head));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void ClearArc(int along, long capacity)
    {
        ref HalfArc half = ref halves[along];
        residual[along] = capacity;
        residual[half.Mate] = half.Incoming ? capacity : 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void ResizeArc(int along, long change)
    {
        ref HalfArc half = ref halves[along];
        int against = half.Mate;
        residual[along] += change;
        residual[against] += half.Incoming ? change : 0;
        if (residual[along] < 0)
            RemoveSurplus(along);
        else if (residual[against] < 0)
            RemoveSurplus(against);
    }

    /// <summary>Takes the flow above its capacity off a half. What cannot be sent around it goes back to the terminals.</summary>
    private void RemoveSurplus(int half)
    {
        long surplus = -residual[half];
        int tail = heads[mates[half]], head = heads[half];
        residual[half] = 0;
        residual[mates[half]] -= surplus;
        surplus -= Send(tail, head, surplus);
        Send(tail, source, surplus);
        Send(sink, head, surplus);
        Value -= surplus;
    }

    /// <summary>Sends as much of an amount as the residual network allows from one node to another, and returns that.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private long Send(int from, int to, long wanted)
    {
        if (from == to)
            return wanted;
        long sent = 0;
        while (sent < wanted && LabelDistances(from, to))
        {
            // One blocking flow: a depth-first search along halves that each lead one step nearer.
            for (int node = from, depth = 0; sent < wanted;)
            {
                if (node == to)
                {
                    long amount = wanted - sent;
                    for (int i = 0; i < depth; i++)
                        amount = Math.Min(amount, residual[path[i]]);
                    for (int i = 0; i < depth; i++)
                    {
                        residual[path[i]] -= amount;
                        residual[mates[path[i]]] += amount;
                    }
                    sent += amount;
                    node = from;
                    depth = 0;
                    continue;
                }
                int half = currentHalf[node], end = first[node + 1], nearer = distance[node] - 1;
                while (half < end && (residual[half] <= 0 || distance[heads[half]] != nearer))
                    half++;
                currentHalf[node] = half;
                if (half < end)
                {
                    path[depth++] = half;
                    node = heads[half];
                    continue;
                }
                if (depth == 0)
                    break;

                // The node is a dead end, so go back and rule out the half that led to it.
                depth--;
                node = heads[mates[path[depth]]];
                currentHalf[node]++;
            }
        }
        return sent;
    }

    /// <summary>Labels nodes with their residual distance to the goal until it meets the start, and returns whether it did.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool LabelDistances(int start, int goal)
    {
        distance.AsSpan().Fill(-1);
        distance[goal] = 0;
        queue[0] = goal;
        for (int next = 0, end = 1; next < end; next++)
        {
            int node = queue[next];
            for (int half = first[node]; half < first[node + 1]; half++)
            {
                int neighbour = heads[half];
                if (distance[neighbour] >= 0 || residual[mates[half]] <= 0)
                    continue;
                distance[neighbour] = distance[node] + 1;
                currentHalf[neighbour] = first[neighbour];
                queue[end++] = neighbour;
                if (neighbour == start)
                    return true;
            }
        }
        return false;
    }
}
