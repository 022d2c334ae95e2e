using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>Adds a network's events to a problem in which a series has given some components other capacities.</summary>
/// <remarks>
/// A hit moves a component from one declared state to another, whatever a column makes of their capacities. A column may make the upper
/// states equal, as those of an unlimited component or at a capacity of 0. A component that can be hit gets them back.
/// </remarks>
internal static class DeclaredHazards
{
    /// <param name="problem">It has no events. Its links name the network's components, and may have merged upper states.</param>
    /// <param name="declared">The network before any column is applied.</param>
    public static Problem AddTo(Problem problem, Network declared)
    {
        if (declared.Events.Count == 0)
            return problem;
        IReadOnlyList<Component> components = declared.Components();
        problem = new NetworkHazards(declared).AddTo(problem);
        return problem with
        {
            Links = Array.ConvertAll(problem.Links, link => link.Hazard is null ? link : WithAllStates(link, components[link.Component])),
        };
    }

    /// <summary>The probability of each of a component's states, from the lowest up.</summary>
    public static double[] Distribution(Component component)
    {
        double sum = component.Probabilities.Sum();
        return Array.ConvertAll(component.Ascending(), state => component.Probabilities[state] / sum);
    }

    private static Link WithAllStates(Link link, Component component) => link with
    {
        Capacities = Arrays.Create(component.Capacities.Count, state => link.Capacities[Math.Min(state, link.Capacities.Length - 1)]),
        Probabilities = Distribution(component),
    };
}
