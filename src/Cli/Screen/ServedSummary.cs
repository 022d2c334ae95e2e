using Flowrel.Formats;

namespace Flowrel.Cli;

/// <summary>Prints each scenario's figures for the share of the demand that is served, and what they rest on.</summary>
internal static class ServedSummary
{
    public static void Show(ResilienceResult result)
    {
        Screen.Line();
        Screen.Table(["scenario", "mean served", "lowest served", ">at time"], result.Outcomes().Select(outcome => (string[])
        [
            outcome.Name, ResilienceNumbers.MeanServed(outcome), ResilienceNumbers.MinimumServed(outcome),
            ResultNumbers.Time(outcome.MinimumServedAt!.Value),
        ]));
        Screen.Line();
        string undisturbed = ResilienceNumbers.BaseServed(result);
        Screen.Line($"Served is the mean share of the demand that is delivered. Undisturbed, it is {undisturbed}.");
        if (result.ServedBasis == Basis.Bounds)
            Screen.Line("Bounds hold each share to within 1 in its last digit, or in its range.");
        else if (result is { ServedBasis: Basis.Samples, Samples: null })
            Screen.Line($"Not exact: a share with ± is an estimate from samples (--seed {result.Seed}), with one standard error.");
    }
}
