using Flowrel.Numerics;

namespace Flowrel.Methods.Resilience;

/// <summary>The sum of two independent durations, for times up to a horizon.</summary>
/// <remarks>
/// P(A + B &gt; t) = P(B &gt; t) + the mean of P(A &gt; t − B) over B ≤ t. The mean is taken over B's standard variable by adaptive
/// quadrature, and the result is kept as piecewise polynomials, so each stage of a chain costs the same. Both adapt to the
/// functions and use no time step. The error is about 1e-9.
/// </remarks>
internal sealed record DurationSum : DurationDistribution
{
    /// <summary>How closely the polynomials follow the survival function. It is far below the accuracy of a resilience curve.</summary>
    private const double Tolerance = 1e-9;

    /// <summary>The error of each part of an integral: well below <see cref="Tolerance"/>, or the polynomials would chase it.</summary>
    private const double QuadratureTolerance = 2e-11;

    private readonly List<ChebyshevInterpolant> polynomials;
    private readonly double[] starts;

    public DurationSum(DurationDistribution first, ParametricDuration second, double horizon, CancellationToken cancellation)
    {
        polynomials = ChebyshevInterpolant.Fit(
            [0, horizon],
            times => Array.ConvertAll(times, time => Convolve(first, second, time, cancellation)),
            polynomial => polynomial.Error <= Tolerance);
        starts = [.. polynomials.Select(polynomial => polynomial.From)];
    }

    public override double Survival(double time)
    {
        int found = Array.BinarySearch(starts, time);
        int interval = found >= 0 ? found : ~found - 1;
        return Math.Clamp(polynomials[interval].At(time), 0, 1);
    }

    /// <summary>The probability that the two durations together are longer than a time.</summary>
    private static double Convolve(DurationDistribution first, ParametricDuration second, double time, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        if (time <= 0)
            return 1;
        double upperLimit = Math.Min(second.MaxVariable, second.Variable(time));
        if (upperLimit <= second.MinVariable)
            return second.Survival(time);
        List<ChebyshevInterpolant> parts = ChebyshevInterpolant.Fit(
            [second.MinVariable, upperLimit],
            variables => Array.ConvertAll(variables, Integrand),
            part => part.Error * (part.To - part.From) <= QuadratureTolerance);
        return second.Survival(time) + parts.Sum(part => part.Integral);

        double Integrand(double variable)
        {
            double timeLeft = time - second.Time(variable);
            return second.Density(variable) * (timeLeft > 0 ? first.Survival(timeLeft) : 1);
        }
    }
}
