using Flowrel.Execution;

namespace Flowrel.Methods.Losses;

/// <summary>Shares samples among strata until their total has the error that is wanted.</summary>
/// <remarks>
/// The next samples go where the variance is largest for the work that it has had. That tends to Neyman's allocation.
/// </remarks>
/// <param name="RelativeError">The standard error over the total that is enough. It plays no part if the samples are given.</param>
/// <param name="Samples">How many samples to draw in all, if the request says.</param>
internal sealed record SampleAllocation(double RelativeError, long? Samples, long Seed)
{
    /// <summary>A first round is short, since there may be thousands of strata and the cost of a sample is not yet known.</summary>
    public const long MaxPilot = 256;

    /// <summary>The first rounds take at most one in so many of the samples that were asked for.</summary>
    private const long SamplesPerPilotSample = 8;

    /// <summary>A round adds from this share to this multiple of a stratum's samples, so that the errors are judged anew in time.</summary>
    private const double MinGrowth = 0.2, MaxGrowth = 2;

    /// <summary>Strata whose gain is within this factor of the best are all improved before the errors are found again.</summary>
    private const double GainRange = 4;

    /// <param name="strata">The list may grow while it runs.</param>
    /// <param name="relativeErrors">Gives each stratum's error as a share of the total.</param>
    public RoundEnding Run(IReadOnlyList<Stratum> strata, Func<double[]> relativeErrors, Session session)
    {
        long left = Samples ?? long.MaxValue;
        long pilot = Math.Clamp(left / SamplesPerPilotSample / Math.Max(1, strata.Count), 1, MaxPilot);
        double progress = 0;
        while (left > 0)
        {
            double[] errors = relativeErrors();
            double[] variances = Arrays.Create(errors.Length, i => strata[i].CanImprove ? errors[i] * errors[i] : 0);
            double growthNeeded = variances.Sum() / (Samples is null ? RelativeError * RelativeError : 0);
            if (!(growthNeeded > 1))
                break;
            progress = Math.Max(progress, Samples is { } given ? 1 - ((double)left / given) : 1 / growthNeeded);
            double[] gains = Arrays.Create(errors.Length, i => variances[i] / (strata[i].SamplingSteps + WorkSteps.PerRound));
            double leastGain = gains.Max() / GainRange;
            for (int i = 0; i < gains.Length && left > 0; i++)
            {
                Stratum stratum = strata[i];
                if ((gains[i] < leastGain && !stratum.NeedsPilot) || !stratum.CanImprove)
                    continue;
                double wanted = Math.Max(pilot, stratum.Samples * Math.Clamp(growthNeeded - 1, MinGrowth, MaxGrowth));
                long before = stratum.Asked;
                RoundEnding ending = stratum.Improve(Math.Min(left, (long)wanted), session.Part(progress, progress));
                left -= stratum.Asked - before;
                if (ending is RoundEnding.OutOfTime or RoundEnding.Cancelled)
                    return ending;
            }
        }
        return RoundEnding.Finished;
    }
}
