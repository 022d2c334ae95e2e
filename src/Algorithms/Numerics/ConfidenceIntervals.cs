using MathNet.Numerics;

namespace Flowrel.Numerics;

/// <summary>Confidence intervals that stay valid when few failures, or none, were seen.</summary>
internal static class ConfidenceIntervals
{
    /// <summary>With more failures and successes than this, Wilson's interval is as good as the exact one, and quicker.</summary>
    private const int FailuresForWilson = 1000;

    /// <summary>With more trials, the beta function loses digits. Its Poisson limit errs on the safe side, by under 0.1%.</summary>
    private const long TrialsForPoisson = 1_000_000;

    /// <summary>Bisection starts from a probability that no count of samples could tell from 0.</summary>
    private const double SmallestProbability = 1e-40;

    /// <summary>So many halvings of the logarithm's range leave about eleven digits.</summary>
    private const int Bisections = 44;

    /// <summary>Clopper and Pearson's interval for the share of trials that fail.</summary>
    public static (double Low, double High) Binomial(double failures, double trials, double confidence)
    {
        if (failures > trials - failures)
        {
            (double successLow, double successHigh) = Binomial(trials - failures, trials, confidence);
            return (1 - successHigh, 1 - successLow);
        }
        if (failures > FailuresForWilson)
            return Wilson(failures, trials, confidence);
        double tail = (1 - confidence) / 2;
        double low = failures == 0 ? 0 : Solve(p => ChanceOfAtLeast(failures, trials, p), tail);
        double high = Solve(p => ChanceOfAtLeast(failures + 1, trials, p), 1 - tail);
        return (low, high);
    }

    /// <summary>The gamma interval of Fay and Feuer (1997) for a sum of weights, which is skewed as the sum is.</summary>
    /// <remarks>
    /// Above, it leaves room for one more of the heaviest weight. Below, it leaves room for a few failures that might have been
    /// successes. Its quantiles are Wilson and Hilferty's.
    /// </remarks>
    public static (double Low, double High) Weighted(double sum, double variance, double heaviest, double confidence)
    {
        double z = StandardDeviations(confidence);
        double low = sum > 0 ? GammaQuantile(sum, variance + (z * z * heaviest * heaviest / 2), -z) : 0;
        double high = GammaQuantile(sum + heaviest, variance + (heaviest * heaviest), z);
        return (low, high);
    }

    private static (double Low, double High) Wilson(double failures, double trials, double confidence)
    {
        double z = StandardDeviations(confidence);
        double centre = failures + (z * z / 2);
        double spread = z * Math.Sqrt((failures * (trials - failures) / trials) + (z * z / 4));
        return ((centre - spread) / (trials + (z * z)), (centre + spread) / (trials + (z * z)));
    }

    /// <summary>The probability of at least so many failures, if each trial fails with the probability p.</summary>
    private static double ChanceOfAtLeast(double failures, double trials, double p) => trials > TrialsForPoisson
        ? SpecialFunctions.GammaLowerRegularized(failures, trials * p)
        : SpecialFunctions.BetaRegularized(failures, trials - failures + 1, p);

    /// <summary>The quantile of a gamma distribution that corresponds to z standard deviations of a normal one.</summary>
    private static double GammaQuantile(double mean, double variance, double z)
    {
        double spread = Math.Sqrt(variance) / mean / 3;
        return mean * Math.Pow(Math.Max(0, 1 - (spread * spread) + (z * spread)), 3);
    }

    /// <summary>How far a normal interval of this confidence reaches to either side.</summary>
    private static double StandardDeviations(double confidence) => Math.Sqrt(2) * SpecialFunctions.ErfcInv(1 - confidence);

    /// <summary>The probability at which a rising function reaches a value, by bisection on the logarithm.</summary>
    private static double Solve(Func<double, double> rising, double value)
    {
        double low = SmallestProbability;
        double high = 1;
        for (int i = 0; i < Bisections; i++)
        {
            double middle = Math.Sqrt(low * high);
            if (rising(middle) < value)
                low = middle;
            else
                high = middle;
        }
        return high;
    }
}
