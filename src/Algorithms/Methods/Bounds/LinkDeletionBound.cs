using System.Runtime.CompilerServices;
using Flowrel.Graphs;
using Flowrel.Methods.Decomposition;
using Flowrel.Methods.Sampling;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Bounds;

/// <summary>
/// Ranks the links that a network needs in order to work. The network with only the first few is no better, and narrower.
/// </summary>
/// <remarks>
/// It starts from a flow over few links. Whenever a random vector fails on the links so far and works on all, the fewest links
/// that mend it are added. So the corridor grows wide where the flow is squeezed, and likely needs come before unlikely ones.
/// </remarks>
internal static class LinkDeletionBound
{
    public static Problem Keep(Problem problem, IEnumerable<int> links) =>
        problem with { Links = [.. links.Order().Select(link => problem.Links[link])] };

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static List<int> Rank(Problem problem, double steps, CancellationToken cancellation)
    {
        var (set, kept) = (new UnspecifiedSet(problem), new bool[problem.Links.Length]);
        List<int> ranked = [];
        if (NarrowFlow(problem, new Adjacency(problem), steps, kept, ranked, cancellation) is not { } flow)
            return [];

        Pivot[] doubtful = [.. ranked.Select(link => new Pivot(link, 0, 0))];
        (int start, long spent) = (flow.Changes, flow.Steps);
        foreach ((StateSampler sampler, RandomStream stream, double until) in TemperedSampler.Stages(problem))
        {
            var drawn = new DrawnCapacities(set, sampler);
            for (long sample = 0; flow.Steps - spent < until * steps && ranked.Count < kept.Length; sample++)
            {
                drawn.Begin(stream.Fork(sample));
                var within = new Within(drawn, kept);
                if (flow.Fits(doubtful, ref within) || !flow.Fits(doubtful, ref drawn))
                    continue;
                var priced = new Priced<DrawnCapacities>(drawn, kept);
                foreach (Pivot pivot in doubtful)
                    flow.RepairCheaply(pivot.Link, ref priced);
                AddUsed(flow, start, kept, ranked);
                flow.Undo(start);
            }
        }
        return ranked;
    }

    /// <summary>For each link, how many links its farther end is from a flow over few links. Empty if the steps find no flow.</summary>
    public static int[] Distances(Problem problem, double steps, CancellationToken cancellation)
    {
        var graph = new Adjacency(problem);
        List<int> used = [];
        if (NarrowFlow(problem, graph, steps, new bool[problem.Links.Length], used, cancellation) is null)
            return [];
        // A terminal may touch the whole network, so no way leads through one.
        List<int> reached = [.. used.SelectMany(link => FrontierStep.InnerEnds(problem.Links[link])).Distinct()];
        int[] distances = [0, 0, .. Enumerable.Repeat(int.MaxValue, problem.Nodes - 2)];
        reached.ForEach(node => distances[node] = 0);
        for (int next = 0; next < reached.Count; next++)
        {
            for (int node = reached[next], half = graph.First[node]; half < graph.First[node + 1]; half++)
            {
                if (graph.Halves[half].Head is var head && distances[head] == int.MaxValue)
                {
                    distances[head] = distances[node] + 1;
                    reached.Add(head);
                }
            }
        }
        int beyond = reached.Count == 0 ? 1 : distances[reached[^1]] + 1;
        return Array.ConvertAll(problem.Links, link => Math.Min(beyond, link.Ends().Max(node => distances[node])));
    }

    /// <summary>A flow of the demand at the top states that takes few links, which it marks and lists; null if none is found.</summary>
    private static RepairableFlow? NarrowFlow(
        Problem problem, Adjacency graph, double steps, bool[] kept, List<int> ranked, CancellationToken cancellation)
    {
        var flow = new RepairableFlow(graph, new long[graph.Halves.Length], cancellation);
        var best = new Priced<TopCapacities>(new(new UnspecifiedSet(problem)), kept);
        for (long left = problem.Demand, sent; left > 0; left -= sent)
        {
            int before = flow.Changes;
            if (flow.Steps > steps + graph.Halves.Length
                || (sent = flow.SendCheapest(Problem.Source, Problem.Sink, left, ref best)) == 0)
                return null;
            AddUsed(flow, before, kept, ranked);
        }
        return flow;
    }

    private static void AddUsed(RepairableFlow flow, int since, bool[] kept, List<int> ranked)
    {
        for (int change = since; change < flow.Changes; change++)
        {
            if (flow.ChangedLink(change) is var link && !kept[link] && flow.On(link) > 0)
            {
                kept[link] = true;
                ranked.Add(link);
            }
        }
    }

    private readonly struct TopCapacities(UnspecifiedSet set) : ICapacities
    {
        public long Of(int link) => set.Capacities[link][set.High[link]];
    }

    private readonly struct Within(DrawnCapacities drawn, bool[] kept) : ICapacities
    {
        public long Of(int link) => kept[link] ? drawn.Of(link) : 0;
    }

    /// <summary>Only links outside the corridor have a price.</summary>
    private struct Priced<T>(T capacities, bool[] kept) : ICapacities, ICapacityPrices
        where T : struct, ICapacities
    {
        public long Of(int link) => capacities.Of(link);

        public (double Price, long UpTo) Quote(int link, long flow) => (kept[link] || flow > 0 ? 0 : 1, Of(link));
    }
}
