using Flowrel.Methods.Design;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>Options as distributions over one set of states for each component, so that one diagram serves every choice.</summary>
internal sealed class OptionCatalogue
{
    /// <summary>The positions in <see cref="Options"/> of each component's options, by its id.</summary>
    private readonly ILookup<string, int> byComponent;

    /// <summary>The components as the user declared them, and as they are in <see cref="Network"/>.</summary>
    private readonly IReadOnlyList<Component> declared, widened;

    public OptionCatalogue(Network network, DesignOption[] options)
    {
        Options = options;
        byComponent = Enumerable.Range(0, options.Length).ToLookup(i => options[i].Component);
        Network = network with
        {
            Edges = [.. network.Edges.Select(edge => (Edge)Widen(edge))],
            Nodes = [.. network.Nodes.Select(Widen)],
        };
        declared = network.Components();
        widened = Network.Components();
    }

    /// <summary>The options. A <see cref="LinkOption.Number"/> is a position here.</summary>
    public DesignOption[] Options { get; }

    /// <summary>The network in which each component also has its options' capacities, with probability 0.</summary>
    public Network Network { get; }

    /// <summary>The options of each link that has any, in a problem of <see cref="Network"/>.</summary>
    public LinkOptions[] OptionsByLink(Problem problem) =>
    [
        .. from link in problem.Links.Index()
           let component = link.Item.Component
           where component >= 0 && byComponent.Contains(declared[component].Id)
           let options = byComponent[declared[component].Id].OrderBy(i => Options[i].Price).Select(i => ToLinkOption(i, component))
           select new LinkOptions(link.Index, [new LinkOption(LinkOption.Unchanged, 0, link.Item.Probabilities), .. options]),
    ];

    /// <summary>The user's options among those picked for the links, in the order of the catalogue.</summary>
    public DesignOption[] Bought(LinkOptions[] links, int[] picks) =>
    [
        .. links.Zip(picks, (link, pick) => link.Options[pick].Number)
            .Where(number => number != LinkOption.Unchanged).Order().Select(i => Options[i]),
    ];

    /// <summary>A distribution over the states of a widened component, scaled to sum to 1. The added states get 0.</summary>
    private static double[] DistributionOver(Component wide, IReadOnlyList<decimal> capacities, IReadOnlyList<double> probabilities)
    {
        decimal[] all = [.. wide.Capacities];
        decimal lowest = capacities.Min();
        var distribution = new double[all.Length];
        double sum = probabilities.Sum();
        for (int state = 0; state < capacities.Count; state++)
        {
            bool isUnlimited = wide.Unlimited && capacities[state] > lowest;
            distribution[isUnlimited ? all.Length - 1 : Array.BinarySearch(all, capacities[state])] += probabilities[state] / sum;
        }
        return distribution;
    }

    private LinkOption ToLinkOption(int number, int component)
    {
        DesignOption option = Options[number];
        IReadOnlyList<decimal> capacities = option.Capacities ?? declared[component].Capacities;
        return new(number, option.Price, DistributionOver(widened[component], capacities, option.Probabilities));
    }

    /// <summary>The component with the capacities of all its options among its states.</summary>
    /// <remarks>
    /// An unlimited component stays so under every option. Its states are then the lowest of each distribution, which keep their
    /// capacities, and one above them for all the others.
    /// </remarks>
    private Component Widen(Component component)
    {
        if (!byComponent.Contains(component.Id))
            return component;
        IReadOnlyList<decimal>[] lists =
            [component.Capacities, .. byComponent[component.Id].Select(i => Options[i].Capacities ?? component.Capacities)];
        decimal[] all = [.. lists.SelectMany(list => list).Distinct().Order()];
        Component wide = component with { Capacities = all };
        if (component.Unlimited)
        {
            decimal[] lowest = [.. lists.Select(list => list.Min()).Distinct().Order()];
            wide = component with { Capacities = [.. lowest, lowest[^1] + 1], StatesBelowUnlimited = lowest.Length };
        }
        return wide with { Probabilities = DistributionOver(wide, component.Capacities, component.Probabilities) };
    }
}
