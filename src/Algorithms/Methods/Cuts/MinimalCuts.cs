using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Flowrel.Problems;

namespace Flowrel.Methods.Cuts;

/// <summary>The minimal cuts of a problem's graph, by backtracking with no dead ends (after Provan and Shier 1996).</summary>
/// <remarks>
/// A minimal cut is the links that leave a set of nodes, the source's side, where the source reaches every node within the set and the
/// head of each link reaches the sink outside it. For each head in turn, the other cuts either take it into the source's side, together
/// with the nodes that this separates from the sink, or fix it on the sink's side. The first choice is made only if it separates no
/// fixed node from the sink, so each node of the tree is a cut of its own, and costs at most one graph search for each of its heads.
/// </remarks>
internal sealed class MinimalCuts
{
    /// <summary>The chance that a random descent takes a head. At one half, descents would seldom get far from the source.</summary>
    private const double TakeProbability = 0.75;

    /// <summary>A descent stops once it stands for so many cuts, which is far more than could be listed.</summary>
    private const double TooManyCuts = 1e30;

    /// <summary>The descents, and the arcs looked at, after which an estimate ends, so that it stays cheap beside the search.</summary>
    private const int MaxDescents = 200, MaxEstimateSteps = 2_000_000;

    private readonly Adjacency graph;

    // All arcs in the order of their links, and the link of each.
    private readonly Arc[] arcs;
    private readonly int[] linkOfArc;

    private readonly Side[] sides;
    private readonly bool[] reachesSink, isListedHead;
    private readonly int[] queue;
    private readonly List<int> cut = [];

    // Two stacks, of the free heads of each cut on the path from the root and of the nodes that were given a side there.
    // The arrays hold where each depth's entries start.
    private readonly List<int> heads = [], changed = [];
    private readonly int[] firstHead, firstChange;

    public MinimalCuts(Problem problem)
    {
        graph = new Adjacency(problem);
        arcs = [.. problem.Links.SelectMany(link => link.Arcs)];
        linkOfArc = [.. problem.Links.SelectMany((link, i) => link.Arcs.Select(_ => i))];
        int nodes = problem.Nodes;
        sides = new Side[nodes];
        reachesSink = new bool[nodes];
        isListedHead = new bool[nodes];
        queue = new int[nodes];
        firstHead = new int[nodes + 1];
        firstChange = new int[nodes];
        sides[Problem.Sink] = Side.Sink;
        MoveToSourceSide(Problem.Source);
    }

    /// <summary>The side of the cut on which a node is fixed. A free node is on the sink's side until a deeper cut takes it.</summary>
    private enum Side : byte
    {
        Free,
        Source,
        Sink,
    }

    /// <summary>The positions of the links of the cut that was opened last. With no path, the one cut is empty.</summary>
    public ReadOnlySpan<int> Cut => CollectionsMarshal.AsSpan(cut);

    /// <summary>Finds the cut at the present node of the tree, and returns how many of its heads may be taken.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Open(int depth)
    {
        cut.Clear();
        Array.Clear(isListedHead);
        CollectionsMarshal.SetCount(heads, firstHead[depth]);
        for (int i = 0; i < arcs.Length; i++)
        {
            int head = HeadAcrossCut(i);
            if (head < 0)
                continue;
            cut.Add(linkOfArc[i]);
            if (sides[head] == Side.Free && !isListedHead[head])
                heads.Add(head);
            isListedHead[head] = true;
        }
        firstHead[depth + 1] = heads.Count;
        return heads.Count - firstHead[depth];
    }

    /// <summary>Takes one head and fixes those before it on the sink's side. If no minimal cut does so, it returns false.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Take(int depth, int choice)
    {
        firstChange[depth] = changed.Count;
        for (int i = 0; i < choice; i++)
            Set(heads[firstHead[depth] + i], Side.Sink);
        if (MoveToSourceSide(heads[firstHead[depth] + choice]))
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

    /// <summary>Knuth's estimate of the number of cuts, from seeded random descents.</summary>
    public double Estimate(CancellationToken cancellation)
    {
        var random = new Random(1);
        double sum = 0;
        int descents = 0;
        for (long steps = 0; descents < MaxDescents && steps < MaxEstimateSteps; descents++)
            sum += Descend(random, ref steps, cancellation);
        return sum / descents;
    }

    /// <summary>Goes down to one random cut and back, and returns the inverse of the probability of reaching that cut.</summary>
    private double Descend(Random random, ref long steps, CancellationToken cancellation)
    {
        double weight = 1;
        int depth = 0, choice = 0, choices = Open(0);
        while (choice < choices && weight < TooManyCuts)
        {
            cancellation.ThrowIfCancellationRequested();
            steps += arcs.Length;
            if (!Take(depth, choice))
            {
                choice++;
            }
            else if (random.NextDouble() < TakeProbability)
            {
                weight /= TakeProbability;
                depth++;
                choice = 0;
                choices = Open(depth);
            }
            else
            {
                weight /= 1 - TakeProbability;
                Undo(depth);
                choice++;
            }
        }
        for (depth--; depth >= 0; depth--)
            Undo(depth);
        return weight;
    }

    private void Set(int node, Side side)
    {
        sides[node] = side;
        changed.Add(node);
    }

    /// <summary>Where an arc leads if it leaves the source's side, or else -1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int HeadAcrossCut(int i) => (sides[arcs[i].Tail] == Side.Source, sides[arcs[i].Head] == Side.Source) switch
    {
        (true, false) => arcs[i].Head,
        (false, true) when arcs[i].Undirected => arcs[i].Tail,
        _ => -1,
    };

    /// <summary>
    /// Moves a node to the source's side, and with it the nodes that this side then leads to and that no longer reach the sink. Returns
    /// false if a node that is fixed on the sink's side no longer reaches the sink.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool MoveToSourceSide(int moved)
    {
        Set(moved, Side.Source);
        MarkReachingSink();
        int end = 0;
        for (int node = 0; node < sides.Length; node++)
        {
            if (sides[node] == Side.Sink && !reachesSink[node])
                return false;
            if (sides[node] == Side.Source)
                queue[end++] = node;
        }
        for (int next = 0; next < end; next++)
        {
            foreach (ref readonly HalfArc half in graph.At(queue[next]))
            {
                if (!half.Outgoing || sides[half.Head] == Side.Source || reachesSink[half.Head])
                    continue;
                Set(half.Head, Side.Source);
                queue[end++] = half.Head;
            }
        }
        return true;
    }

    /// <summary>Marks the nodes that reach the sink without passing through the source's side.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MarkReachingSink()
    {
        Array.Clear(reachesSink);
        reachesSink[Problem.Sink] = true;
        queue[0] = Problem.Sink;
        for (int next = 0, end = 1; next < end; next++)
        {
            foreach (ref readonly HalfArc half in graph.At(queue[next]))
            {
                if (reachesSink[half.Head] || sides[half.Head] == Side.Source || !half.Incoming)
                    continue;
                reachesSink[half.Head] = true;
                queue[end++] = half.Head;
            }
        }
    }
}
