using Flowrel.Analyses;
using Flowrel.Formats;
using static Flowrel.Report.Markup;

namespace Flowrel.Report;

/// <summary>What a report says of adequacy: the mean shortfall, the indices over a series, and who goes short.</summary>
internal sealed class AdequacySections(ReportAdequacy adequacy, NetworkNames names, long seed)
{
    /// <summary>The table shows so many sinks at once, and folds the others away.</summary>
    private const int MaxSinksShown = 20;

    /// <summary>The most labels, and the most characters of each, that a period is named by.</summary>
    private const int MaxLabels = 3, MaxLabelLength = 40;

    private readonly PeriodSummary? periods = adequacy.Series is { Periods: { } all } ? new(all) : null;
    private readonly SinkRisks? risks = adequacy.Sinks is { } sinks ? new(sinks) : null;

    /// <summary>The findings for the top of the page.</summary>
    public IEnumerable<Markup> KeyPoints()
    {
        if (adequacy.AtLead is { ShortfallUpper: > 0 } atLead)
        {
            string served = Words.Percent(AdequacyValues.Served(atLead, AdequacyValues.Load(atLead.Demand!)));
            yield return $"""
                On average {Estimated(atLead)}<b>{served}</b> of the demand is delivered.
                The mean shortfall is {KnownDigits.Measure(AdequacyValues.Shortfall(atLead))}.
                """;
        }
        if (adequacy.Series is { } series)
        {
            yield return $"""
                Over the {PeriodSummary.Hours(series)} hours of the series, the load is expected to go short for
                {Estimated(series)}<b>{KnownDigits.Measure(AdequacyValues.Lole(series))} hours</b> (LOLE),
                with <b>{KnownDigits.Measure(AdequacyValues.Eue(series))}</b> of energy unserved (EUE).
                """;
        }
    }

    /// <summary>For each of these parts, whether it is exact and how it was found.</summary>
    public IEnumerable<(string Part, string Kind, string How)> Methods()
    {
        if (adequacy.AtLead is { } atLead)
            yield return Method("Mean shortfall", [atLead], $" (method: {atLead.Method})");
        if (adequacy.Series is { } series)
            yield return Method("The series", [series], $" (method: {series.Method})");
        if (adequacy.Sinks is { } sinks)
            yield return Method("The sinks", sinks, "");
    }

    public Markup SeriesSection()
    {
        if (adequacy.Series is not { } series)
            return default;
        var charts = new SeriesCharts(series.Periods!);
        string steps = charts.PeriodsPerStep == 1 ? "" : $" Each step spans {Numbers.Count(charts.PeriodsPerStep)} periods, "
            + "and shows their lowest and highest demand and their highest chance.";
        string bounds = charts.HasBounds ? " The chance is proven to lie between the shading and the line." : "";
        string noRisk = series.Basis == Basis.Exact ? " No period can fall short." : " No chance was found that is large enough to chart.";
        string risk = charts.HasRisk ? " A chance that is too small for the scale lies on the axis." : noRisk;
        string sampled = series.Basis == Basis.Samples ? " The chances are estimates." : "";
        return $"""
            <section id="series"><h2>Adequacy over the series</h2>
            <p>The series has {Words.Counted(series.Periods!.Count, "period")}, and {PeriodSummary.Hours(series)} hours in all.
            Its periods are taken to be independent, so there is no storage, and nothing here says how often or for how long at a time
            the load goes short. Energy is in the unit of the load times hours.</p>{Indices(series)}
            <figure>{ReportPage.BothWidths(charts.Draw)}
            <figcaption class="muted">The periods are in the series' order.{steps}{bounds}{sampled}{risk}</figcaption></figure>
            {WorstPeriods()}</section>
            """;
    }

    public Markup SinksSection(NetworkFigure figure)
    {
        if (risks is null)
            return default;
        SinkAdequacy[] others = [.. risks.WorstFirst.Take(Tables.MaxRanked).Skip(MaxSinksShown)];
        string rest = risks.WorstFirst.Length > Tables.MaxRanked ? $"The next {Numbers.Count(others.Length)} sinks" : "The other sinks";
        Markup folded = others.Length == 0 ? default : Html($"<details><summary>{rest}</summary>{SinkTable(others)}</details>");
        string bounded = risks.WorstFirst.Any(sink => sink.Basis == Basis.Bounds) ? " A sink with bounds is marked by the lower." : "";
        string errors = risks.WorstFirst.Any(sink => sink.Basis == Basis.Samples) ? " A value with ± is an estimate." : "";
        return $"""
            <section id="sinks"><h2>Who goes short</h2>
            <p>The risk of each sink {(adequacy.Series is null ? "at this report's demand" : "over the series")}, with those that lose the
            most first. Sinks that compete lose equal shares of their load, as far as the network lets them.{errors}</p>
            <figure>{ReportPage.BothWidths(width => figure.DrawRisks(risks, width))}
            <figcaption><p class="legend"><span>Share of a sink's load that goes unserved:</span>
            {risks.Classes().Select(each => Html($"<span>{SinkRisks.Key(each.Risk)}{each.Range}</span>"))}</p>
            <p class="muted">Squares are sources.{bounded}</p></figcaption></figure>
            {SinkTable(risks.WorstFirst.Take(MaxSinksShown))}{folded}</section>
            """;
    }

