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
/// the last routing found or below the last vector that failed. A piece is a range of vectors.
/// </remarks>
/// <param name="Demands">Ascending. With commodities or a budget, just the problem's own.</param>
[WireName("enumeration")]
internal sealed record StateEnumeration(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("demands")] long[] Demands) : Search
{
    private const long MostPlain = 2_000_000_000, MostRouted = 100_000_000;

    /// <summary>The sum at index k is the probability of meeting exactly k of the demands.</summary>
    private const string Met = "met";

    public static ReliabilityAnswer[] Solve(IReadOnlyList<Problem> levels, Session session)
    {
        bool plain = levels[0].IsPlain;
        double digits = levels[0].Links.Sum(link => Math.Log10(link.Capacities.Length)), most = plain ? MostPlain : MostRouted;
        if (digits > Math.Log10(most) + 1e-9)
        {
            throw new LimitException(
                Invariant($"enumeration would visit {Math.Pow(10, digits % 1):0.#}e{Math.Floor(digits)} state vectors, ")
                + Invariant($"and it takes at most {most:N0}. {UnionVectorSource.Advice(levels[0])}"));
        }
        return plain
            ? Visit(levels, session)
            : [.. levels.Select((level, i) => Visit([level], session.Step(i, levels.Count))[0])];
    }

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        States states = Problem.IsPlain ? new Flowing(Problem, Demands) : new Routed(Problem, context.Cancellation);
        return states.Run(piece, context, 10_000_000);
    }

    private static ReliabilityAnswer[] Visit(IReadOnlyList<Problem> levels, Session session)
    {
        long[] demands = [.. levels.Select(level => level.Demand).Distinct().Order()];
        Tally tally = session.Run("the enumeration of state vectors", new StateEnumeration(levels[0], demands), SearchTree.Whole);
        var fewer = new ExactSum[demands.Length + 2];
        for (int met = 0; met <= demands.Length; met++)
            fewer[met + 1] = fewer[met] + tally[Met, met];
        return [.. levels.Select(level => fewer[Array.BinarySearch(demands, level.Demand) + 1])
            .Select(fails => ReliabilityAnswer.Exact(new Chance((fewer[^1] - fails).ToDouble(), fails.ToDouble())))];
    }

    /// <summary>A depth for each link, and a choice for each of its states, from the top.</summary>
    private abstract class States(Link[] links, int demands) : SearchTree(0)
    {
        private readonly double[] probabilities = [1, .. new double[links.Length]];
        private readonly CompensatedSum[] sums = new CompensatedSum[demands + 1];
        private long visited;

        protected ushort[] Vector { get; } = new ushort[links.Length];

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        protected sealed override long Open(int depth)
        {
            if (depth < links.Length)
                return links[depth].Capacities.Length;
            sums[DemandsMet()].Add(probabilities[depth]);
            (visited, Steps) = (visited + 1, Steps + links.Length);
            return 0;
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        protected sealed override bool Take(int depth, long choice)
        {
            long state = links[depth].Capacities.Length - 1 - choice;
            (Vector[depth], probabilities[depth + 1]) = ((ushort)state, probabilities[depth] * links[depth].Probabilities[state]);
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
                tally.Add(Met, sums[met].Exact, met);
            return tally;
        }

        protected abstract int DemandsMet();
    }

    private sealed class Flowing(Problem problem, long[] demands) : States(problem.Links, demands.Length)
    {
        private readonly MaxFlow flow = new(problem);

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        protected override int DemandsMet()
        {
            for (int link = 0; link < Vector.Length; link++)
            {
                if (problem.Links[link].Capacities[Vector[link]] is var capacity && capacity != flow.Capacity(link))
                    flow.SetCapacity(link, capacity);
            }
            int found = Array.BinarySearch(demands, flow.Augment(demands[^1]));
            return found >= 0 ? found + 1 : ~found;
        }
    }

    private sealed class Routed(Problem problem, CancellationToken cancellation) : States(problem.Links, 1)
    {
        private readonly Routing routing = Routing.For(problem, cancellation);
        private ushort[]? needed, failed;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        protected override int DemandsMet()
        {
            if (needed is not null && Below(needed, Vector))
                return 1;
            if (failed is not null && Below(Vector, failed))
                return 0;
            long before = routing.Steps;
            bool carries = routing.Carries(Vector);
            Steps += 6 * (routing.Steps - before);
            if (carries)
                routing.Needs(needed ??= new ushort[Vector.Length]);
            else
                Vector.CopyTo(failed ??= new ushort[Vector.Length], 0);
            return carries ? 1 : 0;
        }

        private static bool Below(ReadOnlySpan<ushort> lower, ReadOnlySpan<ushort> upper)
        {
            int link = lower.Length - 1;
            while (link >= 0 && lower[link] <= upper[link])
                link--;
            return link < 0;
        }
    }
}
