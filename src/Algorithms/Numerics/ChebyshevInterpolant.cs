using System.Runtime.CompilerServices;

namespace Flowrel.Numerics;

/// <summary>A function on an interval, as the polynomial through its values at 16 Chebyshev points.</summary>
/// <remarks>
/// The points include both ends, so a step in a monotone function is never missed. The last point lies just inside its end, so the
/// function may jump where two intervals meet. The integral is that of Clenshaw and Curtis.
/// </remarks>
internal sealed class ChebyshevInterpolant
{
    /// <summary>The number of points in each interval.</summary>
    public const int PointCount = 16;

    private const int Degree = PointCount - 1;

    /// <summary>An interval is halved at most so often. This ends the halving at 0, where no interval is narrow for its place.</summary>
    private const int MaxHalvings = 80;

    /// <summary>An interval that is this narrow beside its upper end is not halved, since its points would soon coincide.</summary>
    private const double MinRelativeWidth = 1e-12;

    /// <summary>The Chebyshev points of the interval from 0 to 1, ascending.</summary>
    private static readonly double[] UnitPoints =
        [.. Enumerable.Range(0, PointCount).Select(i => (1 - double.CosPi((double)i / Degree)) / 2)];

    /// <summary>The discrete cosine transform: the weight of the value at point i in coefficient k stands at k × PointCount + i.</summary>
    private static readonly double[] Transform =
    [
        .. from k in Enumerable.Range(0, PointCount)
           from i in Enumerable.Range(0, PointCount)
           select double.CosPi((double)k * (Degree - i) / Degree) * 2 / Degree / EndDivisor(k) / EndDivisor(i),
    ];

    private readonly double[] coefficients = new double[PointCount];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private ChebyshevInterpolant(double from, double to, ReadOnlySpan<double> values)
    {
        From = from;
        To = to;
        for (int k = 0; k < PointCount; k++)
        {
            double sum = 0;
            for (int i = 0; i < PointCount; i++)
                sum += Transform[(k * PointCount) + i] * values[i];
            coefficients[k] = sum;
            // The Chebyshev polynomials of odd degree integrate to 0.
            Integral += k % 2 == 0 ? sum * (to - from) / (1 - (k * k)) : 0;
        }
    }

    /// <summary>The weight of each point in the integral over an interval of width 1.</summary>
    public static IReadOnlyList<double> QuadratureWeights { get; } = [.. Enumerable.Range(0, PointCount).Select(QuadratureWeight)];

    public double From { get; }

    public double To { get; }

    /// <summary>The integral of the polynomial over its interval.</summary>
    public double Integral { get; }

    /// <summary>An estimate of how far the polynomial strays from the function: the size of its last three coefficients.</summary>
    public double Error => Math.Abs(coefficients[^1]) + Math.Abs(coefficients[^2]) + Math.Abs(coefficients[^3]);

    /// <summary>The intervals between successive breakpoints.</summary>
    public static List<(double From, double To)> Intervals(IReadOnlyList<double> breakpoints) => [.. breakpoints.Zip(breakpoints.Skip(1))];

    /// <summary>The Chebyshev points of each interval in turn.</summary>
    public static double[] Points(List<(double From, double To)> intervals)
    {
        var points = new double[intervals.Count * PointCount];
        for (int at = 0; at < points.Length; at++)
        {
            (double from, double to) = intervals[at / PointCount];
            points[at] = Math.Min(from + ((to - from) * UnitPoints[at % PointCount]), Math.BitDecrement(to));
        }
        return points;
    }

    /// <summary>
    /// Follows a function with piecewise polynomials. It halves the intervals between the breakpoints until the polynomial on each is
    /// accurate, and returns the polynomials in ascending order.
    /// </summary>
    /// <param name="function">Gives the function's values at many points at once.</param>
    public static List<ChebyshevInterpolant> Fit(
        IReadOnlyList<double> breakpoints, Func<double[], double[]> function, Func<ChebyshevInterpolant, bool> isAccurate)
    {
        List<ChebyshevInterpolant> accepted = [];
        List<(double From, double To)> pending = Intervals(breakpoints);
        for (int halvings = 0; pending.Count > 0; halvings++)
        {
            double[] values = function(Points(pending));
            List<(double, double)> halves = [];
            for (int i = 0; i < pending.Count; i++)
            {
                (double from, double to) = pending[i];
                var polynomial = new ChebyshevInterpolant(from, to, values.AsSpan(i * PointCount, PointCount));
                if (isAccurate(polynomial) || halvings == MaxHalvings || to - from <= MinRelativeWidth * Math.Abs(to))
                    accepted.Add(polynomial);
                else
                    halves.AddRange((from, (from + to) / 2), ((from + to) / 2, to));
            }
            pending = halves;
        }
        accepted.Sort((a, b) => a.From.CompareTo(b.From));
        return accepted;
    }

    /// <summary>The polynomial's value, by Clenshaw's recurrence.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double At(double argument)
    {
        double x = (((argument - From) / (To - From)) * 2) - 1;
        double last = 0, beforeLast = 0;
        for (int k = Degree; k > 0; k--)
        {
            double next = coefficients[k] - beforeLast + (2 * x * last);
            beforeLast = last;
            last = next;
        }
        return coefficients[0] - beforeLast + (x * last);
    }

    /// <summary>The first and the last term of the transform count half.</summary>
    private static int EndDivisor(int index) => index is 0 or Degree ? 2 : 1;

    /// <summary>The integral of the polynomial that is 1 at one point and 0 at the others.</summary>
    private static double QuadratureWeight(int point)
    {
        var values = new double[PointCount];
        values[point] = 1;
        return new ChebyshevInterpolant(0, 1, values).Integral;
    }
}
