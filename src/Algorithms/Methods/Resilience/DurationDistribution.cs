namespace Flowrel.Methods.Resilience;

/// <summary>A random length of time that has a density.</summary>
internal abstract record DurationDistribution
{
    /// <summary>The probability that the duration is longer than a time above 0.</summary>
    public abstract double Survival(double time);
}
