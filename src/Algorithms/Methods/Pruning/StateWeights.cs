namespace Flowrel.Methods.Pruning;

/// <summary>What each state of a step weighs in the mass of a table.</summary>
/// <param name="Last">The highest state that can occur. Hits may rule out the top ones.</param>
internal sealed record StateWeights(double[] Each, int Last)
{
    /// <summary>For each state, the weight of those below it. One more entry has that of all.</summary>
    public double[] Below { get; } = RunningSums(Each, fromTop: false);

    /// <summary>For each state, its weight with that of those above it.</summary>
    public double[] From { get; } = RunningSums(Each, fromTop: true);

    private static double[] RunningSums(double[] weights, bool fromTop)
    {
        var sums = new double[weights.Length + 1];
        for (int i = 0; i < weights.Length; i++)
        {
            if (fromTop)
                sums[^(i + 2)] = sums[^(i + 1)] + weights[^(i + 1)];
            else
                sums[i + 1] = sums[i] + weights[i];
        }
        return sums;
    }
}
