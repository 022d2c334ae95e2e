using System.Runtime.CompilerServices;
using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>Decides whether a state vector carries a problem's demand, with or without commodities and a budget.</summary>
/// <remarks>
/// A vector holds a state number for each link. The verdict depends on the vector alone. Which routing is found also depends on the
/// calls before, since each starts from the last one's flows. One instance serves one thread.
/// </remarks>
internal abstract class Routing(Problem problem)
{
    private readonly long[][] stateCapacities = [.. problem.Links.Select(link => link.Capacities)];
    private readonly long[] capacities = new long[problem.Links.Length];

    /// <summary>The work so far: the number of links, once for every flow that was solved. Some thirty million take a second.</summary>
    public long Steps { get; protected set; }

    /// <exception cref="NotSupportedException">
    /// The problem has a feature outside <see cref="ProblemFeatures.Traffic"/>, which a routing would otherwise ignore.
    /// </exception>
    public static Routing For(Problem problem, CancellationToken cancellation = default)
    {
        RequireSupported(problem);
        Traffic traffic = TrafficOf(problem);
        return traffic is { Simultaneous: true, Commodities.Length: > 1 }
            ? new SharedCapacityRouting(problem, traffic, cancellation)
            : new SeparateRouting(problem, traffic);
    }

    /// <summary>Throws if a problem has a feature that a routing would ignore.</summary>
    public static void RequireSupported(Problem problem)
    {
        ProblemFeatures unsupported = problem.Features & ~ProblemFeatures.Traffic;
        if (unsupported != ProblemFeatures.None)
            throw new NotSupportedException($"A routing cannot take {Features.Describe(unsupported)}.");
    }

    /// <summary>A problem's traffic, which for a plain one is a single commodity of weight 1 and no budget.</summary>
    public static Traffic TrafficOf(Problem problem)
    {
        if (problem.Traffic is { } traffic)
            return traffic;
        long[] weights = Array.ConvertAll(problem.Links, _ => 1L);
        var only = new CommodityFlow(Problem.Source, Problem.Sink, problem.Demand, weights, Costs: []);
        return new([only], Budget: null, Simultaneous: true, ProblemFeatures.None);
    }

    /// <summary>The lowest state that has at least so much capacity, or the top state if none has.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ushort StateFor(long[] capacities, long needed)
    {
        int low = 0;
        for (int high = capacities.Length - 1; low < high;)
        {
            int middle = (low + high) >> 1;
            if (capacities[middle] < needed)
                low = middle + 1;
            else
                high = middle;
        }
        return (ushort)low;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Carries(ReadOnlySpan<ushort> states)
    {
        for (int link = 0; link < capacities.Length; link++)
            capacities[link] = stateCapacities[link][states[link]];
        return Fits(capacities);
    }

    /// <summary>After <see cref="Carries"/> has said yes: the lowest states under which the routing that it found still fits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Needs(Span<ushort> states)
    {
        for (int link = 0; link < stateCapacities.Length; link++)
            states[link] = StateFor(stateCapacities[link], Used(link));
    }

    /// <summary>Drops the present flows, so that what follows does not depend on earlier calls.</summary>
    public abstract void Forget();

    /// <summary>Whether some routing fits within a capacity for each link.</summary>
    public abstract bool Fits(long[] capacities);

    /// <summary>The capacity that the routing last found takes on a link.</summary>
    public abstract long Used(int link);

    /// <summary>One commodity, or several that must each pass alone.</summary>
    private sealed class SeparateRouting(Problem problem, Traffic traffic) : Routing(problem)
    {
        private readonly SingleCommodityRouting[] flows =
            [.. traffic.Commodities.Select(commodity => SingleCommodityRouting.For(problem, commodity, traffic.Budget))];

        private readonly long[] units = new long[problem.Links.Length];

        public override void Forget() => Array.ForEach(flows, flow => flow.Forget());

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public override bool Fits(long[] capacities)
        {
            for (int k = 0; k < flows.Length; k++)
            {
                long[] weights = traffic.Commodities[k].Weights;
                for (int link = 0; link < units.Length; link++)
                    units[link] = weights[link] == 1 ? capacities[link] : capacities[link] / weights[link];
                Steps += units.Length;
                if (!flows[k].Route(units) || flows[k].Cost > traffic.Budget)
                    return false;
            }
            return true;
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public override long Used(int link)
        {
            long most = 0;
            for (int k = 0; k < flows.Length; k++)
                most = Math.Max(most, flows[k][link] * traffic.Commodities[k].Weights[link]);
            return most;
        }
    }
}
