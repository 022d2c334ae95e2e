using Flowrel.Analyses;
using Flowrel.Formats;
using static Flowrel.Report.Markup;
using static System.FormattableString;

namespace Flowrel.Report;

/// <summary>The tables of a report.</summary>
internal sealed class Tables(Findings findings, Words words)
{
    /// <summary>The most components in the full ranking.</summary>
    public const int MostRanked = 1000;

    private const int MostCutsShown = 6, MostLocated = 4, MostNamed = 15;

    private readonly IReadOnlyList<Component> components = findings.Network.Components();

    public Markup Demands()
    {
        return Table(
            $"""<th class="n">Demand</th><th class="n">Reliability R</th><th class="n">Shortfall Q</th>""",
            findings.Ladder.Rungs.Select(Row));

        Markup Row(ReliabilityLevel level)
        {
            (double r, double q, double error) = (level.Reliability, level.Unreliability, level.StandardError ?? 0);
            (string works, string fails) = level.Exact ? (Numbers.Probability(r, q), Numbers.Small(q))
                : !Ladder.IsResolved(level) ? (Invariant($"≈ {r:F6}"), $"under {Words.Digits(Math.Min(1, q + (3 * error)), 2)}")
                : (q < 1e-12 ? $"1 - {Words.Digits(q, 3)}" : $"≈ {Figures.Rounded(r)}", Words.Digits(q, 3));
            Markup spread = level.Exact || !Ladder.IsResolved(level)
                ? default
                : Html($"""<small class="error">± {Words.Share(Math.Max(error / q, 1e-4))}</small>""");
            return $"""
                <tr class="{(level.Demand == findings.Lead.Demand ? "lead" : "")}"><td class="n">{level.Demand.ToString()}</td>
                <td class="n">{works}</td><td class="n">{fails}{spread}</td></tr>
                """;
        }
    }

    public Markup Weakest()
    {
        ComponentImportance[] weakest = findings.Weakest;
        double longest = weakest.Max(each => each.FussellVesely ?? 0);
        Dictionary<string, Component> byId = components.ToDictionary(component => component.Id);
        return Table(
            $"""
            <th class="n">Rank</th><th>Component</th><th>Share of shortfalls</th>
            <th class="n spare">Reliability with it at its best</th><th class="n spare">At its worst</th>
            """,
            weakest.Select((component, i) => Html($"""
                <tr><td class="n"><span class="number">{i + 1}</span></td>
                <td>{Words.Quoted(component.Id)} <small class="place">({Words.Quoted(words.Where(byId[component.Id]))})</small></td>
                <td>{Bar(component.FussellVesely ?? 0, longest, component.StandardErrors?.FussellVesely)}</td>
                <td class="n spare">{Given(component, component.Capacities.Max())}</td>
                <td class="n spare">{Given(component, component.Capacities.Min())}</td></tr>
                """)));

        static string Given(ComponentImportance component, decimal capacity)
        {
            int state = component.Capacities.ToList().IndexOf(capacity);
            double works = component.Conditional[state];
            return Words.Percent(works, 1 - works, component.StandardErrors?.Conditional[state]);
        }
    }

    public Markup Measures()
    {
        (string Name, Func<ImportanceMeasures, double?> Of)[] measures =
        [
            ("Improvement", m => m.Improvement), ("Fussell–Vesely", m => m.FussellVesely), ("Birnbaum", m => m.Birnbaum),
            ("RAW", m => m.Raw), ("RRW", m => m.Rrw),
        ];
        return Table(
            $"""<th class="n">Rank</th><th>Component</th>{measures.Select(measure => Html($"""<th class="n">{measure.Name}</th>"""))}""",
            findings.Ranked.Take(MostRanked).Select((component, i) => Html($"""
                <tr><td class="n">{i + 1}</td><td>{Words.Quoted(component.Id)}</td>{measures.Select(measure => Html($"""
                    <td class="n">{Figures.Short(
                        measure.Of(component), component.StandardErrors is { } errors ? measure.Of(errors) : null)}</td>
                    """))}</tr>
                """)));
    }

