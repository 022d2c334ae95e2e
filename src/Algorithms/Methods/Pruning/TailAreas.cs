using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Graphs;

namespace Flowrel.Methods.Pruning;

/// <summary>Finds the areas under the tails of one layer, as a sweep first asks for them. Threads may share one.</summary>
/// <remarks>The mean of what a capacity lacks of a need is the area under its distribution up to that need.</remarks>
internal sealed class TailAreas(SideLayer layer, MemoryBudget memory) : IDisposable
{
    /// <summary>What an array takes besides its items.</summary>
    private const int ArrayBytes = 32;

    /// <summary>For each side, the area up to each point of its tail.</summary>
    private readonly double[]?[] found = new double[]?[layer.Count];

    private readonly Tail[] tails = layer.Tails;
    private long heldBytes;

    /// <summary>The bound on the mean of what the cut to come lacks of a need.</summary>
    /// <param name="probability">The bound on the probability that it lacks anything.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Below(int side, long need, out double probability)
    {
        ref Tail tail = ref tails[side];
        int at = (int)tail.LastPointBelow(need);
        TailPoint point = tail.Points[at];
        long width = need - tail.Shift - point.Capacity;
        probability = width > 0 ? point.Probability : 0;
        return (at == 0 ? 0 : (found[side] ?? Find(side))[at]) + (probability * width);
    }

    public void Dispose() => memory.Release(heldBytes);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[] Find(int side)
    {
        ReadOnlySpan<TailPoint> points = tails[side].Points;
        long bytes = ArrayBytes + ((long)points.Length * sizeof(double));
        memory.Take(bytes);
        Interlocked.Add(ref heldBytes, bytes);
        var areas = new double[points.Length];
        for (int at = 1; at < areas.Length; at++)
            areas[at] = areas[at - 1] + (points[at - 1].Probability * (points[at].Capacity - points[at - 1].Capacity));
        Volatile.Write(ref found[side], areas);
        return areas;
    }
}
