using Flowrel.Analyses;
using Flowrel.Formats;
using Flowrel.Graphs;
using static Flowrel.Report.Markup;

namespace Flowrel.Report;

/// <summary>The tables of a report. A cell of the class "n" holds a number, and one of the class "spare" is hidden on a phone.</summary>
internal sealed class Tables(ReportResult report, NetworkNames names, EventList events)
{
    /// <summary>The most components in the full ranking, which keeps the page of a huge network small enough to send.</summary>
    public const int MaxRanked = 1000;

    /// <summary>A cut with up to so many components also says where each of them lies.</summary>
    private const int MaxLocated = 4;

    /// <summary>The most components of a cut that one cell names.</summary>
    private const int MaxNamed = 15;

    private readonly IReadOnlyList<Component> components = report.Network.Components();

    /// <summary>The lowest reliability, the recovery and the loss of each scenario.</summary>
    public static Markup Scenarios(ResilienceResult result) => Table(
        $"""
        <th>Scenario</th><th class="n">Lowest reliability</th><th class="n spare">At time</th>
        <th class="n">Recovered at</th><th class="n">Loss</th>
        """,
        result.Outcomes().Select((outcome, i) => Html($"""
            <tr><td>{Charts.LineKey(i)}{Words.Isolated(outcome.Name)}</td>
            <td class="n">{Words.Percent(ResilienceNumbers.Minimum(outcome))}</td>
            <td class="n spare">{ResultNumbers.Time(outcome.MinimumAt)}</td><td class="n">{ResilienceNumbers.Recovery(outcome)}</td>
            <td class="n">{ResilienceNumbers.Loss(outcome)}</td></tr>
            """)));

    /// <summary>R and Q at each level of the curve.</summary>
    public Markup Demands()
    {
        IReadOnlyDictionary<Demand, decimal>? scales = report.Curve.Scales;
        Markup scaleHeader = scales is null ? default : Html($"""<th class="n">Scale</th>""");
        return Table(
            $"""{scaleHeader}<th class="n">Demand</th><th class="n">Reliability R</th><th class="n">Shortfall Q</th>""",
            report.Curve.Levels.Select(Row));

        Markup Row(ReliabilityLevel level)
        {
            (string reliability, string shortfall) = Cells(level);
            Markup scale = scales is null ? default : Html($"""<td class="n">{Numbers.Exact(scales[level.Demand])}</td>""");
            return $"""
                <tr class="{(level.Demand == report.Curve.Lead.Demand ? "lead" : "")}">{scale}<td class="n">{level.Demand.ToString()}</td>
                <td class="n">{reliability}</td><td class="n">{shortfall}</td></tr>
                """;
        }
    }

    /// <summary>The weakest components, each with its share of the shortfalls.</summary>
    public Markup Weakest()
    {
        ComponentImportance[] weakest = report.Weakest();
        double unreliability = report.Importance!.Levels[0].Unreliability;
        double largestShare = weakest.Max(each => each.FussellVesely ?? 0);
        string[] ranks = report.Ranks();
        Dictionary<string, Component> byId = components.ToDictionary(component => component.Id);
        return Table(
            $"""
            <th class="n">Rank</th><th>Component</th><th>Share of shortfalls</th>
            <th class="n spare">Reliability with it at its best</th><th class="n spare">At its worst</th>
            """,
            weakest.Select((component, i) => Html($"""
                <tr><td class="n"><span class="number">{i + 1}</span>{OpenRank(i)}</td>
                <td>{Located(byId[component.Id])}</td>
                <td>{Bar(ImportanceValues.FussellVesely(component) ?? UncertainValue.Exact(0), largestShare)}</td>
                <td class="n spare">{ReliabilityGiven(component, component.Capacities.Max(), unreliability / component.Rrw)}</td>
                <td class="n spare">{ReliabilityAtWorst(component, unreliability)}</td></tr>
                """)));

        // The badge also marks the component in the drawing, so it stays one number where bounds leave the rank open.
        Markup OpenRank(int index) => ranks[index] == $"{index + 1}" ? default : Html($" <small>({ranks[index]})</small>");
    }

    /// <summary>Every measure of importance, for the full ranking.</summary>
    public Markup Measures()
    {
        string[] headings = ["Improvement", "Fussell–Vesely", "Birnbaum", "RAW", "RRW"];
        string ranked = events.All.Length == 0 ? "Component" : "Component or event";
        return Table(
            $"""<th class="n">Rank</th><th>{ranked}</th>{headings.Select(name => Html($"""<th class="n">{name}</th>"""))}""",
            report.RankedTogether().Take(MaxRanked).Select(each => Row(each.Row, each.Rank)));

        static Markup Row(RankedRow row, string rank)
        {
            ComponentImportance component = row.Importance;
            Markup kind = row.IsEvent ? Html($""" <span class="tag">event</span>""") : default;
            IEnumerable<Markup> cells =
                ImportanceValues.Measures(component).Select(value => Html($"""<td class="n">{KnownDigits.Measure(value)}</td>"""));
            return $"""<tr><td class="n">{rank}</td><td>{Words.Isolated(component.Id)}{kind}</td>{cells}</tr>""";
        }
    }

