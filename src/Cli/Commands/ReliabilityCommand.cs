using System.CommandLine;
using Flowrel.Analyses;
using Flowrel.Formats;

namespace Flowrel.Cli;

internal sealed class ReliabilityCommand : AnalysisCommand<ReliabilityResult>
{
    private readonly Option<string> from =
        RequestOptions.Choice("--from", ["paths", "cuts"], "Evaluate the union of d-MPs (the default) or of d-MCs.");
    private readonly Option<string> search =
        RequestOptions.Text("--search", "NAME", "The method of `paths` or `cuts` that finds the vectors for a union.");
    private readonly Option<string> seed = RequestOptions.Text("--seed", "N", "Fixes the samples, should auto have to estimate.");

    public ReliabilityCommand()
        : base("reliability", "The probability that the network carries the demand.", ReliabilityMethods.Table.Names)
    {
        Options.Add(from);
        Options.Add(search);
        Options.Add(seed);
    }

    public override IReadOnlyList<string> Examples =>
    [
        "reliability examples/bridge.json",
        "reliability examples/bridge.json --demand 3 --json",
        "reliability examples/bridge.json --demand 1..3 --method rsdp --from cuts",
    ];

    protected override Request MakeRequest(ParseResult line, Network network) => new ReliabilityRequest
    {
        From = line.GetValue(from),
        Search = line.GetValue(search),
        Seed = line.GetValue(seed) is { } number ? Quantities.Whole(number, seed.Name) : null,
    };

    protected override void Show(ReliabilityResult result)
    {
        bool exact = result.Levels.All(level => level.Exact);
        string[] headings = [">demand", "reliability R", "unreliability Q"];
        if (!exact)
            headings = [.. headings, "kind", "standard error", "R is at least", "R is at most"];
        Screen.Table(headings, result.Levels.Select(Row));
        Screen.Line();
        if (result.ExpectedFlow is { } flow)
            Screen.Line($"Expected flow: {Numbers.Small(flow)}{(exact ? "" : " (an estimate)")}");
        Screen.Line(exact
            ? $"The result is exact{(result.Search is null ? "" : $", from vectors found by {result.Search}")}."
            : $"Not exact: no exact method fitted the time and memory. Estimates come from samples (--seed {result.Seed}); "
                + "the bounds are proven.");
        if (result.Levels.Any(level => level.StandardError > level.Unreliability))
            Screen.Line("Where the standard error exceeds Q, too few failures were seen to say how small Q is. Allow more --time.");

        string[] Row(ReliabilityLevel level)
        {
            string[] cells = [level.Demand.ToString(), Numbers.Probability(level.Reliability, level.Unreliability),
                Numbers.Small(level.Unreliability)];
            return exact ? cells
                : level is { StandardError: { } error, UnreliabilityLower: { } least, UnreliabilityUpper: { } most }
                    ? [.. cells, "estimate", Limits.Rough(error), .. Limits.OnReliability(level.Lower, level.Upper, least, most)]
                : [.. cells, "exact", "", "", ""];
        }
    }
}
