using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>The sides on which a partial cut has placed the nodes of a plain problem so far.</summary>
internal sealed class CutSides(Problem problem)
{
    private readonly Side[] sides = new Side[problem.Nodes];
    private readonly ILookup<int, int> successors = Directions(problem).ToLookup(arc => arc.Tail, arc => arc.Head);
    private readonly ILookup<int, int> predecessors = Directions(problem).ToLookup(arc => arc.Head, arc => arc.Tail);

    private enum Side : byte
    {
        Open,
        WithSource,
        WithSink,
    }

    /// <summary>Leaves only the terminals placed.</summary>
    public void Clear()
    {
        Array.Clear(sides);
        sides[Problem.Source] = Side.WithSource;
        sides[Problem.Sink] = Side.WithSink;
    }

    /// <summary>Places the nodes that enter in a step, as a <see cref="CutMove"/> says.</summary>
    public void Place(CutStep step, int entering)
    {
        for (int bit = 0; bit < step.Entering; bit++)
            sides[step.During[bit]] = ((entering >> bit) & 1) != 0 ? Side.WithSource : Side.WithSink;
    }

    /// <summary>Whether the partial cut can be skipped, since no way to finish it is needed for a minimal cut.</summary>
    /// <remarks>
    /// Every minimal cut arises with just those nodes on the source's side that the source still reaches. The head of each arc that
    /// leaves that side then reaches the sink without coming back, unless its link also has another arc that does.
    /// </remarks>
    public bool HasIsland()
    {
        bool[] fromSource = Reached(Problem.Source, successors, barred: Side.WithSink);
        for (int node = 0; node < sides.Length; node++)
        {
            if (sides[node] == Side.WithSource && !fromSource[node])
                return true;
        }
        bool[] toSink = Reached(Problem.Sink, predecessors, barred: Side.WithSource);
        return Array.Exists(problem.Links, link => IsCut(link) && !Array.Exists(link.Arcs, MayBeNeeded));

        bool MayBeNeeded(Arc arc) =>
            (fromSource[arc.Tail] && toSink[arc.Head]) || (arc.Undirected && fromSource[arc.Head] && toSink[arc.Tail]);
    }

    /// <summary>The positions of the links that lead from the source's side to the sink's.</summary>
    public int[] CutLinks() => Array.FindAll(Arrays.Range(problem.Links.Length), link => IsCut(problem.Links[link]));

    private static IEnumerable<Arc> Directions(Problem problem) =>
        problem.Links.SelectMany(link => link.Arcs).SelectMany(arc => arc.Undirected ? [arc, new Arc(arc.Head, arc.Tail)] : (Arc[])[arc]);

    private bool IsCut(Link link)
    {
        foreach (Arc arc in link.Arcs)
        {
            if (Crosses(arc.Tail, arc.Head) || (arc.Undirected && Crosses(arc.Head, arc.Tail)))
                return true;
        }
        return false;

        bool Crosses(int tail, int head) => sides[tail] == Side.WithSource && sides[head] == Side.WithSink;
    }

    private bool[] Reached(int start, ILookup<int, int> neighbours, Side barred)
    {
        var reached = new bool[sides.Length];
        reached[start] = true;
        Stack<int> open = new([start]);
        while (open.TryPop(out int node))
        {
            foreach (int next in neighbours[node])
            {
                if (reached[next] || sides[next] == barred)
                    continue;
                reached[next] = true;
                open.Push(next);
            }
        }
        return reached;
    }
}
