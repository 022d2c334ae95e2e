namespace Flowrel.Numerics;

/// <summary>The rule for probabilities that are too small for a double: they lose their digits, but never become 0.</summary>
/// <remarks>A probability of 0 says that something is impossible, and methods drop such states and call the outcome certain.</remarks>
internal static class Underflow
{
    /// <summary>
    /// An absolute error that is larger than the sum of all products that could have underflowed. Of a smaller probability, no digit is
    /// known.
    /// </summary>
    public const double Error = 1e-300;

    /// <summary>The computed probability of something that is known to be possible.</summary>
    public static double Possible(double probability) => Math.Max(probability, double.Epsilon);

    /// <summary>The probability of two independent events, which is 0 only if one of them is impossible.</summary>
    public static double Product(double a, double b) => a > 0 && b > 0 ? Possible(a * b) : 0;
}
