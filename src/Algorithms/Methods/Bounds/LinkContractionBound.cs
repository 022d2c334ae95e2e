using Flowrel.Methods.Decomposition;
using Flowrel.Methods.Sampling;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Bounds;

/// <summary>
/// Ranks the links through which a network fails. With all but the first few contracted, the network is at least as reliable and has
/// a narrower frontier, which gives an upper bound.
/// </summary>
internal static class LinkContractionBound
{
    /// <summary>The work that is counted for listing the links of one cut, besides the search that found it.</summary>
    private const int StepsPerCut = 50;

    /// <summary>The problem with only the given links. The ends of every other link become one node.</summary>
    public static Problem Keep(Problem problem, IEnumerable<int> links)
    {
        var isKept = new bool[problem.Links.Length];
        foreach (int link in links)
            isKept[link] = true;
        var contraction = new NodeContraction(problem.Nodes);
        foreach (Link contracted in problem.Links.Where((_, link) => !isKept[link]))
        {
            foreach (Arc arc in contracted.Arcs)
                contraction.Join(arc.Tail, arc.Head);
        }
        // Such a network always works, as does one with nothing to carry.
        if (contraction.JoinsSourceAndSink)
            return new(Nodes: 2, Links: [], Demand: 0);
        IEnumerable<Link> kept = problem.Links
            .Where((_, link) => isKept[link])
            .Select(link => link with { Arcs = contraction.Apply(link.Arcs) });
        return problem with { Links = [.. kept.Where(link => link.Arcs.Length > 0)] };
    }

    /// <summary>The links of the cuts that random vectors fail by, in the order in which they turn up.</summary>
    public static List<int> Rank(Problem problem, double steps, CancellationToken cancellation)
    {
        List<int> ranked = [];
        if (InitialFlowCache.CreateWitness(problem, cancellation) is not FlowWitness witness)
            return ranked;
        Pivot[] pivots = witness.Pivots();
        var isRanked = new HashSet<int>();
        long listingSteps = 0;
        foreach ((StateSampler sampler, RandomStream stream, double until) in TemperedSampler.Stages(problem))
        {
            var drawn = new DrawnCapacities(witness.Set, sampler);
            for (long sample = 0; witness.Steps + listingSteps < until * steps && ranked.Count < problem.Links.Length; sample++)
            {
                drawn.Begin(stream.Fork(sample));
                if (witness.Flow.Fits(pivots, ref drawn))
                    continue;
                ranked.AddRange(witness.Flow.BlockingCut().Where(isRanked.Add));
                listingSteps += StepsPerCut;
            }
        }
        return ranked;
    }
}
