using System.CommandLine;
using System.Text;
using Flowrel.Formats;
using Flowrel.Report;

namespace Flowrel.Cli;

internal sealed class ReportCommand : FlowrelCommand
{
    private readonly NetworkArgument network = new();
    private readonly RequestOptions settings = new(RequestOptionTable.Reliability.Shared);
    private readonly Option<string> output = new TextOption("--output", "R.html", "The page to write; - is standard output.", "-o");
    private readonly Option<string[]> scenarios = ResilienceCommand.ScenarioOption();
    private readonly Option<string> seed = new TextOption("--seed", "N", "Fixes the samples, should it have to estimate.");

    public ReportCommand()
        : base("report", "Write one HTML page of results, to send on or print.")
    {
        output.Required = true;
        Options.Add(output);
        Options.Add(scenarios);
        settings.AddTo(this);
        Options.Add(seed);
        network.AddTo(this);
    }

    public override IReadOnlyList<string> Examples =>
    [
        "report examples/bridge.json --output bridge.html",
        "report examples/waterworks.json --scenario examples/scenarios/storm.json --output waterworks.html",
    ];

    protected override void Run(ParseResult line, CancellationToken cancellation)
    {
        string[] scenarioPaths = line.GetValue(scenarios) ?? [];
        Network read = network.Read(line);
        if (read.Name is null && network.Path(line) is not "-" and var source)
            read = read with { Name = Path.GetFileNameWithoutExtension(source) };
        Scenario[] plans = [.. scenarioPaths.Select(each => ScenarioFile.Read(each, read))];
        var request = (ReliabilityRequest)settings.Apply(
            line, new ReliabilityRequest { Seed = line.GetValue(seed) is { } number ? Quantities.Whole(number, seed.Name) : null });

        // The file is opened first, so that a wrong path costs no minute of work.
        Findings? findings = null;
        network.WriteTo(line, line.GetRequiredValue(output), scenarioPaths, stream =>
        {
            findings = network.Blaming(line, Gather);
            stream.Write(Encoding.UTF8.GetBytes(ReportPage.Write(findings)));
        });
        foreach (string omission in findings!.Omissions)
            NetworkArgument.Note(omission);
        ReliabilityLevel lead = findings.Lead;
        string reliability = Figures.Reliability(lead.Reliability, lead.Unreliability, lead.StandardError);
        string kind = lead.Exact ? "exact" : "an estimate";
        Console.Error.WriteLine($"Wrote the report. At demand {lead.Demand}, R = {reliability} ({kind}).");

        Findings Gather()
        {
            using ProgressBar? bar = ProgressBar.OnTerminal();
            return Findings.Gather(
                read, request, plans, (asked, question) => Analysis.RunHere(asked, question, bar, null, cancellation), cancellation);
        }
    }
}
