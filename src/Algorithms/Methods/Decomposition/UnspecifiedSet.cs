using System.Runtime.CompilerServices;
using Flowrel.Problems;

namespace Flowrel.Methods.Decomposition;

/// <summary>A box of state vectors: each link lies between a low state and a high one. It starts as all that are possible.</summary>
internal sealed class UnspecifiedSet
{
    public UnspecifiedSet(Problem problem)
    {
        Link[] links = problem.Links;
        (Low, High, Capacities, Probabilities) =
            (new int[links.Length], new int[links.Length], new long[links.Length][], new double[links.Length][]);
        for (int link = 0; link < links.Length; link++)
        {
            (Capacities[link], Probabilities[link]) = (links[link].Capacities, links[link].Probabilities);
            (Low[link], High[link]) =
                (Probabilities[link].AsSpan().IndexOfAnyExcept(0), Probabilities[link].AsSpan().LastIndexOfAnyExcept(0));
        }
    }

    public int[] Low { get; }

    public int[] High { get; }

    public long[][] Capacities { get; }

    public double[][] Probabilities { get; }

    /// <summary>The probability of a range of a link's states. It is summed afresh, since a difference would lose a small one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Mass(int link, int low, int high)
    {
        double[] probabilities = Probabilities[link];
        double sum = 0;
        for (int state = low; state <= high; state++)
            sum += probabilities[state];
        return sum;
    }

    /// <summary>The link's lowest state in the box that holds an amount, or else its highest.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Holding(int link, long amount)
    {
        long[] capacities = Capacities[link];
        int low = Low[link], high = High[link];
        if (capacities[low] >= amount)
            return low;
        while (high - low > 1)
        {
            int middle = (low + high) >> 1;
            (low, high) = capacities[middle] < amount ? (middle, high) : (low, middle);
        }
        return high;
    }
}
