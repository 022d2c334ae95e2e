using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Flowrel.Graphs;

/// <summary>A step of a <see cref="Tail"/>: from this capacity up to the next point, the tail has this probability.</summary>
internal readonly record struct TailPoint(long Capacity, double Probability);

/// <summary>An upper bound on the probability that a random capacity is at most x, for every x below the demand.</summary>
/// <remarks>
/// It is a rising step function, which is 0 below its first point. Many tails differ only by a fixed capacity, so they share their
/// points and each has its own shift.
/// </remarks>
internal readonly struct Tail(TailPoint[] points, int start, int length, long shift)
{
    /// <summary>The tail of a capacity that is always 0.</summary>
    public static Tail Zero => new([new TailPoint(0, 1)], 0, 1, 0);

    /// <summary>The points, whose capacities are still to be raised by the <see cref="Shift"/>.</summary>
    public ReadOnlySpan<TailPoint> Points => points.AsSpan(start, length);

    public long Shift => shift;

    public bool IsEmpty => length == 0;

    /// <summary>The capacity of the first point. The tail must not be empty.</summary>
    public long Least => points[start].Capacity + shift;

    /// <summary>The bound on the probability that the capacity is less than what is needed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Below(long need)
    {
        if (length == 0)
            return 0;
        ref TailPoint first = ref Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(points), start);
        nint at = LastPointBelow(need);
        return first.Capacity < need - shift ? Unsafe.Add(ref first, at).Probability : 0;
    }

    /// <summary>The position of the last point below what is needed, or 0 if there is none. The tail must not be empty.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public nint LastPointBelow(long need)
    {
        long limit = need - shift;
        ref TailPoint first = ref Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(points), start);
        // A binary search without branches, since their outcomes cannot be predicted.
        nint at = 0;
        for (nint left = length; left > 1; left -= left >> 1)
        {
            nint half = left >> 1;
            at += half & (nint)((Unsafe.Add(ref first, at + half).Capacity - limit) >> 63);
        }
        return at;
    }

    /// <summary>The tail of the capacity plus a fixed amount, without the points that then reach the demand.</summary>
    public Tail Raised(long amount, long demand)
    {
        int kept = length;
        while (kept > 0 && points[start + kept - 1].Capacity + shift + amount >= demand)
            kept--;
        return new(points, start, kept, shift + amount);
    }

    /// <summary>The tail without its first points.</summary>
    public Tail Skip(int count) => new(points, start + count, length - count, shift);
}
