using Flowrel.Numerics;

namespace Flowrel.Analyses;

/// <summary>Says whether a reliability is at least a target.</summary>
/// <remarks>
/// The target's Q is taken in decimal, so one with many nines keeps its digits. Probabilities are doubles, in which an R that equals the
/// target, as two edges of 0.9 in series equal 0.81, may come out on either side of it. So an R that agrees with the target to twelve
/// digits of the smaller of R and Q, which is all that an exact answer has, counts as meeting it.
/// </remarks>
internal sealed class ReliabilityTarget(decimal reliability)
{
    public Chance Wanted { get; } = new((double)reliability, (double)(1 - reliability));

    /// <summary>Whether only a network that cannot fail meets it.</summary>
    public bool IsCertainty => reliability == 1;

    public bool IsMetBy(Chance chance) => chance.Below(Wanted) <= Wanted.Noise();

    /// <summary>Whether every value between the bounds meets the target, or none does; null if they differ.</summary>
    public bool? IsMetWithin(ReliabilityBounds bounds)
    {
        if (IsMetBy(new(bounds.WorksLow, bounds.FailsHigh)))
            return true;
        return IsMetBy(new(bounds.WorksHigh, bounds.FailsLow)) ? null : false;
    }

    /// <summary>About the widest gap that would decide. The upper bound on R is usually far closer to the truth than the lower.</summary>
    public double WantedGap(ReliabilityBounds proven) => Math.Max(0, Wanted.Below(new(proven.WorksHigh, proven.FailsLow)) / 2);

    /// <summary>The logarithm of the odds of failing over those that the target allows. It is infinite for a certain outcome.</summary>
    public double LogOddsRatio(Chance chance) => Math.Log(chance.Fails / chance.Works * (Wanted.Works / Wanted.Fails));
}
