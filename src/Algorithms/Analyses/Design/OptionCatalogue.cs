using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>Options as distributions over one set of states for each component, so that one diagram serves every choice.</summary>
internal sealed class OptionCatalogue
{
    private readonly ILookup<string, int> byComponent;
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
        (declared, widened) = (network.Components(), Network.Components());
    }

    public DesignOption[] Options { get; }

    /// <summary>The network in which each component also has its options' capacities, with probability 0.</summary>
    public Network Network { get; }

    /// <summary>A shelf for each link of that network's problem that has options.</summary>
    public LinkOptions[] OptionsByLink(Problem problem) =>
    [
        .. from link in problem.Links.Index()
           let component = link.Item.Component
           where component >= 0 && byComponent.Contains(declared[component].Id)
           let offers = byComponent[declared[component].Id].OrderBy(i => Options[i].Price).Select(i => ToOffer(i, component))
           select new LinkOptions(link.Index, [new LinkOption(-1, 0, link.Item.Probabilities), .. offers]),
    ];

    private static double[] Spread(IReadOnlyList<decimal> capacities, IReadOnlyList<double> probabilities, decimal[] over)
    {
        var spread = new double[over.Length];
        double sum = probabilities.Sum();
        for (int state = 0; state < capacities.Count; state++)
            spread[Array.BinarySearch(over, capacities[state])] = probabilities[state] / sum;
        return spread;
    }

    private LinkOption ToOffer(int option, int component) => new(option, Options[option].Price, Spread(
        Options[option].Capacities ?? declared[component].Capacities,
        Options[option].Probabilities,
        [.. widened[component].Capacities]));

    private Component Widen(Component component)
    {
        if (!byComponent.Contains(component.Id))
            return component;
        decimal[] all =
            [.. byComponent[component.Id].SelectMany(i => Options[i].Capacities ?? []).Union(component.Capacities).Order()];
        return component with { Capacities = all, Probabilities = Spread(component.Capacities, component.Probabilities, all) };
    }
}

/// <summary>What one link can be.</summary>
/// <param name="Options">By ascending price. The first is the link as it is.</param>
internal sealed record LinkOptions(
    [property: WireName("link")] int Link,
    [property: WireName("options")] LinkOption[] Options);

/// <param name="Option">Its position in the catalogue, or -1 for buying nothing.</param>
/// <param name="Probabilities">Of the link's states.</param>
internal sealed record LinkOption(
    [property: WireName("option")] int Option,
    [property: WireName("price")] decimal Price,
    [property: WireName("probabilities")] double[] Probabilities);
