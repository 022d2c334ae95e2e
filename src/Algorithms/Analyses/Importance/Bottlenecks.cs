using System.Numerics;
using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>A minimal cut, and the probability that its capacity is below what must cross it. That is a lower bound on Q.</summary>
/// <param name="Components">Their positions in <see cref="Network.Components"/>, ascending.</param>
/// <param name="HasLimit">Whether the limit of a terminal is part of the cut too.</param>
/// <param name="Exact">If not, capacities were rounded up, and the true probability may be higher.</param>
internal sealed record Bottleneck(int[] Components, bool HasLimit, double Probability, bool Exact);

/// <summary>Gives the cuts that <see cref="CutRanking"/> finds in terms of a network's components.</summary>
internal static class Bottlenecks
{
    private static readonly Comparer<int[]> InNetworkOrder = Comparer<int[]>.Create((a, b) => a.AsSpan().SequenceCompareTo(b));

    /// <summary>At most <paramref name="count"/> cuts that can be too small for the demand, the likeliest first.</summary>
    public static Bottleneck[] Find(PreparedNetwork prepared, Demand demand, int count, CancellationToken cancellation)
    {
        Problem problem = WithWholeDemand(prepared, demand);
        return
        [
            .. CutRanking.Find(problem, count, cancellation)
                .Select(cut => ToBottleneck(problem, cut))
                // Comparing in single precision makes cuts tie that differ by rounding alone.
                .OrderByDescending(cut => (float)cut.Probability)
                .ThenBy(cut => cut.Components.Length)
                .ThenBy(cut => cut.Components, InNetworkOrder)
                .DistinctBy(cut => string.Join(' ', cut.Components))
                .Take(count),
        ];
    }

    /// <summary>A plain problem's demand stops just above the top flow, but a wide cut must be held against the whole demand.</summary>
    private static Problem WithWholeDemand(PreparedNetwork prepared, Demand demand)
    {
        Problem problem = prepared.At(demand);
        if (!problem.IsPlain)
            return problem;
        BigInteger units = Decimals.Divide(demand.Amounts[0], prepared.Unit, roundUp: true);
        return problem with { Demand = (long)BigInteger.Min(units, Problem.MaxCapacity) };
    }

    private static Bottleneck ToBottleneck(Problem problem, MeasuredCut cut)
    {
        int[] components = [.. cut.Links.Select(link => problem.Links[link].Component).Where(component => component >= 0)];
        return new(components, HasLimit: components.Length < cut.Links.Length, cut.Probability, cut.Exact);
    }
}
