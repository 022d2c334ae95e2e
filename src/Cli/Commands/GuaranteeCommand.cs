using System.CommandLine;
using Flowrel.Formats;

namespace Flowrel.Cli;

internal sealed class GuaranteeCommand() : AnalysisCommand<GuaranteeResult>(
    RequestOptionTable.Guarantee, "The most that the network carries with a given reliability.")
{
    public override IReadOnlyList<string> Examples =>
    [
        "guarantee examples/bridge.json --target 0.9",
        "guarantee examples/waterworks.json --target 0.95 --json",
    ];

    protected override Request NewRequest(ParseResult line, Network network) => new GuaranteeRequest();

    protected override void Show(GuaranteeResult result)
    {
        UncertainValue reliability = ReliabilityOf(result);
        string[] headings = [">target", ">scale", ">demand", "reliability R", "unreliability Q"];
        string[] row =
        [
            Numbers.Exact(result.Target),
            result.Scale is { } scale ? Numbers.Exact(scale) : "",
            result.Demand?.ToString() ?? "no limit",
            KnownDigits.Reliability(reliability),
            KnownDigits.Unreliability(reliability),
        ];
        Screen.Table([.. headings.Where((_, column) => row[column].Length > 0)], [[.. row.Where(cell => cell.Length > 0)]]);
        Screen.Line();
        Screen.Line(result.Proven ? ProvenAnswer(result) : ProvenRange(result));
        if ((result.ScaleError ?? result.DemandError) is > 0 and var error)
            Screen.Line($"Samples chose it, with a standard error of about {KnownDigits.Error(error)}.");
        if (result.Basis == Basis.Samples)
            Screen.Line($"Not exact: this rests on samples (--seed {result.Seed}). A value with ± has one standard error.");
        if (reliability.Basis == Basis.Bounds)
            Screen.Line("R and Q are proven to within 1 in their last digit, or to lie in their range.");
        if (result.Unchecked)
            Screen.Line(UncheckedText.Warning);
    }

    public static UncertainValue ReliabilityOf(GuaranteeResult result) => UncertainValue.Reliability(
        result.ReliabilityError is null ? Basis.Bounds : Basis.Samples,
        new(result.Reliability, result.Unreliability),
        result.Bounds(),
        result.ReliabilityError);

    private static string ProvenAnswer(GuaranteeResult result)
    {
        if (result.Demand is null)
            return "It is proven that the unlimited components carry any load with this reliability.";
        if (result.Demand.Amounts.All(amount => amount == 0))
            return "It is proven that no load above 0 meets the target.";
        return result.Scale is null
            ? "It is proven that this demand meets the target, and that the next step up does not."
            : "It is proven that this scale meets the target, and that 1 more in its fourth digit does not.";
    }

    private static string ProvenRange(GuaranteeResult result)
    {
        (string name, string lower, string? upper) = result.ScaleLower is { } scale
            ? ("scale", Numbers.Exact(scale), result.ScaleUpper is { } highest ? Numbers.Exact(highest) : null)
            : ("demand", $"{result.DemandLower}", result.DemandUpper?.ToString());
        string range = upper is null ? $"at least {lower}" : $"from {lower} to {upper}";
        return $"Not settled: the largest {name} is proven only to be {range}. More --time or --memory would narrow that.";
    }
}
