using System.Runtime.CompilerServices;
using Flowrel.Problems;

namespace Flowrel.Methods.Decomposition;

/// <summary>What all pieces that decompose or sample on one set of links start from.</summary>
/// <remarks>It lives as long as the links do, so that later rounds and other demands find it done.</remarks>
internal sealed class InitialFlowCache(Problem problem)
{
    private const long MostKeptFlows = 1 << 23;

    private static readonly ConditionalWeakTable<Link[], InitialFlowCache> Known = [];

    private readonly StateSampler sampler = StateSampler.Of(problem);
    private readonly Adjacency graph = new(problem);
    private readonly Dictionary<long, long[]?> firstFlows = [];

    /// <summary>A new witness for the set of all possible vectors, or null if none of them carries the demand.</summary>
    public static Witness? Witness(Problem problem, CancellationToken cancellation)
    {
        InitialFlowCache work = Known.GetValue(problem.Links, _ => new InitialFlowCache(problem));
        if (!problem.IsPlain)
            return RoutingWitness.Find(problem, work.sampler, cancellation);
        return work.FirstFlow(problem, cancellation) is { } flows
            ? new FlowWitness(new UnspecifiedSet(problem), new RepairableFlow(work.graph, flows, cancellation), work.sampler)
            : null;
    }

    private long[]? FirstFlow(Problem level, CancellationToken cancellation)
    {
        lock (firstFlows)
        {
            if (firstFlows.TryGetValue(level.Demand, out long[]? flows))
                return flows;
            if ((long)firstFlows.Count * graph.Halves.Length > MostKeptFlows)
                firstFlows.Clear();
            return firstFlows[level.Demand] = FlowWitness.FirstFlow(level, graph, cancellation);
        }
    }
}
