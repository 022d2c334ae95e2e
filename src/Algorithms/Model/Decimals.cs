using System.Numerics;

namespace Flowrel;

/// <summary>Exact arithmetic between decimals and whole numbers.</summary>
internal static class Decimals
{
    /// <summary>The same number without trailing zeros. Dividing by a 1 with the most places makes the runtime drop them.</summary>
    public static decimal Trim(decimal value) => value.Scale == 0 ? value : value / 1.0000000000000000000000000000m;

    /// <summary>The greatest number of which both are whole multiples. Zero is a multiple of everything.</summary>
    public static decimal CommonUnit(decimal a, decimal b)
    {
        while (b != 0)
        {
            decimal remainder = a % b;
            a = b;
            b = remainder;
        }
        return Trim(a);
    }

    /// <summary>How many units make up the value, rounded down or up.</summary>
    public static BigInteger Divide(decimal value, decimal unit, bool roundUp = false)
    {
        if (unit == 1 && value.Scale == 0)
            return new BigInteger(value);
        int scale = Math.Max(value.Scale, unit.Scale);
        return Quotient(Digits(value, scale), Digits(unit, scale), roundUp);
    }

    /// <summary>The quotient of two whole numbers that are not negative, rounded down or up.</summary>
    public static BigInteger Quotient(BigInteger dividend, BigInteger divisor, bool roundUp)
    {
        BigInteger whole = BigInteger.DivRem(dividend, divisor, out BigInteger rest);
        return roundUp && !rest.IsZero ? whole + 1 : whole;
    }

    /// <summary>The product of two numbers, or null if a decimal cannot hold all its digits.</summary>
    /// <exception cref="OverflowException">It is too large for a decimal.</exception>
    public static decimal? ExactProduct(decimal a, decimal b)
    {
        decimal product = Trim(a * b);
        return Digits(product, a.Scale + b.Scale) == Digits(a, a.Scale) * Digits(b, b.Scale) ? product : null;
    }

    /// <summary>The exact product of two numbers that are 0 or more, rounded down or up to a whole number.</summary>
    public static BigInteger WholeProduct(decimal a, decimal b, bool roundUp) =>
        Quotient(Digits(a, a.Scale) * Digits(b, b.Scale), BigInteger.Pow(10, a.Scale + b.Scale), roundUp);

    /// <summary>The size of a number times 10^scale, which must be whole.</summary>
    public static BigInteger Digits(decimal value, int scale)
    {
        Span<int> bits = stackalloc int[4];
        decimal.GetBits(value, bits);
        return new BigInteger(new decimal(bits[0], bits[1], bits[2], isNegative: false, 0)) * BigInteger.Pow(10, scale - value.Scale);
    }
}
