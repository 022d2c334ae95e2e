using Flowrel.Problems;

namespace Flowrel.Methods.Design;

/// <summary>Rewrites a problem so that options with falls of their own change only distributions, as a diagram requires.</summary>
/// <remarks>
/// The link gets a copy in series for each other way of falling. All of them get a new top state, which no hit lowers. An option gives its
/// distribution to the one that falls as it does and keeps the others in that top state, so the chain carries just what that one does.
/// The link itself has the mildest falls, so an envelope on it bounds every option. Copies share their link's guards, which is sound
/// because a guard is always certain one way or the other.
/// </remarks>
internal static class SeriesCopies
{
    private static readonly EqualityComparer<int[][]> SameFalls = EqualityComparer<int[][]>.Create(
        (a, b) => a!.Zip(b!).All(pair => pair.First.SequenceEqual(pair.Second)),
        falls => falls.SelectMany(fall => fall).Aggregate(0, HashCode.Combine));

    /// <summary>The problem with the copies after its links and with nothing bought, and the same options for it.</summary>
    public static (Problem Problem, LinkOptions[] Links) Add(Problem problem, LinkOptions[] links)
    {
        List<Link> all = [.. problem.Links];
        List<int> originals = [];
        int nodes = problem.Nodes;
        LinkOptions[] rewritten = Array.ConvertAll(links, WithCopies);
        if (originals.Count == 0)
            return (problem, links);

        rewritten = Array.ConvertAll(
            rewritten, link => link.Link < problem.Links.Length ? link : link with { Link = link.Link + originals.Count });
        Problem chained = problem with { Nodes = nodes, Links = [.. all], Traffic = Extended(problem.Traffic, originals) };
        return (chained.WithDistributions(LinkOptions.Distributions(chained, rewritten, new int[links.Length])), rewritten);

        LinkOptions WithCopies(LinkOptions link)
        {
            List<int[][]> ways = [.. link.Options.Select(option => option.Falls).OfType<int[][]>().Distinct(SameFalls)];
            if (ways.Count == 0)
                return link;
            Link original = all[link.Link];
            int firstCopy = all.Count;
            Arc[] rest = original.Arcs;
            foreach (int[][] falls in ways)
            {
                int firstNode = nodes;
                nodes += rest.Length;
                all.Add(WithTopState(original, [.. rest.Select((arc, i) => arc with { Head = firstNode + i })], falls));
                originals.Add(link.Link);
                rest = [.. rest.Select((arc, i) => arc with { Tail = firstNode + i })];
            }
            all[link.Link] = WithTopState(original, rest, original.Hazard!.Falls);
            return new(link.Link, Array.ConvertAll(link.Options, option => OnCopy(option, ways)))
            {
                Copies = Arrays.Create(ways.Count, copy => firstCopy + copy),
            };
        }
    }

    private static LinkOption OnCopy(LinkOption option, List<int[][]> ways) => option with
    {
        Probabilities = [.. option.Probabilities, 0],
        Falls = null,
        Copy = option.Falls is { } own ? ways.FindIndex(falls => SameFalls.Equals(falls, own)) : null,
    };

    private static Link WithTopState(Link link, Arc[] arcs, int[][] falls) => link with
    {
        Arcs = arcs,
        Capacities = [.. link.Capacities, link.Top + 1],
        Probabilities = [.. link.Probabilities, 0],
        Hazard = link.Hazard! with { Falls = Array.ConvertAll(falls, fall => (int[])[.. fall, fall.Length]) },
    };

    /// <summary>A unit takes as much of a copy as of its link, and pays only on the link.</summary>
    /// <param name="originals">For each copy, its link.</param>
    private static Traffic? Extended(Traffic? traffic, List<int> originals) => traffic is null ? null : traffic with
    {
        Commodities = Array.ConvertAll(traffic.Commodities, commodity => commodity with
        {
            Weights = [.. commodity.Weights, .. originals.Select(link => commodity.Weights[link])],
            Costs = [.. commodity.Costs, .. new long[originals.Count]],
        }),
    };
}
