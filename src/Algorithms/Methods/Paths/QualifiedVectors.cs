using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Methods.Paths;

/// <summary>The method <c>qualified</c>: d-MPs among the qualified state vectors of Xu, Niu and Li (2019).</summary>
/// <remarks>
/// A vector is qualified if the links out of the source sum to d, and so do those into the sink. Each such choice is a set C^j
/// (their Algorithm A). Algorithm B finds a maximum flow under the top of a set, and splits the set around it: the vectors above the
/// flow are dropped, the first subset goes through Algorithm B again, and the others are enumerated if their top carries d. A vector
/// is a d-MP if it conserves flow and has no cycle. Here a subset is enumerated by backtracking on conservation, and a branch ends
/// as soon as it closes a cycle; on an undirected link the subset bounds the size of the flow, whichever way it goes.
/// <para>
/// It suits one commodity with small whole capacities on a network of any width, and needs no minimal paths. It visits every d-MP,
/// and dead ends besides, but makes no duplicates and so streams in bounded memory. With gaps in the states, its flows are only
/// <see cref="CandidateFilter"/>. A piece is a run of sets C^j, of subsets, or of branches within a subset.
/// </para>
/// </remarks>
/// <param name="Forecast">Whether only to estimate the steps.</param>
[WireName("paths-qualified")]
internal sealed record QualifiedVectors(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("forecast")] bool Forecast = false) : Search
{
    public const string Name = "qualified";

    /// <summary>Algorithm B may lower a link by only one unit a turn, which is hopeless where states are far apart.</summary>
    private const int MostTurnsToFilter = 20_000;

    private int[]? order;

    public static void Find(Listing listing, Session session) =>
        CandidateFilter.List(session, "the search for d-MPs", new QualifiedVectors(listing.Problem), SearchTree.Whole, listing);

    /// <summary>The searches that estimate the steps at each level. They need nothing found beforehand.</summary>
    public static Func<Problem, Search> Forecasts(Problem any, Session session) => problem => new QualifiedVectors(problem, Forecast: true);

    public override PieceOutcome Run(Piece piece, PieceContext context) =>
        Forecast ? MakeTree(context).Forecast(context) : MakeTree(context).RunOrRefuse(Name, Problem, piece, context, 5_000_000);

    /// <param name="onSet">Shown the lowest and the highest vector of each C^j.</param>
    internal SearchTree MakeTree(PieceContext context, Action<long[], long[]>? onSet = null) =>
        new Tree(Problem, order ??= SweepOrder.Find(Problem), context, onSet);

    /// <summary>From the root: a level for each link at a terminal, one for each turn of Algorithm B, and then the other links.</summary>
    private sealed class Tree : SearchTree
    {
        private readonly Problem problem;
        private readonly Action<long[], long[]>? onSet;
        private readonly DirectedArcs ways;
        private readonly FlowCycles cycles;
        private readonly MaxFlow maxFlow;
        private readonly CandidateFilter candidates;
        private readonly bool exact;
        private readonly int[] terminal;
        private readonly FlowStep[] inner;
        private readonly Options[] options;
        private readonly long[] lows, highs, flows, excess, given, laterAtTerminal, leastAtTerminal;
        private readonly ushort[] vector;
        private readonly List<Pivot[]> turns = [];

        // The depth at which the enumeration of a subset starts, while there is one.
        private int enumerating = int.MaxValue;
        private long sets, subsets, enumerated, maxFlows, accepted;

