using System.Numerics;
using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Methods.Paths;

/// <summary>Counts the acyclic whole flows of value d by giving the links their flows in turn, and merging partial flows.</summary>
/// <remarks>
/// The rest of a flow depends on the part so far only through the excess of each frontier node, which has links both before and
/// after the current one, and through which of those nodes reach which. That makes a state of the sweep. Reach matters only from a
/// node that can still receive flow to one that can still send it.
/// </remarks>
internal sealed unsafe class FlowSweep
{
    /// <summary>A number of bytes whose reservation is sure to be refused, and cannot overflow the running total.</summary>
    public const long BeyondAnyMemory = long.MaxValue / 2;

    /// <summary>
    /// The most transitions where flows are only candidates: they must all be listed, and there are far more flows than transitions.
    /// </summary>
    private const long MaxTransitionsToFilter = 10_000_000;

    /// <summary>Cancellation is checked once in 65,536 transitions, which is prompt and costs next to nothing.</summary>
    private const int CancellationCheckMask = 0xFFFF;

    /// <summary>The direction before the first, which stands for leaving the link empty.</summary>
    private const int NoFlow = -1;

    private readonly Problem problem;
    private readonly PieceContext context;
    private readonly FlowStep[] steps;
    private readonly FlowKeys keys;
    private readonly long maxTransitions;
    private long bytes, transitions;

    /// <param name="problem">Plain, and able to carry its demand, which is above 0.</param>
    /// <param name="order">The positions of the links, in the order of the sweep.</param>
    public FlowSweep(Problem problem, int[] order, PieceContext context)
    {
        this.problem = problem;
        this.context = context;
        var schedule = new FrontierSchedule(problem, order);
        if (schedule.PeakWidth > FlowKeys.MaxWidth)
        {
            throw new LimitException(
                $"the method flows cannot sweep a network more than {FlowKeys.MaxWidth} nodes wide. Try --method qualified.");
        }
        steps = Steps(problem, order);
        FlowStep.SetLimits(steps, Array.ConvertAll(problem.Links, link => link.Top), problem.Nodes, problem.Demand);
        keys = new FlowKeys(schedule, problem.Demand);
        maxTransitions = CandidateFilter.AreExact(problem) ? long.MaxValue : MaxTransitionsToFilter;
    }

    /// <summary>The number of states in all layers so far.</summary>
    public long States { get; private set; }

    /// <summary>The most inner nodes that a state has to describe.</summary>
    public static int Width(Problem problem, int[] order) => new FrontierSchedule(problem, order).PeakWidth;

    /// <summary>Runs the sweep, and returns the number of flows.</summary>
    public BigInteger Count() => Sweep(null);

    /// <summary>Runs the sweep and keeps every transition, so that the flows can be listed. Their number must fit a long.</summary>
    public FlowRanks Rank()
    {
        var kept = new List<FlowTransitions>(steps.Length);
        Sweep(kept);
        return new FlowRanks(kept, context.Cancellation);
    }

    private static FlowStep[] Steps(Problem problem, int[] order)
    {
        var arcs = new DirectedArcs(problem);
        return Array.ConvertAll(order, link => new FlowStep(arcs, link));
    }

    private BigInteger Sweep(List<FlowTransitions>? kept)
    {
        using FlowLayer one = new(keys.Words, Reserve), other = new(keys.Words, Reserve);
        FlowLayer before = one, after = other;
        ulong* key = stackalloc ulong[keys.Words];
        ulong oneFlow = 1;
        keys.WriteInitial(key);
        before.Reset(expected: 1, countWords: 1);
        before.Add(key, &oneFlow, countWords: 1);
        for (int i = 0; i < steps.Length; i++)
        {
            // Room for half as many states again spares most layers a rehash.
            after.Reset(before.Count + (before.Count / 2), before.CountWords);
            kept?.Add(new FlowTransitions(steps[i].Link, problem.Links[steps[i].Link].Capacities, before.Count, Reserve));
            CrossLink(steps[i], before, after, kept?[i]);
            States += after.Count;
            if (kept is null)
                context.Report?.Invoke((i + 1.0) / steps.Length);
            (before, after) = (after, before);
        }
        return before.Count == 0 ? 0 : before.Flows(0);
    }

    /// <summary>Extends every state by every amount on one link that conservation allows and that closes no cycle.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void CrossLink(FlowStep step, FlowLayer before, FlowLayer after, FlowTransitions? kept)
    {
        FlowKeys packing = keys;
        FlowStep.End[] ends = step.Ends;
        int words = packing.Words, countWords = before.CountWords, directions = step.Directions.Length;
        FlowKeys.SlotLayout* slots = stackalloc FlowKeys.SlotLayout[FlowStep.MaxEnds];
        Span<long> excess = stackalloc long[FlowStep.MaxEnds];
        ulong* key = stackalloc ulong[words];
        for (int end = 0; end < ends.Length; end++)
            slots[end] = packing[ends[end].Node];

        for (int state = 0; state < before.Count; state++)
        {
            ulong* entry = before[state];
            for (int end = 0; end < ends.Length; end++)
                excess[end] = packing.Excess(entry, slots[end]);
            int unbalanced = step.UnbalancedEnds(excess);
            for (int direction = unbalanced == 0 ? NoFlow : 0; direction < directions; direction++)
            {
                (int tail, int head) = step.Directions[Math.Max(direction, 0)];
                (long least, long most) = direction == NoFlow ? (0, 0) : step.Amounts(direction, excess, unbalanced);
                if (least > most || (direction != NoFlow && FlowKeys.Reaches(entry, slots[head], slots[tail])))
                    continue;
                if (most - least >= maxTransitions - transitions)
                    throw InfeasibilityGuard.Refusal(AcyclicFlows.Name, problem, "has too many flows to filter");
                for (long amount = least; amount <= most; amount++)
                {
                    if ((++transitions & CancellationCheckMask) == 0)
                        context.Cancellation.ThrowIfCancellationRequested();
                    for (int word = 0; word < words; word++)
                        key[word] = entry[word];
                    if (direction != NoFlow)
                    {
                        FlowKeys.Send(key, slots[tail], slots[head], amount);
                        packing.Connect(key, slots[tail], slots[head]);
                    }
                    for (int end = 0; end < ends.Length; end++)
                        packing.ClearUnneededReach(key, slots[end], ends[end]);
                    int next = after.Add(key, entry + words, countWords);
                    kept?.Add(state, amount, next);
                }
            }
        }
    }

    private void Reserve(long more)
    {
        bytes += more;
        if (bytes > context.Memory)
        {
            throw new LimitException($"the sweep over flows needs more than {MemoryLimit.Describe(context.Memory)} of memory. "
                + "Allow more --memory or lower the demand, or try --method diagram, or qualified if the d-MPs are few.");
        }
    }
}
