using System.CommandLine;
using Flowrel.Formats;

namespace Flowrel.Cli;

internal sealed class ConvertCommand : FlowrelCommand
{
    private readonly NetworkArgument input = new();
    private readonly TextOption output = new("--output", "OUT", "The file to write: .json, .csv or .tsv; - is standard output.", "-o");
    private readonly TextOption outputFormat =
        new TextOption("--to", "NAME", "What to write. Default: by OUT's extension, else json.").WithChoices(FormatTable.WritableNames);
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
        string format = line.GetValue(outputFormat) ?? Path.GetExtension(path).TrimStart('.');
        Func<Network, Stream, IReadOnlyList<string>> write = WriterOf(format);
        Network network = ReadNetwork(line);
        IReadOnlyList<string> omissions = [];
        input.WriteTo(line, path, [], stream =>
        {
            omissions = input.NameFileInErrors(line, () => write(network, stream));
            cancellation.ThrowIfCancellationRequested();
        });
        foreach (string omission in omissions)
            NetworkArgument.Note(omission);
    }

    /// <summary>The writer of a format, which returns what the format could not hold. With no format named, it is JSON's.</summary>
    private static Func<Network, Stream, IReadOnlyList<string>> WriterOf(string format)
    {
        if (FormatTable.Find(format == "" ? "json" : format)?.Write is { } write)
            return write;
        string[] names = FormatTable.WritableNames;
        throw new InputException(
            $"convert writes {string.Join(", ", names[..^1])} or {names[^1]}, not {InputFile.Quote(format)}. "
            + "End --output in one of them, or name one with --to.");
    }

    /// <summary>The network, with the demand of the command line if it gives one.</summary>
    private Network ReadNetwork(ParseResult line)
    {
        Network network = input.Read(line, needsTerminals: false);
        if (line.GetValue(demand) is not { } amount)
            return network;
        if (network.Commodities.Count > 0)
            throw new InputException("--demand is for a network without commodities. Change theirs in the file.");
        network = network with { Demand = OptionParser.Number(amount, demand.Name) };
        Validation.Check(network, needsTerminals: false);
        return network;
    }
}
