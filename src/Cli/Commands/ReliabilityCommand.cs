using System.CommandLine;
using Flowrel.Formats;

namespace Flowrel.Cli;

internal sealed class ReliabilityCommand() : AnalysisCommand<ReliabilityResult>(
    RequestOptionTable.Reliability, "The probability that the network carries the demand.")
{
    public override IReadOnlyList<string> Examples =>
    [
        "reliability examples/bridge.json",
        "reliability examples/bridge.json --demand 3 --json",
        "reliability examples/bridge.json --demand 1..3 --method rsdp --from cuts",
    ];

    protected override Request NewRequest(ParseResult line, Network network) => new ReliabilityRequest();

    protected override void Show(ReliabilityResult result)
    {
        bool exact = result.Levels.All(level => level.Exact);
        string[] headings = [">demand", "reliability R", "unreliability Q"];
        if (!exact)
            headings = [.. headings, "kind", "standard error", "R is at least", "R is at most"];
        Screen.Table(headings, result.Levels.Select(Row));
        Screen.Line();
        if (result.ExpectedFlow is { } flow)
            Screen.Line($"Expected flow: {Numbers.SevenDigits(flow)}{(exact ? "" : " (an estimate)")}");
        Screen.Line(exact
            ? $"The result is exact{(result.Search is null ? "" : $", from vectors found by {result.Search}")}."
            : $"Not exact: no exact method fitted the time and memory. Estimates come from samples (--seed {result.Seed}); "
                + "the bounds are proven.");
        if (result.Levels.Any(level => level.StandardError > level.Unreliability))
            Screen.Line("Where the standard error exceeds Q, too few failures were seen to say how small Q is. Allow more --time.");

        string[] Row(ReliabilityLevel level)
        {
            string[] cells =
            [
                level.Demand.ToString(),
                Numbers.Probability(level.Reliability, level.Unreliability),
                Numbers.SevenDigits(level.Unreliability),
            ];
            return exact ? cells : [.. cells, .. AccuracyCells(level)];
        }
    }

    /// <summary>The cells that a table gains when some level is an estimate: the kind, the standard error and the bounds.</summary>
    private static string[] AccuracyCells(ReliabilityLevel level) =>
        level is { StandardError: { } error, UnreliabilityLower: { } least, UnreliabilityUpper: { } most }
            ? ["estimate", BoundsText.TwoDigits(error), .. BoundsText.ReliabilityEnds(level.Lower, level.Upper, least, most)]
            : ["exact", "", "", ""];
}
