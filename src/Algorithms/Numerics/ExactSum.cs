using System.Numerics;

namespace Flowrel.Numerics;

/// <summary>The number Mantissa × 2^Exponent. It holds any sum of doubles and whole numbers without rounding.</summary>
internal readonly struct ExactSum(BigInteger mantissa, int exponent)
{
    /// <summary>The bits of a double's significand after its leading one.</summary>
    private const int FractionBits = 52;

    /// <summary>The leading bits that are handed to the conversion to a double: more than it keeps, and few enough for a long.</summary>
    private const int ConvertedBits = 62;

    public BigInteger Mantissa { get; } = mantissa;

    public int Exponent { get; } = exponent;

    public static implicit operator ExactSum(long value) => new(value, 0);

    public static implicit operator ExactSum(BigInteger value) => new(value, 0);

    public static implicit operator ExactSum(double value)
    {
        if (!double.IsFinite(value))
            throw new ArgumentOutOfRangeException(nameof(value), value, "Only finite numbers can be summed.");
        if (value == 0)
            return default;
        int exponent = Math.ILogB(value) - FractionBits;
        return new((long)Math.ScaleB(value, -exponent), exponent);
    }

    public static ExactSum operator +(ExactSum a, ExactSum b)
    {
        int exponent = Math.Min(a.Exponent, b.Exponent);
        return new((a.Mantissa << (a.Exponent - exponent)) + (b.Mantissa << (b.Exponent - exponent)), exponent);
    }

    public static ExactSum operator -(ExactSum a, ExactSum b) => a + new ExactSum(-b.Mantissa, b.Exponent);

    /// <summary>The sum, which must be whole.</summary>
    public BigInteger ToInteger() => Exponent < 0 ? Mantissa >> -Exponent : Mantissa << Exponent;

    /// <summary>The nearest double.</summary>
    public double ToDouble()
    {
        BigInteger size = BigInteger.Abs(Mantissa);
        int dropped = (int)Math.Max(0, size.GetBitLength() - ConvertedBits);
        // The lowest kept bit records whether anything was dropped, so that the conversion rounds only once, and the right way.
        bool isInexact = dropped > 0 && BigInteger.TrailingZeroCount(size) < dropped;
        long kept = (long)(size >> dropped) | (isInexact ? 1L : 0L);
        return Mantissa.Sign * Math.ScaleB(kept, Exponent + dropped);
    }
}
