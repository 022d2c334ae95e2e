using Flowrel.Numerics;

namespace Flowrel.Methods.Resilience;

/// <summary>Follows a chance through all times of a timeline, for the figures that must not depend on a curve's step.</summary>
/// <remarks>The intervals of the timeline's mesh are halved until polynomials follow R(t) to seven digits of its largest change.</remarks>
internal sealed class CurveShape
{
    /// <summary>The error of the polynomials as a share of R's largest change: a tenth of the error that a curve may have.</summary>
    private const double Tolerance = 1e-7;

    private readonly NadirAndRecovery finder;

    /// <param name="normal">The chance from which the drops are measured.</param>
    public CurveShape(Timeline timeline, Chance normal, Func<double[], Chance[]> chancesAt, CancellationToken cancellation)
    {
        List<ReliabilityDrop> drops = [];
        double largestChange = 0;
        List<ChebyshevInterpolant> polynomials = ChebyshevInterpolant.Fit(
            timeline.Mesh(cancellation), RecordDepths, polynomial => polynomial.Error <= AllowedError());
        // The polynomials' last point lies just before the horizon.
        RecordDepths([timeline.Horizon]);
        finder = new NadirAndRecovery(drops, Depths);
        Nadir = largestChange == 0 ? default : finder.Nadir();
        Loss = largestChange == 0 ? 0 : polynomials.Sum(polynomial => polynomial.Integral);
        LossTolerance = AllowedError() * timeline.Horizon;

        double AllowedError() => (Tolerance * largestChange) + normal.Noise();

        double[] Depths(double[] times) => Array.ConvertAll(chancesAt(times), chance => chance.Below(normal));

        double[] RecordDepths(double[] times)
        {
            double[] depths = Depths(times);
            for (int i = 0; i < times.Length; i++)
            {
                drops.Add(new(times[i], depths[i]));
                if (Math.Abs(depths[i]) > normal.Noise())
                    largestChange = Math.Max(largestChange, Math.Abs(depths[i]));
            }
            return depths;
        }
    }

    /// <summary>The integral of the drop up to the horizon.</summary>
    public double Loss { get; }

    /// <summary>The error that the polynomials were allowed to leave in the loss.</summary>
    public double LossTolerance { get; }

    /// <summary>The largest drop. It is 0 at time 0 if the reliability never changes.</summary>
    public ReliabilityDrop Nadir { get; }

    /// <inheritdoc cref="NadirAndRecovery.RecoveryTime"/>
    public double? RecoveryTime() => finder.RecoveryTime(Nadir);

    /// <summary>Bounds on the figures of any curve that lies between two others.</summary>
    /// <param name="best">The curve with the highest reliabilities. Both measure their drops from its normal chance.</param>
    /// <param name="normal">The chance in normal times, whose doubt moves the true drops too.</param>
    public static FigureBounds Between(CurveShape best, CurveShape worst, PrunedChance normal, double horizon)
    {
        double leastLoss = best.Loss - (horizon * normal.Doubt) - best.LossTolerance;
        double mostLoss = worst.Loss + worst.LossTolerance;
        bool isExact = worst.Loss - best.Loss + (horizon * normal.Doubt) <= best.LossTolerance;
        if (best.Nadir.Depth <= normal.Doubt + normal.Seen.Noise())
            return new(leastLoss, mostLoss, EarliestRecovery: 0, LatestRecovery: null, isExact);

        // The network counts as recovered below a depth that rises with both the normal Q and the highest.
        double leastAllowed = NadirAndRecovery.AllowedDepth(best.Nadir.Depth);
        double mostAllowed = normal.Doubt + NadirAndRecovery.AllowedDepth(worst.Nadir.Depth - normal.Doubt);
        double? earliest = best.finder.TimeWithin(mostAllowed, best.Nadir);
        double? latest = worst.finder.TimeWithin(leastAllowed, worst.Nadir);
        return new(leastLoss, mostLoss, earliest, latest, isExact);
    }
}
