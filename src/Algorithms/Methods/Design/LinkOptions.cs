using Flowrel.Methods.StructureFunctions;
using Flowrel.Problems;

namespace Flowrel.Methods.Design;

/// <summary>The alternatives for one link, of which a design takes exactly one.</summary>
/// <param name="Link">Its position in the problem.</param>
/// <param name="Options">By ascending price. The first is the link as it is, and costs nothing.</param>
internal sealed record LinkOptions(
    [property: WireName("link")] int Link,
    [property: WireName("options")] LinkOption[] Options)
{
    /// <summary>What a pick for each link costs in all.</summary>
    public static decimal Price(LinkOptions[] links, int[] picks) => links.Zip(picks, (link, pick) => link.Options[pick].Price).Sum();

    /// <summary>The problem in which each link has the distribution of its pick.</summary>
    public static Problem Apply(Problem problem, LinkOptions[] links, int[] picks)
    {
        Link[] changed = [.. problem.Links];
        foreach ((LinkOptions link, int pick) in links.Zip(picks))
            changed[link.Link] = changed[link.Link] with { Probabilities = link.Options[pick].Probabilities };
        return problem with { Links = changed };
    }

    /// <summary>The weights under which a pruned diagram's doubt holds for every choice.</summary>
    public static PruningWeights Weights(Problem problem, LinkOptions[] links)
    {
        double[][][] distributions = Array.ConvertAll(problem.Links, link => new[] { link.Probabilities });
        foreach (LinkOptions link in links)
            distributions[link.Link] = Array.ConvertAll(link.Options, option => option.Probabilities);
        return PruningWeights.Covering(distributions);
    }
}

/// <summary>One distribution that a link can be given, and its price.</summary>
/// <param name="Number">Tells the caller which of its options this is; <see cref="Unchanged"/> for buying nothing.</param>
/// <param name="Probabilities">Those of the link's states.</param>
internal sealed record LinkOption(
    [property: WireName("option")] int Number,
    [property: WireName("price")] decimal Price,
    [property: WireName("probabilities")] double[] Probabilities)
{
    public const int Unchanged = -1;
}
