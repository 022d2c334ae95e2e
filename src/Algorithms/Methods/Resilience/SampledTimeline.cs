using Flowrel.Numerics;

namespace Flowrel.Methods.Resilience;

/// <summary>The times at which a scenario is sampled, ascending: its curve's and its mesh's.</summary>
/// <param name="Weights">Of each time in an integral up to the horizon.</param>
internal sealed record SampledTimeline(
    [property: WireName("timeline")] Timeline Timeline,
    [property: WireName("times")] double[] Times,
    [property: WireName("weights")] double[] Weights)
{
    public static SampledTimeline Along(PlannedScenario course, double[] mesh)
    {
        List<(double From, double To)> stretches = ChebyshevInterpolant.Between(mesh);
        var weights = new SortedDictionary<double, double>();
        foreach (decimal time in course.Times)
            weights[Timeline.ToTime(time)] = 0;
        foreach ((int i, double time) in ChebyshevInterpolant.Points(stretches).Index())
        {
            (double from, double to) = stretches[i / ChebyshevInterpolant.Size];
            weights[time] = weights.GetValueOrDefault(time) + ((to - from) * ChebyshevInterpolant.Weights[i % ChebyshevInterpolant.Size]);
        }
        return new(course.Timeline, [.. weights.Keys], [.. weights.Values]);
    }
}
