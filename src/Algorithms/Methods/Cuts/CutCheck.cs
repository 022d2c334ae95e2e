using System.Runtime.CompilerServices;
using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Methods.Cuts;

/// <summary>What a <see cref="CutCheck"/> finds a candidate to be.</summary>
internal enum CandidateVerdict
{
    /// <summary>It is no d-MC, since it still fails after a step up in some link.</summary>
    NotMaximal,

    /// <summary>It is a d-MC that another cut reports.</summary>
    Duplicate,

    /// <summary>It is a d-MC that this cut reports.</summary>
    New,
}

/// <summary>Tells whether a candidate from a minimal cut is a d-MC, and whether this cut is the one that may report it.</summary>
/// <remarks>
/// A candidate fails, so it is a d-MC if a step up in any link lets the demand pass. That link must lead from what the source
/// reaches to what reaches the sink in the residual network, which is enough if one unit is lacking; otherwise the step is tried.
/// Every minimum cut of a d-MC is a minimal cut that has it as a candidate, so reporting it only from the one nearest to the sink
/// gives it once, with no list to compare with. The flow is kept from one candidate to the next.
/// </remarks>
internal sealed class CutCheck
{
    private readonly Problem problem;
    private readonly Adjacency graph;
    private readonly MaxFlow flow;
    private readonly bool[] reachedFromSource;
    private readonly int[] queue;

    public CutCheck(Problem problem)
    {
        this.problem = problem;
        graph = new Adjacency(problem);
        flow = new MaxFlow(graph);
        reachedFromSource = new bool[problem.Nodes];
        queue = new int[problem.Nodes];
        Restore([.. Enumerable.Range(0, problem.Links.Length)]);
    }

    /// <summary>Puts links back in their top states, which must be done before another cut is checked.</summary>
    public void Restore(ReadOnlySpan<int> cut)
    {
        foreach (int link in cut)
            flow.SetCapacity(link, problem.Links[link].Top);
    }

    /// <param name="states">The state of every link. Those outside the cut are at the top.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public CandidateVerdict Check(ReadOnlySpan<int> cut, ReadOnlySpan<ushort> states)
    {
        long capacity = 0;
        foreach (int link in cut)
        {
            flow.SetCapacity(link, problem.Links[link].Capacities[states[link]]);
            capacity += flow.Capacity(link);
        }
        long lacking = problem.Demand - flow.Augment(problem.Demand);
        bool isNearestToSink = flow.Value == capacity;
        MarkReachedFromSource();
        foreach (int link in cut)
        {
            bool crossesNearestCut = false, opensPath = false;
            foreach (Arc arc in problem.Links[link].Arcs)
            {
                (int tail, int head) = arc.Undirected && flow.ReachesSink(arc.Tail) ? (arc.Head, arc.Tail) : (arc.Tail, arc.Head);
                crossesNearestCut |= !flow.ReachesSink(tail) && flow.ReachesSink(head);
                opensPath |= reachedFromSource[tail] && flow.ReachesSink(head);
            }
            isNearestToSink &= crossesNearestCut;
            if (!opensPath && flow.Capacity(link) < problem.Links[link].Top)
                return CandidateVerdict.NotMaximal;
        }
        if (lacking > 1 && !EachStepCarries(cut, states))
            return CandidateVerdict.NotMaximal;
        return isNearestToSink ? CandidateVerdict.New : CandidateVerdict.Duplicate;
    }

    /// <summary>Whether the demand passes after a step up in any one link of the cut that is below its top state.</summary>
    private bool EachStepCarries(ReadOnlySpan<int> cut, ReadOnlySpan<ushort> states)
    {
        foreach (int link in cut)
        {
            long[] capacities = problem.Links[link].Capacities;
            if (states[link] == capacities.Length - 1)
                continue;
            flow.SetCapacity(link, capacities[states[link] + 1]);
            if (flow.Augment(problem.Demand) < problem.Demand)
                return false;
            flow.SetCapacity(link, capacities[states[link]]);
        }
        return true;
    }

    /// <summary>Marks the nodes that the source reaches in the residual network.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MarkReachedFromSource()
    {
        int[] first = graph.First, heads = graph.Heads;
        Array.Clear(reachedFromSource);
        reachedFromSource[Problem.Source] = true;
        queue[0] = Problem.Source;
        for (int next = 0, end = 1; next < end; next++)
        {
            int node = queue[next];
            for (int half = first[node]; half < first[node + 1]; half++)
            {
                int neighbour = heads[half];
                if (reachedFromSource[neighbour] || flow.Residual(half) <= 0)
                    continue;
                reachedFromSource[neighbour] = true;
                queue[end++] = neighbour;
            }
        }
    }
}
