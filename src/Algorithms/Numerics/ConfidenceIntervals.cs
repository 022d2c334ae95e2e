using MathNet.Numerics;

namespace Flowrel.Numerics;

/// <summary>Confidence intervals that stay valid when few failures, or none, were seen.</summary>
internal static class ConfidenceIntervals
{
    /// <summary>With more failures and successes than this, Wilson's interval is as good as the exact one.</summary>
    private const int Plenty = 1000;

    /// <summary>
    /// With more trials than this, the beta function loses digits, and its Poisson limit errs on the safe side by under 0.1%.
    /// </summary>
    private const long Countless = 1_000_000;

    /// <summary>Clopper and Pearson's interval for a proportion.</summary>
    public static (double Low, double High) Binomial(double failures, double trials, double confidence)
    {
        if (failures > trials - failures)
        {
            (double low, double high) = Binomial(trials - failures, trials, confidence);
            return (1 - high, 1 - low);
        }
        (double k, double n, double tail) = (failures, trials, (1 - confidence) / 2);
        if (failures > Plenty)
        {
            double z = Deviations(confidence), centre = k + (z * z / 2), spread = z * Math.Sqrt((k * (n - k) / n) + (z * z / 4));
            return ((centre - spread) / (n + (z * z)), (centre + spread) / (n + (z * z)));
        }
        return (failures == 0 ? 0 : Solve(p => AtLeast(k, p), tail), Solve(p => AtLeast(k + 1, p), 1 - tail));

        double AtLeast(double count, double p) => trials > Countless
            ? SpecialFunctions.GammaLowerRegularized(count, n * p)
            : SpecialFunctions.BetaRegularized(count, n - count + 1, p);
    }

    /// <summary>
    /// The gamma interval of Fay and Feuer (1997) for a sum of weights: skewed as the sum is, and with room above for one more of
    /// the heaviest. Below, there is room for a few failures that might have been successes.
    /// Its quantiles are Wilson and Hilferty's.
    /// </summary>
    public static (double Low, double High) Weighted(double sum, double variance, double heaviest, double confidence)
    {
        double z = Deviations(confidence);
        return (sum > 0 ? Quantile(sum, variance + (z * z * heaviest * heaviest / 2), -z) : 0,
            Quantile(sum + heaviest, variance + (heaviest * heaviest), z));

        static double Quantile(double mean, double variance, double z)
        {
            double spread = Math.Sqrt(variance) / mean / 3;
            return mean * Math.Pow(Math.Max(0, 1 - (spread * spread) + (z * spread)), 3);
        }
    }

    private static double Deviations(double confidence) => Math.Sqrt(2) * SpecialFunctions.ErfcInv(1 - confidence);

    /// <summary>Where a rising function of a probability reaches a value, by bisection on the logarithm.</summary>
    private static double Solve(Func<double, double> rising, double value)
    {
        (double low, double high) = (1e-40, 1);
        for (int i = 0; i < 44; i++)
        {
            double middle = Math.Sqrt(low * high);
            (low, high) = rising(middle) < value ? (middle, high) : (low, middle);
        }
        return high;
    }
}
