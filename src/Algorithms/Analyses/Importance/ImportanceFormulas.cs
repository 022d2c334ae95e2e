using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>The definitions of the importance measures, and the way from a problem's links back to the user's components.</summary>
internal static class ImportanceFormulas
{
    /// <param name="given">The chance given each state of the link, ascending.</param>
    /// <param name="gains">The rise in reliability from the state below to each. The differences are sums of these.</param>
    public static ImportanceMeasures Of(Link link, Chance[] given, double[] gains, double unreliability)
    {
        double birnbaum = gains.Sum(), improvement = gains.Zip(StateSampler.Below(link.Probabilities), (gain, below) => gain * below).Sum();
        return new(
            [.. given.Select(chance => chance.Works)],
            Math.Min(birnbaum, 1),
            Math.Min(improvement, 1),
            AtLeastOne(Ratio(given[0].Fails, unreliability)),
            AtLeastOne(Ratio(unreliability, given[^1].Fails)),
            Ratio(Math.Min(improvement, unreliability), unreliability));

        static double? AtLeastOne(double? ratio) => ratio < 1 ? 1 : ratio;
    }

    public static double? Ratio(double above, double below) => double.IsFinite(above / below) ? above / below : null;

    /// <summary>Where each link's entries start in a flat list that has one for each state and some extra; then the end.</summary>
    public static int[] Positions(Problem problem, int first, int extra)
    {
        var positions = new int[problem.Links.Length + 1];
        positions[0] = first;
        for (int link = 0; link < problem.Links.Length; link++)
            positions[link + 1] = positions[link] + problem.Links[link].Capacities.Length + extra;
        return positions;
    }

    /// <summary>Every component in file order, with its states as they were declared.</summary>
    /// <param name="ofLink">The measures of the link at a position, and their errors if they have any.</param>
    /// <param name="error">The standard error of the chance, if it has one.</param>
    public static ComponentImportance[] ByComponent(
        PreparedNetwork prepared, Problem problem, Chance chance, double? error,
        Func<int, (ImportanceMeasures, ImportanceMeasures?)> ofLink)
    {
        Dictionary<int, int> links = problem.Links.Index().Where(link => link.Item.Component >= 0)
            .ToDictionary(link => link.Item.Component, link => link.Index);
        return [.. prepared.Components.Select((component, i) =>
        {
            (ImportanceMeasures values, ImportanceMeasures? errors) =
                links.TryGetValue(i, out int link) ? ofLink(link) : Unused(component);
            return new ComponentImportance(component, AsDeclared(component, values))
            {
                StandardErrors = errors is null ? null : AsDeclared(component, errors),
            };
        })];

        (ImportanceMeasures, ImportanceMeasures?) Unused(Component component)
        {
            double? one = Ratio(chance.Fails, chance.Fails), zero = Ratio(0, chance.Fails);
            return (new(Each(chance.Works), 0, 0, one, one, zero), error is { } e ? new(Each(e), 0, 0, zero, zero, zero) : null);

            double[] Each(double value) => [.. component.Capacities.Select(_ => value)];
        }
    }

    private static ImportanceMeasures AsDeclared(Component component, ImportanceMeasures ascending)
    {
        double[] conditional = [.. ascending.Conditional];
        Array.Sort(component.Ascending(), conditional);
        return ascending with { Conditional = conditional };
    }
}
