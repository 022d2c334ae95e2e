using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>The importance of one variable, with its states in ascending order.</summary>
/// <param name="StandardErrors">Null unless the values are estimates.</param>
internal sealed record LinkMeasures(ImportanceMeasures Values, ImportanceMeasures? StandardErrors)
{
    /// <summary>Proven bounds, where the values are their middles.</summary>
    public (ImportanceMeasures Lower, ImportanceMeasures Upper)? Bounds { get; init; }
}

/// <summary>Turns the measures of a problem's variables into those of the user's components and events.</summary>
internal static class ComponentMeasures
{
    /// <summary>Every component in file order, with its states as they were declared.</summary>
    /// <param name="chance">The network's own.</param>
    /// <param name="standardError">That of the chance, if it is an estimate.</param>
    /// <param name="ofLink">Gives the measures of the link at a position.</param>
    public static ComponentImportance[] InFileOrder(
        PreparedNetwork prepared, Problem problem, Chance chance, double? standardError, Func<int, LinkMeasures> ofLink) =>
        InFileOrder(prepared, problem, ofLink, component => OfUnused(component.Capacities.Count, chance, standardError));

    /// <summary>Every component in file order, with its states as they were declared.</summary>
    /// <param name="ofLink">Gives the measures of the link at a position.</param>
    /// <param name="ofUnused">Gives the measures of a component that no path uses.</param>
    public static ComponentImportance[] InFileOrder(
        PreparedNetwork prepared, Problem problem, Func<int, LinkMeasures> ofLink, Func<Component, LinkMeasures> ofUnused)
    {
        Dictionary<int, int> linkOf = problem.Links.Index().Where(link => link.Item.Component >= 0)
            .ToDictionary(link => link.Item.Component, link => link.Index);
        return [.. prepared.Components.Select((component, i) =>
        {
            LinkMeasures measures = linkOf.TryGetValue(i, out int link) ? ofLink(link) : ofUnused(component);
            var importance = new ComponentImportance(component, AsDeclared(component, measures.Values))
            {
                StandardErrors = measures.StandardErrors is { } errors ? AsDeclared(component, errors) : null,
            };
            return measures.Bounds is { } bounds
                ? importance.Between(AsDeclared(component, bounds.Lower), AsDeclared(component, bounds.Upper))
                : importance;
        })];
    }

    /// <summary>Every event in file order, or null if the network has none.</summary>
    /// <param name="ofVariable">Gives the measures of the variable at a position.</param>
    public static ComponentImportance[]? OfEvents(PreparedNetwork prepared, Problem problem, Func<int, LinkMeasures> ofVariable) =>
        problem.Events.Length == 0 ? null : Arrays.Create(problem.Events.Length, cause =>
        {
            LinkMeasures measures = ofVariable(problem.Links.Length + cause);
            var importance = new ComponentImportance(prepared.Network.Events[cause], measures.Values)
            {
                StandardErrors = measures.StandardErrors,
            };
            return measures.Bounds is { } bounds ? importance.Between(bounds.Lower, bounds.Upper) : importance;
        });

    /// <summary>For a component that no path uses, or an event that hits no link, the chance is the same in all states.</summary>
    public static LinkMeasures OfUnused(int states, Chance chance, double? standardError)
    {
        // Both are null if Q is 0, as the ratios of every other component then are.
        double? one = ImportanceFormulas.Ratio(chance.Fails, chance.Fails);
        double? zero = ImportanceFormulas.Ratio(0, chance.Fails);
        return new(
            new(InEachState(chance.Works), Birnbaum: 0, Improvement: 0, Raw: one, Rrw: one, FussellVesely: zero),
            standardError is { } error ? new(InEachState(error), 0, 0, zero, zero, zero) : null);

        double[] InEachState(double value) => Arrays.Create(states, _ => value);
    }

    /// <summary>Puts the conditional reliabilities from ascending order into the order in which the states were declared.</summary>
    private static ImportanceMeasures AsDeclared(Component component, ImportanceMeasures ascending)
    {
        double[] conditional = [.. ascending.Conditional];
        Array.Sort(component.Ascending(), conditional);
        return ascending with { Conditional = conditional };
    }
}
