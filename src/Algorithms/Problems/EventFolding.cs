namespace Flowrel.Problems;

/// <summary>Takes hits into the probabilities of their links. The links keep their places and their states.</summary>
internal static class EventFolding
{
    /// <summary>The problem as it would be if no event happened. Its d-MPs, d-MCs and exact diagrams are the problem's own.</summary>
    public static Problem WithoutEvents(this Problem problem) => problem.Events.Length == 0
        ? problem
        : problem with { Links = Array.ConvertAll(problem.Links, link => link with { Hazard = null }), Events = [] };

    /// <summary>The problem with independent links, each of which has the distribution that it has with the events.</summary>
    /// <remarks>Its reliability differs. But every possible vector stays possible, and it suits heuristics about single links.</remarks>
    public static Problem WithMarginals(this Problem problem) => problem.Events.Length == 0
        ? problem
        : problem with { Links = Array.ConvertAll(problem.Links, link => Marginal(link, problem.Events)), Events = [] };

    /// <summary>The problem with the same reliability, in which only the links that depend on one another still have hazards.</summary>
    /// <remarks>An event ties no links together if it can hit only one, or if it has a certain outcome.</remarks>
    /// <param name="mayFold">Which links may be changed, if not all.</param>
    public static Problem FoldIndependentHits(this Problem problem, Predicate<Link>? mayFold = null)
    {
        if (problem.Events.Length == 0)
            return problem;
        Link[] links = Array.ConvertAll(problem.Links, link => WithPossibleHits(link, problem.Events));
        int[] counts = EventHits.LinkCounts(problem with { Links = links });
        links = Array.ConvertAll(links, link => IsFoldable(link) ? Marginal(link, problem.Events) : link);
        return problem with { Links = links, Events = Array.Exists(links, link => link.Hazard is not null) ? problem.Events : [] };

        bool IsFoldable(Link link) => mayFold?.Invoke(link) != false
            && Array.TrueForAll(link.Hazard?.Hits ?? [], hit => counts[hit.Event] == 1 || problem.Events[hit.Event].IsFixed);
    }

    private static Link Marginal(Link link, ProblemEvent[] events) => link.Hazard is { } hazard
        ? link with { Probabilities = hazard.Apply(hazard.MarginalExposure(events), link.Probabilities), Hazard = null }
        : link;

    private static Link WithPossibleHits(Link link, ProblemEvent[] events)
    {
        if (link.Hazard is not { } hazard)
            return link;
        LinkHit[] possible = Array.FindAll(hazard.Hits, hit => events[hit.Event].ProbabilityOf(hit.Outcome) > 0);
        return link with { Hazard = possible.Length == 0 ? null : hazard with { Hits = possible } };
    }
}
