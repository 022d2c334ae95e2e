using System.CommandLine;
using Flowrel.Formats;
using Flowrel.Methods.StructureFunctions;

namespace Flowrel.Cli;

internal sealed class DesignCommand : OneDemandCommand<DesignResult>
{
    private readonly Option<string> options = RequestOptions.Text("--options", "O.json", "The file of priced options.");
    private readonly Option<string> spend =
        RequestOptions.Text("--spend", "X", "Find the most reliable choice that costs at most this.");
    private readonly Option<string> target =
        RequestOptions.Text("--target", "R", "Find the cheapest choice with at least this reliability.");

    public DesignCommand()
        : base("design", "Choose which upgrades to buy.", DiagramSource.ExactMethods.Names)
    {
        Options.Add(options);
        Options.Add(spend);
        Options.Add(target);
    }

    public override IReadOnlyList<string> Examples =>
    [
        "design examples/waterworks.json --options examples/waterworks-options.json --spend 200",
        "design examples/waterworks.json --options examples/waterworks-options.json --target 0.995 --json",
    ];

    protected override Request MakeRequest(ParseResult line, Network network) => new DesignRequest
    {
        Options = OptionsFile.Read(
            line.GetValue(options)
                ?? throw new InputException("design needs something to choose from. Name a file with --options."), network),
        Spend = line.GetValue(spend) is { } most ? Quantities.Number(most, spend.Name) : null,
        Target = line.GetValue(target) is { } least ? Quantities.Number(least, target.Name) : null,
    };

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

        static string[] Row(string name, decimal price, double reliability, double unreliability) =>
            [name, Numbers.Exact(price), Numbers.Probability(reliability, unreliability), Numbers.Small(unreliability)];
    }
}
