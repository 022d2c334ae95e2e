using Flowrel.Numerics;

namespace Flowrel.Problems;

/// <summary>An outcome of an event, by their positions.</summary>
internal readonly record struct Outcome(int Event, int Number);

/// <summary>One way in which some events turn out: these outcomes happen, and the other events do not.</summary>
internal sealed record EventCase(Outcome[] Outcomes, double Probability);

/// <summary>The likely ways in which some events turn out, the likeliest first.</summary>
/// <param name="Unlisted">The probability of all other ways.</param>
internal sealed record EventCases(EventCase[] Listed, double Unlisted);

/// <summary>Writes a problem as a weighted sum of problems, one for each way in which some of its events turn out.</summary>
/// <remarks>Given the outcomes, every hit is independent of all else. Threads may share one.</remarks>
internal sealed class EventConditioning
{
    private readonly Problem problem;
    private readonly int[] events;

    /// <summary>For each event and each of its outcomes, the hits with their links.</summary>
    private readonly List<PlacedHit>[][] hits;

    /// <param name="events">The events to condition on, ascending. None is a guard.</param>
    public EventConditioning(Problem problem, int[] events)
    {
        this.problem = problem;
        this.events = events;
        hits = EventHits.ByOutcome(problem);
        var isDecided = new bool[problem.Events.Length];
        foreach (int cause in events)
            isDecided[cause] = true;
        Link[] links = Array.ConvertAll(problem.Links, link =>
        {
            if (link.Hazard is not { } hazard)
                return link;
            LinkHit[] others = Array.FindAll(hazard.Hits, hit => !isDecided[hit.Event]);
            bool isGuarded = Array.Exists(hazard.Hits, hit => hit.Guard != LinkHit.NoGuard);
            return link with { Hazard = others.Length > 0 || isGuarded ? hazard with { Hits = others } : null };
        });
        ProblemEvent[] remaining = Array.Exists(links, link => link.Hazard is not null)
            ? Arrays.Create(isDecided.Length, cause => isDecided[cause] ? ProblemEvent.Certain : problem.Events[cause])
            : [];
        GivenNone = problem with { Links = links, Events = remaining };
    }

    /// <summary>The problem given that none of the events happens. The same links have hazards in it as in every other case.</summary>
    public Problem GivenNone { get; }

    /// <summary>The conditioning on every event that can hit a link. Without guards, each of its problems has independent links.</summary>
    public static EventConditioning OnAll(Problem problem) => new(problem, EventHits.Hitting(problem));

    /// <summary>The problem in one case. Its links have the same places and states.</summary>
    /// <remarks>
    /// The deepest of several falls counts, which is not one fall after another. So where another event can hit a link too, the hits stay,
    /// as those of a certain event.
    /// </remarks>
    public Problem Given(ReadOnlySpan<Outcome> outcomes)
    {
        List<LinkHit>?[] dealt = Dealt(outcomes);
        Link[] links = Arrays.Create(dealt.Length, link => dealt[link] is { } own ? Hit(link, own) : GivenNone.Links[link]);
        return GivenNone with { Links = links };
    }

    /// <summary>For each link, the exposure that <see cref="Given"/> takes into its probabilities; null if it takes none.</summary>
    public double[]?[] FoldedExposures(ReadOnlySpan<Outcome> outcomes)
    {
        List<LinkHit>?[] dealt = Dealt(outcomes);
        return Arrays.Create(dealt.Length, link =>
            dealt[link] is { } own && GivenNone.Links[link].Hazard is null ? problem.Links[link].Hazard!.ExposureTo([.. own]) : null);
    }

    /// <summary>The cases whose outcomes together are likelier than a floor; null if there are more than so many.</summary>
    /// <remarks>A case costs a step for each event that is tried after its last, so those that cannot reach the floor are not.</remarks>
    public EventCases? Cases(double floor, int maxCount)
    {
        // Certain events go first, since no case lacks them, and then the events with the likeliest outcomes.
        int[] ordered = [.. events.OrderBy(cause => problem.Events[cause].ProbabilityOf(ProblemEvent.NoOutcome) > 0)
            .ThenByDescending(LikeliestOutcome)];
        double[] likeliest = Array.ConvertAll(ordered, LikeliestOutcome);
        double[] noneFrom = new double[ordered.Length + 1], someFrom = new double[ordered.Length + 1];
        noneFrom[^1] = 1;
        for (int i = ordered.Length - 1; i >= 0; i--)
        {
            double[] occurrence = problem.Events[ordered[i]].Probabilities;
            noneFrom[i] = Underflow.Product(occurrence[ProblemEvent.DoesNotHappen], noneFrom[i + 1]);
            someFrom[i] = occurrence[ProblemEvent.Happens] + (occurrence[ProblemEvent.DoesNotHappen] * someFrom[i + 1]);
        }

        List<EventCase> listed = [];
        CompensatedSum unlisted = default;
        Stack<OpenCase> open = new([new OpenCase([], 1, 0)]);
        while (open.TryPop(out OpenCase? start))
        {
            if (noneFrom[start.Next] > 0)
                listed.Add(new(start.Outcomes, Underflow.Product(start.Probability, noneFrom[start.Next])));
            double reach = start.Probability;
            int at = start.Next;
            for (; at < ordered.Length && reach * likeliest[at] > floor; at++)
            {
                ProblemEvent cause = problem.Events[ordered[at]];
                for (int outcome = 0; outcome < cause.Shares.Length; outcome++)
                {
                    double probability = Underflow.Product(reach, cause.ProbabilityOf(outcome));
                    if (probability > floor)
                        open.Push(new([.. start.Outcomes, new Outcome(ordered[at], outcome)], probability, at + 1));
                    else
                        unlisted.Add(probability);
                }
                reach = Underflow.Product(reach, cause.ProbabilityOf(ProblemEvent.NoOutcome));
                if (listed.Count + open.Count > maxCount)
                    return null;
            }
            unlisted.Add(Underflow.Product(reach, someFrom[at]));
        }
        return new([.. listed.OrderByDescending(each => each.Probability)], unlisted.Value);

        double LikeliestOutcome(int cause) =>
            Underflow.Product(problem.Events[cause].Probabilities[ProblemEvent.Happens], problem.Events[cause].Shares.Max());
    }

    /// <summary>For each link, the hits that some outcomes deal it, as those of certain events; null if there are none.</summary>
    private List<LinkHit>?[] Dealt(ReadOnlySpan<Outcome> outcomes)
    {
        var dealt = new List<LinkHit>?[problem.Links.Length];
        foreach (Outcome outcome in outcomes)
        {
            foreach ((int link, LinkHit hit, _) in hits[outcome.Event][outcome.Number])
            {
                dealt[link] ??= [];
                dealt[link]!.Add(hit with { Outcome = 0 });
            }
        }
        return dealt;
    }

    private Link Hit(int position, List<LinkHit> dealt)
    {
        Link link = GivenNone.Links[position];
        if (link.Hazard is { } others)
            return link with { Hazard = others with { Hits = [.. others.Hits.Concat(dealt).OrderBy(hit => hit.Event)] } };
        LinkHazard hazard = problem.Links[position].Hazard!;
        return link with { Probabilities = hazard.Apply(hazard.ExposureTo([.. dealt]), link.Probabilities) };
    }

    /// <summary>Some outcomes with their probability, and the first event that is still to be decided.</summary>
    private sealed record OpenCase(Outcome[] Outcomes, double Probability, int Next);
}
