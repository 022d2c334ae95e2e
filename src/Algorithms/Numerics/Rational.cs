using System.Numerics;

namespace Flowrel.Numerics;

/// <summary>An exact fraction that is not negative. It is not kept in lowest terms.</summary>
internal readonly record struct Rational(BigInteger Numerator, BigInteger Denominator)
{
    public static Rational operator *(Rational a, Rational b) => new(a.Numerator * b.Numerator, a.Denominator * b.Denominator);

    public static Rational operator /(Rational a, Rational b) => new(a.Numerator * b.Denominator, a.Denominator * b.Numerator);

    /// <summary>The size of a decimal.</summary>
    public static Rational Of(decimal value) => new(Decimals.Digits(value, value.Scale), BigInteger.Pow(10, value.Scale));

    /// <summary>The least number whose product with this fraction is whole.</summary>
    public BigInteger LeastDenominator() => Denominator / BigInteger.GreatestCommonDivisor(Numerator, Denominator);

    /// <summary>The product with a whole number, rounded to a whole number.</summary>
    public BigInteger Times(BigInteger factor, bool roundUp) => Decimals.Quotient(Numerator * factor, Denominator, roundUp);
}
