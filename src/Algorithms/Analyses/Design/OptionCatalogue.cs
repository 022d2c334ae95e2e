using Flowrel.Methods.Design;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>Options as distributions of the variables of one problem, so that one diagram serves every choice.</summary>
/// <remarks>
/// A component gets the states of all its options. An event is a variable already. A component's part in an event becomes one: a guard
/// of those hits, which happens for sure until an option makes it impossible.
/// </remarks>
internal sealed class OptionCatalogue
{
    private readonly DesignOption[] options;

    /// <summary>The positions in <see cref="options"/> of each subject's options, by ascending price.</summary>
    private readonly ILookup<OptionSubject, int> bySubject;

    /// <summary>The states of each component that has options, by its id.</summary>
    private readonly Dictionary<string, ComponentStates> states = [];

    /// <summary>The hits on each component that can happen, by its id, with the shares that they keep.</summary>
    private readonly ILookup<string, (LinkHit Hit, decimal Keeps)> hits;

    /// <param name="options">A <see cref="LinkOption.Number"/> is a position here.</param>
    public OptionCatalogue(Network network, DesignOption[] options)
    {
        this.options = options;
        bySubject = Enumerable.Range(0, options.Length).OrderBy(i => options[i].Price).ToLookup(i => options[i].Subject);
        hits = HitsByComponent(network);
        Network = network with
        {
            Edges = [.. network.Edges.Select(edge => (Edge)Widen(edge))],
            Nodes = [.. network.Nodes.Select(Widen)],
        };
    }

    /// <summary>The network in which each component also has its options' capacities, with probability 0.</summary>
    public Network Network { get; }

    /// <summary>A problem of <see cref="Network"/> with the hazards and guards that the options need, and its variables' options.</summary>
    /// <remarks>An option is left out if its link is not in the problem, or its event hits none that is.</remarks>
    public (Problem Problem, LinkOptions[] Links) Place(Problem problem)
    {
        IReadOnlyList<Component> components = Network.Components();
        Link[] links = [.. problem.Links];
        List<LinkOptions> placed = [];
        List<ProblemEvent> events = [.. problem.Events];
        for (int link = 0; link < links.Length; link++)
        {
            if (links[link].Component < 0)
                continue;
            string id = components[links[link].Component].Id;
            if (states.TryGetValue(id, out ComponentStates? wide))
                placed.Add(PlaceOnLink(wide, links, link));
            foreach (int cause in (links[link].Hazard?.Hits ?? []).Select(hit => hit.Event).Distinct())
            {
                IEnumerable<int> numbers = bySubject[new(Network.Events[cause].Id, id)];
                if (!numbers.Any())
                    continue;
                links[link] = Guarded(links[link], cause, guard: events.Count);
                placed.Add(OfEvent(links.Length + events.Count, ProblemEvent.Certain, numbers));
                events.Add(ProblemEvent.Certain);
            }
        }

        problem = problem with { Links = links, Events = [.. events] };
        int[] linkCounts = EventHits.LinkCounts(problem);
        foreach ((int cause, NetworkEvent declared) in Network.Events.Index())
        {
            int[] numbers = [.. bySubject[new(declared.Id, null)]];
            if (numbers.Length > 0 && linkCounts[cause] > 0)
                placed.Add(OfEvent(links.Length + cause, events[cause], numbers));
        }
        return (problem, [.. placed]);
    }

    /// <summary>The user's options among those picked for the links, in the order of the catalogue.</summary>
    public DesignOption[] Bought(LinkOptions[] links, int[] picks) =>
    [
        .. links.Zip(picks, (link, pick) => link.Options[pick].Number)
            .Where(number => number != LinkOption.Unchanged).Order().Select(i => options[i]),
    ];

    private static ILookup<string, (LinkHit Hit, decimal Keeps)> HitsByComponent(Network network) => (
        from cause in network.Events.Index()
        from outcome in cause.Item.Outcomes.Index()
        from hit in outcome.Item.Hits
        where hit.Chance > 0
        let placed = new LinkHit(cause.Index, outcome.Index, hit.Chance, ProblemEvent.Complement(hit.Chance), Fall: 0)
        from id in hit.Components
        select (Id: id, Hit: (placed, hit.Keeps))).ToLookup(each => each.Id, each => each.Hit);

    private static Link Guarded(Link link, int cause, int guard)
    {
        LinkHit[] guarded = Array.ConvertAll(link.Hazard!.Hits, hit => hit.Event == cause ? hit with { Guard = guard } : hit);
        return link with { Hazard = link.Hazard with { Hits = guarded } };
    }

    /// <summary>The options of an event, or of a guard, which each of them makes impossible.</summary>
    private LinkOptions OfEvent(int variable, ProblemEvent cause, IEnumerable<int> numbers) => new(variable,
    [
        new(LinkOption.Unchanged, 0, cause.Probabilities),
        .. numbers.Select(i => new LinkOption(i, options[i].Price, ProblemEvent.Of([options[i].Probability ?? 0]).Probabilities)),
    ]);

    /// <summary>The options of a component's link, whose hazard is replaced by one that knows which states each option declares.</summary>
    private LinkOptions PlaceOnLink(ComponentStates wide, Link[] links, int link)
    {
        int[] numbers = [.. bySubject[new(null, wide.Declared.Id)]];
        IReadOnlyList<decimal>[] capacities = [wide.Declared.Capacities, .. numbers.Select(i => wide.CapacitiesOf(options[i]))];
        LinkOption[] alternatives =
        [
            new(LinkOption.Unchanged, 0, links[link].Probabilities),
            .. numbers.Select(i => new LinkOption(
                i, options[i].Price, wide.Distribution(wide.CapacitiesOf(options[i]), options[i].Probabilities))),
        ];
        if (!hits.Contains(wide.Declared.Id))
            return new(link, alternatives);
        var hazard = OptionHazard.Of(wide, capacities, [.. hits[wide.Declared.Id]]);
        links[link] = links[link] with { Hazard = hazard.Hazard };
        return new(link, [.. alternatives.Zip(hazard.OwnFalls, (option, falls) => option with { Falls = falls })]);
    }

    private Component Widen(Component component)
    {
        DesignOption[] own = [.. bySubject[new(null, component.Id)].Select(i => options[i])];
        if (own.Length == 0)
            return component;
        states[component.Id] = new(component, own, hits.Contains(component.Id));
        return states[component.Id].Wide;
    }
}
