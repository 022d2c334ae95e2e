using System.CommandLine;
using Flowrel.Analyses;
using Flowrel.Formats;

namespace Flowrel.Cli;

internal sealed class ReliabilityCommand() : TabularCommand<ReliabilityResult>(
    RequestOptionTable.Reliability, "The probability that the network carries the demand.", row: "demand")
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
        string[] headings = [">demand", "reliability R", "unreliability Q"];
        if (result.Basis != Basis.Exact)
            headings = [.. headings, "basis", "proven bounds on R"];
        Screen.Table(headings, result.Levels.Select(level => Row(level, withBasis: result.Basis != Basis.Exact)));
        Screen.Line();
        if (result.ExpectedFlow is { } flow)
            Screen.Line($"Expected flow: {ExpectedFlow(result, flow)}");
        if (result.Basis == Basis.Exact)
            Screen.Line($"The result is exact{(result.Search is null ? "" : $", from vectors found by {result.Search}")}.");
        else
            ExplainBases(result);
    }

    private static string[] Row(ReliabilityLevel level, bool withBasis)
    {
        if (level.IsUnknown)
            return [level.Demand.ToString(), "unknown", "unknown"];
        var reliability = UncertainValue.Reliability(level);
        string[] cells = [level.Demand.ToString(), KnownDigits.Reliability(reliability), KnownDigits.Unreliability(reliability)];
        string basis = UncheckedText.Marked(BasisConverter.NameOf(level.Basis), level.Unchecked);
        return withBasis ? [.. cells, basis, level.Exact ? "" : KnownDigits.Range(level.Proven())] : cells;
    }

    private static string ExpectedFlow(ReliabilityResult result, double flow) =>
        result.Basis == Basis.Exact ? Numbers.SevenDigits(flow) : KnownDigits.Number(UncertainValue.Of(MeanFlow.Of(result.Levels)));

    /// <summary>A line for each kind of inexact level in the table.</summary>
    private static void ExplainBases(ReliabilityResult result)
    {
        ReliabilityLevel[] bounded = [.. result.Levels.Where(level => level is { Basis: Basis.Bounds, IsUnknown: false })];
        ReliabilityLevel[] sampled = [.. result.Levels.Where(level => level.Basis == Basis.Samples)];
        if (bounded.Any(level => !KnownDigits.IsRange(UncertainValue.Reliability(level))))
            Screen.Line("A value from bounds is proven to within 1 in its last digit. --digits asks for more.");
        if (bounded.Any(level => KnownDigits.IsRange(UncertainValue.Reliability(level))))
            Screen.Line("A range is proven to hold the value. More --time or --memory would narrow it.");
        if (sampled.Length > 0)
            Screen.Line($"Not exact: a value with ± is an estimate from samples (--seed {result.Seed}), with one standard error.");
        if (sampled.Any(level => level.Unchecked))
            Screen.Line(UncheckedText.Warning);
        if (sampled.Any(level => level.StandardError > level.Unreliability))
            Screen.Line("Where the standard error exceeds Q, too few failures were seen to say how small Q is. Allow more --time.");
        if (result.Levels.Any(level => level.IsUnknown))
            Screen.Line("Where R is unknown, nothing was proven or sampled. Allow more --time, or ask for fewer demands.");
    }
}