    private static string Estimated(AdequacyResult result) => result.Basis == Basis.Samples ? "an estimated " : "";

    private static string Lolp(IAdequacyMeasures of) => KnownDigits.ShortUnreliability(AdequacyValues.Reliability(of));

    private static string Shortened(string label) => label.EnumerateRunes().Count() > MaxLabelLength
        ? string.Concat(label.EnumerateRunes().Take(MaxLabelLength - 1)) + "…"
        : label;

    private (string Part, string Kind, string How) Method(string part, IReadOnlyList<IAdequacyMeasures> rows, string method)
    {
        Basis basis = Numerics.Bases.Weakest(rows, row => row.Basis);
        string how = basis switch
        {
            Basis.Exact => $"Every state of the network is accounted for{method}.",
            Basis.Bounds => $"The values lie between proven bounds, and only the digits that these fix are shown{method}.",
            _ => $"Estimated from samples with the seed {seed}{method}. ± is one standard error.",
        };
        return (part, Words.Kind(basis), rows.Any(row => row.Unchecked) ? $"{how} {UncheckedText.Warning}" : how);
    }

    private Markup Indices(AdequacyResult series)
    {
        (string Name, string Meaning, string Value)[] rows =
        [
            ("LOLE", "expected hours in which the demand is not met", KnownDigits.Measure(AdequacyValues.Lole(series))),
            ("EUE", "expected energy that is not delivered", KnownDigits.Measure(AdequacyValues.Eue(series))),
            ("LOLP", "share of the hours in which the demand is not met", Lolp(series)),
            ("Served", "share of the energy that is delivered", Words.Percent(AdequacyValues.Served(series, periods!.MeanLoad))),
        ];
        return Tables.Table(
            $"""<th>Index</th><th class="n">Value</th>""",
            rows.Select(row => Html($"""
                <tr><td><b>{row.Name}</b> <small>{row.Meaning}</small></td><td class="n">{row.Value}</td></tr>
                """)));
    }

    private Markup WorstPeriods()
    {
        if (periods!.Worst.Count == 0)
            return default;
        return Tables.Table(
            $"""<th>The riskiest periods</th><th class="n spare">Demand</th><th class="n">LOLP</th><th class="n">Mean shortfall</th>""",
            periods.Worst.Select(worst => Html($"""
                <tr><td>{Numbers.Count(worst.Number)} {Labels(worst.Period)}</td><td class="n spare">{worst.Period.Demand.ToString()}</td>
                <td class="n">{Lolp(worst.Period)}</td><td class="n">{KnownDigits.Measure(AdequacyValues.Shortfall(worst.Period))}</td></tr>
                """)));

        static IEnumerable<Markup> Labels(AdequacyPeriod period) => (period.Labels?.Take(MaxLabels) ?? []).Select(label => Html($"""
             <small class="place">{Words.Isolated(Shortened(label.Key))}: {Words.Isolated(Shortened(label.Value))}</small>
            """));
    }

    private Markup SinkTable(IEnumerable<SinkAdequacy> sinks)
    {
        bool overSeries = adequacy.Series is not null;
        (string load, string often, string much) = overSeries ? ("Mean load", "LOLE, hours", "EUE") : ("Load", "LOLP", "Mean shortfall");
        return Tables.Table(
            $"""
            <th>Sink</th><th class="n spare">{load}</th><th class="n">{often}</th><th class="n">{much}</th>
            <th class="n spare">Unserved</th>
            """,
            sinks.Select(sink => Html($"""
                <tr><td>{SinkRisks.Key(risks!.ClassOf(sink.Id))}{Words.Isolated(names.Node(sink.Id))}</td>
                <td class="n spare">{Numbers.SevenDigits(sink.Load)}</td>
                <td class="n">{(overSeries ? KnownDigits.Measure(AdequacyValues.Lole(sink)) : Lolp(sink))}</td>
                <td class="n">{KnownDigits.Measure(overSeries ? AdequacyValues.Eue(sink) : AdequacyValues.Shortfall(sink))}</td>
                <td class="n spare">{risks.ShareText(sink.Id)}</td></tr>
                """)));
    }
}
