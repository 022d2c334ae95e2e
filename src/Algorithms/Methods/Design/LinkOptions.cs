using Flowrel.Methods.StructureFunctions;
using Flowrel.Problems;

namespace Flowrel.Methods.Design;

/// <summary>The alternatives for one link, of which a design takes exactly one. An event or a guard counts as a link here.</summary>
/// <param name="Link">Its position in <see cref="Problem.Variables"/>.</param>
/// <param name="Options">By ascending price. The first is the link as it is, and costs nothing.</param>
internal sealed record LinkOptions(
    [property: WireName("link")] int Link,
    [property: WireName("options")] LinkOption[] Options)
{
    /// <summary>The positions of the link's <see cref="SeriesCopies"/>, if it has any.</summary>
    [WireName("copies")]
    public int[] Copies { get; init; } = [];

    /// <summary>The distribution of the link or a copy while another of them has the option's: always in its top state.</summary>
    private double[] Bypassed => field ??= [.. new double[Options[0].Probabilities.Length - 1], 1];

    /// <summary>What a pick for each link costs in all.</summary>
    public static decimal Price(LinkOptions[] links, int[] picks) => links.Zip(picks, (link, pick) => link.Options[pick].Price).Sum();

    /// <summary>The distribution of each of a problem's variables under a pick for each link.</summary>
    public static double[][] Distributions(Problem problem, LinkOptions[] links, int[] picks)
    {
        double[][] distributions = Array.ConvertAll(problem.Variables(), variable => variable.Probabilities);
        foreach ((LinkOptions link, int pick) in links.Zip(picks))
        {
            foreach (int variable in link.Copies.Append(link.Link))
                distributions[variable] = link.DistributionOf(variable, link.Options[pick]);
        }
        return distributions;
    }

    /// <summary>The problem in which each link has the distribution and the falls of its pick, and no hit has a guard.</summary>
    public static Problem Apply(Problem problem, LinkOptions[] links, int[] picks)
    {
        problem = problem.WithDistributions(Distributions(problem, links, picks));
        Link[] changed = [.. problem.Links];
        foreach ((LinkOptions link, int pick) in links.Zip(picks))
        {
            if (link.Options[pick].Falls is { } falls)
                changed[link.Link] = changed[link.Link] with { Hazard = changed[link.Link].Hazard! with { Falls = falls } };
        }
        return problem with { Links = Array.ConvertAll(changed, link => WithoutGuards(link, problem.Events)) };
    }

    /// <summary>The weights under which a pruned diagram's doubt holds for every choice.</summary>
    public static PruningWeights Weights(Problem problem, LinkOptions[] links)
    {
        double[][][] distributions = Array.ConvertAll(problem.Variables(), variable => new[] { variable.Probabilities });
        List<int> rescaled = [];
        foreach (LinkOptions link in links)
        {
            foreach (int copy in link.Copies)
                distributions[copy] = Array.ConvertAll(link.Options, option => link.DistributionOf(copy, option));
            // The link itself takes the envelopes of a branch, so it must be ready for the states of every option.
            distributions[link.Link] = Array.ConvertAll(link.Options, option => option.Probabilities);
            if (link.Copies.Length > 0)
                distributions[link.Link] = [.. distributions[link.Link], link.Bypassed];
            if (link.Copies.Length > 0 || link.Link >= problem.Links.Length)
                rescaled.AddRange([link.Link, .. link.Copies]);
        }

        // A guard or a copy may be certain of either of two states. With a weight of 1 on both, each would double all masses after it.
        var covering = PruningWeights.Covering(distributions);
        foreach (int variable in rescaled)
        {
            double sum = covering.Weights[variable].Sum();
            covering.Weights[variable] = Array.ConvertAll(covering.Weights[variable], weight => weight / sum);
        }
        return covering;
    }

    /// <summary>The variable that takes an option's distribution: the link, or one of its copies.</summary>
    public int VariableOf(LinkOption option) => option.Copy is { } copy ? Copies[copy] : Link;

    /// <summary>Gives the link an option in one lane of an evaluator.</summary>
    public void Set(BatchEvaluator evaluator, int lane, LinkOption option)
    {
        evaluator.Set(lane, Link, DistributionOf(Link, option));
        foreach (int copy in Copies)
            evaluator.Set(lane, copy, DistributionOf(copy, option));
    }

    private static Link WithoutGuards(Link link, ProblemEvent[] events)
    {
        if (link.Hazard is not { } hazard)
            return link;
        LinkHit[] hits =
        [
            .. hazard.Hits.Where(hit => hit.Guard == LinkHit.NoGuard || events[hit.Guard].Probabilities[ProblemEvent.Happens] > 0)
                .Select(hit => hit with { Guard = LinkHit.NoGuard }),
        ];
        return link with { Hazard = hits.Length == 0 ? null : hazard with { Hits = hits } };
    }

    private double[] DistributionOf(int variable, LinkOption option) => variable == VariableOf(option) ? option.Probabilities : Bypassed;
}

/// <summary>One distribution that a link can be given, and its price.</summary>
/// <param name="Number">Tells the caller which of its options this is; <see cref="Unchanged"/> for buying nothing.</param>
/// <param name="Probabilities">Those of the link's own states.</param>
internal sealed record LinkOption(
    [property: WireName("option")] int Number,
    [property: WireName("price")] decimal Price,
    [property: WireName("probabilities")] double[] Probabilities)
{
    public const int Unchanged = -1;

    /// <summary>Its own falls, if the link's <see cref="LinkHazard.Falls"/> are too mild for it.</summary>
    [WireName("falls")]
    public int[][]? Falls { get; init; }

    /// <summary>In place of those, for a diagram: the position in <see cref="LinkOptions.Copies"/> of the link with them.</summary>
    [WireName("copy")]
    public int? Copy { get; init; }
}
