using System.CommandLine;
using Flowrel.Formats;
using Flowrel.Methods.StructureFunctions;

namespace Flowrel.Cli;

internal sealed class ResilienceCommand : OneDemandCommand<ResilienceResult>
{
    /// <summary>A longer curve is thinned for people.</summary>
    private const int MostRows = 101;

    private readonly Option<string[]> scenarios = ScenarioOption();
    private readonly Option<bool> noFlow =
        new("--no-expected-flow") { Description = "Leave out the expected flow, which is most of the work." };
    private readonly SamplingOptions sampling = new();

    public ResilienceCommand()
        : base("resilience", "How the reliability falls and recovers after a disturbance.", DiagramSource.Methods.Names)
    {
        Options.Add(scenarios);
        Options.Add(noFlow);
        sampling.AddTo(this);
    }

    public override IReadOnlyList<string> Examples =>
    [
        "resilience examples/waterworks.json --scenario examples/scenarios/storm.json",
        "resilience examples/waterworks.json --scenario examples/scenarios/storm.json --scenario examples/scenarios/storm-standby.json",
        "resilience examples/bridge.json --demand 3 --scenario examples/scenarios/five-phases.json --json",
    ];

    public static Option<string[]> ScenarioOption() =>
        new("--scenario") { HelpName = "S.json", Description = "A file of disturbances and repairs. Repeat it to compare plans." };

    protected override Request MakeRequest(ParseResult line, Network network) => new ResilienceRequest
    {
        Scenarios = [.. (line.GetValue(scenarios) ?? []).Select(path => ScenarioFile.Read(path, network))],
        ExpectedFlow = line.GetValue(noFlow) ? false : null,
        Samples = sampling.Samples(line),
        Seed = sampling.Seed(line),
    };

    protected override void Show(ResilienceResult result)
    {
        IReadOnlyList<ScenarioOutcome> outcomes = result.Outcomes();
        decimal[] all = [.. outcomes.SelectMany(outcome => outcome.Curve).Select(point => point.Time).Distinct().Order()];
        int stride = (all.Length + MostRows - 3) / (MostRows - 1);
        decimal[] times = [.. all.Where((_, i) => i % stride == 0 || i == all.Length - 1)];
        if (outcomes is [var only])
            ShowCurve(only.Curve.IntersectBy(times, point => point.Time), only.Curve[0].ExpectedFlow is not null);
        else
            ShowSideBySide(outcomes, times);
        if (stride > 1)
            Screen.Line($"These are {times.Length} of {Numbers.Count(all.Length)} times; --json gives them all.");

        Screen.Line();
        Screen.Table(["scenario", ">loss", "lowest R", ">at time", ">recovered at"], outcomes.Select(outcome => (string[])
        [
            outcome.Name, Figures.Short(outcome.Loss, outcome.LossError), Figures.Rounded(outcome.Minimum, outcome.MinimumError),
            Figures.Time(outcome.MinimumAt), Figures.Recovery(outcome),
        ]));
        Screen.Line();
        string normal = Figures.Reliability(result.BaseReliability, result.BaseUnreliability, result.BaseError);
        Screen.Line($"Undisturbed, R = {normal} at demand {result.Demand}. The loss is the area between that and the curve.");
        Screen.Line(result.Samples is { } samples
            ? $"Not exact: these are estimates from {Numbers.Count(samples)} samples (--seed {result.Seed}); ± is one standard error."
            : "The curve is within 1e-6, and the loss within 0.1%.");
    }

    private static void ShowCurve(IEnumerable<ResiliencePoint> curve, bool withFlow)
    {
        int columns = withFlow ? 5 : 4;
        string[] headings = [">time", "reliability R", "unreliability Q", ">recovery", ">expected flow"];
        Screen.Table(headings[..columns], curve.Select(point => new[]
        {
            Numbers.Exact(point.Time), Figures.Rounded(point.Reliability, point.StandardError),
            Figures.Short(point.Unreliability, point.StandardError),
            FormattableString.Invariant($"{point.Recovery:0.000}"), Figures.Short(point.ExpectedFlow, point.ExpectedFlowError),
        }[..columns]));
    }

    private static void ShowSideBySide(IReadOnlyList<ScenarioOutcome> outcomes, decimal[] times)
    {
        ILookup<decimal, ResiliencePoint>[] curves = [.. outcomes.Select(outcome => outcome.Curve.ToLookup(point => point.Time))];
        Screen.Table([">time", .. outcomes.Select(outcome => $"R: {outcome.Name}")], times.Select(time => (string[])
        [
            Numbers.Exact(time),
            .. curves.Select(curve => curve[time].FirstOrDefault() is { } point
                ? Figures.Rounded(point.Reliability, point.StandardError)
                : ""),
        ]));
    }
}
