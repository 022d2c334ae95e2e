using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Resilience;

/// <summary>A timeline with the times at which it is sampled.</summary>
/// <param name="Times">The times of the scenario's curve and the Chebyshev points of its mesh, ascending.</param>
/// <param name="Weights">The weight of each time in an integral up to the horizon. It is 0 for a time that only the curve needs.</param>
internal sealed record SampledTimeline(
    [property: WireName("timeline")] Timeline Timeline,
    [property: WireName("times")] double[] Times,
    [property: WireName("weights")] double[] Weights)
{
    public static SampledTimeline Of(PlannedScenario scenario, double[] mesh)
    {
        List<(double From, double To)> intervals = ChebyshevInterpolant.Intervals(mesh);
        var weights = new SortedDictionary<double, double>();
        foreach (decimal time in scenario.CurveTimes)
            weights[Timeline.ToTime(time)] = 0;
        foreach ((int i, double time) in ChebyshevInterpolant.Points(intervals).Index())
        {
            (int interval, int point) = Math.DivRem(i, ChebyshevInterpolant.PointCount);
            (double from, double to) = intervals[interval];
            weights[time] = weights.GetValueOrDefault(time) + ((to - from) * ChebyshevInterpolant.QuadratureWeights[point]);
        }
        return new(scenario.Timeline, [.. weights.Keys], [.. weights.Values]);
    }
}

/// <summary>What the samples need of one time of a timeline.</summary>
/// <param name="States">Draws the own states of the exposed links, where no shared draw succeeds.</param>
/// <param name="Snapshot">The <see cref="TimelineCursor.Snapshot"/>, if the timeline has shared draws.</param>
internal sealed record SampledTime(StateSampler States, double[][] Snapshot);
