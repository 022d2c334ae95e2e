using Flowrel.Numerics;

namespace Flowrel.Methods.Resilience;

/// <summary>The share of the demand that is served, in normal times and along each scenario.</summary>
/// <remarks>A share is held as a reliability is. The part that is served stands for R, and the shortfall's part for Q.</remarks>
internal sealed record ServedCurves(ReliabilityAnswer Normal, ServedCurve[] Scenarios)
{
    /// <summary>Every share that a result shows.</summary>
    public IEnumerable<ReliabilityAnswer> Shares =>
        Scenarios.SelectMany(curve => curve.Points.Append(curve.Mean).Append(curve.Minimum)).Append(Normal);

    /// <summary>Whether the bounds on a mean or a minimum are so wide that samples would say more.</summary>
    public bool IsVague => Scenarios.SelectMany(curve => (ReliabilityAnswer[])[curve.Mean, curve.Minimum])
        .Any(share => share.Proven.Gap > ShortfallGoal.RoughGap * Math.Max(ShortfallGoal.SmallestShare, share.Proven.FailsHigh));

    /// <summary>A share to whose shortfall the cases that were not listed may add some doubt.</summary>
    public static ReliabilityAnswer Share(Chance seen, double doubt) => doubt <= Bases.ExactRelativeGap * seen.Fails
        ? ReliabilityAnswer.Exact(seen)
        : ReliabilityAnswer.Between(ReliabilityBounds.WithDoubt(seen, doubt, Bases.ExactRelativeGap));

    /// <summary>These bounds, with an estimate as the value wherever that says more.</summary>
    public ServedCurves Improved(ServedCurves estimates) =>
        new(Normal.Improved(estimates.Normal), [.. Scenarios.Zip(estimates.Scenarios, (curve, estimate) => curve.Improved(estimate))]);
}

/// <summary>The share that is served in one scenario.</summary>
/// <param name="Points">The share at each of the scenario's <see cref="PlannedScenario.CurveTimes"/>.</param>
/// <param name="Mean">Its mean up to the horizon.</param>
/// <param name="Minimum">Its lowest value, which may lie between two points.</param>
internal sealed record ServedCurve(ReliabilityAnswer[] Points, ReliabilityAnswer Mean, ReliabilityAnswer Minimum, double MinimumAt)
{
    public ServedCurve Improved(ServedCurve estimates)
    {
        ReliabilityAnswer minimum = Minimum.Improved(estimates.Minimum);
        return new(
            [.. Points.Zip(estimates.Points, (point, estimate) => point.Improved(estimate))],
            Mean.Improved(estimates.Mean),
            minimum,
            minimum.Basis == Basis.Samples ? estimates.MinimumAt : MinimumAt);
    }
}
