using System.CommandLine;
using Flowrel.Analyses;
using Flowrel.Formats;
using static System.FormattableString;

namespace Flowrel.Cli;

internal sealed class EstimateCommand : AnalysisCommand<EstimateResult>
{
    private readonly Option<string> relativeError = RequestOptions.Text(
        "--relative-error",
        "0.01",
        "Stop at this standard error over Q. With no --relative-error, --samples or --time: at 0.01, or after 60 s.");

    private readonly SamplingOptions sampling = new("Stop after so many samples at each level.");
    private readonly Option<string> confidence =
        RequestOptions.Text("--confidence", "0.95", "The confidence of the interval. Default: 0.95.");

    public EstimateCommand()
        : base("estimate", "The reliability by sampling, with a confidence interval. Ctrl-C prints what it has.",
            EstimateMethods.Table.Names)
    {
        Options.Add(relativeError);
        sampling.AddTo(this);
        Options.Add(confidence);
    }

    public override IReadOnlyList<string> Examples =>
    [
        "estimate examples/grid.json --demand 3",
        "estimate examples/grid.json --demand 1 --method importance --relative-error 0.005",
        "estimate examples/grid.json --demand 3 --method crude --samples 1e6 --seed 7 --json",
    ];

    protected override Request MakeRequest(ParseResult line, Network network) => new EstimateRequest
    {
        RelativeError = Limits.Read(line, relativeError),
        Confidence = Limits.Read(line, confidence),
        Samples = sampling.Samples(line),
        Seed = sampling.Seed(line),
    };

    protected override void Show(EstimateResult result)
    {
        string percent = Invariant($"{100 * result.Confidence:0.##########}%");
        Screen.Table(
            [">demand", "reliability R", "unreliability Q", "standard error", $"{percent} interval on R", ">samples"],
            result.Levels.Select(Row));
        Screen.Line();
        if (result.ExpectedFlow is { } flow)
            Screen.Line($"Expected flow: {Numbers.Small(flow)}");
        Screen.Line($"These are estimates (--seed {result.Seed}). {Limits.Stopped(result.Levels.Select(level => level.StoppedBy))}");

        static string[] Row(EstimateLevel level) =>
        [
            level.Demand.ToString(),
            Numbers.Probability(level.Reliability, level.Unreliability),
            Numbers.Small(level.Unreliability),
            Limits.Rough(level.StandardError)
                + (level.Unreliability > 0 ? $" ({Percent(level.StandardError / level.Unreliability)} of Q)" : ""),
            string.Join(" to ", Limits.OnReliability(level.Lower, level.Upper, level.UnreliabilityLower, level.UnreliabilityUpper)),
            Numbers.Count(level.Samples),
        ];

        static string Percent(double share) => share >= 0.1 ? Invariant($"{100 * share:0}%") : $"{Limits.Rough(100 * share)}%";
    }
}
