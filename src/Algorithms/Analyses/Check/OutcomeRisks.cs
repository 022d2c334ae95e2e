using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>An outcome whose hits alone can keep the flow below a demand.</summary>
/// <param name="IsCertain">Whether they do so however the chances fall.</param>
/// <param name="Lower">A proven bound on the probability that they do, given the outcome. So is <paramref name="Upper"/>.</param>
internal sealed record OutcomeRisk(int Event, int Outcome, bool IsCertain, double Lower, double Upper);

/// <summary>Finds the outcomes that put a plain problem's flow below a demand while every link's own state is its top one.</summary>
/// <remarks>
/// The flow cannot rise when a link falls. So a set of ways in which the hits can land all fail if the mildest of them does, and all work
/// if the harshest does. Any other set is split on a link of the harshest way's minimum cut, the likeliest set first. What is still
/// undecided when the allowance runs out is the gap between the bounds.
/// </remarks>
/// <param name="problem">With every link at its top, it carries its demand, which is above 0.</param>
/// <param name="flow">A flow between the problem's terminals, with every link at its top.</param>
internal sealed class OutcomeRisks(Problem problem, MaxFlow flow, CancellationToken cancellation)
{
    /// <summary>In a set of ways, this stands for a link whose fall is still open.</summary>
    private const int Open = -1;

    /// <summary>The outcomes that can happen and can do it, in the network's order.</summary>
    /// <param name="steps">The allowance for all their probabilities together. Trying a set of ways takes a step for each link.</param>
    public List<OutcomeRisk> Find(long steps)
    {
        HitOutcome[] risky = [.. HitOutcomes().Where(outcome => Fails(outcome.Links, AllOpen(outcome.Links), harshest: true))];
        long sets = steps / Math.Max(1, (long)risky.Length * problem.Links.Length);
        return [.. risky.Select(outcome => RiskOf(outcome, sets))];
    }

    private static int[] AllOpen(HitLink[] links) => Arrays.Create(links.Length, _ => Open);

    private IEnumerable<HitOutcome> HitOutcomes() =>
        from link in Enumerable.Range(0, problem.Links.Length)
        from hits in (problem.Links[link].Hazard?.Hits ?? []).GroupBy(hit => (hit.Event, hit.Outcome))
        where problem.Events[hits.Key.Event].ProbabilityOf(hits.Key.Outcome) > 0
        group Exposed(link, [.. hits]) by hits.Key into links
        orderby links.Key
        select new HitOutcome(links.Key.Event, links.Key.Outcome, [.. links]);

    private HitLink Exposed(int position, LinkHit[] hits)
    {
        Link link = problem.Links[position];
        double[] exposure = link.Hazard!.ExposureTo(hits);
        int[] falls = Array.FindAll(Arrays.Range(exposure.Length), fall => exposure[fall] > 0);
        return new(
            position,
            Array.ConvertAll(falls, fall => link.Capacities[link.Hazard.StateAfter(fall, link.Capacities.Length - 1)]),
            Array.ConvertAll(falls, fall => exposure[fall]));
    }

    /// <param name="sets">How many sets of ways may be tried.</param>
    private OutcomeRisk RiskOf(HitOutcome outcome, long sets)
    {
        HitLink[] links = outcome.Links;
        if (Fails(links, AllOpen(links), harshest: false))
            return new(outcome.Event, outcome.Outcome, IsCertain: true, 1, 1);
        PriorityQueue<int[], double> undecided = new([(AllOpen(links), -1.0)]);
        double fails = 0;
        for (long tried = 0; tried < sets && undecided.TryDequeue(out int[]? falls, out double negated); tried++)
        {
            if (Fails(links, falls, harshest: false))
            {
                fails -= negated;
                continue;
            }
            if (!Fails(links, falls, harshest: true))
                continue;
            int split = LinkToSplit(links, falls);
            for (int fall = 0; fall < links[split].Capacities.Length; fall++)
            {
                int[] part = [.. falls];
                part[split] = fall;
                undecided.Enqueue(part, negated * links[split].Probabilities[fall]);
            }
        }
        double gap = -undecided.UnorderedItems.Sum(set => set.Priority);
        return new(outcome.Event, outcome.Outcome, IsCertain: false, fails, Math.Min(1, fails + gap));
    }

    /// <summary>The open link across the last minimum cut that has most to lose. There is one, since the mildest way works.</summary>
    private int LinkToSplit(HitLink[] links, int[] falls)
    {
        int best = Open;
        for (int i = 0; i < links.Length; i++)
        {
            bool crosses = Array.Exists(problem.Links[links[i].Link].Arcs, arc => flow.ReachesSink(arc.Tail) != flow.ReachesSink(arc.Head));
            if (falls[i] == Open && crosses && (best == Open || links[i].Loss > links[best].Loss))
                best = i;
        }
        return best;
    }

    /// <summary>Whether the harshest or the mildest way of a set fails. The links are back at their tops afterwards.</summary>
    private bool Fails(HitLink[] links, int[] falls, bool harshest)
    {
        cancellation.ThrowIfCancellationRequested();
        for (int i = 0; i < links.Length; i++)
        {
            int openFall = harshest ? 0 : links[i].Capacities.Length - 1;
            flow.SetCapacity(links[i].Link, links[i].Capacities[falls[i] == Open ? openFall : falls[i]]);
        }
        bool fails = flow.Augment(problem.Demand) < problem.Demand;
        // Raising a capacity starts no search, so the flow still knows its minimum cut.
        foreach (HitLink link in links)
            flow.SetCapacity(link.Link, problem.Links[link.Link].Top);
        return fails;
    }

    private sealed record HitOutcome(int Event, int Outcome, HitLink[] Links);

    /// <summary>The capacities that an outcome may leave a link, from the lowest, with their probabilities.</summary>
    private sealed record HitLink(int Link, long[] Capacities, double[] Probabilities)
    {
        /// <summary>The most that it can lose to chance.</summary>
        public long Loss => Capacities[^1] - Capacities[0];
    }
}
