using System.CommandLine;
using System.Text;
using Flowrel.Analyses;
using Flowrel.Formats;
using Flowrel.Report;

namespace Flowrel.Cli;

/// <summary>Answers a <see cref="ReportRequest"/> on this machine, and writes the result as a page.</summary>
internal sealed class ReportCommand : FlowrelCommand
{
    private readonly NetworkArgument network = new();
    private readonly RequestOptions settings = new(RequestOptionTable.Report.All());
    private readonly Option<string> output = new TextOption("--output", "R.html", "The page to write; - is standard output.", "-o");
    private readonly Option<string[]> scenarios = ResilienceCommand.ScenarioOption();
    private readonly SeriesOptions series = new();

    public ReportCommand()
        : base("report", "Write one HTML page of results, to send on or print.")
    {
        output.Required = true;
        Options.Add(output);
        Options.Add(scenarios);
        Options.Add(series.File);
        Options.Add(series.ScaleColumn);
        settings.AddTo(this);
        network.AddTo(this);
    }

    public override IReadOnlyList<string> Examples =>
    [
        "report examples/bridge.json --output bridge.html",
        "report examples/waterworks.json --scenario examples/scenarios/storm.json --output waterworks.html",
        "report examples/island.json --series examples/island-year.csv --output island.html",
    ];

    protected override void Run(ParseResult line, CancellationToken cancellation)
    {
        string[] scenarioPaths = line.GetValue(scenarios) ?? [];
        Network named = ReadWithName(line);
        Scenario[] read = [.. scenarioPaths.Select(path => ScenarioFile.Read(path, named))];
        LoadSeries? periods = series.Read(line, network, named);
        var request = (ReportRequest)settings.Apply(line, new ReportRequest { Scenarios = read, Series = periods });
        if (request.Note(named) is { } note)
            NetworkArgument.Note(note);

        // The file is opened first, so that a wrong path costs no minute of work.
        ReportResult? report = null;
        network.WriteTo(line, line.GetRequiredValue(output), [.. scenarioPaths, .. series.Paths(line)], stream =>
        {
            report = network.NameFileInErrors(line, Analyze);
            stream.Write(Encoding.UTF8.GetBytes(ReportPage.Write(report)));
        });
        Announce(report!);

        ReportResult Analyze()
        {
            using ProgressBar? bar = ProgressBar.OnTerminal();
            return named.Analyze(request, bar, cancellation: cancellation);
        }
    }

    /// <summary>Says on standard error what the page leaves out, and its main result.</summary>
    private static void Announce(ReportResult report)
    {
        foreach (Omission omission in report.Omissions)
            NetworkArgument.Note(Words.LeftOut(omission));
        ReliabilityLevel lead = report.Curve.Lead;
        string reliability = KnownDigits.Reliability(UncertainValue.Reliability(lead));
        string kind = lead.Basis switch { Basis.Exact => "exact", Basis.Bounds => "proven", _ => "an estimate" };
        string given = report.Given.Count > 0 ? " and with what is given" : "";
        Console.Error.WriteLine($"Wrote the report. At demand {lead.Demand}{given}, R = {reliability} ({kind}).");
    }

    /// <summary>Reads the network. The page needs a title, so a network without a name takes that of its file.</summary>
    private Network ReadWithName(ParseResult line)
    {
        Network read = network.Read(line);
        string path = network.Path(line);
        return read.Name is null && path != "-" ? read with { Name = Path.GetFileNameWithoutExtension(path) } : read;
    }
}
