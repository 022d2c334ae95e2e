using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Unions;
using Flowrel.Numerics;
using Flowrel.Problems;
using static System.FormattableString;

namespace Flowrel.Methods.Enumeration;

/// <summary>The method <c>enumeration</c>: the definition of reliability, applied to every state vector.</summary>
/// <remarks>
/// It visits the product of the links' numbers of states, and serves as a check on small networks. The flow is kept from one vector
/// to the next, and one maximum flow answers all demands. With commodities or a budget, each vector is routed unless it lies above
/// the last routing found or below the last vector that failed. A piece is a range of vectors. With events, it goes through the
/// vectors once for each way in which they can turn out, and leaves out those that are impossible then.
/// </remarks>
/// <param name="Demands">Ascending. With commodities or a budget, just the problem's own.</param>
[WireName("enumeration")]
internal sealed record StateEnumeration(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("demands")] long[] Demands) : Search
{
    /// <summary>The most vectors that it takes on, which is minutes of work. Routing a vector costs far more than a flow does.</summary>
    private const long MaxVectorsByFlow = 2_000_000_000, MaxVectorsByRouting = 100_000_000;

    /// <summary>Keeps the rounding in a sum of logarithms from refusing a network that is exactly at the limit.</summary>
    private const double LogTolerance = 1e-9;

    /// <summary>The steps of about a tenth of a second.</summary>
    private const long StepsPerPiece = 10_000_000;

    /// <summary>The name in a tally of the sums whose index k holds the probability of meeting exactly k of the demands.</summary>
    private const string DemandsMetSum = "met";

