using Flowrel.Numerics;

namespace Flowrel.Methods.Resilience;

/// <summary>Follows the share that is served through all times of some scenarios, so that its mean and minimum depend on no step.</summary>
/// <remarks>
/// The intervals of each mesh are halved until polynomials follow the shortfall's share. The weights of their integrals are positive, so
/// the same sums of the bounds at their points bound the mean, but for the error of the polynomials. A value may be costly, so each
/// time is asked for once, and as many together as possible.
/// </remarks>
/// <param name="sharesAt">Gives the shares at many times at once.</param>
internal sealed class ServedShape(PlannedScenario[] scenarios, List<double[]> meshes, Func<TimePoint[], ReliabilityAnswer[]> sharesAt)
{
    /// <summary>The error of a polynomial as a share of the mean shortfall. That of its integral is usually far less.</summary>
    private const double Tolerance = 5e-4;

    /// <summary>An interval narrower than this share of the horizon adds little to the mean, and may have a larger error.</summary>
    private const double NarrowShare = 1.0 / 64;

    /// <summary>Bounds move the values about, so that a polynomial may seem to be off by so many times their gap.</summary>
    private const double ErrorPerGap = 2;

    /// <summary>A shortfall below this share is lost in rounding the share that is served.</summary>
    private const double NegligibleShare = 1e-16;

    private readonly Dictionary<double, ReliabilityAnswer>[] known =
        Arrays.Create(scenarios.Length, _ => new Dictionary<double, ReliabilityAnswer>());

    public ServedCurves Follow()
    {
        List<TimePoint> first = [TimePoint.Normal];
        for (int i = 0; i < scenarios.Length; i++)
        {
            foreach (decimal time in scenarios[i].CurveTimes)
                first.Add(new(i, Timeline.ToTime(time)));
            first.AddRange(Nodes(i, ChebyshevInterpolant.Intervals(meshes[i])));
        }
        Evaluate(first);
        ReliabilityAnswer normal = known[0][TimelineCursor.NormalTime];
        known[0].Remove(TimelineCursor.NormalTime);
        return new(normal, Arrays.Create(scenarios.Length, Curve));
    }

    private ServedCurve Curve(int scenario)
    {
        double horizon = scenarios[scenario].Timeline.Horizon;
        List<ChebyshevInterpolant> polynomials = ChebyshevInterpolant.Fit(meshes[scenario], Shortfalls, _ => true);
        ReliabilityAnswer roughMean = Mean(scenario, polynomials);
        double peak = known[scenario].Values.Max(share => share.Shown().Fails);
        double roughError = polynomials.Where(one => !IsAccurate(one)).Sum(one => one.Error * (one.To - one.From)) / horizon;
        ReliabilityAnswer mean = roughError == 0 ? roughMean : Refine();

        double lowestAt = TimeOfMinimum(scenario, polynomials);
        return new(
            Array.ConvertAll(scenarios[scenario].CurveTimes, time => known[scenario][Timeline.ToTime(time)]),
            mean,
            Minimum(known[scenario].Values),
            lowestAt);

        // If the time has run out, the further points prove less than the first ones did with their error.
        ReliabilityAnswer Refine()
        {
            var first = new Dictionary<double, ReliabilityAnswer>(known[scenario]);
            List<ChebyshevInterpolant> refined = ChebyshevInterpolant.Fit(meshes[scenario], Shortfalls, IsAccurate);
            ReliabilityAnswer refinedMean = Mean(scenario, refined);
            ReliabilityBounds rough = roughMean.Proven;
            var widened = ReliabilityBounds.OnUnreliability(rough.FailsLow - roughError, rough.FailsHigh + roughError);
            if (refinedMean.Proven.Gap > widened.Gap)
            {
                known[scenario] = first;
                return ReliabilityAnswer.Between(widened);
            }
            polynomials = refined;
            return refinedMean;
        }

        double[] Shortfalls(double[] times)
        {
            Evaluate([.. times.Chunk(ChebyshevInterpolant.PointCount).SelectMany(points => Weighted(scenario, points))]);
            return Array.ConvertAll(times, time => known[scenario][time].Shown().Fails);
        }

        bool IsAccurate(ChebyshevInterpolant polynomial)
        {
            double allowance = Math.Max(1, NarrowShare * horizon / (polynomial.To - polynomial.From));
            double scale = Math.Min(peak, allowance * roughMean.Shown().Fails);
            double gap = ChebyshevInterpolant.Points([(polynomial.From, polynomial.To)]).Max(time => known[scenario][time].Proven.Gap);
            return polynomial.Error <= (Tolerance * scale) + (ErrorPerGap * gap) + NegligibleShare;
        }
    }

