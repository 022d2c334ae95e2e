using Flowrel.Analyses;
using Flowrel.Problems;

namespace Flowrel.Report;

/// <summary>An event as a report lists it.</summary>
/// <param name="Place">Its place in the list, from 0.</param>
/// <param name="Event">It has only the given outcome if there is one, and all its own if it is ruled out.</param>
/// <param name="Importance">Null if the importance is not known.</param>
/// <param name="Rank">Its rank among all components and events, which is a range where bounds leave it open.</param>
internal sealed record ListedEvent(int Place, NetworkEvent Event, OutcomeName? Given, ComponentImportance? Importance, string Rank)
{
    /// <summary>The ids of the components that it may hit.</summary>
    public string[] Components { get; } =
        [.. Event.Outcomes.SelectMany(outcome => outcome.Hits).Where(hit => hit.Chance > 0).SelectMany(hit => hit.Components).Distinct()];

    public bool IsRuledOut => Given is { Outcome: null };

    /// <summary>That it happens, with any of its outcomes.</summary>
    public double Probability => IsRuledOut
        ? 0
        : ProblemEvent.Of([.. Event.Outcomes.Select(outcome => outcome.Probability)]).Probabilities[ProblemEvent.Happens];

    /// <summary>What marks it in the drawing and the tables. Only the leading events have a letter.</summary>
    public string? Letter => Place < EventList.MaxLeading ? $"{(char)('A' + Place)}" : null;
}

/// <summary>The events of a report, the most important first, and which of them may hit each component.</summary>
internal sealed class EventList
{
    /// <summary>So many events get a letter and a row of the open table, as many as the weakest components.</summary>
    public const int MaxLeading = 10;

    private readonly ILookup<string, ListedEvent> byComponent;

    public EventList(ReportResult report)
    {
        Dictionary<string, (ComponentImportance Importance, string Rank)> ranked = report.RankedTogether()
            .Where(each => each.Row.IsEvent).ToDictionary(each => each.Row.Importance.Id, each => (each.Row.Importance, each.Rank));
        Dictionary<string, int> positions = report.DeclaredEvents.Index().ToDictionary(each => each.Item.Id, each => each.Index);
        IEnumerable<string> ids =
            report.Importance?.Levels[0].Events?.Select(each => each.Id) ?? report.DeclaredEvents.Select(each => each.Id);
        All = [.. ids.Select(Listed)];
        byComponent = All.Where(cause => !cause.IsRuledOut)
            .SelectMany(cause => cause.Components, (cause, id) => (cause, id)).ToLookup(hit => hit.id, hit => hit.cause);

        ListedEvent Listed(string id, int place)
        {
            int position = positions[id];
            OutcomeName? given = report.Given.FirstOrDefault(each => each.Event == position);
            NetworkEvent shown = given is { Outcome: null } ? report.DeclaredEvents[position] : report.Network.Events[position];
            return ranked.TryGetValue(id, out (ComponentImportance Importance, string Rank) row)
                ? new(place, shown, given, row.Importance, row.Rank)
                : new(place, shown, given, Importance: null, Rank: "");
        }
    }

    public ListedEvent[] All { get; }

    public IEnumerable<ListedEvent> Leading => All.Take(MaxLeading);

    /// <summary>The leading events that the map shows: those that are not ruled out.</summary>
    public IEnumerable<ListedEvent> Mapped => Leading.Where(cause => !cause.IsRuledOut);

    /// <summary>The events that may hit a component, the most important first.</summary>
    public ListedEvent[] On(string component) => [.. byComponent[component]];
}
