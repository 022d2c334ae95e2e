using System.Runtime.CompilerServices;
using Flowrel.Numerics;

namespace Flowrel.Problems;

/// <summary>Turns uniform numbers into the states of links. Threads may share one.</summary>
/// <remarks>
/// It inverts each distribution, so a larger number never gives a lower state: two sets of distributions that are handed the same
/// numbers differ as little as they can. It never gives a state of probability 0.
/// </remarks>
internal sealed class StateSampler
{
    // A link's entries in below start at first[link]: the probability below each of its states, and then that of all of them.
    private readonly int[] first;
    private readonly double[] below;

    /// <param name="distributions">For each link, the probability of each state from the lowest up. They need not sum to 1.</param>
    public StateSampler(IReadOnlyList<double[]> distributions)
    {
        first = new int[distributions.Count + 1];
        for (int link = 0; link < distributions.Count; link++)
            first[link + 1] = first[link] + distributions[link].Length + 1;
        below = new double[first[^1]];
        for (int link = 0; link < distributions.Count; link++)
        {
            for (int state = 0, at = first[link]; state < distributions[link].Length; state++, at++)
                below[at + 1] = below[at] + distributions[link][state];
        }
    }

    public static StateSampler Of(Problem problem) => new(Array.ConvertAll(problem.Links, link => link.Probabilities));

    /// <summary>The probability of being below each state, and then 1.</summary>
    public static double[] Below(double[] distribution)
    {
        var sums = new double[distribution.Length + 1];
        for (int state = 1; state < distribution.Length; state++)
            sums[state] = sums[state - 1] + distribution[state - 1];
        sums[^1] = 1;
        return sums;
    }

    /// <summary>Maps a uniform number into the range of those that give a state. The link's probabilities must sum to 1.</summary>
    public double Within(int link, int state, double uniform) =>
        Math.Min(double.Lerp(below[first[link] + state], below[first[link] + state + 1], uniform), Math.BitDecrement(1));

    /// <summary>The state of the link that a uniform number gives.</summary>
    public int Draw(int link, double uniform) => Draw(link, uniform, 0, first[link + 1] - first[link] - 2);

    /// <summary>A state of the link, given that it lies from <paramref name="low"/> to <paramref name="high"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Draw(int link, double uniform, int low, int high)
    {
        double[] sums = below;
        int start = first[link], at = start + low;
        double floor = sums[at], point = uniform * (sums[start + high + 1] - floor);
        // A binary search that masks its step instead of branching, since random draws would make a branch unpredictable.
        for (int left = high - low + 1; left > 1; left -= left >> 1)
        {
            int step = left >> 1;
            int mask = -(point >= sums[at + step] - floor ? 1 : 0);
            at += step & mask;
        }
        return at - start;
    }

    /// <summary>A state for every link, each from its own place in the stream.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Fill(RandomStream sample, Span<ushort> states)
    {
        for (int link = 0; link < states.Length; link++)
            states[link] = (ushort)Draw(link, sample.Uniform(link));
    }
}
