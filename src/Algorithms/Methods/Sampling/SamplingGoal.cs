using Flowrel.Numerics;

namespace Flowrel.Methods.Sampling;

/// <summary>When sampling at a level may stop, and the confidence of its interval.</summary>
/// <param name="RelativeError">The standard error over Q.</param>
internal sealed record SamplingGoal(double? RelativeError, long? Samples, double Confidence)
{
    /// <summary>The confidence of an interval, unless the request gives another.</summary>
    public const double UsualConfidence = 0.95;

    /// <summary>By what factor the samples behind an estimate must grow to reach the relative error.</summary>
    public double Shortfall(ReliabilityAnswer? estimate) => (RelativeError, estimate) is ({ } wanted, { Value.Fails: > 0 } known)
        ? Math.Pow(known.StandardError / known.Value.Fails / wanted, 2)
        : double.PositiveInfinity;
}
