using Flowrel.Methods.Resilience;
using Flowrel.Numerics;

namespace Flowrel.Analyses;

/// <summary>Turns curves that carry doubt into outcomes, in which each value is the middle of its bounds.</summary>
internal static class BoundedResilience
{
    public static ResilienceCurves Curves(PlannedScenario[] scenarios, DiagramCurves curves)
    {
        ReliabilityBounds normal = curves.Normal.Bounds;
        return new(Middle(normal), [.. scenarios.Zip(curves.Scenarios, (scenario, curve) => Outcome(scenario, normal, curve))])
        {
            NormalBounds = normal,
        };
    }

    private static ScenarioOutcome Outcome(PlannedScenario scenario, ReliabilityBounds normal, DiagramCurve curve)
    {
        ReliabilityBounds[] points = Array.ConvertAll(curve.Points, point => point.Bounds);
        // No point lies below the nadir, and a later diagram may have proven more of a point than the first did of the nadir.
        ReliabilityBounds nadir =
            points.Aggregate(curve.Nadir.Bounds, (lowest, point) => lowest.Intersect(new(0, point.WorksHigh, point.FailsLow, 1)));
        FigureBounds bounds = curve.Bounds!;
        (double Least, double Most) fall = Drop(nadir, normal);
        bool isSureToFall = bounds is not { EarliestRecovery: 0, LatestRecovery: null } || fall.Least > 0;
        double? recoveredAt = isSureToFall ? (bounds.EarliestRecovery + bounds.LatestRecovery) / 2 : 0;
        ResiliencePoint[] shown = [.. scenario.CurveTimes.Zip(points, Point)];
        return new(scenario.Name, (bounds.LeastLoss + bounds.MostLoss) / 2, Middle(nadir).Works, curve.NadirAt, recoveredAt, shown)
        {
            Basis = Basis.Bounds,
            LossLower = bounds.LeastLoss,
            LossUpper = bounds.MostLoss,
            MinimumLower = nadir.WorksLow,
            MinimumUpper = nadir.WorksHigh,
            RecoveredAtLower = bounds.EarliestRecovery,
            RecoveredAtUpper = bounds.LatestRecovery,
        };

        ResiliencePoint Point(decimal time, ReliabilityBounds proven)
        {
            (double works, double fails) = Middle(proven);
            (double Lower, double Upper)? ratio = fall.Least > 0 ? RecoveryRatio(Drop(proven, normal), fall) : null;
            return new(time, works, fails, Recovery: (ratio?.Lower + ratio?.Upper) / 2 ?? 1, ExpectedFlow: null)
            {
                Basis = Basis.Bounds,
                StandardError = proven.Gap / 2,
                Lower = proven.WorksLow,
                Upper = proven.WorksHigh,
                UnreliabilityLower = proven.FailsLow,
                UnreliabilityUpper = proven.FailsHigh,
                RecoveryLower = ratio?.Lower,
                RecoveryUpper = ratio?.Upper,
            };
        }
    }

    private static Chance Middle(ReliabilityBounds bounds) =>
        new Chance((bounds.WorksLow + bounds.WorksHigh) / 2, (bounds.FailsLow + bounds.FailsHigh) / 2).Balanced();

    /// <summary>Bounds on how far a reliability lies below the normal one.</summary>
    private static (double Least, double Most) Drop(ReliabilityBounds bounds, ReliabilityBounds normal) =>
        (Best(bounds).Below(Worst(normal)), Worst(bounds).Below(Best(normal)));

    private static Chance Best(ReliabilityBounds bounds) => new(bounds.WorksHigh, bounds.FailsLow);

    private static Chance Worst(ReliabilityBounds bounds) => new(bounds.WorksLow, bounds.FailsHigh);

    /// <summary>Bounds on 1 − drop / fall, where the fall is above 0 and no less than the drop.</summary>
    private static (double Lower, double Upper) RecoveryRatio((double Least, double Most) drop, (double Least, double Most) fall) =>
        (Math.Max(0, 1 - Math.Max(drop.Most / fall.Least, drop.Most / fall.Most)),
            1 - Math.Min(drop.Least / fall.Least, drop.Least / fall.Most));
}
