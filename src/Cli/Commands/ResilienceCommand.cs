using System.CommandLine;
using Flowrel.Formats;

namespace Flowrel.Cli;

internal sealed class ResilienceCommand : TabularCommand<ResilienceResult>
{
    /// <summary>A curve with more steps than this is thinned, so that people can read its table. The JSON has every point.</summary>
    private const int MostStepsShown = 100;

    private readonly Option<string[]> scenarios = ScenarioOption();

    public ResilienceCommand()
        : base(RequestOptionTable.Resilience, "How the reliability falls and recovers after a disturbance.", row: "point in time") =>
        AddOption(scenarios, before: "--no-expected-flow");

    public override IReadOnlyList<string> Examples =>
    [
        "resilience examples/waterworks.json --scenario examples/scenarios/storm.json",
        "resilience examples/waterworks.json --scenario examples/scenarios/storm.json --scenario examples/scenarios/storm-standby.json",
        "resilience examples/bridge.json --demand 3 --scenario examples/scenarios/five-phases.json --json",
    ];

    public static Option<string[]> ScenarioOption() =>
        new("--scenario") { HelpName = "S.json", Description = "A file of disturbances and repairs. Repeat it to compare plans." };

    protected override Request NewRequest(ParseResult line, Network network) =>
        new ResilienceRequest { Scenarios = [.. (line.GetValue(scenarios) ?? []).Select(path => ScenarioFile.Read(path, network))] };

    protected override string[] OtherInputs(ParseResult line) => line.GetValue(scenarios) ?? [];

    protected override void Show(ResilienceResult result)
    {
        IReadOnlyList<ScenarioOutcome> outcomes = result.Outcomes();
        ShowCurves(outcomes);
        Screen.Line();
        Screen.Table(["scenario", ">loss", "lowest R", ">at time", ">recovered at"], outcomes.Select(outcome => (string[])
        [
            outcome.Name, ResilienceNumbers.Loss(outcome), KnownDigits.ShortReliability(ResilienceNumbers.Minimum(outcome)),
            ResultNumbers.Time(outcome.MinimumAt), ResilienceNumbers.Recovery(outcome),
        ]));
        Screen.Line();
        string undisturbed = KnownDigits.Reliability(ResilienceNumbers.Normal(result));
        Screen.Line($"Undisturbed, R = {undisturbed} at demand {result.Demand}. The loss is the area between that and the curve.");
        if (result.Samples is { } samples)
        {
            string count = Numbers.Count(samples);
            Screen.Line($"Not exact: these are estimates from {count} samples (--seed {result.Seed}); ± is one standard error.");
        }
        else if (result.Basis == Basis.Bounds)
        {
            Screen.Line("Not exact: bounds hold each value to within 1 in its last digit, or in its range. The lowest R's time has none.");
            Screen.Line("They are proven but for the integrals over time, which leave the curve within 1e-6 and the loss within 0.1%.");
        }
        else
        {
            Screen.Line("The curve is within 1e-6, and the loss within 0.1%.");
        }
        if (result.ServedBasis is not null)
            ServedSummary.Show(result);
        if (result.Unchecked)
            Screen.Line(UncheckedText.Warning);
    }

    private static void ShowCurves(IReadOnlyList<ScenarioOutcome> outcomes)
    {
        decimal[] allTimes = [.. outcomes.SelectMany(outcome => outcome.Curve).Select(point => point.Time).Distinct().Order()];
        int steps = allTimes.Length - 1;
        int stride = (steps + MostStepsShown - 1) / MostStepsShown;
        decimal[] times = [.. allTimes.Where((_, i) => i % stride == 0 || i == steps)];
        if (outcomes is [var only])
            ShowCurve(only.Curve.IntersectBy(times, point => point.Time), only.Curve[0].ExpectedFlow is not null);
        else
            ShowSideBySide(outcomes, times);
        if (stride > 1)
            Screen.Line($"These are {times.Length} of {Numbers.Count(allTimes.Length)} times; --json gives them all.");
    }

    private static void ShowCurve(IEnumerable<ResiliencePoint> curve, bool withFlow)
    {
        string[] headings = [">time", "reliability R", "unreliability Q", ">recovery", ">expected flow", "served"];
        bool[] isShown = [true, true, true, true, withFlow, curve.Any(point => point.Served is not null)];
        Screen.Table(Shown(headings), curve.Select(point => Shown(Row(point))));

        string[] Shown(string[] cells) => [.. cells.Where((_, column) => isShown[column])];

        static string[] Row(ResiliencePoint point) =>
        [
            Numbers.Exact(point.Time),
            KnownDigits.ShortReliability(ResilienceNumbers.Reliability(point)),
            KnownDigits.ShortUnreliability(ResilienceNumbers.Reliability(point)),
            ResilienceNumbers.Ratio(point),
            ResilienceNumbers.ExpectedFlow(point),
            ResilienceNumbers.Served(point),
        ];
    }

    private static void ShowSideBySide(IReadOnlyList<ScenarioOutcome> outcomes, decimal[] times)
    {
        ILookup<decimal, ResiliencePoint>[] curves = [.. outcomes.Select(outcome => outcome.Curve.ToLookup(point => point.Time))];
        IEnumerable<string> headings = outcomes.Select(outcome => $"R: {outcome.Name}");
        bool withServed = outcomes[0].MeanServed is not null;
        if (withServed)
            headings = headings.Concat(outcomes.Select(outcome => $"served: {outcome.Name}"));
        Screen.Table([">time", .. headings], times.Select(time => (string[])
        [
            Numbers.Exact(time),
            .. Cells(time, point => KnownDigits.ShortReliability(ResilienceNumbers.Reliability(point))),
            .. withServed ? Cells(time, ResilienceNumbers.Served) : [],
        ]));

        IEnumerable<string> Cells(decimal time, Func<ResiliencePoint, string> write) =>
            curves.Select(curve => curve[time].FirstOrDefault() is { } point ? write(point) : "");
    }
}
