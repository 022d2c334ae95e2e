using System.Runtime.CompilerServices;

namespace Flowrel.Graphs;

/// <summary>Adds, convolves and shortens tails on a stack of points. For one thread.</summary>
/// <remarks>Each operation leaves its result on top of the stack. Nothing is subtracted, so tiny probabilities keep their digits.</remarks>
internal sealed class TailArithmetic(long demand)
{
    private TailPoint[] stack = new TailPoint[1024];

    /// <summary>The number of points on the stack, which is where the next result starts.</summary>
    public int Height { get; set; }

    /// <summary>The points that it has written, as a measure of its work.</summary>
    public long PointsWritten { get; set; }

    /// <summary>The points from a position to the top.</summary>
    public Span<TailPoint> From(int start) => stack.AsSpan(start, Height - start);

    /// <summary>Pushes the tail of a capacity plus an independent one, which has the given states.</summary>
    /// <param name="states">Each capacity with its own probability, not summed.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void PushConvolved(ReadOnlySpan<TailPoint> tail, long shift, ReadOnlySpan<TailPoint> states)
    {
        while (states.Length > 0 && tail[0].Capacity + shift + states[^1].Capacity >= demand)
            states = states[..^1];
        if (states.Length <= 2)
        {
            TailPoint first = states.Length > 0 ? states[0] : default, second = states.Length > 1 ? states[1] : default;
            Reserve(states.Length * tail.Length);
            Height += Sum(
                states.Length > 0 ? tail : [], shift + first.Capacity, first.Probability,
                states.Length > 1 ? tail : [], shift + second.Capacity, second.Probability, stack.AsSpan(Height));
            return;
        }
        // Halving the states makes each point pass through few sums.
        int start = Height;
        PushConvolved(tail, shift, states[..(states.Length / 2)]);
        int middle = Height;
        PushConvolved(tail, shift, states[(states.Length / 2)..]);
        AddTopTwo(start, middle);
    }

    /// <summary>Replaces the two tails on top, which start at the given positions, by their sum.</summary>
    public void AddTopTwo(int first, int second)
    {
        if (first == second || second == Height)
            return;
        Reserve(Height - first);
        int count = Sum(stack.AsSpan(first, second - first), 0, 1, From(second), 0, 1, stack.AsSpan(Height));
        stack.AsSpan(Height, count).CopyTo(stack.AsSpan(first));
        Height = first + count;
    }

    /// <summary>Replaces the two tails on top, which start at the given positions, by the larger of them at each capacity.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void MaxOfTopTwo(int first, int second)
    {
        if (first == second || second == Height)
            return;
        Reserve(Height - first);
        int i = first, j = second, end = Height;
        while (i < second || j < Height)
        {
            TailPoint point = j == Height || (i < second && stack[i].Capacity <= stack[j].Capacity) ? stack[i++] : stack[j++];
            if (end > Height && point.Probability <= stack[end - 1].Probability)
                continue;
            if (end > Height && point.Capacity == stack[end - 1].Capacity)
                end--;
            stack[end++] = point;
        }
        PointsWritten += Height - first;
        stack.AsSpan(Height, end - Height).CopyTo(stack.AsSpan(first));
        Height = first + end - Height;
    }

    /// <summary>Shortens the tail on top by merging points downwards, which can only raise it.</summary>
    /// <param name="growth">The most that any value may be multiplied by.</param>
    /// <param name="ceiling">No value is left above this.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Coarsen(int start, double growth, double ceiling)
    {
        Span<TailPoint> tail = From(start);
        int kept = 0;
        double mergesUpTo = -1;
        foreach (TailPoint point in tail)
        {
            double probability = Math.Min(point.Probability, ceiling);
            if (probability <= mergesUpTo)
            {
                tail[kept - 1] = new(tail[kept - 1].Capacity, probability);
            }
            else
            {
                tail[kept++] = new(point.Capacity, probability);
                mergesUpTo = growth * probability;
            }
            if (probability == ceiling)
                break;
        }
        Height = start + kept;
    }

    /// <summary>Writes the weighted sum of two shifted tails, as far as the demand, and returns its length.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Sum(
        ReadOnlySpan<TailPoint> a, long shiftA, double weightA, ReadOnlySpan<TailPoint> b, long shiftB, double weightB, Span<TailPoint> sum)
    {
        int i = 0, j = 0, count = 0;
        double valueA = 0, valueB = 0;
        while (true)
        {
            long nextA = i < a.Length ? a[i].Capacity + shiftA : demand;
            long nextB = j < b.Length ? b[j].Capacity + shiftB : demand;
            long capacity = Math.Min(nextA, nextB);
            if (capacity >= demand)
                break;
            if (nextA == capacity)
                valueA = weightA * a[i++].Probability;
            if (nextB == capacity)
                valueB = weightB * b[j++].Probability;
            sum[count++] = new(capacity, valueA + valueB);
        }
        PointsWritten += count;
        return count;
    }

    private void Reserve(int points)
    {
        if (Height + points > stack.Length)
            Array.Resize(ref stack, 2 * (Height + points));
    }
}
