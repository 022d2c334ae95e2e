using Flowrel.Methods.Losses;

namespace Flowrel.Analyses;

/// <summary>Puts estimates and proven bounds together.</summary>
internal static class SampledAnswers
{
    /// <summary>A measure's standard error; for the middle of bounds, half their gap.</summary>
    public static double Uncertainty(this Measure measure) => measure.Error ?? (measure.Upper - measure.Lower) / 2;

    /// <summary>The answer with each measure's estimate in its place, unless the bounds are closer.</summary>
    public static AdequacyAnswer Improved(this AdequacyAnswer proven, LossEstimate? estimate)
    {
        if (estimate is not { } sampled)
            return proven;
        Measure lolp = Better(proven.Lolp, sampled.Lolp), share = Better(proven.Share, sampled.Share);
        return lolp.Error is null && share.Error is null ? proven : new(Basis.Samples, lolp, share, sampled.Unchecked);

        Measure Better(Measure bounds, SampledMean mean) =>
            mean.Error < bounds.Uncertainty() || proven.IsUnknown ? bounds.With(mean) : bounds;
    }

    /// <summary>An estimate within a measure's bounds.</summary>
    public static Measure With(this Measure bounds, SampledMean mean) => bounds with
    {
        Value = Math.Clamp(mean.Value, bounds.Lower, bounds.Upper),
        Error = Math.Min(mean.Error, bounds.Upper - bounds.Lower),
    };

    /// <summary>The answer with both errors filled in, if either measure was sampled.</summary>
    public static AdequacyAnswer WithErrors(this AdequacyAnswer answer) => answer.Basis != Basis.Samples ? answer : answer with
    {
        Lolp = answer.Lolp with { Error = answer.Lolp.Uncertainty() },
        Share = answer.Share with { Error = answer.Share.Uncertainty() },
    };

    /// <summary>What bounds on Q add to an answer that is not sampled. No shortfall is more than the whole demand.</summary>
    /// <param name="leastShare">A share of the demand that every failure lacks at least.</param>
    public static AdequacyAnswer Within(this AdequacyAnswer proven, double lower, double upper, double leastShare = 0)
    {
        if (proven.Basis == Basis.Exact)
            return proven;
        if (upper == 0)
            return new(Basis.Exact, Measure.Exact(0), Measure.Exact(0));
        Measure lolp = Measure.Between(Math.Max(lower, proven.Lolp.Lower), Math.Min(upper, proven.Lolp.Upper));
        Measure share = Measure.Between(Math.Max(leastShare * lower, proven.Share.Lower), Math.Min(upper, proven.Share.Upper));
        return new(Basis.Bounds, lolp, share);
    }

    /// <summary>The mean over the hours of parts that were sampled independently. Variances add, and so do gaps of bounds.</summary>
    public static AdequacyAnswer MeanOfStrata(AdequacyAnswer[] parts, double[] hours, double[] demands)
    {
        AdequacyAnswer mean = AdequacyAnswer.MeanOf(parts, hours, demands);
        if (mean.Basis != Basis.Samples)
            return mean;
        return mean with
        {
            Lolp = mean.Lolp with { Error = ErrorOf(part => parts[part].Lolp, part => hours[part]) },
            Share = mean.Share with { Error = ErrorOf(part => parts[part].Share, part => hours[part] * demands[part]) },
        };

        double ErrorOf(Func<int, Measure> measureOf, Func<int, double> weightOf)
        {
            double weights = 0, sampled = 0, bounded = 0;
            for (int part = 0; part < parts.Length; part++)
            {
                double error = weightOf(part) * measureOf(part).Uncertainty();
                weights += weightOf(part);
                if (measureOf(part).Error is null)
                    bounded += error;
                else
                    sampled = double.Hypot(sampled, error);
            }
            return weights > 0 ? double.Hypot(sampled, bounded) / weights : 0;
        }
    }

    /// <summary>For each part of a total, the larger of what its two uncertainties add, as a share of the total.</summary>
    public static double[] RelativeErrors(AdequacyAnswer[] parts, double[] hours, double[] demands)
    {
        double lole = 0, eue = 0;
        for (int part = 0; part < parts.Length; part++)
        {
            lole += hours[part] * Size(parts[part].Lolp);
            eue += hours[part] * demands[part] * Size(parts[part].Share);
        }
        return Arrays.Create(parts.Length, part => Math.Max(
            lole > 0 ? hours[part] * parts[part].Lolp.Uncertainty() / lole : 0,
            eue > 0 ? hours[part] * demands[part] * parts[part].Share.Uncertainty() / eue : 0));

        // A loss that no sample has shown still has an error, which is then all of it.
        static double Size(Measure measure) => Math.Max(measure.Value, measure.Uncertainty());
    }
}
