using System.CommandLine;
using Flowrel.Analyses;
using static System.FormattableString;

namespace Flowrel.Cli;

internal sealed class BoundsCommand : AnalysisCommand<BoundsResult>
{
    private readonly Option<string> gap = RequestOptions.Text(
        "--gap",
        "0.001",
        "Stop when the bounds are this close. With no --gap, --threshold or --time: at three digits of Q, or after 60 s.");

    private readonly Option<string> threshold =
        RequestOptions.Text("--threshold", "0.999", "Stop when the reliability is proven to be at least this, or to be less.");

    public BoundsCommand()
        : base("bounds", "Proven bounds on the reliability. They tighten as it runs, and Ctrl-C prints them.", BoundsRefinement.Methods.Names)
    {
        Options.Add(gap);
        Options.Add(threshold);
    }

    public override IReadOnlyList<string> Examples =>
    [
        "bounds examples/grid.json --demand 3 --gap 0.01",
        "bounds examples/grid.json --demand 2 --threshold 0.95",
        "bounds examples/grid.json --demand 3 --method ssd --time 2 --json",
    ];

    protected override Request MakeRequest(ParseResult line, Network network) =>
        new BoundsRequest { Gap = Limits.Read(line, gap), Threshold = Limits.Read(line, threshold) };

    protected override void Show(BoundsResult result)
    {
        string[] headings = [">demand", "R is at least", "R is at most", "Q is at least", "Q is at most", "gap"];
        if (result.Threshold is { } wanted)
            headings = [.. headings, Invariant($"R >= {wanted}")];
        Screen.Table(headings, result.Levels.Select(Row));
        Screen.Line();
        Screen.Line($"The bounds are proven. {Limits.Stopped(result.Levels.Select(level => level.StoppedBy))}");

        string[] Row(BoundsLevel level) =>
        [
            level.Demand.ToString(),
            .. Limits.OnReliability(level.Lower, level.Upper, level.UnreliabilityLower, level.UnreliabilityUpper),
            Limits.Below(level.UnreliabilityLower),
            Limits.Above(level.UnreliabilityUpper),
            Limits.Rough(Math.Min(level.Upper - level.Lower, level.UnreliabilityUpper - level.UnreliabilityLower)),
            .. result.Threshold is null
                ? []
                : (string[])[level.MeetsThreshold switch { true => "yes", false => "no", null => "not settled" }],
        ];
    }
}
