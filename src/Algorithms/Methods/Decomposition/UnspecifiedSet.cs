using System.Runtime.CompilerServices;
using Flowrel.Problems;

namespace Flowrel.Methods.Decomposition;

/// <summary>The state vectors in which each link lies between a low state and a high one. It starts as all possible vectors.</summary>
internal sealed class UnspecifiedSet
{
    public UnspecifiedSet(Problem problem)
    {
        Link[] links = problem.Links;
        Low = new int[links.Length];
        High = new int[links.Length];
        Capacities = new long[links.Length][];
        Probabilities = new double[links.Length][];
        for (int link = 0; link < links.Length; link++)
        {
            Capacities[link] = links[link].Capacities;
            Probabilities[link] = links[link].Probabilities;
            Low[link] = Probabilities[link].AsSpan().IndexOfAnyExcept(0);
            High[link] = Probabilities[link].AsSpan().LastIndexOfAnyExcept(0);
        }
    }

    /// <summary>Each link's lowest state in the set.</summary>
    public int[] Low { get; }

    /// <summary>Each link's highest state in the set.</summary>
    public int[] High { get; }

    /// <summary>The capacities of all of each link's states, in the set or not.</summary>
    public long[][] Capacities { get; }

    /// <summary>The probabilities of all of each link's states, in the set or not.</summary>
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

    /// <summary>The link's lowest state in the set that holds an amount, or else its highest.</summary>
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
            if (capacities[middle] < amount)
                low = middle;
            else
                high = middle;
        }
        return high;
    }
}
