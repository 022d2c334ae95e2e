using System.Globalization;
using CsCheck;
using Flowrel.Formats;
using Flowrel.Numerics;

namespace Flowrel.Tests;

public class KnownDigitsTests
{
    [Theory]
    [InlineData(0.0123451, 0.0123459, "0.987655", "0.012345")]
    [InlineData(1.24561e-6, 1.24573e-6, "0.9999987543", "1.2457e-6")]
    [InlineData(1.2341e-20, 1.2347e-20, "1 - 1.234e-20", "1.234e-20")]
    [InlineData(0.01201, 0.01249, "0.9875 to 0.988", "0.012 to 0.0125")]
    [InlineData(1.29e-9, 0.301, "0.69 to 0.9999999988", "1.2e-9 to 0.31")]
    [InlineData(0, 1e-300, "1 - 1e-300 to 1", "0 to 1e-300")]
    [InlineData(0, 1, "0 to 1", "0 to 1")]
    [InlineData(0.998761, 0.998769, "0.00123", "0.99877")]
    public void Bounds_show_only_the_digits_that_they_prove(double lower, double upper, string reliability, string unreliability)
    {
        UncertainValue value = UncertainValue.Between(lower, upper).Opposite();
        Assert.Equal(reliability, KnownDigits.Reliability(value));
        Assert.Equal(unreliability, KnownDigits.Unreliability(value));
    }

    [Theory]
    [InlineData(0.01712, 0.0041, "0.9829 ± 0.0041", "0.0171 ± 0.0041")]
    [InlineData(1.234e-6, 1.26e-8, "0.999998766 ± 0.000000013", "1.234e-6 ± 1.3e-8")]
    [InlineData(1.234e-20, 1.26e-22, "1 - 1.234e-20 ± 1.3e-22", "1.234e-20 ± 1.3e-22")]
    [InlineData(0, 1e-20, "1 ± 1.0e-20", "0 ± 1.0e-20")]
    public void An_estimate_ends_at_the_second_digit_of_its_error(double fails, double error, string reliability, string unreliability)
    {
        var value = UncertainValue.Reliability(Basis.Samples, new Chance(1 - fails, fails), error: error);
        Assert.Equal(reliability, KnownDigits.Reliability(value));
        Assert.Equal(unreliability, KnownDigits.Unreliability(value));
    }

    [Theory]
    [InlineData(1234.52, 1234.58, "1234.6")]
    [InlineData(1.5e9, 1.5004e9, "1.500e9")]
    [InlineData(-0.00123, 0.0456, "-0.0013 to 0.046")]
    [InlineData(12.38, double.PositiveInfinity, "at least 12.3")]
    public void A_measure_may_have_any_size(double lower, double upper, string text) =>
        Assert.Equal(text, KnownDigits.Measure(UncertainValue.Between(lower, upper)));

    [Theory]
    [InlineData(1e-9, "0.99999999900")]
    [InlineData(1e-20, "1 - 1.000000e-20")]
    [InlineData(double.Epsilon, "over 1 - 1e-300")]
    [InlineData(0, "1")]
    public void Only_a_certain_failure_is_written_as_one(double works, string text) =>
        Assert.Equal(text, KnownDigits.Unreliability(UncertainValue.Reliability(Basis.Exact, new Chance(works, 1 - works))));

    [Theory]
    [InlineData(0.99999961, 0.99999984, "0.99999961 to 0.99999984")]
    [InlineData(0.123456, 0.123987, "0.12345 to 0.12399")]
    [InlineData(0, 1, "0 to 1")]
    public void A_range_is_rounded_outwards(double lower, double upper, string text) => Assert.Equal(text, KnownDigits.Range(lower, upper));

    [Fact]
    public void What_is_printed_holds_both_bounds() =>
        Gen.Select(Gen.Double[-300, 12], Gen.Double[-13, 2]).Sample((size, width) =>
        {
            double lower = Math.Pow(10, size);
            double upper = lower * (1 + Math.Pow(10, width));
            string[] ends = KnownDigits.Number(UncertainValue.Between(lower, upper)).Split(" to ");
            double slack = ends.Length == 1 ? UnitOfLastDigit(ends[0]) * 1.001 : 0;
            Assert.True(Parse(ends[0]) - slack <= lower && upper <= Parse(ends[^1]) + slack, string.Join(" to ", ends));
            Assert.True(width > -3.1 || ends.Length == 1);
        }, iter: 2000);

    private static double Parse(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    private static double UnitOfLastDigit(string text)
    {
        string[] parts = text.Split('e');
        int decimals = parts[0].Split('.') is [_, var fraction] ? fraction.Length : 0;
        return Math.Pow(10, (parts.Length > 1 ? Parse(parts[1]) : 0) - decimals);
    }
}