        public Tree(Problem problem, int[] order, PieceContext context, Action<long[], long[]>? onSet)
            : base(problem.Links.Length)
        {
            (this.problem, this.onSet, ways, maxFlow) = (problem, onSet, new DirectedArcs(problem), new MaxFlow(problem));
            (cycles, candidates, exact) = (new FlowCycles(ways), new CandidateFilter(problem, Vectors, context), CandidateFilter.AreExact(problem));
            int[] leaving = [.. ways.OutOf(Problem.Source).ToArray().Select(way => way >> 1)];
            terminal = [.. leaving.Union(ways.Into(Problem.Sink).ToArray().Select(way => way >> 1))];
            inner = [.. order.Except(terminal).Select(link => new FlowStep(ways, link))];
            (options, vector) = (new Options[inner.Length], new ushort[order.Length]);
            (lows, highs) = (new long[order.Length], [.. problem.Links.Select(link => Math.Min(link.Top, problem.Demand))]);
            (flows, excess, given) = (new long[2 * order.Length], new long[problem.Nodes], new long[problem.Nodes]);
            (excess[Problem.Source], excess[Problem.Sink]) = (problem.Demand, -problem.Demand);
            (laterAtTerminal, leastAtTerminal) = (new long[terminal.Length], new long[terminal.Length]);
            for (int i = terminal.Length - 2; i >= 0; i--)
                laterAtTerminal[i] =
                    i + 1 == leaving.Length ? 0 : Math.Min(problem.Demand, laterAtTerminal[i + 1] + highs[terminal[i + 1]]);
        }

