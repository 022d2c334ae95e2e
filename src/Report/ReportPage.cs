using Flowrel.Analyses;
using Flowrel.Formats;
using static Flowrel.Report.Markup;

namespace Flowrel.Report;

/// <summary>One HTML page that holds all that it shows. It has no script, and its policy forbids it to load anything.</summary>
internal sealed class ReportPage
{
    /// <summary>The widths of drawings in pixels: across the page on a desk or on paper, beside a table there, and on a phone.</summary>
    private const int FullWidth = 840, HalfWidth = 420, PhoneWidth = 340;

    private readonly ReportResult report;
    private readonly NetworkNames names;
    private readonly Tables tables;
    private readonly Summary summary;
    private readonly NetworkFigure figure;
    private readonly AdequacySections adequacy;
    private readonly EventSection events;
    private readonly GivenSection given;

    private ReportPage(ReportResult report)
    {
        this.report = report;
        names = new NetworkNames(report.Network);
        var eventList = new EventList(report);
        events = new EventSection(report, eventList);
        given = new GivenSection(report, names);
        tables = new Tables(report, names, eventList);
        summary = new Summary(report, names, events);
        figure = new NetworkFigure(report, names);
        adequacy = new AdequacySections(report.Adequacy, names, report.Seed);
    }

    public static string Write(ReportResult report) => new ReportPage(report).Document().ToString();

    private static Markup Styles()
    {
        using var reader = new StreamReader(typeof(ReportPage).Assembly.GetManifestResourceStream("report.css")!);
        return Trusted(reader.ReadToEnd());
    }

    /// <summary>Makes a drawing twice, so that its text has the same size on a phone as elsewhere. The style sheet shows one.</summary>
    public static Markup BothWidths(Func<int, Markup> draw, int wide = FullWidth) =>
        $"""<div class="wide">{draw(wide)}</div><div class="narrow">{draw(PhoneWidth)}</div>""";

    private Markup Document()
    {
        string title = string.IsNullOrWhiteSpace(report.Network.Name) ? "Network" : report.Network.Name;
        Markup heading = Words.Isolated(title);
        return $"""
            <!DOCTYPE html>
            <html lang="en"><head><meta charset="utf-8">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
            <meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">
            <title>{title}: reliability report</title>
            <style>{Styles()}{events.Styles()}</style></head>
            <body><main>
            <header><p class="kicker">Reliability report</p><h1>{heading}</h1><p class="muted">{summary.Subject()}</p></header>
            <section id="result">{given.Banner()}
            <p class="headline">{summary.Headline()}&nbsp;<span class="tag">{Words.Kind(report.Curve.Lead.Basis)}</span></p>
            <ul>{summary.KeyPoints().Concat(adequacy.KeyPoints()).Select(point => Html($"<li>{point}</li>"))}</ul></section>
            {given.Section(figure)}{NetworkSection()}
            {adequacy.SeriesSection()}
            {adequacy.SinksSection(figure)}
            {WeakestSection()}{events.Section(figure)}
            {DemandSection()}
            {CutsSection()}
            {ResilienceSection()}
            {MethodSection()}
            <footer class="muted">Made with flowrel {typeof(ReportPage).Assembly.GetName().Version!.ToString(3)}.</footer>
            </main></body></html>

            """;
    }

    private Markup NetworkSection() => $"""
        <section id="network"><h2>The network</h2><figure>{BothWidths(figure.Draw)}
        <figcaption>{figure.Legend()}<p class="muted">{figure.Caption()}</p></figcaption></figure></section>
        """;

    private Markup WeakestSection()
    {
        if (report.Importance is null)
            return default;
        bool hasEvents = report.DeclaredEvents.Count > 0;
        string listed = report.Ranking().Count + report.DeclaredEvents.Count > Tables.MaxRanked
            ? $"the first {Numbers.Count(Tables.MaxRanked)} components{(hasEvents ? " and events" : "")}"
            : $"every component{(hasEvents ? " and event" : "")}";
        string ofEvents = hasEvents ? " An event is at its best when it does not happen, and at its worst when it does." : "";
        return $"""
            <section id="weak"><h2>The weakest components</h2>{Weakest(report.Importance)}
            <details><summary>Five measures of importance for {listed}</summary>
            <p class="muted">R is the reliability and Q = 1 − R, marked ⁺ with the component at its best and ⁻ at its worst.
            Improvement is R⁺ − R, Fussell–Vesely (the share above) is (Q − Q⁺) / Q, Birnbaum is R⁺ − R⁻, RAW is Q⁻ / Q and
            RRW is Q / Q⁺.{ofEvents}</p>{tables.Measures()}</details></section>
            """;
    }

