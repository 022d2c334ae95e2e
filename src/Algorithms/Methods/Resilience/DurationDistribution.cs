using Flowrel.Numerics;
using MathNet.Numerics;

namespace Flowrel.Methods.Resilience;

/// <summary>A random length of time that has a density.</summary>
internal abstract record DurationDistribution
{
    /// <summary>The probability that it is longer than a time, which is above 0.</summary>
    public abstract double Survival(double time);
}

/// <summary>A lifetime that is an increasing function of a standard variable whose density is smooth and bounded.</summary>
/// <param name="Low">The variable lies below this with a probability under 1e-13.</param>
/// <param name="High">And as rarely above this.</param>
internal abstract record ParametricDuration(double Low, double High) : DurationDistribution
{
    /// <summary>A duration as the time that it takes at least, and the random rest, if there is one.</summary>
    public static (decimal Least, ParametricDuration? Random) Of(StageDuration duration) => duration switch
    {
        { Value: { } value } => (value, null),
        { Mean: { } mean } => (0, new Weibull(1, (double)mean)),
        { Shape: { } shape, Scale: { } scale } => (0, new Weibull((double)shape, (double)scale)),
        { Mu: { } mu, Sigma: { } sigma } => (0, new Lognormal((double)mu, (double)sigma)),
        _ => (duration.Min!.Value, duration.Max - duration.Min is > 0 and { } width ? new Uniform((double)width) : null),
    };

    public abstract double Time(double variable);

    public abstract double Variable(double time);

    public abstract double Density(double variable);

    private sealed record Weibull(double Shape, double Scale) : ParametricDuration(-30, 3.5)
    {
        public override double Survival(double time) => Math.Exp(-Math.Pow(time / Scale, Shape));

        public override double Time(double variable) => Scale * Math.Exp(variable / Shape);

        public override double Variable(double time) => Shape * Math.Log(time / Scale);

        public override double Density(double variable) => Math.Exp(variable - Math.Exp(variable));
    }

    private sealed record Lognormal(double Mu, double Sigma) : ParametricDuration(-7.5, 7.5)
    {
        public override double Survival(double time) => SpecialFunctions.Erfc(Variable(time) / Constants.Sqrt2) / 2;

        public override double Time(double variable) => Math.Exp(Mu + (Sigma * variable));

        public override double Variable(double time) => (Math.Log(time) - Mu) / Sigma;

        public override double Density(double variable) => Math.Exp(-variable * variable / 2) / Constants.Sqrt2Pi;
    }

    private sealed record Uniform(double Width) : ParametricDuration(0, 1)
    {
        public override double Survival(double time) => Math.Max(0, 1 - (time / Width));

        public override double Time(double variable) => variable * Width;

        public override double Variable(double time) => time / Width;

        public override double Density(double variable) => 1;
    }
}

/// <summary>The sum of two independent lifetimes, up to some time.</summary>
/// <remarks>
/// P(A + B &gt; t) = P(B &gt; t) + the mean of P(A &gt; t − B) over B ≤ t. The mean is taken over B's standard variable by adaptive
/// quadrature, and the result is kept as piecewise polynomials, so a chain of stages costs the same for each. Both adapt to the
/// functions and know no time step. The error is about 1e-9.
/// </remarks>
internal sealed record DurationSum : DurationDistribution
{
    private const double Tolerance = 1e-9, QuadratureTolerance = 2e-11;

    private readonly List<ChebyshevInterpolant> panels;
    private readonly double[] starts;

    public DurationSum(DurationDistribution first, ParametricDuration second, double longest, CancellationToken cancellation)
    {
        panels = ChebyshevInterpolant.Fit([0, longest], times => Array.ConvertAll(times, Convolve), panel => panel.Error <= Tolerance);
        starts = [.. panels.Select(panel => panel.From)];

        double Convolve(double time)
        {
            cancellation.ThrowIfCancellationRequested();
            if (time <= 0)
                return 1;
            double high = Math.Min(second.High, second.Variable(time));
            return second.Survival(time) + (high <= second.Low ? 0 : ChebyshevInterpolant.Fit(
                [second.Low, high],
                variables => Array.ConvertAll(
                    variables, z => second.Density(z) * (time - second.Time(z) is > 0 and var left ? first.Survival(left) : 1)),
                panel => panel.Error * (panel.To - panel.From) <= QuadratureTolerance).Sum(panel => panel.Integral));
        }
    }

    public override double Survival(double time)
    {
        int found = Array.BinarySearch(starts, time);
        return Math.Clamp(panels[found >= 0 ? found : ~found - 1].At(time), 0, 1);
    }
}
