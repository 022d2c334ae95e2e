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
        if (result.Choices.Count == 0)
        {
            Screen.Line("Buy nothing.");
        }
        else
        {
            Screen.Table(
                ["component", "buy", ">price"],
                result.Choices.Select(choice => (string[])[choice.Key, choice.Value, Numbers.Exact(result.Prices[choice.Key])]));
        }
        Screen.Line();
        Screen.Table(
            [$"at demand {result.Demand}", ">price", "reliability R", "unreliability Q"],
            [
                Row("as it is", 0, result.BaseReliability, result.BaseUnreliability),
                Row("with this choice", result.Price, result.Reliability, result.Unreliability),
            ]);
        Screen.Line();
        Screen.Line(result.Optimal
            ? "This choice is proven optimal, and its reliability is exact."
            : "Not proven optimal: this is the best choice found before the search was stopped. Its reliability is exact.");

        string[] Row(string name, decimal price, double works, double fails)
        {
            var reliability = UncertainValue.Reliability(result.Basis, new(works, fails));
            return [name, Numbers.Exact(price), KnownDigits.Reliability(reliability), KnownDigits.Unreliability(reliability)];
        }
    }
}
