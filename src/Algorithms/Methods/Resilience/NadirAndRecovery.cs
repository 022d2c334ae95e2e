namespace Flowrel.Methods.Resilience;

/// <summary>Finds the bottom of a curve and the time of its recovery, from how far it lies below normal at many times.</summary>
/// <param name="drops">How far the reliability lies below normal, by time. Where it jumps, both sides are among them.</param>
/// <param name="more">The same at further times, or null to make do with these.</param>
internal sealed class NadirAndRecovery(IEnumerable<(double Time, double Drop)> drops, Func<double[], double[]>? more)
{
    /// <summary>The recovery ratio from which a network counts as recovered.</summary>
    public const double Recovered = 0.95;

    private const int Probes = 8, Zooms = 11, MostRivals = 8;

    private readonly List<(double Time, double Drop)> points =
        [.. drops.DistinctBy(point => point.Time).OrderBy(point => point.Time)];

    /// <summary>The first time of the largest drop.</summary>
    public (double Time, double Drop) Bottom()
    {
        // A low point that comes near the lowest may hide a lower one between its neighbours.
        double near = 0.9 * points.Max(point => point.Drop);
        int[] rivals = [.. Enumerable.Range(0, points.Count)
            .Where(i => points[i].Drop >= near && (i == 0 || points[i - 1].Drop < points[i].Drop)
                && At(points, i + 1).Drop <= points[i].Drop)
            .OrderByDescending(i => points[i].Drop).Take(MostRivals)];
        (double Time, double Drop)[] bottoms = [points.MaxBy(point => point.Drop), .. rivals.Select(Deepen)];
        double deepest = bottoms.Max(point => point.Drop);
        return points.Concat(bottoms).Where(point => point.Drop >= deepest - (1e-13 * Math.Abs(deepest)))
            .MinBy(point => point.Time);
    }

    /// <summary>The time from which the recovery ratio stays high enough, or null if it is too low at the end.</summary>
    public double? Recovery((double Time, double Drop) bottom)
    {
        double allowed = (1 - Recovered) * bottom.Drop * (1 + 1e-12);
        List<(double Time, double Drop)> near = [bottom, .. points.Where(point => point.Time > bottom.Time)];
        if (near[^1].Drop > allowed)
            return null;
        for (int zoom = 0; ; zoom++)
        {
            int last = near.FindLastIndex(point => point.Drop > allowed);
            (var early, var late) = (near[last], near[last + 1]);
            if (Math.BitIncrement(early.Time) >= late.Time)
                return late.Time;
            if (more is null || zoom == Zooms)
                return early.Time + ((late.Time - early.Time) * (early.Drop - allowed) / (early.Drop - late.Drop));
            near = Probe(early, late);
        }
    }

    private static (double Time, double Drop) At(List<(double Time, double Drop)> list, int index) =>
        list[Math.Clamp(index, 0, list.Count - 1)];

    private (double Time, double Drop) Deepen(int index)
    {
        (List<(double Time, double Drop)> near, var best) = (points, points[index]);
        for (int zoom = 0; zoom < Zooms && more is not null; zoom++)
        {
            near = [.. Probe(At(near, index - 1), At(near, index + 1)).Append(best).DistinctBy(point => point.Time)
                .OrderBy(point => point.Time)];
            index = near.IndexOf(best = near.MaxBy(point => point.Drop));
        }
        return best;
    }

    /// <summary>Two points with evenly spaced new ones between them.</summary>
    private List<(double Time, double Drop)> Probe((double Time, double Drop) early, (double Time, double Drop) late)
    {
        double[] times = [.. Enumerable.Range(1, Probes).Select(i => early.Time + ((late.Time - early.Time) * i / (Probes + 1)))];
        return [early, .. times.Zip(more!(times)), late];
    }
}
