using Flowrel.Analyses;
using Flowrel.Formats;
using static Flowrel.Report.Markup;

namespace Flowrel.Report;

/// <summary>The part of a report that lists the events, and shows which components share each.</summary>
/// <remarks>The page has no script, so each event has a rule of style that lights up its components while its row is pointed at.</remarks>
internal sealed class EventSection(ReportResult report, EventList events)
{
    /// <summary>The most components, and the most outcomes, that a row names.</summary>
    private const int MaxNamedComponents = 8, MaxNamedOutcomes = 3;

    /// <summary>The letters of the leading events that may hit a component, for its cell in a table.</summary>
    public static Markup Letters(IEnumerable<ListedEvent> causes)
    {
        return $"{causes.Where(cause => cause.Letter is not null).Select(Letter)}";

        static Markup Letter(ListedEvent cause) => $""" <span class="letter" title="{cause.Event.Id}">{cause.Letter}</span>""";
    }

    /// <summary>The rules that light up each listed event. They hold no text of the user's.</summary>
    public Markup Styles()
    {
        IEnumerable<string> lit = events.All.Take(Tables.MaxRanked)
            .Select(cause => $"#events:has(.e{cause.Place}:hover, .e{cause.Place}:focus) .v{cause.Place}");
        return events.All.Length == 0 ? default : Trusted(string.Join(",\n", lit) + " { --paint: var(--lit); --weight: 8px; }");
    }

    /// <summary>The sentence on the event that matters most, if it is known to matter.</summary>
    public IEnumerable<Markup> KeyPoints()
    {
        if (events.All is not [{ Importance: { } first } cause, ..] || (first.ImprovementLower ?? first.Improvement) <= 0)
            yield break;
        if (ImportanceValues.FussellVesely(first) is not { } share)
            yield break;
        bool leads = events.All.Skip(1).All(other => Outweighs(first, other.Importance!));
        Markup overComponents = report.Ranking().All(component => Outweighs(first, component))
            ? Html($" That is <b>more than for any component</b>.")
            : default;
        yield return $"""
            {(leads ? "The event that matters most" : "One of the events that matter most")} is <b>{Words.Isolated(first.Id)}</b>.
            If it {(cause.Given is null ? "never happened" : "had not happened")}, {(first.StandardErrors is null ? "" : "an estimated ")}
            <b>{Words.Share(share)}</b> of all shortfalls would not happen.{overComponents}
            """;
    }

    public Markup Section(NetworkFigure figure)
    {
        if (events.All.Length == 0)
            return default;
        string shares = report.Importance is null
            ? ""
            : " An event's share is the part of all shortfalls that would not happen without it, and its rank is its place among all "
                + "events and components.";
        ListedEvent[] rest = [.. events.All.Take(Tables.MaxRanked).Skip(EventList.MaxLeading)];
        string others = events.All.Length > Tables.MaxRanked
            ? $"The next {Numbers.Count(rest.Length)} of {Numbers.Count(events.All.Length)} events"
            : $"The other {Words.Counted(rest.Length, "event")}";
        Markup folded = rest.Length == 0 ? default : Html($"<details><summary>{others}</summary>{Table(rest)}</details>");
        return $"""
            <section id="events"><h2>Failures with a common cause</h2>
            <p>An event may hit several components at once. The network has {Words.Counted(events.All.Length, "event")}, and every
            number on this page accounts for {(events.All.Length == 1 ? "it" : "them")}.{shares}</p>
            <figure>{ReportPage.BothWidths(width => figure.DrawEvents(events, width))}<figcaption>{Legend()}</figcaption></figure>
            {Table([.. events.Leading])}{folded}</section>
            """;
    }

    /// <summary>Whether one improvement is known to be larger than another: beyond rounding, their bounds or two standard errors.</summary>
    private static bool Outweighs(ComponentImportance one, ComponentImportance other)
    {
        double margin = 2 * double.Hypot(one.StandardErrors?.Improvement ?? 0, other.StandardErrors?.Improvement ?? 0);
        return (one.ImprovementLower ?? one.Improvement) > (other.ImprovementUpper ?? other.Improvement) + margin
            && !Words.AreTied(one.Improvement, other.Improvement);
    }

    private static Markup Probability(ListedEvent cause) => cause switch
    {
        { IsRuledOut: true } => Html($"ruled out"),
        { Given: not null } => Html($"given"),
        _ => Html($"{Probability(cause.Probability)}"),
    };