    public Markup Cuts()
    {
        Bottleneck[] shown = [.. findings.Cuts.Take(MostCutsShown)];
        int equal = findings.Cuts.Skip(MostCutsShown).Count(cut => Words.AreEqual(cut.Probability, shown[^1].Probability));
        Markup table = Table(
            $"""
            <th>Components of the cut</th><th class="n spare">Their full capacity</th><th class="n">Chance that it is too small</th>
            <th class="n spare">How often</th>
            """,
            shown.Select(cut => Html($"""
                <tr><td>{Members(cut)}</td>
                <td class="n spare">{Numbers.Exact(cut.Components.Sum(Top))}{(cut.HasLimit ? " + limits" : "")}</td>
                <td class="n">{(cut.Exact ? "" : "≥ ")}{Words.Digits(cut.Probability, 5)}</td>
                <td class="n spare">{Words.Odds(cut.Probability)}</td></tr>
                """)));
        return equal == 0
            ? table
            : Html($"""{table}<p class="muted">The last of these ties with at least {Words.Counted(equal, "other cut")}.</p>""");

        decimal Top(int component) => components[component].Capacities.Max();
    }

    public static Markup Scenarios(ResilienceResult result) => Table(
        $"""
        <th>Scenario</th><th class="n">Lowest reliability</th><th class="n spare">At time</th>
        <th class="n">Recovered at</th><th class="n">Loss</th>
        """,
        result.Outcomes().Select((outcome, i) => Html($"""
            <tr><td>{Charts.Sample(i)}{Words.Quoted(outcome.Name)}</td>
            <td class="n">{Words.Percent(outcome.Minimum, 1 - outcome.Minimum, outcome.MinimumError)}</td>
            <td class="n spare">{Figures.Time(outcome.MinimumAt)}</td><td class="n">{Figures.Recovery(outcome)}</td>
            <td class="n">{Figures.Short(outcome.Loss, outcome.LossError)}</td></tr>
            """)));

    private static Markup Table(Markup headings, IEnumerable<Markup> rows) =>
        $"""<div class="table"><table><thead><tr>{headings}</tr></thead><tbody>{rows}</tbody></table></div>""";

    private static Markup Bar(double share, double longest, double? error) => $"""
        <span class="share"><span class="track"><i style="width:{100 * share / Math.Max(longest, double.Epsilon)}%"></i></span>
        {Words.Share(share)}{(error > 0 ? Html($" <small>± {Words.Share(Math.Max(error.Value, 1e-4))}</small>") : default)}</span>
        """;

    /// <summary>A cut that is too long to list is told by how it differs from the first, if that is shorter.</summary>
    private Markup Members(Bottleneck cut)
    {
        int[] first = findings.Cuts[0].Components, less = [.. first.Except(cut.Components)], more = [.. cut.Components.Except(first)];
        if (cut.Components.Length > MostNamed && less.Length + more.Length is > 0 and <= MostNamed)
        {
            Markup without = less.Length > 0 ? Html($", without {Words.List(Ids(less), MostNamed)}") : default;
            return $"Those of the first{without}{(more.Length > 0 ? Html($", with {Words.List(Ids(more), MostNamed)}") : default)}";
        }
        Markup[] members = cut.Components.Length > MostLocated ? Ids(cut.Components) : [.. cut.Components.Select(Located)];
        return members.Length > 0 ? Html($"{Words.List(members, MostNamed)}{(cut.HasLimit ? ", with limits" : "")}")
            : cut.HasLimit ? Html($"None: the limits alone are too small")
            : Html($"None: no path joins the source to the sink");

        Markup[] Ids(int[] some) => [.. some.Select(i => Words.Quoted(components[i].Id))];

        Markup Located(int i) =>
            $"""{Words.Quoted(components[i].Id)} <small class="place">({Words.Quoted(words.Where(components[i]))})</small>""";
    }
}
