using System.CommandLine;
using Flowrel.Formats;

namespace Flowrel.Cli;

internal sealed class DesignCommand : AnalysisCommand<DesignResult>
{
    private readonly TextOption optionsFile = new("--options", "O.json", "The file of priced options.");

    public DesignCommand()
        : base(RequestOptionTable.Design, "Choose which upgrades to buy.") => AddOption(optionsFile, before: "--spend");

    public override IReadOnlyList<string> Examples =>
    [
        "design examples/waterworks.json --options examples/waterworks-options.json --spend 200",
        "design examples/waterworks.json --options examples/waterworks-options.json --target 0.995 --json",
    ];

    protected override Request NewRequest(ParseResult line, Network network)
    {
        string path = line.GetValue(optionsFile)
            ?? throw new InputException("design needs something to choose from. Name a file with --options.");
        return new DesignRequest { Options = OptionsFile.Read(path, network) };
    }

    protected override void Show(DesignResult result)
    {
        ShowChoices(result);
        var asItIs = UncertainValue.Reliability(
            result.Basis, new(result.BaseReliability, result.BaseUnreliability), result.BaseProven(), result.BaseStandardError);
        var upgraded = UncertainValue.Reliability(
            result.Basis, new(result.Reliability, result.Unreliability), result.Proven(), result.StandardError);
        Screen.Table(
            [$"at demand {result.Demand}", ">price", "reliability R", "unreliability Q"],
            [Row("as it is", 0, asItIs), Row("with this choice", result.Price, upgraded)]);
        Screen.Line();
        Explain(result, hasRange: KnownDigits.IsRange(asItIs) || KnownDigits.IsRange(upgraded));
    }

    private static void ShowChoices(DesignResult result)
    {
        IReadOnlyList<EventChoice> ofEvents = result.EventChoices ?? [];
        if (result.Choices.Count > 0)
        {
            Screen.Table(
                ["component", "buy", ">price"],
                result.Choices.Select(choice => (string[])[choice.Key, choice.Value, Numbers.Exact(result.Prices[choice.Key])]));
            Screen.Line();
        }
        if (ofEvents.Count > 0)
        {
            Screen.Table(["event", "buy", ">price", "effect"], ofEvents.Select(Row));
            Screen.Line();
        }
        if (result.Choices.Count + ofEvents.Count == 0)
        {
            Screen.Line("Buy nothing.");
            Screen.Line();
        }
    }

    private static string[] Row(EventChoice choice)
    {
        string effect = choice.Component is null
            ? $"its probability falls to {Numbers.AsGiven(choice.Probability ?? 0)}"
            : $"it no longer hits {choice.Component}";
        return [choice.Event, choice.Name, Numbers.Exact(choice.Price), effect];
    }

    private static string[] Row(string name, decimal price, UncertainValue reliability) =>
        [name, Numbers.Exact(price), KnownDigits.Reliability(reliability), KnownDigits.Unreliability(reliability)];

    /// <summary>Says how sure the choice and the values are.</summary>
    private static void Explain(DesignResult result, bool hasRange)
    {
        Screen.Line(result switch
        {
            { Basis: Basis.Samples } => "Not proven optimal: this choice did best when choices were compared on the same samples.",
            { Basis: Basis.Exact, Optimal: true } => "This choice is proven optimal, and its reliability is exact.",
            { Basis: Basis.Exact } =>
                "Not proven optimal: this is the best choice found before the search was stopped. Its reliability is exact.",
            { Digits: { } digits } => $"This choice is proven optimal to within {digits} {(digits == 1 ? "digit" : "digits")}.",
            { Optimal: true } => "This choice is proven optimal.",
            _ => "Not proven optimal: this is the best choice found before the search was stopped.",
        });
        if (result.Basis == Basis.Samples)
            Screen.Line($"A value with ± is an estimate from fresh samples (--seed {result.Seed}), with one standard error.");
        else if (result.Basis == Basis.Bounds && hasRange)
            Screen.Line("A range is proven to hold the value. More --digits, --time or --memory would narrow it.");
        else if (result.Basis == Basis.Bounds)
            Screen.Line("A value from bounds is proven to within 1 in its last digit. --digits asks for more.");
        if (result.Unchecked)
            Screen.Line(UncheckedText.Warning);
    }
}
