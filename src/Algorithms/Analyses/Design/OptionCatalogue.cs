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

    /// <summary>A distribution over a longer, ascending list of capacities, scaled to sum to 1. The added states get 0.</summary>
    private static double[] DistributionOver(decimal[] all, IReadOnlyList<decimal> capacities, IReadOnlyList<double> probabilities)
    {
        var distribution = new double[all.Length];
        double sum = probabilities.Sum();
        for (int state = 0; state < capacities.Count; state++)
            distribution[Array.BinarySearch(all, capacities[state])] = probabilities[state] / sum;
        return distribution;
    }

    private LinkOption ToLinkOption(int number, int component)
    {
        DesignOption option = Options[number];
        IReadOnlyList<decimal> capacities = option.Capacities ?? declared[component].Capacities;
        return new(number, option.Price, DistributionOver([.. widened[component].Capacities], capacities, option.Probabilities));
    }

    /// <summary>The component with the capacities of all its options among its states.</summary>
    private Component Widen(Component component)
    {
        if (!byComponent.Contains(component.Id))
            return component;
        decimal[] all = [.. byComponent[component.Id].SelectMany(i => Options[i].Capacities ?? []).Union(component.Capacities).Order()];
        return component with { Capacities = all, Probabilities = DistributionOver(all, component.Capacities, component.Probabilities) };
    }
}