    public static ReliabilityAnswer[] Solve(IReadOnlyList<Problem> levels, Session session)
    {
        if (levels[0].IsPlain)
        {
            RequireAtMost(MaxVectorsByFlow, levels[0]);
            return SolveTogether(levels, session);
        }
        RequireAtMost(MaxVectorsByRouting, levels[0]);
        return [.. levels.Select((level, i) => SolveTogether([level], session.Step(i, levels.Count))[0])];
    }

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        StateTree tree = Problem.IsPlain ? new MaxFlowTree(Problem, Demands) : new RoutingTree(Problem, context.Cancellation);
        return tree.Run(piece, context, StepsPerPiece);
    }

    private static void RequireAtMost(double maxVectors, Problem problem)
    {
        double logVectors = problem.Links.Sum(link => Math.Log10(link.Capacities.Length)) + OutcomeChoices.LogCases(problem);
        if (logVectors <= Math.Log10(maxVectors) + LogTolerance)
            return;
        string visits = Invariant($"visit {Math.Pow(10, logVectors % 1):0.#}e{Math.Floor(logVectors)} state vectors, ")
            + Invariant($"and it takes at most {maxVectors:N0}. {UnionVectorSource.Advice(problem)}");
        throw problem.HasEvents
            ? new InputException($"over all ways in which the events can turn out, enumeration could {visits}")
            : new LimitException($"enumeration would {visits}");
    }

    /// <summary>Answers levels that differ only in <see cref="Problem.Demand"/> from one pass through the vectors.</summary>
    private static ReliabilityAnswer[] SolveTogether(IReadOnlyList<Problem> levels, Session session)
    {
        long[] demands = [.. levels.Select(level => level.Demand).Distinct().Order()];
        Tally tally = session.Run("the enumeration of state vectors", new StateEnumeration(levels[0], demands), SearchTree.Whole);

        // Entry k is the probability of meeting fewer than k demands, so the last is that of all vectors.
        var fewerThan = new ExactSum[demands.Length + 2];
        for (int met = 0; met <= demands.Length; met++)
            fewerThan[met + 1] = fewerThan[met] + tally[DemandsMetSum, met];
        return [.. levels.Select(Answer)];

        ReliabilityAnswer Answer(Problem level)
        {
            ExactSum fails = fewerThan[Array.BinarySearch(demands, level.Demand) + 1];
            ExactSum works = fewerThan[^1] - fails;
            return ReliabilityAnswer.Exact(new Chance(works.ToDouble(), fails.ToDouble()));
        }
    }

    /// <summary>The tree of all vectors. It has a depth for each event and then for each link, whose top state is first.</summary>
    private abstract class StateTree(Problem problem, int demands) : SearchTree(0)
    {
        /// <summary>Applying the hits of a case takes about so many steps for each link.</summary>
        private const int CaseStepsPerLink = 20;

        private readonly OutcomeChoices? outcomes = problem.HasEvents ? new(problem) : null;

        /// <summary>For each link, the probability of the outcomes and the states that were chosen before it.</summary>
        private readonly double[] probabilities = [1, .. new double[problem.Links.Length]];
        private readonly CompensatedSum[] sums = new CompensatedSum[demands + 1];
        private long visited;

        /// <summary>The links, with their probabilities under the outcomes that have been chosen.</summary>
        private Link[] links = problem.Links;

        protected ushort[] Vector { get; } = new ushort[problem.Links.Length];

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        protected sealed override long Open(int depth)
        {
            int link = depth - (outcomes?.Events ?? 0);
            if (link < 0)
                return outcomes!.CountOf(depth);
            if (link == 0 && outcomes is not null)
            {
                (links, probabilities[0]) = outcomes.Case();
                Steps += CaseStepsPerLink * links.Length;
            }
            if (link < links.Length)
                return links[link].Capacities.Length;
            sums[DemandsMet()].Add(probabilities[link]);
            visited++;
            Steps += links.Length;
            return 0;
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        protected sealed override bool Take(int depth, long choice)
        {
            int link = depth - (outcomes?.Events ?? 0);
            if (link < 0)
            {
                outcomes!.Choose(depth, choice);
                return true;
            }
            long state = links[link].Capacities.Length - 1 - choice;
            if (outcomes is not null && links[link].Probabilities[state] == 0)
                return false;
            Vector[link] = (ushort)state;
            probabilities[link + 1] = probabilities[link] * links[link].Probabilities[state];
            return true;
        }

        protected sealed override void Undo(int depth, long choice)
        {
            // The next choice overwrites the state.
        }

        protected sealed override Tally Counts()
        {
            Tally tally = new Tally().Count("state vectors", visited);
            for (int met = 0; met < sums.Length; met++)
                tally.Add(DemandsMetSum, sums[met].Exact, met);
            return tally;
        }

        /// <summary>How many of the demands the present vector carries.</summary>
        protected abstract int DemandsMet();
    }

    private sealed class MaxFlowTree(Problem problem, long[] demands) : StateTree(problem, demands.Length)
    {
        private readonly MaxFlow flow = new(problem);
        private readonly Link[] declared = problem.Links;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        protected override int DemandsMet()
        {
            for (int link = 0; link < Vector.Length; link++)
            {
                long capacity = declared[link].Capacities[Vector[link]];
                if (capacity != flow.Capacity(link))
                    flow.SetCapacity(link, capacity);
            }
            int found = Array.BinarySearch(demands, flow.Augment(demands[^1]));
            return found >= 0 ? found + 1 : ~found;
        }
    }

    private sealed class RoutingTree(Problem problem, CancellationToken cancellation) : StateTree(problem, 1)
    {
        /// <summary>One of a routing's steps takes as long as about so many of this tree's.</summary>
        private const int StepsPerRoutingStep = 6;

        private readonly Routing routing = Routing.For(problem.WithoutEvents(), cancellation);

        // The states that the last routing found needs, and the last vector that had no routing.
        private ushort[]? needed, failed;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        protected override int DemandsMet()
        {
            if (needed is not null && IsAtOrBelow(needed, Vector))
                return 1;
            if (failed is not null && IsAtOrBelow(Vector, failed))
                return 0;
            long before = routing.Steps;
            bool carries = routing.Carries(Vector);
            Steps += StepsPerRoutingStep * (routing.Steps - before);
            if (carries)
            {
                needed ??= new ushort[Vector.Length];
                routing.Needs(needed);
                return 1;
            }
            failed ??= new ushort[Vector.Length];
            Vector.CopyTo(failed, 0);
            return 0;
        }

        private static bool IsAtOrBelow(ReadOnlySpan<ushort> lower, ReadOnlySpan<ushort> upper)
        {
            int link = lower.Length - 1;
            while (link >= 0 && lower[link] <= upper[link])
                link--;
            return link < 0;
        }
    }
}
