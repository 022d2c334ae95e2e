namespace Flowrel.Problems;

/// <summary>A network's events in the terms of its problems. They keep their order, also where they hit no link.</summary>
internal sealed class NetworkHazards
{
    private readonly ProblemEvent[] events;

    /// <summary>For each component, what events can do to it; null if nothing.</summary>
    private readonly LinkHazard?[] hazards;

    public NetworkHazards(Network network)
    {
        events = [.. network.Events.Select(cause => ProblemEvent.Of([.. cause.Outcomes.Select(outcome => outcome.Probability)]))];
        Dictionary<string, List<DeclaredHit>> hits = [];
        for (int cause = 0; cause < events.Length; cause++)
        {
            IReadOnlyList<EventOutcome> outcomes = network.Events[cause].Outcomes;
            for (int outcome = 0; outcome < outcomes.Count; outcome++)
            {
                foreach (EventHit hit in outcomes[outcome].Hits.Where(hit => hit.Chance > 0))
                {
                    double miss = ProblemEvent.Complement(hit.Chance);
                    var declared = new DeclaredHit(new(cause, outcome, hit.Chance, miss, Fall: 0), hit.Keeps);
                    foreach (string id in hit.Components)
                    {
                        hits.TryAdd(id, []);
                        hits[id].Add(declared);
                    }
                }
            }
        }
        hazards = [.. network.Components().Select(each => hits.TryGetValue(each.Id, out List<DeclaredHit>? own) ? Of(each, own) : null)];
    }

    /// <summary>The problem with the events, and with their hits on the links that name a component.</summary>
    public Problem AddTo(Problem problem) => problem with
    {
        Links = Array.ConvertAll(problem.Links, link => link.Component < 0 ? link : link with { Hazard = hazards[link.Component] }),
        Events = events,
    };

    /// <summary>Shares that lead to the same states become one fall, and hits that leave every state as it is are dropped.</summary>
    private static LinkHazard? Of(Component component, List<DeclaredHit> hits)
    {
        int[] unchanged = Arrays.Range(component.Capacities.Count);
        List<int[]> falls = [];
        Dictionary<decimal, int> fallOfShare = [];
        foreach (decimal keeps in hits.Select(hit => hit.Keeps).Distinct().Order())
        {
            int[] fall = component.Falls(keeps);
            if (fall.AsSpan().SequenceEqual(unchanged))
                break;
            if (falls.Count == 0 || !fall.AsSpan().SequenceEqual(falls[^1]))
                falls.Add(fall);
            fallOfShare[keeps] = falls.Count - 1;
        }
        IEnumerable<DeclaredHit> effective = hits.Where(hit => fallOfShare.ContainsKey(hit.Keeps));
        return falls.Count == 0 ? null : new([.. falls], [.. effective.Select(hit => hit.Hit with { Fall = fallOfShare[hit.Keeps] })]);
    }

    private sealed record DeclaredHit(LinkHit Hit, decimal Keeps);
}
