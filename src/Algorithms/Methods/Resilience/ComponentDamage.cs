using Flowrel.Problems;

namespace Flowrel.Methods.Resilience;

/// <summary>What the hits of one disturbance do to one component. It is hit if any of them hits it, and the deepest counts.</summary>
internal sealed class ComponentDamage
{
    private readonly Component component;
    private readonly double[] normal;

    /// <summary>For each hit, what it keeps and the probability that it is the deepest.</summary>
    private readonly List<(decimal Keeps, double Probability)> deepest = [];

    /// <param name="normal">The component's distribution in normal times, by ascending capacity.</param>
    /// <param name="hits">One or more, each with a chance above 0.</param>
    public ComponentDamage(Component component, double[] normal, IEnumerable<EventHit> hits)
    {
        this.component = component;
        this.normal = normal;
        double allMissed = 1, someHit = 0;
        foreach (EventHit hit in hits.OrderBy(hit => hit.Keeps))
        {
            deepest.Add((hit.Keeps, allMissed * hit.Chance));
            someHit += allMissed * hit.Chance;
            allMissed *= ProblemEvent.Complement(hit.Chance);
        }
        Chance = allMissed == 0 ? 1 : Math.Min(1, someHit);
    }

    /// <summary>The probability that the component is hit.</summary>
    public double Chance { get; }

    /// <summary>Its distribution in a stage, by ascending capacity, given that it was hit.</summary>
    public double[] DistributionIn(Stage stage)
    {
        if (stage.Probabilities is { } declared)
        {
            double sum = declared.Sum();
            return [.. component.Ascending().Select(state => declared[state] / sum)];
        }

        var distribution = new double[normal.Length];
        foreach ((decimal keeps, double probability) in stage.Keeps is { } own ? [(own, Chance)] : deepest)
        {
            int[] falls = component.Falls(keeps);
            for (int state = 0; state < falls.Length; state++)
                distribution[falls[state]] += probability / Chance * normal[state];
        }
        return distribution;
    }
}
