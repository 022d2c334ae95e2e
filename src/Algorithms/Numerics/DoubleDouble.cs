using System.Runtime.CompilerServices;

namespace Flowrel.Numerics;

/// <summary>A number held as the sum of two doubles, which has about 31 digits (Dekker 1971).</summary>
/// <param name="high">The number to the precision of a double.</param>
/// <param name="low">What rounding took from the high part.</param>
internal readonly struct DoubleDouble(double high, double low) : IHighPrecision<DoubleDouble>
{
    /// <summary>The most that one of the operators is off by, on probabilities.</summary>
    public const double MaxRoundingError = 1e-31;

    private readonly double high = high, low = low;

    public static DoubleDouble One => new(1, 0);

    public ExactSum Exact => (ExactSum)high + low;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static DoubleDouble operator +(DoubleDouble a, DoubleDouble b)
    {
        double sum = a.high + b.high;
        return Normalized(sum, TwoSum.Error(a.high, b.high, sum) + (a.low + b.low));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static DoubleDouble operator -(DoubleDouble a, DoubleDouble b) => a + new DoubleDouble(-b.high, -b.low);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static DoubleDouble operator *(DoubleDouble a, DoubleDouble b)
    {
        double product = a.high * b.high;
        return Normalized(product, Math.FusedMultiplyAdd(a.high, b.high, -product) + ((a.high * b.low) + (a.low * b.high)));
    }

    public static DoubleDouble From(ExactSum value) => new(value.ToDouble(), (value - value.ToDouble()).ToDouble());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double ToDouble() => high + low;

    /// <summary>This number plus a term, for sums of terms of one sign. Like <see cref="AddProduct"/>, it does not normalize.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public DoubleDouble Plus(double term)
    {
        double sum = high + term;
        return new(sum, low + TwoSum.Error(high, term, sum));
    }

    /// <summary>This number plus a factor times a value, for sums of terms of one sign.</summary>
    /// <remarks>
    /// Unlike the operators, it saves time by not normalizing the result. Without cancellation the low part stays small all the same.
    /// </remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public DoubleDouble AddProduct(double factor, DoubleDouble value)
    {
        double product = factor * value.high;
        double sum = high + product;
        double lost = Math.FusedMultiplyAdd(factor, value.high, -product) + TwoSum.Error(high, product, sum);
        return new(sum, low + (lost + (factor * value.low)));
    }

    /// <summary>The absolute difference from another number. It keeps its digits even where the two agree in their first 16.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double DistanceTo(DoubleDouble other) => Math.Abs((high - other.high) + (low - other.low));

    /// <summary>The same sum, with as much of it in the high part as a double can hold.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static DoubleDouble Normalized(double large, double small)
    {
        double sum = large + small;
        return new(sum, small - (sum - large));
    }
}
