using System.Numerics;
using System.Runtime.CompilerServices;

namespace Flowrel.Numerics;

/// <summary>A number with more digits than a double, for the methods that subtract probabilities.</summary>
internal interface IHighPrecision<T>
    where T : struct, IHighPrecision<T>
{
    static abstract T One { get; }

    ExactSum Exact { get; }

    static abstract T operator +(T a, T b);

    static abstract T operator -(T a, T b);

    static abstract T operator *(T a, T b);

    static abstract T From(ExactSum value);
}

/// <summary>The sum of two doubles, which has about 31 digits (Dekker 1971).</summary>
internal readonly struct DoubleDouble(double high, double low) : IHighPrecision<DoubleDouble>
{
    /// <summary>The most that an operation on probabilities is off by.</summary>
    public const double Rounding = 1e-31;

    private readonly double high = high, low = low;

    public static DoubleDouble One => new(1, 0);

    public ExactSum Exact => (ExactSum)high + low;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static DoubleDouble operator +(DoubleDouble a, DoubleDouble b)
    {
        double sum = a.high + b.high, taken = sum - a.high;
        return Normal(sum, (a.high - (sum - taken)) + (b.high - taken) + (a.low + b.low));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static DoubleDouble operator -(DoubleDouble a, DoubleDouble b) => a + new DoubleDouble(-b.high, -b.low);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static DoubleDouble operator *(DoubleDouble a, DoubleDouble b)
    {
        double product = a.high * b.high;
        return Normal(product, Math.FusedMultiplyAdd(a.high, b.high, -product) + ((a.high * b.low) + (a.low * b.high)));
    }

    public static DoubleDouble From(ExactSum value) => new(value.ToDouble(), (value - value.ToDouble()).ToDouble());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static DoubleDouble Normal(double large, double small)
    {
        double sum = large + small;
        return new(sum, small - (sum - large));
    }
}

/// <summary>A number with 1,200 binary places: its rounding errors lie far below the smallest double.</summary>
internal readonly struct LongFraction(BigInteger scaled) : IHighPrecision<LongFraction>
{
    private const int Places = 1200;

    private readonly BigInteger scaled = scaled;

    public static LongFraction One { get; } = new(BigInteger.One << Places);

    public ExactSum Exact => new(scaled, -Places);

    public static LongFraction operator +(LongFraction a, LongFraction b) => new(a.scaled + b.scaled);

    public static LongFraction operator -(LongFraction a, LongFraction b) => new(a.scaled - b.scaled);

    public static LongFraction operator *(LongFraction a, LongFraction b) => new((a.scaled * b.scaled) >> Places);

    public static LongFraction From(ExactSum value) => new(new ExactSum(value.Mantissa, value.Exponent + Places).ToInteger());
}
