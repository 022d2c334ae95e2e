using System.Runtime.CompilerServices;
using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>Looks for directed cycles in a flow, which is given as an amount on each of the <see cref="DirectedArcs"/>.</summary>
internal sealed class FlowCycles(DirectedArcs ways)
{
    private readonly int[] stack = new int[ways.Nodes], waiting = new int[ways.Nodes];
    private readonly long[] seen = new long[ways.Nodes];
    private long search;

    /// <summary>Takes away nodes that no flow enters, as Kahn's sort does. Whatever flow is left holds a cycle.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Any(long[] flows)
    {
        int[] heads = ways.Heads;
        int left = 0, top = 0;
        Array.Clear(waiting);
        for (int way = 0; way < flows.Length; way++)
        {
            if (flows[way] > 0)
                (waiting[heads[way]], left) = (waiting[heads[way]] + 1, left + 1);
        }
        for (int node = 0; node < waiting.Length; node++)
        {
            if (waiting[node] == 0)
                stack[top++] = node;
        }
        while (top > 0)
        {
            foreach (int way in ways.OutOf(stack[--top]))
            {
                if (flows[way] == 0)
                    continue;
                left--;
                if (--waiting[heads[way]] == 0)
                    stack[top++] = heads[way];
            }
        }
        return left > 0;
    }

    /// <summary>Whether flow on one more way would close a cycle.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool ClosedBy(int added, long[] flows)
    {
        int[] heads = ways.Heads;
        int goal = ways.Tails[added];
        seen[stack[0] = heads[added]] = ++search;
        for (int top = 1; top > 0;)
        {
            foreach (int way in ways.OutOf(stack[--top]))
            {
                if (flows[way] == 0 || seen[heads[way]] == search)
                    continue;
                if (heads[way] == goal)
                    return true;
                seen[stack[top++] = heads[way]] = search;
            }
        }
        return false;
    }
}
