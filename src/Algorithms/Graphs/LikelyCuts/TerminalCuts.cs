using Flowrel.Execution;
using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>Makes the cuts between one source and one sink minimal, measures them, and hands them to a ranking.</summary>
/// <remarks>
/// Commodities that share their terminals go together: a cut between these terminals must carry them, each unit at its least weight on
/// the cut's links.
/// </remarks>
internal sealed class TerminalCuts
{
    /// <summary>About the most sums, or combinations of states, that measuring one cut may take. Past it, capacities are rounded.</summary>
    private const int MaxSums = 1 << 16;

    /// <summary>How many multiplications of a convolution count as one step of <see cref="WorkSteps"/>.</summary>
    private const int ProductsPerStep = 4;

    /// <summary>The steps charged for each link of the problem when a cut is made minimal, which takes one maximum flow.</summary>
    private const int StepsPerLinkToMinimize = 10;

    private readonly CommodityFlow[] commodities;
    private readonly bool simultaneous;
    private readonly MaxFlow flow;
    private readonly HashSet<string> measured = [];

    /// <summary>For each link of <see cref="Plain"/>, its position in the whole problem.</summary>
    private readonly int[] positions;

    /// <param name="commodities">They share their source and sink.</param>
    private TerminalCuts(Problem problem, CommodityFlow[] commodities, bool simultaneous, CutRanking ranking)
    {
        this.commodities = commodities;
        this.simultaneous = simultaneous;
        Ranking = ranking;
        Link[] links = WithTerminals(problem, commodities[0].Source, commodities[0].Sink);
        bool[] usable = UsableLinks.Find(problem.Nodes, Array.ConvertAll(links, link => link.Arcs), Problem.Source, Problem.Sink);
        positions = Array.FindAll(Arrays.Range(links.Length), link => usable[link]);
        long maxLoad = Load(commodity => positions.Select(link => commodity.Weights[link]).DefaultIfEmpty(1).Max());
        Plain = new Problem(problem.Nodes, Array.ConvertAll(positions, link => links[link]), maxLoad);
        flow = new MaxFlow(Plain);
    }

    /// <summary>The plain problem between the terminals, at the most that any cut must carry.</summary>
    public Problem Plain { get; }

    public CutRanking Ranking { get; }

    /// <summary>The <see cref="WorkSteps"/> that measuring has taken.</summary>
    public double Steps { get; private set; }

    /// <summary>Whether the capacities of some cut were rounded, so that it may be likelier than its place in the ranking says.</summary>
    public bool HasRounded { get; private set; }

    /// <summary>The commodities that have a demand, in groups that share their terminals.</summary>
    public static CommodityFlow[][] Groups(Problem problem) =>
    [
        .. Routing.TrafficOf(problem).Commodities
            .Where(commodity => commodity.Demand > 0)
            .GroupBy(commodity => (commodity.Source, commodity.Sink))
            .Select(group => group.ToArray()),
    ];

    /// <summary>The cuts between the terminals of one of the <see cref="Groups"/>.</summary>
    public static TerminalCuts Of(Problem problem, CommodityFlow[] group, CutRanking ranking) =>
        new(problem, group, problem.Traffic?.Simultaneous ?? true, ranking);

    /// <summary>Ranks a minimal cut among some links of <see cref="Plain"/> that part the terminals.</summary>
    public void Add(IReadOnlyList<int> links)
    {
        int[] cut = Minimal(links);
        if (!measured.Add(string.Join(' ', cut)))
            return;
        (double probability, bool exact) = Measure(cut);
        HasRounded |= !exact;
        int[] components = [.. cut.Select(link => Plain.Links[link].Component).Where(component => component >= 0)];
        Ranking.Add(new(components, HasLimit: components.Length < cut.Length, Math.Min(1, probability), exact));
    }

    /// <summary>The problem's links, with the nodes renumbered so that the given two are the source and the sink.</summary>
    private static Link[] WithTerminals(Problem problem, int source, int sink)
    {
        int[] numbers = Arrays.Range(problem.Nodes);
        Renumber(source, Problem.Source);
        Renumber(sink, Problem.Sink);
        return Array.ConvertAll(problem.Links, link => link with
        {
            Arcs = Array.ConvertAll(link.Arcs, arc => arc with { Tail = numbers[arc.Tail], Head = numbers[arc.Head] }),
        });

        void Renumber(int node, int number)
        {
            int holder = Array.IndexOf(numbers, number);
            (numbers[node], numbers[holder]) = (numbers[holder], numbers[node]);
        }
    }

    /// <summary>A minimal cut among a cut's links: the one with the fewest.</summary>
    private int[] Minimal(IReadOnlyList<int> cut)
    {
        long uncuttable = (2L * cut.Count) + 1;
        flow.Clear();
        for (int link = 0; link < Plain.Links.Length; link++)
            flow.SetCapacity(link, uncuttable);
        foreach (int link in cut)
            flow.SetCapacity(link, 1);
        flow.Augment(uncuttable);
        Steps += StepsPerLinkToMinimize * Plain.Links.Length;
        return flow.MinimumCut(Plain);
    }

    private (double Probability, bool Exact) Measure(int[] cut)
    {
        long load = Load(commodity => cut.Select(link => commodity.Weights[positions[link]]).DefaultIfEmpty(1).Min());
        // Fixed capacities, such as the limits of terminals, are taken off exactly. Rounding many of them up could hide the shortfall.
        load = cut.Where(link => States(link) == 1).Aggregate(load, (left, link) => Math.Max(0, left - Plain.Links[link].Bottom));
        if (load == 0)
            return (0, Exact: true);
        int[] random = Array.FindAll(cut, link => States(link) > 1);
        long exactGrain = CutShortfall.ExactGrain(Plain, random, load);
        long exactSums = CutShortfall.Sums(load, exactGrain);
        double combinations = random.Aggregate(1.0, (product, link) => product * States(link));
        if (combinations <= Math.Min(exactSums, MaxSums))
        {
            Steps += combinations;
            return (CutShortfall.ByEnumeration(Plain, random, load), Exact: true);
        }
        long grain = exactGrain * Math.Max(1, exactSums / MaxSums);
        Steps += (double)random.Sum(States) * CutShortfall.Sums(load, grain) / ProductsPerStep;
        return (CutShortfall.AtGrain(Plain, random, load, grain), Exact: grain == exactGrain);
    }

    private int States(int link) => Plain.Links[link].Capacities.Length;

    /// <summary>The capacity that the commodities need, given what a unit of each takes.</summary>
    private long Load(Func<CommodityFlow, long> weight)
    {
        IEnumerable<long> loads = commodities.Select(commodity => commodity.Demand * weight(commodity));
        return simultaneous ? loads.Sum() : loads.Max();
    }
}