    private Markup Weakest(ImportanceResult importance)
    {
        if (report.Weakest().Length > 0)
        {
            string ranks = importance.Basis == Basis.Bounds ? " Where the bounds leave a rank open, its range is in brackets." : "";
            string own = report.DeclaredEvents.Count > 0
                ? " Shares count a component's own failures alone. Its letters stand for the events below that may hit it as well."
                : "";
            return $"""
                <p>A component's share is the part of all shortfalls that would not happen if it were always at full capacity. One shortfall
                can have several cures, so the shares need not add up to 100%.{own}{ranks}</p>{tables.Weakest()}
                """;
        }
        if (importance.Basis == Basis.Bounds)
            return $"<p>The bounds are too wide to prove that any single component raises the reliability.</p>";
        return importance.Levels[0].Basis != Basis.Samples
            ? Html($"<p>No single component would raise the reliability by being at full capacity.</p>")
            : Html($"<p>In no sample did a single component decide the outcome, so there is no ranking.</p>");
    }

    private Markup DemandSection()
    {
        ReliabilityCurve curve = report.Curve;
        bool hasEstimates = curve.Levels.Any(level => level.Basis == Basis.Samples);
        bool hasBounds = curve.Levels.Any(level => level.Basis == Basis.Bounds);
        string flow =
            curve.ExpectedFlow is { } mean ? $" On average the network can carry {KnownDigits.Measure(UncertainValue.Of(mean))}." : "";
        IReadOnlyList<Commodity> commodities = report.Network.Commodities;
        Markup mix = commodities.Count > 1
            ? Html($" A demand gives the units of {Words.List([.. commodities.Select(each => Words.Isolated(each.Name))])}.")
            : default;
        string errors = (hasEstimates ? " A row with ± is an estimate, with its standard error." : "")
            + (hasBounds ? " A proven value is right to within 1 in its last digit, and a range is sure to hold the value." : "");
        bool hasRanges = curve.Plotted().Any(level => KnownDigits.IsRange(UncertainValue.Reliability(level)));
        string notes = (hasEstimates ? " Open dots are estimates." : "")
            + (hasRanges ? " Where the table gives a range, the dot is at its middle." : "")
            + (curve.Plotted().Length < curve.Levels.Length ? " Where Q is 0 or too small to estimate, there is no dot." : "");
        Markup chart = curve.Plotted().Length > 0 ? Html($"""
            <figure>{BothWidths(width => Charts.Shortfall(curve, width), HalfWidth)}
            <figcaption class="muted">The ring marks this report's demand.{notes}</figcaption></figure>
            """) : default;
        string scale = curve.Scales is null ? "" : " A scale multiplies the load of every sink, and each must be served in full.";
        return $"""
            <section id="demand"><h2>Reliability against {(curve.Scales is null ? "demand" : "the scale of the load")}</h2>
            <p>R is the probability that the network can carry a demand, and Q = 1 − R that it falls short.{scale}{flow}{mix}{errors}</p>
            <div class="pair">{tables.Demands()}{chart}</div></section>
            """;
    }

    private Markup CutsSection()
    {
        bool cutsDecide = report.Network is { Commodities.Count: 0, Budget: null };
        string caveat = cutsDecide ? "" : " Whole units, shared edges and a budget can cause shortfalls that no cut shows.";
        string limits = report.Bottlenecks.Cuts.Any(cut => cut.HasLimit)
            ? " A cut “with limits” parts only some of the sources or sinks; the others have limits, and cannot make up for it."
            : "";
        Markup found = report.Bottlenecks switch
        {
            { Cuts.Count: 0, IsComplete: true } => $"<p>No cut can be too small.</p>",
            { Cuts.Count: 0 } => $"<p>The search found no cut that can be too small, but could not rule one out.</p>",
            { IsComplete: true } => tables.Cuts(),
            _ => Html($"{tables.Cuts()}<p>This list is <b>not proven complete</b>: a likelier cut may be missing from it.</p>"),
        };
        return $"""
            <section id="cuts"><h2>The likeliest bottlenecks</h2>
            <p>A cut is a set of components that all flow must cross. When their capacities add up to less than the demand needs, the
            network falls short whatever the others do.{limits}{caveat}</p>
            {found}</section>
            """;
    }

    private Markup ResilienceSection() => report.Resilience is not { } result ? default : Html($"""
        <section id="resilience"><h2>Disturbance and recovery</h2>
        <p>The probability of carrying {names.Demand(result.Demand)} as time passes. Times are in the scenario's own unit.
        The loss{(result.Scenarios is null ? ", shaded," : ", shaded for the first scenario,")} is the extra time that the network
        can be expected to fall short. It has recovered once 95% of the fall is made good and stays so.</p>
        <figure>{BothWidths(width => Charts.Recovery(result, width))}</figure>{Tables.Scenarios(result)}</section>
        """);

    private Markup MethodSection() => $"""
        <section id="method"><h2>How this was found</h2>
        <p>{summary.Model()}
        Exact means exact for that model, which has flow alone: no voltages, pressures or congestion.</p>
        <dl>{summary.Methods().Concat(adequacy.Methods()).Select(row =>
            Html($"""<dt>{row.Part} <span class="tag">{row.Kind}</span></dt><dd>{row.How}</dd>"""))}</dl>
        {report.Omissions.Select(omission => Html($"<p>{Words.LeftOut(omission)}</p>"))}</section>
        """;
}
