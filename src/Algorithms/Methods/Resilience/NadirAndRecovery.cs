namespace Flowrel.Methods.Resilience;

/// <summary>How far the reliability lies below normal at one time.</summary>
internal readonly record struct ReliabilityDrop(double Time, double Depth);

/// <summary>Finds the lowest point of a resilience curve and the time of its recovery, from its drops at many times.</summary>
/// <param name="drops">The drops that are known. Where the curve jumps, they include both sides of the jump.</param>
/// <param name="depthsAt">Gives the depths at further times. If it is null, the known drops must do.</param>
internal sealed class NadirAndRecovery(IEnumerable<ReliabilityDrop> drops, Func<double[], double[]>? depthsAt)
{
    /// <summary>The recovery ratio from which a network counts as recovered.</summary>
    private const double RecoveredRatio = 0.95;

    /// <summary>The new times in one refinement: as many as one pass over a diagram evaluates.</summary>
    private const int TimesPerRefinement = 8;

    /// <summary>Each refinement narrows an interval 4.5 or 9 times, so these many fix a time to seven digits of it or more.</summary>
    private const int Refinements = 11;

    /// <summary>A local minimum with this share of the largest depth may hide a still lower point between its neighbours.</summary>
    private const double CandidateShare = 0.9;

    /// <summary>Only the deepest of those minima are refined, which bounds the work on a curve that has many.</summary>
    private const int MaxCandidates = 8;

    /// <summary>Depths that agree to this share are equal, so that rounding does not choose among the times of a flat bottom.</summary>
    private const double TieTolerance = 1e-13;

    /// <summary>A ratio that misses <see cref="RecoveredRatio"/> by rounding alone still counts as recovered.</summary>
    private const double RecoveryTolerance = 1e-12;

    private readonly List<ReliabilityDrop> curve = InOrder(drops);

    /// <summary>The drop up to which a network counts as recovered from its largest.</summary>
    public static double AllowedDepth(double largest) => (1 - RecoveredRatio) * largest * (1 + RecoveryTolerance);

    /// <summary>The largest drop, at the first time that it occurs.</summary>
    public ReliabilityDrop Nadir()
    {
        double leastCandidate = CandidateShare * curve.Max(drop => drop.Depth);
        int[] candidates =
        [
            .. Enumerable.Range(0, curve.Count)
                .Where(i => curve[i].Depth >= leastCandidate && IsLocalMinimum(i))
                .OrderByDescending(i => curve[i].Depth)
                .Take(MaxCandidates),
        ];
        ReliabilityDrop[] minima = [curve.MaxBy(drop => drop.Depth), .. candidates.Select(RefineMinimum)];
        double deepest = minima.Max(drop => drop.Depth);
        return curve.Concat(minima).Where(drop => drop.Depth >= deepest - (TieTolerance * Math.Abs(deepest))).MinBy(drop => drop.Time);
    }

    /// <summary>
    /// The time from which the recovery ratio stays high enough. It is 0 if the reliability never falls, and null if the ratio is too
    /// low at the end.
    /// </summary>
    public double? RecoveryTime(ReliabilityDrop nadir) => nadir.Depth > 0 ? TimeWithin(AllowedDepth(nadir.Depth), nadir) : 0;

    /// <summary>The time from which no drop is deeper than allowed. It is 0 if none ever is, and null if the last one is.</summary>
    public double? TimeWithin(double allowedDepth, ReliabilityDrop nadir)
    {
        if (nadir.Depth <= allowedDepth)
            return 0;
        List<ReliabilityDrop> known = [nadir, .. curve.Where(drop => drop.Time > nadir.Time)];
        if (known[^1].Depth > allowedDepth)
            return null;
        for (int refinement = 0; ; refinement++)
        {
            int lastTooDeep = known.FindLastIndex(drop => drop.Depth > allowedDepth);
            ReliabilityDrop early = known[lastTooDeep], late = known[lastTooDeep + 1];
            bool jumps = Math.BitIncrement(early.Time) >= late.Time;
            if (jumps)
                return late.Time;
            if (depthsAt is null || refinement == Refinements)
                return early.Time + ((late.Time - early.Time) * (early.Depth - allowedDepth) / (early.Depth - late.Depth));
            known = Subdivide(early, late);
        }
    }

    private static List<ReliabilityDrop> InOrder(IEnumerable<ReliabilityDrop> drops) =>
        [.. drops.DistinctBy(drop => drop.Time).OrderBy(drop => drop.Time)];

    /// <summary>The drop at an index, or at the nearer end if the index lies outside the list.</summary>
    private static ReliabilityDrop Clamped(List<ReliabilityDrop> list, int index) => list[Math.Clamp(index, 0, list.Count - 1)];

    /// <summary>Of a flat bottom, only the first point counts.</summary>
    private bool IsLocalMinimum(int index) =>
        (index == 0 || curve[index - 1].Depth < curve[index].Depth) && Clamped(curve, index + 1).Depth <= curve[index].Depth;

    /// <summary>Closes in on the lowest point between the neighbours of a local minimum.</summary>
    private ReliabilityDrop RefineMinimum(int index)
    {
        List<ReliabilityDrop> known = curve;
        ReliabilityDrop deepest = curve[index];
        for (int refinement = 0; refinement < Refinements && depthsAt is not null; refinement++)
        {
            known = InOrder(Subdivide(Clamped(known, index - 1), Clamped(known, index + 1)).Append(deepest));
            deepest = known.MaxBy(drop => drop.Depth);
            index = known.IndexOf(deepest);
        }
        return deepest;
    }

    /// <summary>Two drops with evenly spaced new ones between them.</summary>
    private List<ReliabilityDrop> Subdivide(ReliabilityDrop early, ReliabilityDrop late)
    {
        double width = late.Time - early.Time;
        double[] times = [.. Enumerable.Range(1, TimesPerRefinement).Select(i => early.Time + (width * i / (TimesPerRefinement + 1)))];
        return [early, .. times.Zip(depthsAt!(times), (time, depth) => new ReliabilityDrop(time, depth)), late];
    }
}
