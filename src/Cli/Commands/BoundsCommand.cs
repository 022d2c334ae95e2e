using System.CommandLine;
using Flowrel.Formats;
using static System.FormattableString;

namespace Flowrel.Cli;

internal sealed class BoundsCommand() : AnalysisCommand<BoundsResult>(
    RequestOptionTable.Bounds, "Proven bounds on the reliability. They tighten as it runs, and Ctrl-C prints them.")
{
    public override IReadOnlyList<string> Examples =>
    [
        "bounds examples/grid.json --demand 3 --digits 4",
        "bounds examples/grid.json --demand 2 --threshold 0.95",
        "bounds examples/grid.json --demand 3 --method ssd --time 2 --json",
    ];

    protected override Request NewRequest(ParseResult line, Network network) => new BoundsRequest();

    protected override void Show(BoundsResult result)
    {
        string[] headings = [">demand", "R is at least", "R is at most", "Q is at least", "Q is at most", "gap"];
        if (result.Threshold is { } threshold)
            headings = [.. headings, Invariant($"R >= {threshold}")];
        Screen.Table(headings, result.Levels.Select(Row));
        Screen.Line();
        Screen.Line($"The bounds are proven. {BoundsText.WhyStopped(result.Levels.Select(level => level.StoppedBy))}");

        string[] Row(BoundsLevel level) =>
        [
            level.Demand.ToString(),
            .. BoundsText.ReliabilityEnds(level.Lower, level.Upper, level.UnreliabilityLower, level.UnreliabilityUpper),
            BoundsText.RoundedDown(level.UnreliabilityLower),
            BoundsText.RoundedUp(level.UnreliabilityUpper),
            KnownDigits.Error(level.Proven().Gap),
            .. result.Threshold is null ? [] : (string[])[Verdict(level)],
        ];

        static string Verdict(BoundsLevel level) => level.MeetsThreshold switch { true => "yes", false => "no", null => "not settled" };
    }
}
