using MathNet.Numerics;

namespace Flowrel.Methods.Resilience;

/// <summary>
/// A duration of one of the families that a scenario can name. It is an increasing function of a standard variable whose density is
/// smooth and bounded, so that integrals over that variable are easy even where the duration's own density is infinite.
/// </summary>
/// <param name="MinVariable">The standard variable lies below this with a probability under 1e-13.</param>
/// <param name="MaxVariable">It lies above this as rarely.</param>
internal abstract record ParametricDuration(double MinVariable, double MaxVariable) : DurationDistribution
{
    /// <summary>Splits a stage's duration into the time that it takes at least and the random rest, if there is one.</summary>
    public static (decimal Fixed, ParametricDuration? Random) Split(StageDuration duration) => duration switch
    {
        { Value: { } value } => (value, null),
        { Mean: { } mean } => (0, new Weibull(1, (double)mean)),
        { Shape: { } shape, Scale: { } scale } => (0, new Weibull((double)shape, (double)scale)),
        { Mu: { } mu, Sigma: { } sigma } => (0, new Lognormal((double)mu, (double)sigma)),
        { Min: { } min, Max: { } max } when max > min => (min, new Uniform((double)(max - min))),
        _ => (duration.Min!.Value, null),
    };

    /// <summary>The duration at a value of the standard variable.</summary>
    public abstract double Time(double variable);

    /// <summary>The inverse of <see cref="Time"/>.</summary>
    public abstract double Variable(double time);

    /// <summary>The density of the standard variable.</summary>
    public abstract double Density(double variable);

    /// <summary>The standard variable is the logarithm of an exponential variable of mean 1.</summary>
    private sealed record Weibull(double Shape, double Scale) : ParametricDuration(MinVariable: -30, MaxVariable: 3.5)
    {
        public override double Survival(double time) => Math.Exp(-Math.Pow(time / Scale, Shape));

        public override double Time(double variable) => Scale * Math.Exp(variable / Shape);

        public override double Variable(double time) => Shape * Math.Log(time / Scale);

        public override double Density(double variable) => Math.Exp(variable - Math.Exp(variable));
    }

    /// <summary>The standard variable is standard normal.</summary>
    private sealed record Lognormal(double Mu, double Sigma) : ParametricDuration(MinVariable: -7.5, MaxVariable: 7.5)
    {
        public override double Survival(double time) => SpecialFunctions.Erfc(Variable(time) / Constants.Sqrt2) / 2;

        public override double Time(double variable) => Math.Exp(Mu + (Sigma * variable));

        public override double Variable(double time) => (Math.Log(time) - Mu) / Sigma;

        public override double Density(double variable) => Math.Exp(-variable * variable / 2) / Constants.Sqrt2Pi;
    }

    /// <summary>A duration between 0 and a width. The standard variable is uniform between 0 and 1.</summary>
    private sealed record Uniform(double Width) : ParametricDuration(MinVariable: 0, MaxVariable: 1)
    {
        public override double Survival(double time) => Math.Max(0, 1 - (time / Width));

        public override double Time(double variable) => variable * Width;

        public override double Variable(double time) => time / Width;

        public override double Density(double variable) => 1;
    }
}
