using System.Numerics;
using System.Runtime.CompilerServices;
using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>The probability that the capacities of one cut add up to less than a demand. It is a lower bound on Q.</summary>
internal static class CutShortfall
{
    /// <summary>How many multiples of a grain lie below a demand, which is above 0.</summary>
    public static long Sums(long demand, long grain) => ((demand - 1) / grain) + 1;

    /// <summary>The largest number that divides every capacity below the demand. Any other capacity carries the demand alone.</summary>
    public static long ExactGrain(Problem problem, int[] cut, long demand)
    {
        long grain = 0;
        foreach (long capacity in cut.SelectMany(link => problem.Links[link].Capacities).Where(capacity => capacity < demand))
            grain = (long)BigInteger.GreatestCommonDivisor(grain, capacity);
        return grain == 0 ? demand : grain;
    }

    /// <summary>
    /// The probability by convolution, with capacities rounded up to multiples of a grain. That can only lower it, and at a grain of 1
    /// it is exact. The work is <see cref="Sums"/> times the number of the links' states.
    /// </summary>
    /// <param name="cut">The positions of its links in the problem.</param>
    public static double AtGrain(Problem problem, int[] cut, long demand, long grain)
    {
        var distribution = new double[Sums(demand, grain)];
        distribution[0] = 1;
        foreach (int position in cut)
        {
            Link link = problem.Links[position];
            Convolve(distribution, Array.ConvertAll(link.Capacities, capacity => (capacity + grain - 1) / grain), link.Probabilities);
        }
        return distribution.Sum();
    }

    /// <summary>The exact probability, from every combination of the links' states. It suits few links at any demand.</summary>
    public static double ByEnumeration(Problem problem, ReadOnlySpan<int> cut, long demand)
    {
        if (demand <= 0)
            return 0;
        if (cut.IsEmpty)
            return 1;
        Link link = problem.Links[cut[0]];
        double probability = 0;
        for (int state = 0; state < link.Capacities.Length; state++)
            probability += link.Probabilities[state] * ByEnumeration(problem, cut[1..], demand - link.Capacities[state]);
        return probability;
    }

    /// <summary>Adds a link's capacity to the distribution of a sum, in place, and drops the sums that lie past its end.</summary>
    /// <param name="grains">The link's capacities in grains, ascending.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Convolve(Span<double> distribution, long[] grains, double[] probabilities)
    {
        for (int sum = distribution.Length - 1; sum >= 0; sum--)
        {
            double probability = 0;
            for (int state = 0; state < grains.Length && grains[state] <= sum; state++)
                probability += probabilities[state] * distribution[sum - (int)grains[state]];
            distribution[sum] = probability;
        }
    }
}
