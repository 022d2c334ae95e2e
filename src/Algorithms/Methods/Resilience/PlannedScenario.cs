using Flowrel.Numerics;

namespace Flowrel.Methods.Resilience;

/// <summary>One scenario as the methods see it.</summary>
/// <param name="Times">Of the curve's points.</param>
internal sealed record PlannedScenario(
    [property: WireName("name")] string Name,
    [property: WireName("timeline")] Timeline Timeline,
    [property: WireName("times")] decimal[] Times)
{
    /// <summary>The outcome from the chance at each point of the curve and the figures that do not depend on those points.</summary>
    /// <param name="lowest">The chance at the bottom of the dip.</param>
    public ScenarioOutcome Outcome(
        Chance normal, IEnumerable<Chance> curve, double loss, Chance lowest, double lowestAt, double? recoveredAt)
    {
        Chance[] chances = [.. curve];
        // A point of the curve may lie below the bottom by a rounding error.
        lowest = chances.Prepend(lowest).MaxBy(chance => chance.Below(normal));
        double depth = lowest.Below(normal);
        bool falls = depth > normal.Noise();
        ResiliencePoint[] points = [.. Times.Zip(chances, (time, chance) =>
            new ResiliencePoint(time, chance.Works, chance.Fails, falls ? 1 - (chance.Below(normal) / depth) : 1, null))];
        return new(Name, loss, lowest.Works, lowestAt, falls ? recoveredAt : 0, points);
    }
}

/// <summary>What a method found for all scenarios.</summary>
/// <param name="Samples">Null if it is exact.</param>
internal sealed record ResilienceCurves(Chance Normal, ScenarioOutcome[] Outcomes, long? Samples = null, double? NormalError = null);
