using System.Runtime.CompilerServices;

namespace Flowrel.Numerics;

/// <summary>A function on a stretch of its argument, as the polynomial through its values at 16 Chebyshev points.</summary>
/// <remarks>
/// The points include both ends, so a step in a monotone function is never missed. The last lies just inside its end, so a
/// function may jump where two panels meet. The integral is that of Clenshaw and Curtis.
/// </remarks>
internal sealed class ChebyshevInterpolant
{
    public const int Size = 16;

    private const int Degree = Size - 1, Deepest = 80;
    private const double Narrowest = 1e-12;

    private static readonly double[] Shares =
        [.. Enumerable.Range(0, Size).Select(i => (1 - double.CosPi((double)i / Degree)) / 2)];

    /// <summary>The part of the value at point i in coefficient k, at k × Size + i.</summary>
    private static readonly double[] Transform =
    [
        .. from k in Enumerable.Range(0, Size)
           from i in Enumerable.Range(0, Size)
           select double.CosPi((double)k * (Degree - i) / Degree) * 2 / Degree / (k is 0 or Degree ? 2 : 1) / (i is 0 or Degree ? 2 : 1),
    ];

    private readonly double[] coefficients = new double[Size];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private ChebyshevInterpolant(double from, double to, ReadOnlySpan<double> values)
    {
        (From, To) = (from, to);
        for (int k = 0; k < Size; k++)
        {
            double sum = 0;
            for (int i = 0; i < Size; i++)
                sum += Transform[(k * Size) + i] * values[i];
            coefficients[k] = sum;
            Integral += k % 2 == 0 ? sum * (to - from) / (1 - (k * k)) : 0;
        }
    }

    /// <summary>The weight of each point in the integral over a panel of width 1.</summary>
    public static IReadOnlyList<double> Weights { get; } =
        [.. Enumerable.Range(0, Size)
            .Select(i => new ChebyshevInterpolant(0, 1, [.. Enumerable.Range(0, Size).Select(j => i == j ? 1.0 : 0)]).Integral)];

    public double From { get; }

    public double To { get; }

    public double Integral { get; }

    /// <summary>An estimate of how far the polynomial strays from the function.</summary>
    public double Error => Math.Abs(coefficients[^1]) + Math.Abs(coefficients[^2]) + Math.Abs(coefficients[^3]);

    /// <summary>The stretches between successive edges.</summary>
    public static List<(double From, double To)> Between(IReadOnlyList<double> edges) => [.. edges.Zip(edges.Skip(1))];

    /// <summary>The points of each stretch in turn.</summary>
    public static double[] Points(List<(double From, double To)> stretches)
    {
        var points = new double[stretches.Count * Size];
        for (int at = 0; at < points.Length; at++)
        {
            (double from, double to) = stretches[at / Size];
            points[at] = Math.Min(from + ((to - from) * Shares[at % Size]), Math.BitDecrement(to));
        }
        return points;
    }

    /// <summary>Halves the stretches between the edges until the panel on each is good, and returns the panels in order.</summary>
    /// <param name="function">Its values at many points at once.</param>
    public static List<ChebyshevInterpolant> Fit(IReadOnlyList<double> edges, Func<double[], double[]> function, Func<ChebyshevInterpolant, bool> isGood)
    {
        List<ChebyshevInterpolant> panels = [];
        List<(double From, double To)> open = Between(edges);
        for (int depth = 0; open.Count > 0; depth++)
        {
            double[] values = function(Points(open));
            List<(double, double)> halves = [];
            for (int i = 0; i < open.Count; i++)
            {
                (double from, double to) = open[i];
                var panel = new ChebyshevInterpolant(from, to, values.AsSpan(i * Size, Size));
                if (isGood(panel) || depth == Deepest || to - from <= Narrowest * Math.Abs(to))
                    panels.Add(panel);
                else
                    halves.AddRange((from, (from + to) / 2), ((from + to) / 2, to));
            }
            open = halves;
        }
        panels.Sort((a, b) => a.From.CompareTo(b.From));
        return panels;
    }

    /// <summary>The polynomial's value, by Clenshaw's recurrence.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double At(double argument)
    {
        double x = (((argument - From) / (To - From)) * 2) - 1, last = 0, before = 0;
        for (int k = Degree; k > 0; k--)
            (last, before) = (coefficients[k] - before + (2 * x * last), last);
        return coefficients[0] - before + (x * last);
    }
}
