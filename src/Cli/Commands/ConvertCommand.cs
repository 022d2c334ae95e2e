using System.CommandLine;
using Flowrel.Formats;

namespace Flowrel.Cli;

internal sealed class ConvertCommand : FlowrelCommand
{
    private readonly NetworkArgument input = new();
    private readonly TextOption output = new("--output", "OUT", "The file to write: .json, .csv or .tsv; - is standard output.", "-o");
    private readonly TextOption outputFormat =
        new TextOption("--to", "NAME", "What to write. Default: by OUT's extension, else json.").WithChoices(["json", "csv", "tsv"]);
    private readonly TextOption demand = new("--demand", "D", "The demand to write, in place of the file's.", "-d");

    public ConvertCommand()
        : base("convert", "Write a network as network JSON or an edge table, with the options applied.")
    {
        output.Required = true;
        Options.Add(output);
        Options.Add(outputFormat);
        Options.Add(demand);
        input.AddTo(this);
    }

    public override IReadOnlyList<string> Examples =>
    [
        "convert examples/pipes.csv --source well --sink tower --output pipes.json",
        "convert backbone.graphml --states 0.01,0.04,0.95 --output backbone.csv",
    ];

    protected override void Run(ParseResult line, CancellationToken cancellation)
    {
        string path = line.GetRequiredValue(output);
        char? separator = SeparatorOf(line.GetValue(outputFormat) ?? Path.GetExtension(path).TrimStart('.'));
        Network network = ReadNetwork(line);
        IReadOnlyList<string> omissions = [];
        input.WriteTo(line, path, [], stream =>
        {
            if (separator is null)
                NetworkFile.WriteJson(network, stream);
            else
                omissions = input.Blaming(line, () => NetworkFile.WriteTable(network, stream, separator.Value));
            cancellation.ThrowIfCancellationRequested();
        });
        foreach (string omission in omissions)
            NetworkArgument.Note(omission);
    }

    /// <summary>What separates the cells of a table in this format, or null for network JSON.</summary>
    private static char? SeparatorOf(string format) => (format == "" ? NetworkFormat.Json : Readers.Named(format)) switch
    {
        NetworkFormat.Json => null,
        NetworkFormat.Csv => ',',
        NetworkFormat.Tsv => '\t',
        _ => throw new InputException(
            $"convert writes json, csv or tsv, not {InputFile.Quote(format)}. End --output in one of them, or name one with --to."),
    };

    /// <summary>The network, with the demand of the command line if it gives one.</summary>
    private Network ReadNetwork(ParseResult line)
    {
        Network network = input.Read(line, needsTerminals: false);
        if (line.GetValue(demand) is not { } amount)
            return network;
        if (network.Commodities.Count > 0)
            throw new InputException("--demand is for a network without commodities. Change theirs in the file.");
        network = network with { Demand = Quantities.Number(amount, demand.Name) };
        Validation.Check(network, needsTerminals: false);
        return network;
    }
}
