using Flowrel.Numerics;

namespace Flowrel.Methods.Sampling;

/// <summary>Estimates R and Q from a count of failures among samples that all weigh the same.</summary>
internal static class BinomialEstimate
{
    /// <summary>Where all samples agree, so much of a sample of the other kind is assumed, which keeps the error above 0.</summary>
    private const double HalfSample = 0.5;

    /// <summary>The estimate from samples of the open part of the state space, which is the part that is not known exactly.</summary>
    /// <param name="decided">The probabilities of working and failing outside that part.</param>
    /// <param name="open">The probability of that part.</param>
    /// <param name="trials">How many independent chances there were to see a failure.</param>
    /// <param name="expected">The failures to be expected if all of the part fails.</param>
    /// <param name="variance">
    /// An estimate of the variance of the failures, where the way of sampling makes it less than a binomial's. The trials then count
    /// for so many more (Korn and Graubard, 1998).
    /// </param>
    public static ReliabilityAnswer Of(
        Chance decided, double open, double failures, double trials, double expected, double confidence, double? variance = null)
    {
        double clampedFailures = Math.Clamp(failures, HalfSample, trials - HalfSample);
        double binomialVariance = clampedFailures * (1 - (clampedFailures / trials));
        double efficiency = variance is { } observed ? Math.Max(1, binomialVariance / (observed + 1)) : 1;
        (double low, double high) = ConfidenceIntervals.Binomial(efficiency * failures, efficiency * trials, confidence);
        double weight = open / expected;
        double fails = weight * failures;
        return ReliabilityAnswer.Sampled(
            new(decided.Works + Math.Max(0, open - fails), decided.Fails + Math.Min(open, fails)),
            weight * Math.Sqrt(binomialVariance / efficiency),
            ReliabilityBounds.OnUnreliability(
                decided.Fails + Math.Min(open, weight * trials * low), decided.Fails + Math.Min(open, weight * trials * high)));
    }
}
