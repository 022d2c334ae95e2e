namespace Flowrel.Tests;

/// <summary>Networks like power systems, whose unreliability follows from a convolution.</summary>
public static class Plants
{
    /// <summary>Units of different sizes feed a ring that always carries what they give, so only their sum can fall short.</summary>
    /// <param name="sizeStep">The smallest unit has size 11, and each other is larger than the last by this.</param>
    public static (Network Network, double Unreliability) Ring(int units, int demand, int sizeStep, double unavailability)
    {
        int[] sizes = [.. Enumerable.Range(0, units).Select(i => 11 + (i * sizeStep))];
        var network = new Network
        {
            Edges = [.. sizes.SelectMany((size, i) => (Edge[])[
                new($"unit {i}", "fuel", $"{i}", [0, size], [unavailability, 1 - unavailability], Directed: true),
                new($"ring {i}", $"{i}", $"{(i + 1) % units}", [demand * 2 / 3], [1]),
                new($"load {i}", $"{i}", "town", [2 * demand / units], [1], Directed: true)])],
            Sources = [new("fuel")],
            Sinks = [new("town")],
            Demand = demand,
        };
        double[] sums = [1, .. new double[demand - 1]];
        foreach (int size in sizes)
            sums = [.. sums.Select((p, sum) => (unavailability * p) + (sum < size ? 0 : (1 - unavailability) * sums[sum - size]))];
        return (network, sums.Sum());
    }
}
