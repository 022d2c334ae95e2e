using System.CommandLine;
using Flowrel.Formats;

namespace Flowrel.Cli;

internal sealed class AdequacyCommand : TabularCommand<AdequacyResult>
{
    /// <summary>More labels than this would push a period's measures off the screen. The JSON has them all.</summary>
    private const int MostLabelsShown = 4;

    private readonly SeriesOptions series = new();

    public AdequacyCommand()
        : base(RequestOptionTable.Adequacy, "How often and by how much the network falls short, at one load or over a year.",
            row: "period, or with --by-sink for each sink")
    {
        AddOption(series.File, before: "--by-sink");
        AddOption(series.ScaleColumn, before: "--by-sink");
    }

    public override IReadOnlyList<string> Examples =>
    [
        "adequacy examples/island.json",
        "adequacy examples/island.json --series examples/island-year.csv",
        "adequacy examples/island.json --scale 1.1 --digits 6 --json",
    ];

    protected override Request NewRequest(ParseResult line, Network network) =>
        new AdequacyRequest { Series = series.Read(line, Input, network) };

    protected override string[] OtherInputs(ParseResult line) => series.Paths(line);

    protected override void Show(AdequacyResult result)
    {
        List<IAdequacyMeasures> shown = [result];
        if (result.Periods is { } periods)
        {
            var summary = new PeriodSummary(periods);
            string count = periods.Count == 1 ? "1 period" : $"{Numbers.Count(periods.Count)} periods";
            Screen.Line($"Over {count}, {PeriodSummary.Hours(result)} h in all:");
            ShowTotals(result, summary.MeanLoad);
            ShowWorstPeriods(summary);
            shown.AddRange(summary.Worst.Select(worst => worst.Period));
        }
        else
        {
            Screen.Line($"At demand {result.Demand}:");
            ShowTotals(result, AdequacyValues.Load(result.Demand!));
        }
        if (result.Sinks is { } sinks)
        {
            ShowSinks(sinks, overSeries: result.Periods is not null);
            shown.AddRange(sinks);
        }
        ExplainBases(result, shown);
    }

    private static void ShowTotals(AdequacyResult result, double load)
    {
        string lolp = KnownDigits.Unreliability(AdequacyValues.Reliability(result));
        string shortfall = KnownDigits.Number(AdequacyValues.Shortfall(result));
        string served = KnownDigits.Reliability(AdequacyValues.Served(result, load));
        string[][] rows = result.Periods is null
            ?
            [
                ["LOLP", lolp, "the probability that the demand is not met"],
                ["shortfall", shortfall, "the mean of what is not delivered"],
                ["served", served, "the mean share of the demand that is delivered"],
            ]
            :
            [
                ["LOLE", KnownDigits.Number(AdequacyValues.Lole(result)), "the expected hours in which the demand is not met"],
                ["EUE", KnownDigits.Number(AdequacyValues.Eue(result)), "the expected unserved energy, in units of load times hours"],
                ["LOLP", lolp, "the share of the hours in which the demand is not met"],
                ["served", served, "the share of the energy that is delivered"],
            ];
        Screen.Table(["measure", "value", "meaning"], rows);
        Screen.Line();
    }

    private static void ShowWorstPeriods(PeriodSummary summary)
    {
        if (summary.Worst.Count == 0)
            return;
        string[] labels = [.. summary.LabelNames.Take(MostLabelsShown)];
        Screen.Line("The periods with the highest LOLP (--output and --json give them all):");
        Screen.Table([">period", .. labels, ">hours", ">demand", "LOLP", "shortfall"], summary.Worst.Select(worst => (string[])
        [
            $"{worst.Number}",
            .. labels.Select(name => worst.Period.Labels![name]),
            Numbers.Exact(worst.Period.Hours),
            worst.Period.Demand.ToString(),
            KnownDigits.ShortUnreliability(AdequacyValues.Reliability(worst.Period)),
            KnownDigits.Measure(AdequacyValues.Shortfall(worst.Period)),
        ]));
        Screen.Line();
    }

    private static void ShowSinks(IReadOnlyList<SinkAdequacy> sinks, bool overSeries)
    {
        string[] headings = overSeries ? [">mean load", "LOLE", "EUE"] : [">load", "LOLP", "shortfall"];
        Screen.Line("The sinks, with those that lose the most first:");
        Screen.Table(["sink", .. headings, "served"], AdequacyValues.WorstFirst(sinks).Select(sink => (string[])
        [
            sink.Id,
            Numbers.SevenDigits(sink.Load),
            overSeries ? KnownDigits.Measure(AdequacyValues.Lole(sink)) : KnownDigits.ShortUnreliability(AdequacyValues.Reliability(sink)),
            KnownDigits.Measure(overSeries ? AdequacyValues.Eue(sink) : AdequacyValues.Shortfall(sink)),
            KnownDigits.ShortReliability(AdequacyValues.Served(sink, sink.Load)),
        ]));
        Screen.Line();
    }

    /// <summary>Says what the totals rest on, and how to read each kind of inexact value in the tables.</summary>
    private static void ExplainBases(AdequacyResult result, List<IAdequacyMeasures> shown)
    {
        bool isAllExact = shown.TrueForAll(row => row.Basis == Basis.Exact);
        string subject = result is { Periods: null, Sinks: null } || isAllExact ? "The result is" : "The totals are";
        Screen.Line(result.Basis switch
        {
            Basis.Exact => $"{subject} exact.",
            Basis.Bounds => $"{subject} from proven bounds. --digits asks for narrower ones, as far as --time and --memory allow.",
            _ => $"{subject} estimated from samples.",
        });
        if (shown.Exists(row => row.Basis == Basis.Bounds))
            Screen.Line("A value from bounds is proven to within 1 in its last digit. A range is proven to hold the value.");
        if (shown.Exists(row => row.Basis == Basis.Samples))
            Screen.Line($"Not exact: a value with ± is an estimate from samples (--seed {result.Seed}), with one standard error.");
        if (shown.Exists(row => row.Unchecked))
            Screen.Line(UncheckedText.Warning);
    }
}
