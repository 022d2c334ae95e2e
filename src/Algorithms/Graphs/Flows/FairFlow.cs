using System.Runtime.CompilerServices;
using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>The lexicographically fairest maximum flow of a plain problem (Megiddo, 1974; Fujishige, 1980). For one thread.</summary>
/// <remarks>
/// <para>
/// Each link into the problem's sink is a load, and the demand is at least their sum. The fairest flow serves the worst-served load the
/// largest possible share, then the next, and so on. What each load gets is unique.
/// </para>
/// <para>
/// The loads that go short are those whose nodes still reach the sink after a maximum flow. Those nodes are the first <em>block</em>, and
/// a block's inflow is known, since it crosses full cuts. If the inflow can be spread so that all loads of a block get the same share,
/// that is their share. Otherwise the nodes that still reach an unfilled load get less and the others get more, the links between them
/// are full, and each part is a block. Amounts are multiplied by the block's load, so they stay whole and nothing is rounded.
/// </para>
/// </remarks>
internal sealed class FairFlow
{
    /// <summary>About the work steps for each link in a maximum flow from nothing, and for a look at an arc within a block.</summary>
    private const long StepsPerLinkInFlow = 16, StepsPerArc = 2;

    /// <summary>The block of a node whose load is served in full. Any other is named by the position of its first node.</summary>
    private const int Served = -1;

    private readonly Link[] links;
    private readonly Adjacency graph;
    private readonly MaxFlow flow;

    /// <summary>The nodes that go short, with those of each block together.</summary>
    private readonly int[] nodes;

    // For each node: its block, its load, what it gets from other blocks less what it gives them, and the share that its load lacks.
    private readonly int[] blocks;
    private readonly long[] loads, inflows;
    private readonly double[] lostShares;

    /// <summary>For each link, the capacity that the flow takes on it within a block or between two.</summary>
    private readonly long[] needed;

    // The flow within a block: what each node has yet to pass on, or lacks, and how much more each half of the graph can take.
    private readonly Int128[] excesses, residuals;

    // As in MaxFlow, but a distance is to the nearest node that lacks something.
    private readonly int[] distances, currentHalves, queue, path;

    private readonly Stack<(int First, int End)> waiting = new();
    private bool isShort;

    /// <param name="problem">Only its nodes and arcs are used.</param>
    public FairFlow(Problem problem)
    {
        links = problem.Links;
        graph = new(problem);
        flow = new(graph);
        nodes = new int[graph.Nodes];
        blocks = new int[graph.Nodes];
        loads = new long[graph.Nodes];
        inflows = new long[graph.Nodes];
        lostShares = new double[graph.Nodes];
        needed = new long[links.Length];
        excesses = new Int128[graph.Nodes];
        residuals = new Int128[graph.Halves.Length];
        distances = new int[graph.Nodes];
        currentHalves = new int[graph.Nodes];
        queue = new int[graph.Nodes];
        path = new int[graph.Nodes];
    }

    /// <summary>The work so far, in steps of a few nanoseconds.</summary>
    public long Steps { get; private set; }

    /// <summary>Finds a maximum flow with a capacity for each link, and returns what it lacks of a demand.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public long Shortfall(long[] capacities, long demand)
    {
        Steps += StepsPerLinkInFlow * links.Length;
        flow.Clear();
        for (int link = 0; link < links.Length; link++)
            flow.SetCapacity(link, capacities[link]);
        isShort = flow.Augment(demand) < demand;
        return demand - flow.Value;
    }

    /// <summary>After <see cref="Shortfall"/>: makes that flow the fairest.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void MakeFair()
    {
        Array.Clear(needed);
        Array.Clear(lostShares);
        Array.Fill(blocks, Served);
        int count = 0;
        for (int node = Problem.Sink + 1; isShort && node < blocks.Length; node++)
        {
            if (!flow.ReachesSink(node))
                continue;
            nodes[count++] = node;
            blocks[node] = 0;
        }
        foreach (int node in nodes.AsSpan(0, count))
            FindLoadAndInflow(node);
        waiting.Push((0, count));
        while (waiting.TryPop(out (int First, int End) block))
            Spread(block.First, block.End);
    }

    /// <summary>After <see cref="MakeFair"/>: the share that a link into the sink lacks. It is 0 only if it lacks nothing.</summary>
    public double LostShare(int link) => flow.Capacity(link) == 0 ? 0 : lostShares[links[link].Arcs[0].Tail];

    /// <summary>After <see cref="MakeFair"/>: a capacity with which a link that is no load still carries the flow.</summary>
    public long Used(int link)
    {
        long used = needed[link];
        Arc[] arcs = links[link].Arcs;
        for (int arc = 0; arc < arcs.Length; arc++)
        {
            if (blocks[arcs[arc].Tail] == Served && blocks[arcs[arc].Head] == Served)
                used = Math.Max(used, Math.Abs(flow.ArcFlow(link, arc)));
        }
        return used;
    }

    private void FindLoadAndInflow(int node)
    {
        loads[node] = 0;
        inflows[node] = 0;
        foreach (HalfArc half in graph.At(node))
        {
            if (half.Head == Problem.Sink)
                loads[node] += flow.Capacity(half.Link);
            else if (half.Incoming && blocks[half.Head] == Served)
                inflows[node] += Fill(half.Link);
        }
    }

