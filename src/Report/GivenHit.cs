using Flowrel.Analyses;

namespace Flowrel.Report;

/// <summary>One way in which the given outcomes may leave a component.</summary>
/// <param name="Keeps">The share of its capacity that the deepest hit leaves.</param>
/// <param name="Chance">The probability that this hit is the deepest.</param>
/// <param name="Capacity">What it then has, if its own state is its highest.</param>
internal sealed record GivenFall(decimal Keeps, double Chance, decimal Capacity);

/// <summary>What the given outcomes do to one component.</summary>
/// <param name="Falls">The deepest first.</param>
internal sealed record GivenHit(Component Component, GivenFall[] Falls)
{
    /// <summary>The least probability of a hit in each class above the lowest.</summary>
    private static readonly double[] ClassThresholds = [0.1, 0.5];

    /// <summary>The probability of any hit.</summary>
    public double Chance => Math.Min(1, Falls.Sum(fall => fall.Chance));

    /// <summary>From 1 to 3, by <see cref="Chance"/>. The style sheet draws each class as it does that of importance.</summary>
    public int Class => 1 + ClassThresholds.Count(threshold => Chance >= threshold || Words.AreTied(threshold, Chance));

    /// <summary>Whether even the deepest hit leaves it above its lowest capacity.</summary>
    public bool IsPartial => Falls[0].Capacity > Component.Capacities.Min();

    /// <summary>The components that a report's given outcomes may hit, the likeliest first.</summary>
    public static GivenHit[] Of(ReportResult report)
    {
        ILookup<string, EventHit> hits = report.Given.SelectMany(given => given.Outcome?.Hits ?? []).Where(hit => hit.Chance > 0)
            .SelectMany(hit => hit.Components, (hit, id) => (hit, id)).ToLookup(each => each.id, each => each.hit);
        return
        [
            .. report.Network.Components().Where(component => hits.Contains(component.Id))
                .Select(component => new GivenHit(component, FallsOf(component, hits[component.Id])))
                .OrderByDescending(hit => hit.Chance).ThenBy(hit => hit.Falls[0].Keeps),
        ];
    }

    private static GivenFall[] FallsOf(Component component, IEnumerable<EventHit> hits)
    {
        List<GivenFall> falls = [];
        double missed = 1;
        foreach (IGrouping<decimal, EventHit> alike in hits.GroupBy(hit => hit.Keeps).OrderBy(alike => alike.Key))
        {
            double chance = 0;
            foreach (EventHit hit in alike)
            {
                chance += missed * hit.Chance;
                missed *= 1 - hit.Chance;
            }
            if (chance > 0)
                falls.Add(new(alike.Key, chance, component.Capacities[component.Ascending()[component.Falls(alike.Key)[^1]]]));
        }
        return [.. falls];
    }
}
