using System.Numerics;
using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Problems;

namespace Flowrel.Methods.Paths;

/// <summary>Counts the acyclic whole flows of value d by giving the links their flows in turn, and merging partial flows.</summary>
/// <remarks>
/// The rest of a flow depends on the part so far only through the excess of each node that has links on both sides, and through
/// which of those nodes lead to which. The second matters only from a node that can still take flow to one that can still give it.
/// </remarks>
internal sealed unsafe class FlowSweep
{
    /// <summary>
    /// The most moves where flows are only candidates: they must all be listed, and there are far more flows than moves.
    /// </summary>
    private const long MostMovesToFilter = 10_000_000;

    private readonly Problem problem;
    private readonly PieceContext context;
    private readonly FlowStep[] steps;
    private readonly FlowKeys keys;
    private readonly long mostMoves;
    private long bytes, moves;

    /// <param name="problem">Plain, and able to carry its demand, which is above 0.</param>
    /// <param name="order">The positions of the links, in the order of the sweep.</param>
    public FlowSweep(Problem problem, int[] order, PieceContext context)
    {
        (this.problem, this.context, steps) = (problem, context, Steps(problem, order));
        if (FlowKeys.Assign(steps, problem.Nodes, out _) > FlowKeys.Widest)
            throw new LimitException(
                $"the method flows cannot sweep a network more than {FlowKeys.Widest} nodes wide. Try --method qualified.");
        FlowStep.Limit(steps, Array.ConvertAll(problem.Links, link => link.Top), problem.Nodes, problem.Demand);
        keys = new FlowKeys(steps, problem.Nodes, problem.Demand);
        mostMoves = CandidateFilter.AreExact(problem) ? long.MaxValue : MostMovesToFilter;
    }

    /// <summary>The states of all layers so far.</summary>
    public long States { get; private set; }

    /// <summary>The most inner nodes that a state has to describe.</summary>
    public static int Width(Problem problem, int[] order) => FlowKeys.Assign(Steps(problem, order), problem.Nodes, out _);

    public BigInteger Count() => Sweep(null);

    /// <summary>Every move of the sweep, for flows few enough to be numbered by a long.</summary>
    public FlowRanks Keep()
    {
        var kept = new List<FlowMoves>(steps.Length);
        Sweep(kept);
        return new FlowRanks(kept, context.Cancellation);
    }

    private static FlowStep[] Steps(Problem problem, int[] order)
    {
        var ways = new DirectedArcs(problem);
        return Array.ConvertAll(order, link => new FlowStep(ways, link));
    }

    private BigInteger Sweep(List<FlowMoves>? kept)
    {
        using FlowLayer one = new(keys.Words, Reserve), other = new(keys.Words, Reserve);
        ulong* key = stackalloc ulong[keys.Words];
        ulong single = 1;
        keys.Start(key);
        one.Reset(1, 1);
        one.Add(key, &single, 1);
        (FlowLayer before, FlowLayer after) = (one, other);
        for (int i = 0; i < steps.Length; i++, (before, after) = (after, before))
        {
            after.Reset(before.Count + (before.Count / 2), before.CountWords);
            kept?.Add(new FlowMoves(steps[i].Link, problem.Links[steps[i].Link].Capacities, before.Count, Reserve));
            Step(steps[i], before, after, kept?[i]);
            States += after.Count;
            if (kept is null)
                context.Report?.Invoke((i + 1.0) / steps.Length);
        }
        return before.Count == 0 ? 0 : before.Flows(0);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Step(FlowStep step, FlowLayer before, FlowLayer after, FlowMoves? kept)
    {
        FlowKeys packing = keys;
        FlowStep.End[] ends = step.Ends;
        int words = packing.Words, countWords = before.CountWords, ways = step.Crossings.Length;
        FlowKeys.Seat* seats = stackalloc FlowKeys.Seat[4];
        Span<long> excess = stackalloc long[4];
        ulong* key = stackalloc ulong[words];
        for (int end = 0; end < ends.Length; end++)
            seats[end] = packing[ends[end].Node];

        for (int state = 0; state < before.Count; state++)
        {
            ulong* entry = before[state];
            for (int end = 0; end < ends.Length; end++)
                excess[end] = packing.Excess(entry, seats[end]);
            int unsettled = step.Unsettled(excess);
            // The way before the first stands for leaving the link empty.
            for (int way = unsettled == 0 ? -1 : 0; way < ways; way++)
            {
                (int tail, int head) = step.Crossings[Math.Max(way, 0)];
                (long least, long most) = way < 0 ? (0, 0) : step.Amounts(way, excess, unsettled);
                if (least > most || (way >= 0 && FlowKeys.Leads(entry, seats[head], seats[tail])))
                    continue;
                if (most - least >= mostMoves - moves)
                    throw InfeasibilityGuard.Refusal(AcyclicFlows.Name, problem, "has too many flows to filter");
                for (long amount = least; amount <= most; amount++)
                {
                    if ((++moves & 0xFFFF) == 0)
                        context.Cancellation.ThrowIfCancellationRequested();
                    for (int word = 0; word < words; word++)
                        key[word] = entry[word];
                    if (way >= 0)
                    {
                        FlowKeys.Send(key, seats[tail], seats[head], amount);
                        packing.Join(key, seats[tail], seats[head]);
                    }
                    for (int end = 0; end < ends.Length; end++)
                        packing.Forget(key, seats[end], ends[end]);
                    int next = after.Add(key, entry + words, countWords);
                    kept?.Add(state, amount, next);
                }
            }
        }
    }

    private void Reserve(long more)
    {
        if ((bytes += more) > context.Memory)
        {
            throw new LimitException($"the sweep over flows needs more than {MemoryLimit.Describe(context.Memory)} of memory. "
                + "Allow more --memory or lower the demand, or try --method diagram, or qualified if the d-MPs are few.");
        }
    }
}
