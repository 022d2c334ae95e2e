using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Methods.Paths;

/// <summary>The search tree of <see cref="QualifiedVectors"/>.</summary>
/// <remarks>
/// A branch has three parts. First there is a depth for each link at a terminal, whose choices are its amounts (Algorithm A). Then
/// there is a depth for each turn of Algorithm B, whose choices are subsets. Last, inside a subset that is enumerated, there is a
/// depth for each inner link that has a choice of flows.
/// </remarks>
internal sealed class QualifiedVectorTree : SearchTree
{
    /// <summary>Algorithm B may lower a link by only one unit a turn, which is hopeless where states are far apart.</summary>
    private const int MaxTurnsToFilter = 20_000;

    /// <summary>The steps that a maximum flow is charged for each link, since it passes over the links a few times.</summary>
    private const int MaxFlowStepsPerLink = 4;

    private const int NotEnumerating = int.MaxValue;

    private readonly Problem problem;
    private readonly Action<long[], long[]>? onSet;
    private readonly DirectedArcs arcs;
    private readonly FlowCycles cycles;
    private readonly MaxFlow maxFlow;
    private readonly CandidateFilter candidates;
    private readonly bool flowsAreStates;

    // The links out of the source, and then those into the sink.
    private readonly int[] terminalLinks;

    // For each of those: the most that the later links at the same terminal can carry, and the amount that its choice 0 stands for.
    private readonly long[] laterAtTerminal, leastAtTerminal;

    // The other links in the order of the sweep, and the choices at each depth of their enumeration.
    private readonly FlowStep[] innerSteps;
    private readonly LinkChoices[] linkChoices;

    // The least and the most flow on each link in the current set.
    private readonly long[] lows, highs;

    // The partial flow: the amount on each arc, and for each node what has come in less what has gone out, and what has gone out.
    private readonly long[] arcFlows, excess, outflow;
    private readonly ushort[] vector;
    private readonly List<LinkSplit[]> splitsAtTurn = [];

    // The depth at which the enumeration of a subset starts, while there is one.
    private int enumerationDepth = NotEnumerating;
    private long sets, subsets, enumeratedSubsets, maxFlows, acyclicFlows;

