namespace Flowrel.Methods.Shortfall;

/// <summary>Bounds the mean shortfall between the swept levels of a chain, by its convexity.</summary>
/// <remarks>
/// A state's shortfall is the largest of some linear functions of the load, one for each cut, so the mean is convex in the load. It lies
/// below the chord of the two levels around it, and above the extension of the chord of any two levels on one side.
/// </remarks>
internal static class ConvexShortfall
{
    /// <summary>Demands that are closer than this share give no chord, since their difference has lost too many digits.</summary>
    private const double MinSpacing = 1e-6;

    /// <summary>This share of every term covers the rounding in a difference of demands that are at least that far apart.</summary>
    private const double Rounding = 1e-8;

    /// <summary>Tightens the bounds between each two consecutive swept levels.</summary>
    /// <param name="swept">The swept levels of one chain, ascending.</param>
    public static void Tighten(ReadOnlySpan<int> swept, double[] demands, AdequacyBounds[] bounds)
    {
        for (int i = 0; i + 1 < swept.Length; i++)
        {
            Point below = PointAt(swept[i]), above = PointAt(swept[i + 1]);
            Point? furtherBelow = i > 0 ? PointAt(swept[i - 1]) : null, furtherAbove = i + 2 < swept.Length ? PointAt(swept[i + 2]) : null;
            for (int level = swept[i] + 1; level < swept[i + 1]; level++)
            {
                double demand = demands[level];
                if (demand == 0 || !AreApart(below, above))
                    continue;
                double along = (demand - below.Demand) / (above.Demand - below.Demand);
                double high = below.High + (along * (above.High - below.High)) + (Rounding * (below.High + above.High));
                double low = Math.Max(Extended(furtherBelow, below, demand), Extended(furtherAbove, above, demand));
                bounds[level] = bounds[level].Intersect(AdequacyBounds.Unknown with { ShareLow = low / demand, ShareHigh = high / demand });
            }
        }

        Point PointAt(int level) => new(demands[level], demands[level] * bounds[level].ShareLow, demands[level] * bounds[level].ShareHigh);
    }

    private static bool AreApart(Point a, Point b) => Math.Abs(a.Demand - b.Demand) > MinSpacing * Math.Max(a.Demand, b.Demand);

    /// <summary>The lower bound at a demand that lies beyond a near level, seen from a far one.</summary>
    private static double Extended(Point? from, Point near, double demand)
    {
        if (from is not { } far || !AreApart(far, near))
            return 0;
        double beyond = (demand - near.Demand) / (near.Demand - far.Demand);
        return Math.Max(0, near.Low + (beyond * (near.Low - far.High)) - (Rounding * (1 + beyond) * (near.Low + far.High)));
    }

    /// <summary>A demand, with bounds on its mean shortfall.</summary>
    private readonly record struct Point(double Demand, double Low, double High);
}
