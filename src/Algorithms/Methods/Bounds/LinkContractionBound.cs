using Flowrel.Methods.Decomposition;
using Flowrel.Methods.Sampling;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Bounds;

/// <summary>Ranks the links through which a network fails. With all but the first few contracted it is no worse, and narrower.</summary>
internal static class LinkContractionBound
{
    /// <summary>The ends of every other link become one node.</summary>
    public static Problem Keep(Problem problem, IEnumerable<int> links)
    {
        int[] becomes = [.. Enumerable.Range(0, problem.Nodes)];
        int[] kept = [.. links.Order()];
        for (int link = 0, next = 0; link < problem.Links.Length; link++)
        {
            if (next < kept.Length && kept[next] == link)
            {
                next++;
                continue;
            }
            foreach (Arc arc in problem.Links[link].Arcs)
            {
                (int tail, int head) = (Find(arc.Tail), Find(arc.Head));
                becomes[Math.Max(tail, head)] = Math.Min(tail, head);
            }
        }
        if (Find(Problem.Sink) == Problem.Source)
            return new(2, [], 0);
        int[] groups = [.. Enumerable.Range(0, problem.Nodes).Select(Find)];
        IEnumerable<Link> left =
            kept.Select(link => problem.Links[link] with { Arcs = UsableLinks.Rename(problem.Links[link].Arcs, groups) });
        return problem with { Links = [.. left.Where(link => link.Arcs.Length > 0)] };

        int Find(int node)
        {
            while (becomes[node] != node)
                node = becomes[node] = becomes[becomes[node]];
            return node;
        }
    }

    /// <summary>The links of the cuts that random vectors fail by, in the order in which they turn up.</summary>
    public static List<int> Rank(Problem problem, double steps, CancellationToken cancellation)
    {
        List<int> ranked = [];
        if (InitialFlowCache.Witness(problem, cancellation) is not FlowWitness witness)
            return ranked;
        Pivot[] doubtful = witness.Pivots();
        var kept = new HashSet<int>();
        long listing = 0;
        foreach ((StateSampler sampler, RandomStream stream, double until) in TemperedSampler.Stages(problem))
        {
            var drawn = new DrawnCapacities(witness.Set, sampler);
            for (long sample = 0; witness.Steps + listing < until * steps && ranked.Count < problem.Links.Length; sample++)
            {
                drawn.Begin(stream.Fork(sample));
                if (witness.Flow.Fits(doubtful, ref drawn))
                    continue;
                ranked.AddRange(witness.Flow.Cut().Where(kept.Add));
                listing += 50;
            }
        }
        return ranked;
    }
}
