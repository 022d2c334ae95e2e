using Flowrel.Execution;
using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>A minimal cut, and the probability that its capacity is below what must cross it.</summary>
/// <param name="Links">Their positions in the problem, ascending.</param>
/// <param name="Exact">If not, capacities were rounded up, and the true probability may be higher.</param>
internal sealed record MeasuredCut(int[] Links, double Probability, bool Exact);

/// <summary>Searches for the minimal cuts with the highest true probability of being too small.</summary>
/// <remarks>
/// It measures each cut of a <see cref="CutEnumeration"/>. It stops when Chernoff's bound rules out all the others, or after a fixed
/// amount of work, so on a large network it may miss a cut. With commodities, those that share their terminals are searched together:
/// a cut between these terminals must carry them, each unit at its least weight on the cut's links.
/// </remarks>
internal sealed class CutRanking
{
    /// <summary>The work allowed for one enumeration. With all five, a pair of terminals takes a second or so.</summary>
    private const double StepsPerEnumeration = WorkSteps.PerSecond / 6;

    /// <summary>About the most sums, or combinations of states, that measuring one cut may take. Past it, capacities are rounded.</summary>
    private const int MaxSums = 1 << 14;

    /// <summary>How many multiplications of a convolution count as one step of <see cref="WorkSteps"/>.</summary>
    private const int ProductsPerStep = 4;

    /// <summary>The steps charged for each link of the problem when a cut is made minimal, which takes one maximum flow.</summary>
    private const int StepsPerLinkToMinimize = 10;

    /// <summary>The steps charged for each family that is searched, however small the problem, for its lists and keys.</summary>
    private const int StepsPerFamily = 2000;

    /// <summary>How far, in its logarithm, rounding may lower a bound. Cuts that tie for the last place must still be found.</summary>
    private const double LogTolerance = 1e-6;

    /// <summary>
    /// The θs to try, in units of 1/demand, if the enumeration that fits θ to each cut does not complete. Where states have wide gaps,
    /// a cut's own θ can be so low that it tells no other cuts apart. These span the useful range, from its middle outwards.
    /// </summary>
    private static readonly double[] FixedThetasTimesDemand = [16, 4, 64, 1];

    private readonly CommodityFlow[] commodities;
    private readonly bool simultaneous;
    private readonly int count;

    /// <summary>The plain problem between the commodities' terminals, at the most that any cut must carry.</summary>
    private readonly Problem plain;

    private readonly MaxFlow flow;
    private readonly List<MeasuredCut> found = [];
    private readonly HashSet<string> measured = [];

    /// <summary>The highest probabilities so far. The lowest of them comes out first, and is the one that a cut must reach.</summary>
    private readonly PriorityQueue<double, double> leaders = new();

    private double measuringSteps;

    /// <param name="commodities">They share their source and sink.</param>
    private CutRanking(Problem problem, CommodityFlow[] commodities, bool simultaneous, int count)
    {
        this.commodities = commodities;
        this.simultaneous = simultaneous;
        this.count = count;
        long maxLoad = Load(commodity => commodity.Weights.DefaultIfEmpty(1).Max());
        plain = new Problem(problem.Nodes, WithTerminals(problem, commodities[0].Source, commodities[0].Sink), maxLoad);
        flow = new MaxFlow(plain);
    }

    /// <summary>Cuts that can be too small, in no order. If the work sufficed, they hold the <paramref name="count"/> likeliest.</summary>
    public static List<MeasuredCut> Find(Problem problem, int count, CancellationToken cancellation)
    {
        Traffic traffic = Routing.TrafficOf(problem);
        IEnumerable<CommodityFlow[]> groups = traffic.Commodities
            .Where(commodity => commodity.Demand > 0)
            .GroupBy(commodity => (commodity.Source, commodity.Sink))
            .Select(group => group.ToArray());
        return [.. groups.SelectMany(group => new CutRanking(problem, group, traffic.Simultaneous, count).Search(cancellation))];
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

    private List<MeasuredCut> Search(CancellationToken cancellation)
    {
        bool isComplete = MeasureAll(new CutEnumeration(plain, disjointCuts: count, fixedTheta: null, cancellation));
        for (int i = 0; i < FixedThetasTimesDemand.Length && !isComplete; i++)
            isComplete = MeasureAll(new CutEnumeration(plain, disjointCuts: count, FixedThetasTimesDemand[i] / plain.Demand, cancellation));
        return found;
    }

    /// <summary>Measures an enumeration's cuts until its steps are spent. Returns whether it left none that could be a leader.</summary>
    private bool MeasureAll(CutEnumeration enumeration)
    {
        measuringSteps = 0;
        while (!enumeration.IsComplete && enumeration.Steps + measuringSteps < StepsPerEnumeration)
        {
            if (leaders.Count == count)
                enumeration.MinLogBound = Math.Log(leaders.Peek()) - LogTolerance;
            measuringSteps += StepsPerFamily;
            if (enumeration.Advance() is { } cut)
                Add(Minimal(cut.Links));
        }
        return enumeration.IsComplete;
    }

    private void Add(int[] links)
    {
        if (!measured.Add(string.Join(' ', links)) || Measure(links) is not { Probability: > 0 } cut)
            return;
        found.Add(cut);
        leaders.Enqueue(cut.Probability, cut.Probability);
        if (leaders.Count > count)
            leaders.Dequeue();
    }

    /// <summary>A minimal cut among a cut's links: the one with the fewest.</summary>
    private int[] Minimal(int[] cut)
    {
        long uncuttable = (2L * cut.Length) + 1;
        flow.Clear();
        for (int link = 0; link < plain.Links.Length; link++)
            flow.SetCapacity(link, uncuttable);
        foreach (int link in cut)
            flow.SetCapacity(link, 1);
        flow.Augment(uncuttable);
        measuringSteps += StepsPerLinkToMinimize * plain.Links.Length;
        return flow.MinimumCut(plain);
    }

    private MeasuredCut Measure(int[] cut)
    {
        long load = Load(commodity => cut.Select(link => commodity.Weights[link]).DefaultIfEmpty(1).Min());
        // Fixed capacities, such as the limits of terminals, are taken off exactly. Rounding many of them up could hide the shortfall.
        load = cut.Where(link => States(link) == 1).Aggregate(load, (left, link) => Math.Max(0, left - plain.Links[link].Bottom));
        if (load == 0)
            return new(cut, 0, Exact: true);
        int[] random = Array.FindAll(cut, link => States(link) > 1);
        double combinations = random.Aggregate(1.0, (product, link) => product * States(link));
        if (combinations <= Math.Min(load, MaxSums))
        {
            measuringSteps += combinations;
            return new(cut, Math.Min(1, CutShortfall.ByEnumeration(plain, random, load)), Exact: true);
        }
        long grain = Math.Max(1, load / MaxSums);
        measuringSteps += (double)random.Sum(States) * CutShortfall.Sums(load, grain) / ProductsPerStep;
        return new(cut, Math.Min(1, CutShortfall.AtGrain(plain, random, load, grain)), Exact: grain == 1);
    }

    private int States(int link) => plain.Links[link].Capacities.Length;

    /// <summary>The capacity that the commodities need, given what a unit of each takes.</summary>
    private long Load(Func<CommodityFlow, long> weight)
    {
        IEnumerable<long> loads = commodities.Select(commodity => commodity.Demand * weight(commodity));
        return simultaneous ? loads.Sum() : loads.Max();
    }
}
