using Flowrel.Graphs;
using Flowrel.Methods.Decomposition;
using Flowrel.Problems;

namespace Flowrel.Methods.Bounds;

/// <summary>
/// Finds how far each link is from one flow that carries the demand over few links. With only the nearest, the network is at most as
/// reliable and has a narrower frontier, which gives a lower bound.
/// </summary>
internal static class LinkDeletionBound
{
    /// <summary>The problem with only the given links.</summary>
    public static Problem Keep(Problem problem, IEnumerable<int> links) =>
        problem with { Links = [.. links.Order().Select(link => problem.Links[link])] };

    /// <summary>For each link, how many links its farther end is from a flow over few links. Empty if the steps find no flow.</summary>
    public static int[] Distances(Problem problem, double steps, CancellationToken cancellation)
    {
        var graph = new Adjacency(problem);
        List<int> used = [];
        if (FlowOverFewLinks(problem, graph, steps, new bool[problem.Links.Length], used, cancellation) is null)
            return [];
        // A terminal may touch the whole network, so the search does not go through one.
        List<int> reached = [.. used.SelectMany(link => FrontierStep.InnerEnds(problem.Links[link])).Distinct()];
        int[] distances = [0, 0, .. Enumerable.Repeat(int.MaxValue, problem.Nodes - 2)];
        reached.ForEach(node => distances[node] = 0);
        for (int next = 0; next < reached.Count; next++)
        {
            int node = reached[next];
            foreach (HalfArc half in graph.At(node))
            {
                if (distances[half.Head] == int.MaxValue)
                {
                    distances[half.Head] = distances[node] + 1;
                    reached.Add(half.Head);
                }
            }
        }
        int unreached = reached.Count == 0 ? 1 : distances[reached[^1]] + 1;
        return Array.ConvertAll(problem.Links, link => Math.Min(unreached, link.Ends().Max(node => distances[node])));
    }

    /// <summary>A flow of the demand at the top states that takes few links, which it marks and lists; null if none is found.</summary>
    private static RepairableFlow? FlowOverFewLinks(
        Problem problem, Adjacency graph, double steps, bool[] kept, List<int> ranked, CancellationToken cancellation)
    {
        var flow = new RepairableFlow(graph, new long[graph.Halves.Length], cancellation);
        var atTop = new NewLinkPrices(new UnspecifiedSet(problem), kept);
        long left = problem.Demand;
        while (left > 0)
        {
            if (flow.Steps > steps + graph.Halves.Length)
                return null;
            int before = flow.Changes;
            long sent = flow.SendCheapest(Problem.Source, Problem.Sink, left, ref atTop);
            if (sent == 0)
                return null;
            AddUsed(flow, before, kept, ranked);
            left -= sent;
        }
        return flow;
    }

    /// <summary>Keeps and ranks the new links that the flow has come to use since it had so many changes.</summary>
    private static void AddUsed(RepairableFlow flow, int since, bool[] kept, List<int> ranked)
    {
        for (int change = since; change < flow.Changes; change++)
        {
            int link = flow.ChangedLink(change);
            if (!kept[link] && flow.UsedCapacity(link) > 0)
            {
                kept[link] = true;
                ranked.Add(link);
            }
        }
    }

    /// <summary>The top capacities, with prices that count new links: one that is kept or in use costs nothing.</summary>
    private readonly struct NewLinkPrices(UnspecifiedSet set, bool[] kept) : ICapacities, ICapacityPrices
    {
        public long Of(int link) => set.Capacities[link][set.High[link]];

        public (double Price, long UpTo) Quote(int link, long flow) => (kept[link] || flow > 0 ? 0 : 1, Of(link));
    }
}
