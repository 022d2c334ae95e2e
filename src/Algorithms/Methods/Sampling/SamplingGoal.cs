using Flowrel.Numerics;

namespace Flowrel.Methods.Sampling;

/// <summary>When sampling at a level may stop, and the confidence of its interval.</summary>
/// <param name="RelativeError">The standard error over Q that is enough, if any.</param>
/// <param name="Samples">The most samples to draw, if there is a limit.</param>
internal sealed record SamplingGoal(double? RelativeError, long? Samples, double Confidence)
{
    /// <summary>The confidence of an interval, unless the request gives another.</summary>
    public const double DefaultConfidence = 0.95;

    /// <summary>
    /// By what factor the samples behind an estimate must grow to reach the relative error. It is infinite if none is wanted, or if no
    /// failure has been seen.
    /// </summary>
    public double GrowthNeeded(ReliabilityAnswer? estimate) => RelativeError is { } wanted && estimate is { Value.Fails: > 0 }
        ? Math.Pow(estimate.StandardError / estimate.Value.Fails / wanted, 2)
        : double.PositiveInfinity;
}
