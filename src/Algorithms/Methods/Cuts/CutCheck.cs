using System.Runtime.CompilerServices;
using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Methods.Cuts;

internal enum CandidateVerdict
{
    NotMaximal,
    Duplicate,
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
    private readonly MaxFlow flow;
    private readonly Incidence around;
    private readonly (int Link, int Index, Arc Arc)[] arcs;
    private readonly bool[] reached;
    private readonly int[] queue;

    public CutCheck(Problem problem)
    {
        (this.problem, flow) = (problem, new MaxFlow(problem));
        arcs = [.. problem.Links.SelectMany((link, i) => link.Arcs.Select((arc, k) => (i, k, arc)))];
        around = new Incidence(problem.Nodes, [.. arcs.Select(each => each.Arc)]);
        (reached, queue) = (new bool[problem.Nodes], new int[problem.Nodes]);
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
        bool nearest = flow.Value == capacity;
        Reach();
        foreach (int link in cut)
        {
            (bool crosses, bool helps) = (false, false);
            foreach (Arc arc in problem.Links[link].Arcs)
            {
                (int tail, int head) = arc.Undirected && flow.ReachesSink(arc.Tail) ? (arc.Head, arc.Tail) : (arc.Tail, arc.Head);
                crosses |= !flow.ReachesSink(tail) && flow.ReachesSink(head);
                helps |= reached[tail] && flow.ReachesSink(head);
            }
            nearest &= crosses;
            if (!helps && flow.Capacity(link) < problem.Links[link].Top)
                return CandidateVerdict.NotMaximal;
        }
        return lacking > 1 && !EachStepCarries(cut, states) ? CandidateVerdict.NotMaximal : nearest ? CandidateVerdict.New : CandidateVerdict.Duplicate;
    }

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
    private void Reach()
    {
        Array.Clear(reached);
        reached[queue[0] = Problem.Source] = true;
        for (int next = 0, end = 1; next < end; next++)
        {
            foreach (int i in around[queue[next]])
            {
                (int link, int index, Arc arc) = arcs[i];
                int other = arc.Tail + arc.Head - queue[next];
                if (reached[other])
                    continue;
                long along = flow.ArcFlow(link, index);
                if (other == arc.Head ? along < flow.Capacity(link) : along > (arc.Undirected ? -flow.Capacity(link) : 0))
                    reached[queue[end++] = other] = true;
            }
        }
    }
}