        [SkipLocalsInit]
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        protected override long Open(int depth)
        {
            if (depth < enumerating)
                return depth < terminal.Length ? OpenTerminal(depth) : Turn(depth - terminal.Length);

            // Links that can only stay empty get no level of their own.
            Span<long> near = stackalloc long[4];
            int level = depth - enumerating;
            for (int next = level == 0 ? 0 : options[level - 1].Step + 1; next < inner.Length; next++, Steps++)
            {
                FlowStep step = inner[next];
                FlowStep.End[] ends = step.Ends;
                for (int end = 0; end < ends.Length; end++)
                    near[end] = excess[ends[end].Node];
                int unsettled = step.Unsettled(near), empty = unsettled == 0 && lows[step.Link] == 0 ? 1 : 0;
                (long leastAlong, long along) = Amounts(step, 0, near, unsettled);
                (long leastBack, long back) = step.Crossings.Length > 1 ? Amounts(step, 1, near, unsettled) : default;
                if (along + back > 0 || empty == 0)
                {
                    options[level] = new(next, step.Link, empty, leastAlong, along, leastBack);
                    return empty + along + back;
                }
            }
            return Accept();
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        protected override bool Take(int depth, long choice)
        {
            if (depth >= enumerating)
            {
                (int link, long amount) = (options[depth - enumerating].Link, options[depth - enumerating][choice]);
                Send(DirectedArcs.Of(link, amount), Math.Abs(amount));
            }
            else if (depth < terminal.Length)
            {
                int link = terminal[depth];
                Send(2 * link, lows[link] = highs[link] = leastAtTerminal[depth] + choice);
            }
            else
            {
                return EnterSubset(depth, (int)choice);
            }
            return true;
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        protected override void Undo(int depth, long choice)
        {
            if (depth >= enumerating)
            {
                (int link, long amount) = (options[depth - enumerating].Link, options[depth - enumerating][choice]);
                Send(DirectedArcs.Of(link, amount), -Math.Abs(amount));
            }
            else if (depth < terminal.Length)
            {
                Send(2 * terminal[depth], -flows[2 * terminal[depth]]);
            }
            else
            {
                enumerating = int.MaxValue;
                foreach (Pivot pivot in turns[depth - terminal.Length])
                    (lows[pivot.Link], highs[pivot.Link]) = (0, pivot.High);
            }
        }

        protected override Tally Counts() => candidates.Counts().Count("qualified sets", sets).Count("subsets", subsets)
            .Count("enumerated subsets", enumerated).Count("maximum flows", maxFlows).Count("candidates", accepted);

        /// <summary>The least amount that the subset and conservation allow one way, and how many there are from it up.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private (long Least, long Count) Amounts(FlowStep step, int back, ReadOnlySpan<long> near, int unsettled)
        {
            (long least, long most) = step.Amounts(back, near, unsettled);
            least = Math.Max(least, lows[step.Link]);
            int way = (2 * step.Link) + back;
            (int tail, int head) = (ways.Tails[way], ways.Heads[way]);
            // A cycle needs flow out of the head and into the tail.
            bool closed = least > most || (given[head] > 0 && given[tail] + excess[tail] > 0 && cycles.ClosedBy(way, flows));
            return closed ? default : (least, most - least + 1);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private void Send(int way, long amount)
        {
            flows[way] += amount;
            given[ways.Tails[way]] += amount;
            excess[ways.Tails[way]] -= amount;
            excess[ways.Heads[way]] += amount;
        }

        /// <summary>Algorithm A: the amounts on a link at a terminal with which that terminal's links can still sum to d.</summary>
        private long OpenTerminal(int depth)
        {
            int link = terminal[depth];
            long left = ways.Tails[2 * link] == Problem.Source ? excess[Problem.Source] : -excess[Problem.Sink];
            leastAtTerminal[depth] = Math.Max(0, left - laterAtTerminal[depth]);
            return Math.Max(0, Math.Min(left, problem.Links[link].Top) - leastAtTerminal[depth] + 1);
        }

        /// <summary>Steps 1 to 4 of Algorithm B. The choices are the subsets C2 to Cq, and then C1.</summary>
        private int Turn(int turn)
        {
            if (turn == 0 && (excess[Problem.Source] != 0 || excess[Problem.Sink] != 0))
                return 0;
            if (turn == 0 && !Retracing)
            {
                sets++;
                onSet?.Invoke(lows, highs);
            }
            if (turn > MostTurnsToFilter && !exact)
                throw InfeasibilityGuard.Refusal(Name, problem, "has too many flows to filter");
            // From nothing, so that a set splits the same way in whichever piece opens it.
            maxFlow.Clear();
            if (!TopCarries())
                return 0;

            List<Pivot> pivots = [];
            foreach (FlowStep step in inner)
            {
                long amount =
                    maxFlow.ArcFlow(step.Link, 0) - (problem.Links[step.Link].Arcs.Length > 1 ? maxFlow.ArcFlow(step.Link, 1) : 0);
                flows[DirectedArcs.Of(step.Link, amount)] = Math.Abs(amount);
                if (amount != 0)
                    pivots.Add(new(step.Link, Math.Abs(amount), highs[step.Link]));
            }
            if (!cycles.Any(flows))
                Accept();
            foreach (Pivot pivot in pivots)
                flows[2 * pivot.Link] = flows[(2 * pivot.Link) + 1] = 0;
            turns.RemoveRange(turn, turns.Count - turn);
            turns.Add([.. pivots]);
            subsets += Retracing ? 0 : pivots.Count;
            return pivots.Count;
        }

        /// <summary>Steps 5 and 6 of Algorithm B.</summary>
        private bool EnterSubset(int depth, int choice)
        {
            Pivot[] pivots = turns[depth - terminal.Length];
            int lowered = (choice + 1) % pivots.Length;
            foreach (Pivot pivot in pivots.AsSpan(0, lowered))
                lows[pivot.Link] = pivot.Flow;
            highs[pivots[lowered].Link] = pivots[lowered].Flow - 1;
            if (lowered == 0)
                return true;
            if (!TopCarries())
            {
                Undo(depth, choice);
                return false;
            }
            enumerated += Retracing ? 0 : 1;
            enumerating = depth + 1;
            FlowStep.Limit(inner, highs, problem.Nodes, problem.Demand);
            return true;
        }

        private bool TopCarries()
        {
            Steps += 4 * highs.Length;
            maxFlows += Retracing ? 0 : 1;
            for (int link = 0; link < highs.Length; link++)
                maxFlow.SetCapacity(link, highs[link]);
            return maxFlow.Augment(problem.Demand) == problem.Demand;
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private int Accept()
        {
            if (Retracing)
                return 0;
            for (int link = 0; link < vector.Length; link++)
            {
                long amount = flows[2 * link] + flows[(2 * link) + 1];
                vector[link] = exact ? (ushort)amount : Routing.StateFor(problem.Links[link].Capacities, amount);
            }
            accepted++;
            Steps += candidates.Offer(vector);
            return 0;
        }
    }

    private readonly record struct Pivot(int Link, long Flow, long High);

    /// <summary>The choices on one link: to leave it empty, then the amounts along it, then those back.</summary>
    private readonly record struct Options(int Step, int Link, long Empty, long LeastAlong, long Along, long LeastBack)
    {
        /// <summary>The signed flow of a choice.</summary>
        public long this[long choice] =>
            choice < Empty ? 0 : choice - Empty < Along ? LeastAlong + choice - Empty : Empty + Along - choice - LeastBack;
    }
}
