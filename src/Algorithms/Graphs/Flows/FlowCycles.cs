using System.Runtime.CompilerServices;
using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>Looks for directed cycles in a flow, which is given as an amount on each of the <see cref="DirectedArcs"/>.</summary>
internal sealed class FlowCycles(DirectedArcs arcs)
{
    private readonly int[] stack = new int[arcs.Nodes], inDegree = new int[arcs.Nodes];

    // Each search has a number, with which it marks the nodes that it reaches, so the marks never need clearing.
    private readonly long[] reachedIn = new long[arcs.Nodes];
    private long search;

    /// <summary>Whether the flow has a cycle: whether any of it is left after Kahn's sort has removed the nodes that none enters.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Any(long[] flows)
    {
        int[] heads = arcs.Heads;
        int arcsLeft = 0, top = 0;
        Array.Clear(inDegree);
        for (int arc = 0; arc < flows.Length; arc++)
        {
            if (flows[arc] > 0)
            {
                inDegree[heads[arc]]++;
                arcsLeft++;
            }
        }
        for (int node = 0; node < inDegree.Length; node++)
        {
            if (inDegree[node] == 0)
                stack[top++] = node;
        }
        while (top > 0)
        {
            int node = stack[--top];
            foreach (int arc in arcs.OutOf(node))
            {
                if (flows[arc] == 0)
                    continue;
                int head = heads[arc];
                arcsLeft--;
                inDegree[head]--;
                if (inDegree[head] == 0)
                    stack[top++] = head;
            }
        }
        return arcsLeft > 0;
    }

    /// <summary>Whether flow on one more directed arc would close a cycle.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool ClosedBy(int added, long[] flows)
    {
        int[] heads = arcs.Heads;
        int start = heads[added], goal = arcs.Tails[added];
        search++;
        reachedIn[start] = search;
        stack[0] = start;
        for (int top = 1; top > 0;)
        {
            int node = stack[--top];
            foreach (int arc in arcs.OutOf(node))
            {
                if (flows[arc] == 0 || reachedIn[heads[arc]] == search)
                    continue;
                int head = heads[arc];
                if (head == goal)
                    return true;
                reachedIn[head] = search;
                stack[top++] = head;
            }
        }
        return false;
    }
}