    /// <summary>Finds the time of the largest shortfall, and makes it known. The polynomials show where to look.</summary>
    private double TimeOfMinimum(int scenario, List<ChebyshevInterpolant> polynomials)
    {
        double[] starts = [.. polynomials.Select(polynomial => polynomial.From)];
        IEnumerable<ReliabilityDrop> drops = known[scenario].Select(pair => new ReliabilityDrop(pair.Key, pair.Value.Shown().Fails));
        ReliabilityDrop atKnown = new NadirAndRecovery(drops, depthsAt: null).Nadir();
        ReliabilityDrop between = new NadirAndRecovery(drops, times => Array.ConvertAll(times, Interpolated)).Nadir();
        // On a flat bottom the polynomials' own error would choose the time.
        double noise = PolynomialAt(between.Time).Error + (Bases.ExactRelativeGap * atKnown.Depth);
        if (between.Depth <= atKnown.Depth + noise)
            return atKnown.Time;
        Evaluate([new(scenario, between.Time)]);
        if (known[scenario][between.Time].Proven != ReliabilityBounds.Unknown)
            return between.Time;
        known[scenario].Remove(between.Time);
        return atKnown.Time;

        double Interpolated(double time) => PolynomialAt(time).At(time);

        ChebyshevInterpolant PolynomialAt(double time)
        {
            int found = Array.BinarySearch(starts, time);
            return polynomials[found >= 0 ? found : ~found - 1];
        }
    }

    private static ReliabilityAnswer Minimum(IReadOnlyCollection<ReliabilityAnswer> shares)
    {
        ReliabilityAnswer lowest = shares.MaxBy(share => share.Proven.FailsHigh)!;
        return lowest.Basis == Basis.Exact ? lowest : ReliabilityAnswer.Between(
            ReliabilityBounds.OnUnreliability(shares.Max(share => share.Proven.FailsLow), lowest.Proven.FailsHigh));
    }

    private ReliabilityAnswer Mean(int scenario, List<ChebyshevInterpolant> polynomials)
    {
        CompensatedSum low = default, high = default, weights = default;
        bool isExact = true;
        foreach (TimePoint node in Nodes(scenario, [.. polynomials.Select(polynomial => (polynomial.From, polynomial.To))]))
        {
            ReliabilityAnswer share = known[scenario][node.Time];
            low.Add(node.Weight * share.Proven.FailsLow);
            high.Add(node.Weight * share.Proven.FailsHigh);
            weights.Add(node.Weight);
            isExact &= share.Basis == Basis.Exact;
        }
        double least = Math.Min(1, low.Value / weights.Value), most = Math.Min(1, high.Value / weights.Value);
        return isExact
            ? ReliabilityAnswer.Exact(new(1 - least, least))
            : ReliabilityAnswer.Between(ReliabilityBounds.OnUnreliability(least, most));
    }

    private IEnumerable<TimePoint> Nodes(int scenario, List<(double From, double To)> intervals) =>
        intervals.SelectMany(interval => Weighted(scenario, ChebyshevInterpolant.Points([interval])));

    /// <summary>The Chebyshev points of one interval, with their weights in the mean.</summary>
    private IEnumerable<TimePoint> Weighted(int scenario, double[] times)
    {
        double share = (Math.BitIncrement(times[^1]) - times[0]) / scenarios[scenario].Timeline.Horizon;
        return times.Select((time, i) => new TimePoint(scenario, time, share * ChebyshevInterpolant.QuadratureWeights[i]));
    }

    private void Evaluate(List<TimePoint> points)
    {
        TimePoint[] missing = [.. points.Where(point => !known[point.Timeline].ContainsKey(point.Time))];
        if (missing.Length == 0)
            return;
        foreach ((TimePoint point, ReliabilityAnswer share) in missing.Zip(sharesAt(missing)))
            known[point.Timeline][point.Time] = share;
    }
}
