using System.Runtime.CompilerServices;
using Flowrel.Problems;

namespace Flowrel.Methods.Decomposition;

/// <summary>The graph, the sampler and the first flows that all pieces on one array of links share.</summary>
/// <remarks>It lives as long as the links do, so that later rounds and other demands need not build it again.</remarks>
internal sealed class InitialFlowCache(Problem problem)
{
    /// <summary>The most amounts, over all first flows, that it keeps. At 8 bytes each they take 64 MB.</summary>
    private const long MaxKeptAmounts = 1 << 23;

    private static readonly ConditionalWeakTable<Link[], InitialFlowCache> Caches = [];

    private readonly StateSampler sampler = StateSampler.Of(problem);
    private readonly Adjacency graph = new(problem);
    private readonly Dictionary<long, long[]?> firstFlowByDemand = [];

    /// <summary>A new witness for the set of all possible vectors, or null if none of them carries the demand.</summary>
    public static Witness? CreateWitness(Problem problem, CancellationToken cancellation)
    {
        InitialFlowCache cache = Caches.GetValue(problem.Links, _ => new InitialFlowCache(problem));
        if (!problem.IsPlain)
            return RoutingWitness.Find(problem, cache.sampler, cancellation);
        return cache.FirstFlow(problem, cancellation) is { } flows
            ? new FlowWitness(new UnspecifiedSet(problem), new RepairableFlow(cache.graph, flows, cancellation), cache.sampler)
            : null;
    }

    private long[]? FirstFlow(Problem level, CancellationToken cancellation)
    {
        lock (firstFlowByDemand)
        {
            if (firstFlowByDemand.TryGetValue(level.Demand, out long[]? flows))
                return flows;
            if ((long)firstFlowByDemand.Count * graph.Halves.Length > MaxKeptAmounts)
                firstFlowByDemand.Clear();
            flows = FlowWitness.FirstFlow(level, graph, cancellation);
            firstFlowByDemand[level.Demand] = flows;
            return flows;
        }
    }
}