    /// <summary>Records that a link is full, and returns its capacity.</summary>
    private long Fill(int link)
    {
        needed[link] = flow.Capacity(link);
        return needed[link];
    }

    /// <summary>Gives all loads of a block the same share if that can be done, and otherwise splits it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Spread(int first, int end)
    {
        Span<int> block = nodes.AsSpan(first..end);
        long load = 0, inflow = 0;
        foreach (int node in block)
        {
            load += loads[node];
            inflow += inflows[node];
        }
        // A block without loads only passes flow on.
        long factor = Math.Max(1, load);
        foreach (int node in block)
        {
            excesses[node] = Math.BigMul(inflows[node], factor) - Math.BigMul(inflow, loads[node]);
            for (int half = graph.First[node]; half < graph.First[node + 1]; half++)
                residuals[half] = IsWithin(half, first) ? Math.BigMul(flow.Capacity(graph.Halves[half].Link), factor) : 0;
        }

        int reached;
        while (LabelDistances(block, out reached))
        {
            foreach (int node in block)
                PassOn(node);
        }
        if (reached > 0)
            Split(first, end, reached);
        else
            Settle(first, end, (double)(load - inflow) / factor, factor);
    }

    /// <summary>Whether a half can carry flow away from its node, to another of the same block.</summary>
    private bool IsWithin(int half, int block) => graph.Halves[half].Outgoing && blocks[graph.Heads[half]] == block;

    /// <summary>Labels the nodes that reach one which lacks something, and returns whether any of them has an excess.</summary>
    /// <param name="reached">How many they are. They are the first in the queue.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool LabelDistances(ReadOnlySpan<int> block, out int reached)
    {
        reached = 0;
        foreach (int node in block)
        {
            currentHalves[node] = graph.First[node];
            distances[node] = excesses[node] < 0 ? 0 : -1;
            if (distances[node] == 0)
                queue[reached++] = node;
        }
        bool hasExcess = false;
        for (int next = 0; next < reached; next++)
        {
            int node = queue[next];
            hasExcess |= excesses[node] > 0;
            for (int half = graph.First[node]; half < graph.First[node + 1]; half++)
            {
                Steps += StepsPerArc;
                int neighbour = graph.Heads[half];
                if (blocks[neighbour] != blocks[node] || distances[neighbour] >= 0 || residuals[graph.Mates[half]] == 0)
                    continue;
                distances[neighbour] = distances[node] + 1;
                queue[reached++] = neighbour;
            }
        }
        return hasExcess;
    }

    /// <summary>Sends a node's excess along halves that each lead one step nearer, until it is gone or no such path is left.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void PassOn(int start)
    {
        for (int node = start, depth = 0; excesses[start] > 0 && distances[start] > 0;)
        {
            Steps += StepsPerArc;
            if (excesses[node] < 0)
            {
                SendAlongPath(start, node, depth);
                node = start;
                depth = 0;
                continue;
            }
            int half = currentHalves[node], end = distances[node] == 0 ? half : graph.First[node + 1];
            while (half < end && (residuals[half] == 0 || distances[graph.Heads[half]] != distances[node] - 1))
                half++;
            currentHalves[node] = half;
            if (half < end)
            {
                path[depth++] = half;
                node = graph.Heads[half];
                continue;
            }
            if (depth == 0)
                return;
            depth--;
            node = graph.Heads[graph.Mates[path[depth]]];
            currentHalves[node]++;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SendAlongPath(int from, int to, int length)
    {
        Int128 amount = Int128.Min(excesses[from], -excesses[to]);
        foreach (int half in path.AsSpan(0, length))
            amount = Int128.Min(amount, residuals[half]);
        foreach (int half in path.AsSpan(0, length))
        {
            residuals[half] -= amount;
            residuals[graph.Mates[half]] += amount;
        }
        excesses[from] -= amount;
        excesses[to] += amount;
    }

    /// <summary>Makes a block of the nodes that were reached, which get less, and one of the others.</summary>
    private void Split(int first, int end, int reached)
    {
        int middle = first + reached, count = reached;
        foreach (int node in nodes.AsSpan(first..end))
        {
            if (distances[node] >= 0)
                continue;
            queue[count++] = node;
            blocks[node] = middle;
        }
        queue.AsSpan(0, count).CopyTo(nodes.AsSpan(first));
        foreach (int node in nodes.AsSpan(middle..end))
        {
            foreach (HalfArc half in graph.At(node))
            {
                long amount = half.Outgoing && blocks[half.Head] == first ? Fill(half.Link) : 0;
                inflows[node] -= amount;
                inflows[half.Head] += amount;
            }
        }
        waiting.Push((first, middle));
        waiting.Push((middle, end));
    }

    private void Settle(int first, int end, double lostShare, long factor)
    {
        foreach (int node in nodes.AsSpan(first..end))
        {
            lostShares[node] = lostShare;
            for (int half = graph.First[node]; half < graph.First[node + 1]; half++)
            {
                int link = graph.Halves[half].Link;
                if (IsWithin(half, first))
                    needed[link] = Math.Max(needed[link], flow.Capacity(link) - (long)(residuals[half] / factor));
            }
        }
    }
}
