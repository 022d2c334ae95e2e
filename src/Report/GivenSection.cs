using Flowrel.Analyses;
using Flowrel.Formats;
using static Flowrel.Report.Markup;

namespace Flowrel.Report;

/// <summary>The parts of a report that say which outcomes it takes as given, and map what those hit.</summary>
internal sealed class GivenSection(ReportResult report, NetworkNames names)
{
    /// <summary>The most components in the open table. The others are folded away.</summary>
    private const int MaxOpen = 10;

    /// <summary>The chances of a hit in each <see cref="GivenHit.Class"/>, from the lowest.</summary>
    private static readonly string[] ClassRanges = ["below 10%", "10 to 50%", "50% or more"];

    /// <summary>The condition of the whole page, which stands above its headline.</summary>
    public Markup Banner() => report.Given.Count == 0 ? default : Html($"""
        <p class="given"><b>Given that {Words.List([.. report.Given.Select(Clause)], maxListed: report.Given.Count)}.</b>
        Every number and every map on this page holds on that condition.</p>
        """);

    public Markup Section(NetworkFigure figure)
    {
        int outcomes = report.Given.Count(given => given.Outcome is not null);
        if (outcomes == 0)
            return default;
        GivenHit[] hits = GivenHit.Of(report);
        string title = outcomes == 1 ? "What the given outcome hits" : "What the given outcomes hit";
        if (hits.Length == 0)
            return $"""<section id="given"><h2>{title}</h2><p>No component is hit.</p></section>""";
        GivenHit[] rest = [.. hits.Take(Tables.MaxRanked).Skip(MaxOpen)];
        string others = $"The {(hits.Length > Tables.MaxRanked ? "next" : "other")} {Words.Counted(rest.Length, "component")}";
        Markup folded = rest.Length == 0 ? default : Html($"<details><summary>{others}</summary>{Table(rest)}</details>");
        return $"""
            <section id="given"><h2>{title}</h2>
            <p>{Words.Counted(hits.Length, "component")} may be hit{(hits.Length > 1 ? ", each independently of the others" : "")}. A hit
            leaves a component the highest of its capacities within the share that it keeps, or else its lowest.</p>
            <figure>{ReportPage.BothWidths(width => figure.DrawHits(hits, width))}<figcaption>{Legend(hits)}</figcaption></figure>
            {Table([.. hits.Take(MaxOpen)])}{folded}</section>
            """;
    }

    private static Markup Legend(GivenHit[] hits)
    {
        IEnumerable<Markup> classes =
            ClassRanges.Select((range, i) => NetworkFigure.Key($"""<path class="hit c{i + 1}" d="M4 9H28"/>""", range));
        Markup partial = Array.Exists(hits, hit => hit.IsPartial)
            ? NetworkFigure.Key($"""<path class="hit c2 partial" d="M4 9H28"/>""", "stays above its lowest capacity")
            : default;
        return $"""<p class="legend"><span>Chance of a hit:</span>{classes.Reverse()}{partial}</p>""";
    }

    private Markup Clause(OutcomeName given)
    {
        Markup id = Words.Isolated(report.DeclaredEvents[given.Event].Id);
        return given.Outcome switch
        {
            null => Html($"“{id}” does not happen"),
            { Name: { } name } => Html($"“{id}” has the outcome “{Words.Isolated(name)}”"),
            _ => Html($"“{id}” happens"),
        };
    }

    private Markup Table(GivenHit[] hits)
    {
        return Tables.Table(
            $"""
            <th>Component</th><th class="n">Chance of a hit</th><th class="n">It keeps</th><th class="n">Its full capacity falls</th>
            """,
            hits.Select(hit => Html($"""
                <tr><td>{names.WithLocation(hit.Component)}</td>{Cell(hit, fall => Words.Chance(fall.Chance))}
                {Cell(hit, fall => Words.Chance((double)fall.Keeps))}{Cell(hit, fall => Change(hit.Component, fall))}</tr>
                """)));

        // A component that can be hit more or less deeply has a line for each depth.
        static Markup Cell(GivenHit hit, Func<GivenFall, string> text) =>
            $"""<td class="n">{hit.Falls.Select(fall => Html($"<div>{text(fall)}</div>"))}</td>""";

        static string Change(Component component, GivenFall fall) =>
            $"{Capacity(component, component.Capacities.Max())} → {Capacity(component, fall.Capacity)}";

        static string Capacity(Component component, decimal capacity) =>
            component.HasUnlimitedState && capacity > component.Capacities.Min() ? "unlimited" : Numbers.Exact(capacity);
    }
}
