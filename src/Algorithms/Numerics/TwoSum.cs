using System.Runtime.CompilerServices;

namespace Flowrel.Numerics;

/// <summary>Knuth's two-sum, which finds exactly what rounding took from the sum of two doubles, whichever of them is larger.</summary>
internal static class TwoSum
{
    /// <summary>The true value of a + b less the rounded one.</summary>
    /// <param name="sum">The rounded value of a + b.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Error(double a, double b, double sum)
    {
        double partOfB = sum - a;
        return (a - (sum - partOfB)) + (b - partOfB);
    }
}
