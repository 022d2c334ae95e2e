using Flowrel.Numerics;

namespace Flowrel.Methods.Sampling;

/// <summary>Estimates R and Q from a count of failures among samples that all weigh the same.</summary>
internal static class BinomialEstimate
{
    /// <summary>From samples of the part of the state space that is open.</summary>
    /// <param name="open">The probability of that part.</param>
    /// <param name="trials">How many independent chances there were to see a failure.</param>
    /// <param name="expected">The failures to be expected if all of the part fails.</param>
    /// <param name="variance">
    /// An estimate of the variance of the failures, where the design makes it less than a binomial's. The trials then count for so
    /// many more (Korn and Graubard, 1998).
    /// </param>
    public static ReliabilityAnswer Of(
        Chance decided, double open, double failures, double trials, double expected, double confidence, double? variance = null)
    {
        // Where all samples agree, half a sample of the other kind keeps the error above 0.
        double seen = Math.Clamp(failures, 0.5, trials - 0.5), binomial = seen * (1 - (seen / trials));
        double worth = Math.Max(1, binomial / (variance + 1) ?? 1);
        (double low, double high) = ConfidenceIntervals.Binomial(worth * failures, worth * trials, confidence);
        double each = open / expected, fails = each * failures;
        return ReliabilityAnswer.Sampled(
            new(decided.Works + Math.Max(0, open - fails), decided.Fails + Math.Min(open, fails)),
            each * Math.Sqrt(binomial / worth),
            ReliabilityBounds.OnUnreliability(
                decided.Fails + Math.Min(open, each * trials * low), decided.Fails + Math.Min(open, each * trials * high)));
    }
}
