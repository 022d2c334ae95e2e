using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Flowrel.Problems;

namespace Flowrel.Methods.Cuts;

/// <summary>The minimal cuts of a problem's graph, by backtracking with no dead ends (after Provan and Shier 1996).</summary>
/// <remarks>
/// A minimal cut is the links that leave a set of nodes which the source reaches from within, where the head of each reaches the
/// sink from without. For each head in turn, the other cuts either take it into the source's side, together with the nodes that
/// this parts from the sink, or keep it out for good. The first choice is made only if it parts no kept node from the sink, so each
/// node of the tree is a cut of its own, and costs at most one graph search for each of its heads.
/// </remarks>
internal sealed class MinimalCuts
{
    private readonly Arc[] arcs;
    private readonly int[] owners, queue;
    private readonly Side[] sides;
    private readonly Incidence around;
    private readonly bool[] reachesSink, listed;
    private readonly List<int> cut = [], heads = [], changed = [];

    // For each depth, where its heads and its changes of side start.
    private readonly int[] firstHead, firstChange;

    public MinimalCuts(Problem problem)
    {
        arcs = [.. problem.Links.SelectMany(link => link.Arcs)];
        owners = [.. problem.Links.SelectMany((link, i) => link.Arcs.Select(_ => i))];
        int nodes = problem.Nodes;
        (around, sides, queue) = (new Incidence(nodes, arcs), new Side[nodes], new int[nodes]);
        (reachesSink, listed, firstHead, firstChange) = (new bool[nodes], new bool[nodes], new int[nodes + 1], new int[nodes]);
        sides[Problem.Sink] = Side.Kept;
        Absorb(Problem.Source);
    }

    private enum Side : byte
    {
        Free,
        Taken,
        Kept,
    }

    /// <summary>The positions of the links of the cut that was opened last. With no path, the one cut is empty.</summary>
    public ReadOnlySpan<int> Cut => CollectionsMarshal.AsSpan(cut);

    /// <summary>Finds the cut of the node in hand, and returns how many of its heads may be taken.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Open(int depth)
    {
        cut.Clear();
        Array.Clear(listed);
        CollectionsMarshal.SetCount(heads, firstHead[depth]);
        for (int i = 0; i < arcs.Length; i++)
        {
            if (Head(i) is not (>= 0 and var head))
                continue;
            cut.Add(owners[i]);
            if (sides[head] == Side.Free && !listed[head])
                heads.Add(head);
            listed[head] = true;
        }
        firstHead[depth + 1] = heads.Count;
        return heads.Count - firstHead[depth];
    }

    /// <summary>Takes one head and keeps those before it, unless no minimal cut does so.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Take(int depth, int choice)
    {
        firstChange[depth] = changed.Count;
        for (int i = 0; i < choice; i++)
            Set(heads[firstHead[depth] + i], Side.Kept);
        if (Absorb(heads[firstHead[depth] + choice]))
            return true;
        Undo(depth);
        return false;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Undo(int depth)
    {
        for (int i = firstChange[depth]; i < changed.Count; i++)
            sides[changed[i]] = Side.Free;
        CollectionsMarshal.SetCount(changed, firstChange[depth]);
    }

    /// <summary>
    /// Knuth's estimate of the number of cuts, from seeded random descents. They take most heads, or they would seldom leave the
    /// source's neighbourhood, and stop where the cuts are plainly beyond counting.
    /// </summary>
    public double Estimate(CancellationToken cancellation)
    {
        const double taking = 0.75, plenty = 1e30;
        var random = new Random(1);
        (double sum, int descents) = (0, 0);
        for (long steps = 0; descents < 200 && steps < 2_000_000; descents++)
        {
            (double ways, int depth) = (1, 0);
            for (int choice = 0, choices = Open(0); choice < choices && ways < plenty; choice++, steps += arcs.Length)
            {
                cancellation.ThrowIfCancellationRequested();
                if (!Take(depth, choice))
                    continue;
                bool taken = random.NextDouble() < taking;
                ways /= taken ? taking : 1 - taking;
                if (taken)
                    (choice, choices) = (-1, Open(++depth));
                else
                    Undo(depth);
            }
            while (depth > 0)
                Undo(--depth);
            sum += ways;
        }
        return sum / descents;
    }

    private void Set(int node, Side side)
    {
        sides[node] = side;
        changed.Add(node);
    }

    /// <summary>Where an arc leads if it leaves the source's side, or else -1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Head(int i) => (sides[arcs[i].Tail] == Side.Taken, sides[arcs[i].Head] == Side.Taken) switch
    {
        (true, false) => arcs[i].Head,
        (false, true) when arcs[i].Undirected => arcs[i].Tail,
        _ => -1,
    };

    /// <summary>Takes a node and all that are then left on the source's side. Returns false if that would take a kept one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Absorb(int taken)
    {
        Set(taken, Side.Taken);
        Array.Clear(reachesSink);
        reachesSink[queue[0] = Problem.Sink] = true;
        for (int next = 0, end = 1; next < end; next++)
        {
            foreach (int i in around[queue[next]])
            {
                int other = arcs[i].Tail + arcs[i].Head - queue[next];
                if (!reachesSink[other] && sides[other] != Side.Taken && (arcs[i].Undirected || arcs[i].Tail == other))
                    reachesSink[queue[end++] = other] = true;
            }
        }

        int count = 0;
        for (int node = 0; node < sides.Length; node++)
        {
            if (sides[node] == Side.Kept && !reachesSink[node])
                return false;
            if (sides[node] == Side.Taken)
                queue[count++] = node;
        }
        for (int next = 0; next < count; next++)
        {
            foreach (int i in around[queue[next]])
            {
                if (Head(i) is >= 0 and var head && !reachesSink[head])
                    Set(queue[count++] = head, Side.Taken);
            }
        }
        return true;
    }
}
