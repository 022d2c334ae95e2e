using Flowrel.Graphs;
using Flowrel.Methods.Pruning;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Shortfall;

/// <summary>Proven bounds at one level of load: on R and Q, and on the mean shortfall as a share of the demand.</summary>
/// <param name="IsExact">Whether only rounding keeps them apart.</param>
internal readonly record struct AdequacyBounds(ReliabilityBounds Loss, double ShareLow, double ShareHigh, bool IsExact = false)
{
    /// <summary>Bounds allow for underflow, which leaves a smaller value than this with fewer than twelve digits.</summary>
    private const double MinExactValue = 1e-280;

    /// <summary>A booked amount is converted, multiplied, summed and divided by the demand.</summary>
    private const double ShareRoundings = 6;

    public static AdequacyBounds Unknown => new(ReliabilityBounds.Unknown, 0, 1);

    /// <summary>The bounds where no possible state fails.</summary>
    public static AdequacyBounds None => new(ReliabilityBounds.Certain(works: true), 0, 0, IsExact: true);

    public double ShareGap => ShareHigh - ShareLow;

    /// <summary>What a pass over the shortfall proves.</summary>
    /// <param name="error">The largest relative error of its masses.</param>
    public static AdequacyBounds Of(PrunedPass pass, double error)
    {
        ShortfallPart part = pass.Shortfall!;
        if (part.IsFailureDecided && pass.Seen.Fails == 0)
            return None;
        double failureDoubt = CutTails.RoundingFactor * (part.ForgottenFailures + part.Dropped);
        double shareDoubt = CutTails.RoundingFactor * (part.Forgotten + part.Dropped);
        ReliabilityBounds loss = part.IsFailureDecided
            ? ReliabilityBounds.Certain(works: false)
            : ReliabilityBounds.WithDoubt(pass.Seen, failureDoubt, error);
        error += ShareRoundings * RoundingError.Unit;
        double low = Math.Clamp((part.Seen * (1 - error)) - Underflow.Error, 0, 1);
        double high = Math.Min(loss.FailsHigh, ((part.Seen + shareDoubt) * (1 + error)) + Underflow.Error);
        bool isExact = IsNegligible(shareDoubt, part.Seen)
            && (part.IsFailureDecided || IsNegligible(failureDoubt, Math.Min(pass.Seen.Works, pass.Seen.Fails)));
        return new(loss, low, high, isExact);

        static bool IsNegligible(double doubt, double value) => value > MinExactValue && doubt <= Bases.ExactRelativeGap * value;
    }

    /// <summary>What these bounds prove of a level that is no better.</summary>
    public AdequacyBounds ForWorse() => new(Loss with { WorksLow = 0, FailsHigh = 1 }, ShareLow, 1);

    /// <summary>What these bounds prove of a level that is no worse.</summary>
    public AdequacyBounds ForBetter() => new(Loss with { WorksHigh = 1, FailsLow = 0 }, 0, ShareHigh, IsExact: Loss.FailsHigh == 0);

    /// <summary>The bounds on the share for another demand, with the same shortfall in units.</summary>
    /// <param name="ratio">The demand of these bounds over the other, to within a few roundings.</param>
    public AdequacyBounds Rescaled(double ratio)
    {
        double error = ShareRoundings * RoundingError.Unit;
        double high = ShareHigh == 0 ? 0 : Math.Min(Loss.FailsHigh, ShareHigh * ratio * (1 + error));
        return this with { ShareLow = Math.Min(1, ShareLow * ratio * (1 - error)), ShareHigh = high };
    }

    /// <summary>What these bounds and others prove together.</summary>
    public AdequacyBounds Intersect(AdequacyBounds other)
    {
        ReliabilityBounds loss = Loss.Intersect(other.Loss);
        double high = Math.Min(loss.FailsHigh, Math.Min(ShareHigh, other.ShareHigh));
        return new(loss, Math.Max(ShareLow, other.ShareLow), high, IsExact || other.IsExact);
    }

    /// <summary>Whether each gap is at most a share of its value; for the probability, of the smaller of R and Q.</summary>
    public bool IsWithin(double relativeGap) => IsExact
        || (Loss.Gap <= relativeGap * Math.Min(Loss.WorksLow, Loss.FailsLow) && ShareGap <= relativeGap * ShareLow);
}
