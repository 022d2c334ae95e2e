using System.Numerics;

namespace Flowrel.Numerics;

/// <summary>A number with 1,200 binary places: its rounding errors lie far below the smallest double.</summary>
/// <param name="scaled">The number times 2 to the power of <see cref="Places"/>.</param>
internal readonly struct LongFraction(BigInteger scaled) : IHighPrecision<LongFraction>
{
    /// <summary>The smallest double is 2⁻¹⁰⁷⁴, so this leaves 126 places for rounding errors to pile up in.</summary>
    private const int Places = 1200;

    private readonly BigInteger scaled = scaled;

    public static LongFraction One { get; } = new(BigInteger.One << Places);

    public ExactSum Exact => new(scaled, -Places);

    public static LongFraction operator +(LongFraction a, LongFraction b) => new(a.scaled + b.scaled);

    public static LongFraction operator -(LongFraction a, LongFraction b) => new(a.scaled - b.scaled);

    public static LongFraction operator *(LongFraction a, LongFraction b) => new((a.scaled * b.scaled) >> Places);

    public static LongFraction From(ExactSum value) => new(new ExactSum(value.Mantissa, value.Exponent + Places).ToInteger());
}