    /// <param name="order">The positions of all links, in the order of the sweep.</param>
    /// <param name="onSet">Called with the lowest and the highest vector of each C^j.</param>
    public QualifiedVectorTree(Problem problem, int[] order, PieceContext context, Action<long[], long[]>? onSet)
        : base(problem.Links.Length)
    {
        this.problem = problem;
        this.onSet = onSet;
        arcs = new DirectedArcs(problem);
        maxFlow = new MaxFlow(problem);
        cycles = new FlowCycles(arcs);
        candidates = new CandidateFilter(problem, Vectors, context);
        flowsAreStates = CandidateFilter.AreExact(problem);

        int[] sourceLinks = [.. arcs.OutOf(Problem.Source).ToArray().Select(arc => arc >> 1)];
        terminalLinks = [.. sourceLinks.Union(arcs.Into(Problem.Sink).ToArray().Select(arc => arc >> 1))];
        innerSteps = [.. order.Except(terminalLinks).Select(link => new FlowStep(arcs, link))];
        linkChoices = new LinkChoices[innerSteps.Length];
        vector = new ushort[order.Length];
        lows = new long[order.Length];
        highs = [.. problem.Links.Select(link => Math.Min(link.Top, problem.Demand))];

        arcFlows = new long[2 * order.Length];
        outflow = new long[problem.Nodes];
        excess = new long[problem.Nodes];
        excess[Problem.Source] = problem.Demand;
        excess[Problem.Sink] = -problem.Demand;

        leastAtTerminal = new long[terminalLinks.Length];
        laterAtTerminal = new long[terminalLinks.Length];
        for (int i = terminalLinks.Length - 2; i >= 0; i--)
        {
            bool isLastAtSource = i + 1 == sourceLinks.Length;
            laterAtTerminal[i] = isLastAtSource ? 0 : Math.Min(problem.Demand, laterAtTerminal[i + 1] + highs[terminalLinks[i + 1]]);
        }
    }

    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override long Open(int depth)
    {
        if (depth < enumerationDepth)
            return depth < terminalLinks.Length ? OpenTerminalLink(depth) : OpenTurn(depth - terminalLinks.Length);

        // Links that can only stay empty get no depth of their own.
        Span<long> endExcess = stackalloc long[FlowStep.MaxEnds];
        int chosen = depth - enumerationDepth;
        for (int next = chosen == 0 ? 0 : linkChoices[chosen - 1].Step + 1; next < innerSteps.Length; next++)
        {
            FlowStep step = innerSteps[next];
            FlowStep.End[] ends = step.Ends;
            for (int end = 0; end < ends.Length; end++)
                endExcess[end] = excess[ends[end].Node];
            int unbalanced = step.UnbalancedEnds(endExcess);
            int empty = unbalanced == 0 && lows[step.Link] == 0 ? 1 : 0;
            (long leastForwards, long forwards) = Amounts(step, 0, endExcess, unbalanced);
            (long leastBackwards, long backwards) = step.Directions.Length > 1 ? Amounts(step, 1, endExcess, unbalanced) : default;
            if (forwards + backwards > 0 || empty == 0)
            {
                linkChoices[chosen] = new(next, step.Link, empty, leastForwards, forwards, leastBackwards);
                return empty + forwards + backwards;
            }
            Steps++;
        }
        AddCandidate();
        return 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override bool Take(int depth, long choice)
    {
        if (depth >= enumerationDepth)
        {
            ref LinkChoices choices = ref linkChoices[depth - enumerationDepth];
            long flow = choices.SignedFlow(choice);
            Send(DirectedArcs.Of(choices.Link, flow), Math.Abs(flow));
            return true;
        }
        if (depth >= terminalLinks.Length)
            return EnterSubset(depth, (int)choice);
        int link = terminalLinks[depth];
        long amount = leastAtTerminal[depth] + choice;
        lows[link] = amount;
        highs[link] = amount;
        Send(2 * link, amount);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void Undo(int depth, long choice)
    {
        if (depth >= enumerationDepth)
        {
            ref LinkChoices choices = ref linkChoices[depth - enumerationDepth];
            long flow = choices.SignedFlow(choice);
            Send(DirectedArcs.Of(choices.Link, flow), -Math.Abs(flow));
        }
        else if (depth < terminalLinks.Length)
        {
            int arc = 2 * terminalLinks[depth];
            Send(arc, -arcFlows[arc]);
        }
        else
        {
            enumerationDepth = NotEnumerating;
            foreach (LinkSplit split in splitsAtTurn[depth - terminalLinks.Length])
            {
                lows[split.Link] = 0;
                highs[split.Link] = split.High;
            }
        }
    }

    protected override Tally Counts() => candidates.Counts().Count("qualified sets", sets).Count("subsets", subsets)
        .Count("enumerated subsets", enumeratedSubsets).Count("maximum flows", maxFlows).Count("candidates", acyclicFlows);

    /// <summary>The least amount that the subset and conservation allow in one direction, and how many there are from it up.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private (long Least, long Count) Amounts(FlowStep step, int direction, ReadOnlySpan<long> endExcess, int unbalanced)
    {
        (long least, long most) = step.Amounts(direction, endExcess, unbalanced);
        least = Math.Max(least, lows[step.Link]);
        int arc = (2 * step.Link) + direction;
        int tail = arcs.Tails[arc], head = arcs.Heads[arc];
        // A cycle needs flow out of the head and into the tail, which is cheap to test before searching for one.
        bool none = least > most || (outflow[head] > 0 && outflow[tail] + excess[tail] > 0 && cycles.ClosedBy(arc, arcFlows));
        return none ? default : (least, most - least + 1);
    }

    /// <summary>Sends an amount along an arc, or takes it back if it is negative.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Send(int arc, long amount)
    {
        arcFlows[arc] += amount;
        outflow[arcs.Tails[arc]] += amount;
        excess[arcs.Tails[arc]] -= amount;
        excess[arcs.Heads[arc]] += amount;
    }

    /// <summary>Algorithm A: the amounts on a link at a terminal with which that terminal's links can still sum to d.</summary>
    private long OpenTerminalLink(int depth)
    {
        int link = terminalLinks[depth];
        long unplaced = arcs.Tails[2 * link] == Problem.Source ? excess[Problem.Source] : -excess[Problem.Sink];
        leastAtTerminal[depth] = Math.Max(0, unplaced - laterAtTerminal[depth]);
        return Math.Max(0, Math.Min(unplaced, problem.Links[link].Top) - leastAtTerminal[depth] + 1);
    }

    /// <summary>Steps 1 to 4 of Algorithm B. The choices are the subsets C2 to Cq, and then C1.</summary>
    private int OpenTurn(int turn)
    {
        if (turn == 0 && (excess[Problem.Source] != 0 || excess[Problem.Sink] != 0))
            return 0;
        if (turn == 0 && !Retracing)
        {
            sets++;
            onSet?.Invoke(lows, highs);
        }
        if (turn > MaxTurnsToFilter && !flowsAreStates)
            throw InfeasibilityGuard.Refusal(QualifiedVectors.Name, problem, "has too many flows to filter");
        // The flow starts from nothing, so that a set is split alike in whichever piece opens it.
        maxFlow.Clear();
        if (!TopCarriesDemand())
            return 0;

        List<LinkSplit> splits = [];
        foreach (FlowStep step in innerSteps)
        {
            int link = step.Link;
            long flow = maxFlow.ArcFlow(link, 0) - (problem.Links[link].Arcs.Length > 1 ? maxFlow.ArcFlow(link, 1) : 0);
            arcFlows[DirectedArcs.Of(link, flow)] = Math.Abs(flow);
            if (flow != 0)
                splits.Add(new(link, Math.Abs(flow), highs[link]));
        }
        if (!cycles.Any(arcFlows))
            AddCandidate();
        foreach (LinkSplit split in splits)
        {
            arcFlows[2 * split.Link] = 0;
            arcFlows[(2 * split.Link) + 1] = 0;
        }
        splitsAtTurn.RemoveRange(turn, splitsAtTurn.Count - turn);
        splitsAtTurn.Add([.. splits]);
        subsets += Retracing ? 0 : splits.Count;
        return splits.Count;
    }

    /// <summary>Steps 5 and 6 of Algorithm B. C1 goes on to another turn, and any other subset is enumerated or dropped.</summary>
    private bool EnterSubset(int depth, int choice)
    {
        LinkSplit[] splits = splitsAtTurn[depth - terminalLinks.Length];
        int lowered = (choice + 1) % splits.Length;
        foreach (LinkSplit split in splits.AsSpan(0, lowered))
            lows[split.Link] = split.Flow;
        highs[splits[lowered].Link] = splits[lowered].Flow - 1;
        if (lowered == 0)
            return true;
        if (!TopCarriesDemand())
        {
            Undo(depth, choice);
            return false;
        }
        enumeratedSubsets += Retracing ? 0 : 1;
        enumerationDepth = depth + 1;
        FlowStep.SetLimits(innerSteps, highs, problem.Nodes, problem.Demand);
        return true;
    }

    private bool TopCarriesDemand()
    {
        Steps += MaxFlowStepsPerLink * highs.Length;
        maxFlows += Retracing ? 0 : 1;
        for (int link = 0; link < highs.Length; link++)
            maxFlow.SetCapacity(link, highs[link]);
        return maxFlow.Augment(problem.Demand) == problem.Demand;
    }

    /// <summary>Passes the states that the current flow needs to the filter. The flow is complete and has no cycle.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddCandidate()
    {
        if (Retracing)
            return;
        for (int link = 0; link < vector.Length; link++)
        {
            long amount = arcFlows[2 * link] + arcFlows[(2 * link) + 1];
            vector[link] = flowsAreStates ? (ushort)amount : Routing.StateFor(problem.Links[link].Capacities, amount);
        }
        acyclicFlows++;
        Steps += candidates.Add(vector);
    }

    /// <summary>A link whose range of amounts, from 0 to High, is split just below the amount that the maximum flow gives it.</summary>
    private readonly record struct LinkSplit(int Link, long Flow, long High);

    /// <summary>The choices on one inner link: to leave it empty, then the amounts forwards, then those backwards.</summary>
    /// <param name="Step">The link's position among the inner steps.</param>
    /// <param name="Empty">1 if the link may stay empty, else 0.</param>
    /// <param name="Forwards">The number of amounts forwards.</param>
    private readonly record struct LinkChoices(int Step, int Link, long Empty, long LeastForwards, long Forwards, long LeastBackwards)
    {
        /// <summary>The amount that a choice stands for, which is negative if it goes backwards.</summary>
        public long SignedFlow(long choice)
        {
            if (choice < Empty)
                return 0;
            long index = choice - Empty;
            return index < Forwards ? LeastForwards + index : Forwards - index - LeastBackwards;
        }
    }
}
