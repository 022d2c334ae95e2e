namespace Flowrel.Methods.Resilience;

/// <summary>One scenario as the methods see it.</summary>
/// <param name="CurveTimes">The times of the points of its resilience curve.</param>
internal sealed record PlannedScenario(
    [property: WireName("name")] string Name,
    [property: WireName("timeline")] Timeline Timeline,
    [property: WireName("times")] decimal[] CurveTimes);