    /// <summary>Four digits, and more where those would make it look certain.</summary>
    private static string Probability(double probability) => probability switch
    {
        0 => "0",
        > 0.999 and < 1 => Words.Digits(probability, digits: 2 - Numbers.Magnitude(1 - probability)),
        _ => Words.Digits(probability, digits: 4),
    };

    /// <summary>The outcomes of an event that names them: the likeliest, and the number of the rest.</summary>
    private static Markup Outcomes(ListedEvent cause)
    {
        IReadOnlyList<EventOutcome> outcomes = cause.Event.Outcomes;
        if (outcomes is [] or [{ Name: null }])
            return default;
        if (outcomes is [var only])
            return $"""<small class="detail">Outcome {Words.Isolated(only.Name!)}</small>""";
        Markup[] named =
        [
            .. outcomes.OrderByDescending(outcome => outcome.Probability).Select(outcome =>
                Html($"{Words.Isolated(outcome.Name ?? "")} ({Probability(outcome.Probability)})")),
        ];
        return $"""<small class="detail">{Words.Counted(outcomes.Count, "outcome")}: {Words.List(named, MaxNamedOutcomes)}</small>""";
    }

    /// <summary>What an event may hit and, unless each hit is sure and total, how likely and how deep the hits are.</summary>
    private static Markup Hits(ListedEvent cause)
    {
        if (cause.Components.Length == 0)
            return $"nothing";
        EventHit[] hits = [.. cause.Event.Outcomes.SelectMany(outcome => outcome.Hits).Where(hit => hit.Chance > 0)];
        List<string> details = [];
        if (hits.Any(hit => hit.Chance < 1))
            details.Add($"chance {Range(hits.Select(hit => hit.Chance))}");
        if (hits.Any(hit => hit.Keeps > 0))
            details.Add($"keeping {Range(hits.Select(hit => (double)hit.Keeps))}");
        Markup how = details.Count == 0 ? default : Html($" ({string.Join(", ", details)})");
        return $"{Words.List(Array.ConvertAll(cause.Components, Words.Isolated), MaxNamedComponents)}{how}";

        static string Range(IEnumerable<double> shares) =>
            string.Join(" to ", ((double[])[shares.Min(), shares.Max()]).Select(Words.Chance).Distinct());
    }

    private Markup Legend()
    {
        IEnumerable<Markup> keys = events.Mapped.Select(cause => Html($"""
            <span class="e{cause.Place}" tabindex="0"><b class="letter">{cause.Letter}</b>{Words.Isolated(cause.Event.Id)}</span>
            """));
        Markup leading = NetworkFigure.Key($"""<path class="exposed leading" d="M4 9H28"/>""", "may be hit by these events");
        Markup others = events.All.Length <= EventList.MaxLeading
            ? default
            : NetworkFigure.Key($"""<path class="exposed" d="M4 9H28"/>""", "only by others");
        string wide = events.Mapped.Any(cause => cause.Components.Length > NetworkDrawing.MaxLetteredComponents)
            ? $" An event that may hit more than {NetworkDrawing.MaxLetteredComponents} components has no letters in the map."
            : "";
        return $"""
            <p class="legend causes">{keys}</p>
            <p class="legend">{leading}{others}</p>
            <p class="muted">Components with the same letter share that event.{wide}
            <span class="screen">Point at an event here or in the table, or select it, to light up all that it may hit.</span></p>
            """;
    }

    private Markup Table(ListedEvent[] listed)
    {
        double largestShare = events.All.Max(cause => cause.Importance?.FussellVesely ?? 0);
        Markup measures = report.Importance is null ? default : Html($"""
            <th>Share of shortfalls</th><th class="n spare">Rank</th><th class="n spare">Reliability if it happens</th>
            """);
        return Tables.Table($"""<th>Event</th><th class="n">Probability</th>{measures}""", listed.Select(cause => Html($"""
            <tr class="e{cause.Place}" tabindex="0"><td>{Letters([cause])} {Words.Isolated(cause.Event.Id)}{Outcomes(cause)}
            <small class="detail">{(cause.IsRuledOut ? "Would" : "May")} hit {Hits(cause)}</small></td>
            <td class="n">{Probability(cause)}</td>{Measures(cause)}</tr>
            """)));

        Markup Measures(ListedEvent cause) => cause.Importance is not { } importance ? default : Html($"""
            <td>{Tables.Bar(ImportanceValues.FussellVesely(importance) ?? UncertainValue.Exact(0), largestShare)}</td>
            <td class="n spare">{cause.Rank}</td>
            <td class="n spare">{Tables.ReliabilityAtWorst(importance, report.Importance!.Levels[0].Unreliability)}</td>
            """);
    }
}
