using System.CommandLine;
using Flowrel.Analyses;
using Flowrel.Formats;
using static System.FormattableString;

namespace Flowrel.Cli;

internal sealed class EstimateCommand() : AnalysisCommand<EstimateResult>(
    RequestOptionTable.Estimate, "The reliability by sampling, with a confidence interval. Ctrl-C prints what it has.")
{
    public override IReadOnlyList<string> Examples =>
    [
        "estimate examples/grid.json --demand 3",
        "estimate examples/grid.json --demand 1 --method importance --relative-error 0.005",
        "estimate examples/grid.json --demand 3 --method crude --samples 1e6 --seed 7 --json",
    ];

    protected override Request NewRequest(ParseResult line, Network network) => new EstimateRequest();

    protected override void Show(EstimateResult result)
    {
        string percent = Invariant($"{100 * result.Confidence:0.##########}%");
        Screen.Table(
            [">demand", "reliability R", "unreliability Q", "relative error", $"{percent} interval on R", ">samples"],
            result.Levels.Select(Row));
        Screen.Line();
        if (result.ExpectedFlow is { } flow)
            Screen.Line($"Expected flow: {KnownDigits.Number(UncertainValue.WithError(flow, result.ExpectedFlowError))}");
        string whyStopped = BoundsText.WhyStopped(result.Levels.Select(level => level.StoppedBy));
        Screen.Line($"These are estimates (--seed {result.Seed}); ± is one standard error. {whyStopped}");
        if (result.Levels.Any(level => level.Unchecked))
            Screen.Line(UncheckedText.Warning);
        foreach (EstimateLevel level in result.Levels.Where(HidesRareEvents))
        {
            Screen.Line($"At demand {level.Demand}, events make Q at least {KnownDigits.LowerEnd(level.UnreliabilityLower, digits: 2)}, "
                + "and the samples are too few to rule out far more. Try --method importance.");
        }

        // Crude samples show failures that are far rarer than their error only where they impose events.
        static bool HidesRareEvents(EstimateLevel level) =>
            level is { Sampler: EstimateMethods.Crude, UnreliabilityLower: > 0 } && level.StandardError > level.Unreliability;

        static string[] Row(EstimateLevel level)
        {
            if (level.IsUnknown)
                return [level.Demand.ToString(), "unknown", "unknown", "", "", Numbers.Count(level.Samples)];
            var reliability =
                UncertainValue.Reliability(level.Basis, new(level.Reliability, level.Unreliability), level.Interval(), level.StandardError);
            bool hasRelativeError = level is { Basis: Basis.Samples, Unreliability: > 0 };
            return
            [
                level.Demand.ToString(),
                KnownDigits.Reliability(reliability),
                KnownDigits.Unreliability(reliability),
                hasRelativeError ? $"{Percent(level.StandardError / level.Unreliability)} of Q" : "",
                UncheckedText.Marked(KnownDigits.Range(level.Interval()), level.Unchecked),
                Numbers.Count(level.Samples),
            ];
        }

        // From 10% on, a whole percentage has the two digits that are wanted.
        static string Percent(double share) => share >= 0.1 ? Invariant($"{100 * share:0}%") : $"{KnownDigits.Error(100 * share)}%";
    }
}