    /// <summary>The likeliest cuts, and how many more are as likely as the last of them.</summary>
    public Markup Cuts()
    {
        Bottleneck[] shown = [.. report.Bottlenecks.Cuts.Take(ReportRequest.BottleneckCount)];
        int tied = report.Bottlenecks.Cuts.Count - shown.Length;
        Markup table = Table(
            $"""
            <th>Components of the cut</th><th class="n spare">Their full capacity</th><th class="n">Chance that it is too small</th>
            <th class="n spare">How often</th>
            """,
            shown.Select(cut => Html($"""
                <tr><td>{Members(cut)}</td>
                <td class="n spare">{FullCapacity(cut)}</td>
                <td class="n">{(cut.Exact ? "" : "≥ ")}{Words.Digits(cut.Probability, digits: 5)}</td>
                <td class="n spare">{Words.Odds(cut.Probability)}</td></tr>
                """)));
        return tied == 0
            ? table
            : Html($"""{table}<p class="muted">The last of these ties with at least {Words.Counted(tied, "other cut")}.</p>""");

        string FullCapacity(Bottleneck cut)
        {
            Component[] members = Array.ConvertAll(cut.Components, component => components[component]);
            if (Array.Exists(members, member => member.HasUnlimitedState))
                return "unlimited";
            return Numbers.Exact(members.Sum(member => member.Capacities.Max())) + (cut.HasLimit ? " + limits" : "");
        }
    }

    public static Markup Table(Markup headings, IEnumerable<Markup> rows) =>
        $"""<div class="table"><table><thead><tr>{headings}</tr></thead><tbody>{rows}</tbody></table></div>""";

    /// <summary>A share as a number and as a bar, which is full at the largest share.</summary>
    public static Markup Bar(UncertainValue share, double largestShare) => $"""
        <span class="share"><span class="track"><i style="width:{100 * share.Value / Math.Max(largestShare, double.Epsilon)}%"></i></span>
        {Words.Share(share)}{(share.Error > 0 ? Html($" <small>± {ErrorShare(share.Error)}</small>") : default)}</span>
        """;

    /// <summary>The reliability with a component at its lowest capacity, or given that an event happens.</summary>
    public static string ReliabilityAtWorst(ComponentImportance component, double unreliability) =>
        ReliabilityGiven(component, component.Capacities.Min(), unreliability * component.Raw);

    /// <param name="failsByRatio">A reliability that is rounded to 1 has lost its complement, which the ratios still have.</param>
    private static string ReliabilityGiven(ComponentImportance component, decimal capacity, double? failsByRatio)
    {
        int state = component.Capacities.ToList().IndexOf(capacity);
        if (component.ConditionalLower is not null)
            return Words.Percent(ImportanceValues.Conditional(component, state));
        double reliability = component.Conditional[state];
        double fails = reliability == 1 ? failsByRatio ?? 0 : 1 - reliability;
        return Words.Percent(reliability, fails, component.StandardErrors?.Conditional[state]);
    }

    /// <summary>R and Q of a level, with only the digits that are known.</summary>
    private static (string Reliability, string Shortfall) Cells(ReliabilityLevel level)
    {
        if (level.IsUnknown)
            return ("unknown", "unknown");
        var reliability = UncertainValue.Reliability(level);
        return (KnownDigits.Reliability(reliability), KnownDigits.Unreliability(reliability));
    }

    /// <summary>A standard error as a share. A tiny one is rounded up, since "± under 0.01%" would not read well.</summary>
    private static string ErrorShare(double error) => Words.Share(Math.Max(error, Words.SmallestShare));

    /// <summary>A component, where it lies, and the letters of the events that may hit it.</summary>
    private Markup Located(Component component) => $"{names.WithLocation(component)}{EventSection.Letters(events.On(component.Id))}";

    /// <summary>The components of a cut. One too long to list is told by how it differs from the first, if that is short.</summary>
    private Markup Members(Bottleneck cut)
    {
        if (cut.Components.Length == 0)
            return cut.HasLimit ? Html($"None: the limits alone are too small") : Html($"None: no path joins the source to the sink");

        int[] first = report.Bottlenecks.Cuts[0].Components;
        int[] removed = [.. first.Except(cut.Components)];
        int[] added = [.. cut.Components.Except(first)];
        if (cut.Components.Length > MaxNamed && removed.Length + added.Length is > 0 and <= MaxNamed)
        {
            Markup without = removed.Length > 0 ? Html($", without {ListIds(removed)}") : default;
            return $"Those of the first{without}{(added.Length > 0 ? Html($", with {ListIds(added)}") : default)}";
        }

        Markup members = cut.Components.Length > MaxLocated
            ? ListIds(cut.Components)
            : Words.List([.. cut.Components.Select(i => Located(components[i]))], MaxNamed);
        return $"{members}{(cut.HasLimit ? ", with limits" : "")}";

        Markup ListIds(int[] some) => Words.List([.. some.Select(i => Words.Isolated(components[i].Id))], MaxNamed);
    }
}
