using System.Numerics;
using Flowrel.Analyses;
using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>A minimal cut, and the probability that its capacity is below what must cross it.</summary>
/// <param name="Components">Their positions in <see cref="Network.Components"/>, ascending.</param>
/// <param name="HasLimit">Whether the limit of a terminal is part of it too.</param>
/// <param name="Exact">If not, capacities were rounded up, and the probability is a lower bound.</param>
internal sealed record Bottleneck(int[] Components, bool HasLimit, double Probability, bool Exact);

/// <summary>Searches for the minimal cuts that are likeliest to be too small for the demand. Each is a lower bound on Q.</summary>
/// <remarks>
/// By Chernoff's bound a cut falls short of d with a probability of at most exp(θ − W), where W sums −ln E[exp(−θX/d)] over its
/// links. So for several θ it lists cuts by ascending W, best first: the minimum cut, and then the minimum cuts that avoid one more
/// of a listed cut's links. It convolves each cut's capacities for its true probability. It stops when the bound rules out the rest
/// or after a fixed amount of work, so on a large network it may miss a cut. With commodities, a cut must carry those that share
/// the terminals which it parts, each unit at its least weight there.
/// </remarks>
internal sealed class Bottlenecks
{
    private const long Uncuttable = 1L << 44, StepsPerTilt = 20_000_000;
    private const double WeightUnit = 1e6;
    private const int MostSums = 1 << 14;

    private static readonly double[] Tilts = [16, 4, 64, 1];

    private readonly Problem problem;
    private readonly CommodityFlow[] loads;
    private readonly int count;
    private readonly MaxFlow flow;
    private readonly Dictionary<string, Bottleneck> found = [];
    private long steps;

    private Bottlenecks(Problem problem, CommodityFlow[] loads, int count) =>
        (this.problem, this.loads, this.count, flow) =
            (problem, loads, count, new MaxFlow(problem, loads[0].Source, loads[0].Sink));

    /// <summary>At most so many cuts that can fall short, the likeliest first.</summary>
    public static Bottleneck[] Find(PreparedNetwork prepared, Demand demand, int count, CancellationToken cancellation)
    {
        Problem problem = prepared.At(demand);
        // A problem's demand stops just above the most that can flow, and a wide cut must be held against all of it.
        if (problem.IsPlain)
        {
            BigInteger units = Decimals.Divide(demand.Amounts[0], prepared.Unit, roundUp: true);
            problem = problem with { Demand = (long)BigInteger.Min(units, Problem.MaxCapacity) };
        }
        CommodityFlow[] loads = Routing.TrafficOf(problem).Commodities;
        List<Bottleneck> all = [];
        foreach (IGrouping<(int, int), CommodityFlow> together in loads.Where(load => load.Demand > 0)
            .GroupBy(load => (load.Source, load.Sink)))
        {
            var search = new Bottlenecks(problem, [.. together], count);
            Array.ForEach(Tilts, tilt => search.List(tilt, cancellation));
            all.AddRange(search.found.Values);
        }
        return [.. all.Where(cut => cut.Probability > 0).OrderByDescending(cut => (float)cut.Probability)
            .ThenBy(cut => cut.Components.Length)
            .ThenBy(cut => cut.Components.FirstOrDefault()).DistinctBy(cut => Key(cut.Components)).Take(count)];
    }

    private static string Key(int[] links) => string.Join(' ', links);

    private long Need(IEnumerable<int> links)
    {
        long[] each = [.. loads.Select(load => load.Demand * links.Select(link => load.Weights[link]).DefaultIfEmpty(1).Min())];
        return problem.Traffic?.Simultaneous == false ? each.Max() : each.Sum();
    }

    private void List(double tilt, CancellationToken cancellation)
    {
        long most = loads.Sum(load => load.Demand * load.Weights.DefaultIfEmpty(1).Max());
        long[] weights = [.. problem.Links.Select(link => Weight(link, tilt, most))];
        var open = new PriorityQueue<(int[] Cut, int[] Avoided), (long Weight, int Order)>();
        HashSet<string> tried = [];
        double last = LastPlace();
        steps = 0;
        Try([]);
        while (open.TryDequeue(out var next, out var rank)
            && Math.Exp(tilt - ((rank.Weight - weights.Length) / WeightUnit)) >= last)
        {
            if (!found.ContainsKey(Key(next.Cut)) && (found[Key(next.Cut)] = Measure(next.Cut)).Probability > last)
                last = LastPlace();
            if (steps > StepsPerTilt)
                return;
            foreach (int link in next.Cut.TakeWhile(_ => steps <= StepsPerTilt))
                Try([.. next.Avoided.Append(link).Order()]);
        }

        void Try(int[] avoided)
        {
            cancellation.ThrowIfCancellationRequested();
            if (!tried.Add(Key(avoided)))
                return;
            steps += (20 * weights.Length) + 2000;
            flow.Clear();
            for (int link = 0; link < weights.Length; link++)
                flow.SetCapacity(link, avoided.Contains(link) ? Uncuttable : weights[link]);
            if (flow.Augment(Uncuttable) is < Uncuttable and var weight)
                open.Enqueue((flow.MinimumCut(problem), avoided), (weight, tried.Count));
        }
    }

    /// <summary>The probability that a cut must beat to be among the likeliest.</summary>
    private double LastPlace() => found.Values.Select(cut => cut.Probability).OrderDescending().ElementAtOrDefault(count - 1);

    /// <summary>It is above 0, so that a minimum cut is also minimal.</summary>
    private static long Weight(Link link, double tilt, long need)
    {
        double mean = link.Capacities.Zip(link.Probabilities, (x, p) => x < need ? p * Math.Exp(-tilt * x / need) : 0).Sum();
        return mean > 0 ? 1 + (long)(WeightUnit * Math.Max(0, -Math.Log(mean))) : Uncuttable;
    }

    private Bottleneck Measure(int[] cut)
    {
        Link[] links = [.. cut.Select(link => problem.Links[link])];
        long need = Need(cut);
        bool exact = need <= MostSums || links.Aggregate(1.0, (product, link) => product * link.Capacities.Length) <= MostSums;
        long grain = exact ? 1 : need / MostSums;
        Dictionary<long, double> sums = new() { [0] = 1 };
        foreach (Link link in links)
        {
            Dictionary<long, double> next = [];
            foreach ((long sum, double probability) in sums)
            {
                for (int state = 0; state < link.Capacities.Length; state++)
                {
                    long total = sum + ((link.Capacities[state] + grain - 1) / grain * grain);
                    if (total < need)
                        next[total] = next.GetValueOrDefault(total) + (probability * link.Probabilities[state]);
                }
            }
            (steps, sums) = (steps + (4L * sums.Count * link.Capacities.Length), next);
        }
        int[] components = [.. links.Select(link => link.Component).Where(component => component >= 0)];
        return new(components, components.Length < links.Length, Math.Min(1, sums.Values.Sum()), exact);
    }
}
