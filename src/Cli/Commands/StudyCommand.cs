using System.CommandLine;
using Flowrel.Analyses;
using Flowrel.Formats;

namespace Flowrel.Cli;

internal sealed class StudyCommand : AnalysisCommand<StudyResult>
{
    /// <summary>A study of at least so many cases is told its cost first. In a smaller one the progress bar soon tells as much.</summary>
    private const int MinCasesForForecast = 1000;

    private readonly TextOption casesFile = new("--cases", "C.csv", "A table with a row for each case, as text or .xlsx.");

    private readonly TextOption output =
        new("--output", "FILE.csv", "Write a row for each case as it finishes. - is standard output.", "-o");

    /// <summary>The table of cases, from when the network is read.</summary>
    private CasesFile? table;

    /// <summary>The edges that have no distribution in the network's file, where the cases give them an availability.</summary>
    private List<string>? availabilityEdges;

    public StudyCommand()
        : base(RequestOptionTable.Study, "Ask one question of many cases: every pair, sink or outage, or the rows of a table.")
    {
        AddOption(casesFile, before: "--ask");
        Options.Add(output);
    }

    public override IReadOnlyList<string> Examples =>
    [
        "study examples/waterworks.json --each outage",
        "study examples/bridge.json --each pair --demand 2 --output pairs.csv",
        "study examples/bridge.json --each sink --ask guarantee --target 0.9 --json",
        "study examples/waterworks.json --cases examples/waterworks-cases.csv",
    ];

    /// <summary>The network's file may lack the terminals and the availability that the cases supply.</summary>
    protected override Network ReadNetwork(ParseResult line)
    {
        ReadOptions options = WithoutReplacedTerminals(Input.ToReadOptions(line), line.GetValue<string>("--each"));
        options = options with { NeedsTerminals = false };
        if (line.GetValue(casesFile) is { } path)
        {
            if (path == "-" && Input.Path(line) == "-")
                throw new InputException("the network and --cases cannot both come from standard input. Name a file for one of them.");
            table = new CasesFile(InputFile.Open(path, options.Encoding), options);
        }
        if (table?.Has(CaseField.Availability) == true)
        {
            if (options.States is not null)
                throw new InputException("--states and the column \"availability\" of --cases say the same thing. Give only one.");
            availabilityEdges = [];
            decimal? availability = options.Availability ?? table.AvailabilityOfAll();
            options = options with { Availability = availability, FilledEdges = availabilityEdges.Add };
        }
        Network network = NetworkFile.Read(Input.Path(line), options);
        if (availabilityEdges is [])
            NetworkArgument.Note("the column \"availability\" changes nothing. Like --availability, it is for edges with no distribution.");
        return network;
    }

    protected override Request NewRequest(ParseResult line, Network network) => new StudyRequest
    {
        Cases = table?.Read(network),
        AvailabilityEdges = availabilityEdges?.Count < network.Edges.Count ? availabilityEdges : null,
        IsStreamed = true,
    };

    protected override void Answer(
        ParseResult line, Network network, Request request, Func<Action<VectorBlock>?, Result?> run, CancellationToken cancellation)
    {
        var study = (StudyRequest)request;
        StudyCases cases = Input.NameFileInErrors(line, () => StudyCases.Checked(network, study));
        string? path = line.GetValue(output);
        using OutputFile? file = path is null ? null : CreateCsvOutput(line, path, line.GetValue(casesFile) is { } input ? [input] : []);
        string[] changes = Array.ConvertAll(cases.Series.Changes, field => field.Name);
        using var rows = new StudyOutput(cases.Question.Name, changes, path, file, line.GetValue(Json));
        if (cases.Series.Count >= MinCasesForForecast)
            TellCost(line, cases.Series.Count, StudyForecast.Of(network, study, cancellation), study.Threads);
        if (run(rows.Receiver) is StudyResult result)
            rows.Finish(result, this, line.GetValue(Verbose));
    }

    protected override void Show(StudyResult result) => StudyText.Show(result);

    private static void TellCost(ParseResult line, int count, StudyForecast forecast, int? threads)
    {
        int cores = Math.Min(threads ?? int.MaxValue, Environment.ProcessorCount);
        string time = line.GetValue<string>("--cluster") is null
            ? $"{Numbers.Duration(forecast.CoreSeconds / cores)} on {cores} {(cores == 1 ? "core" : "cores")}"
            : $"{Numbers.Duration(forecast.CoreSeconds)} of one core, to be shared among the workers";
        string cost = forecast.Timed == 0
            ? $"The one that was tried had not finished after a few seconds, so expect more than {time}. --time and --digits shorten each."
            : $"Going by {forecast.Timed} of them, expect about {time}.";
        NetworkArgument.Note($"the study has {Numbers.Count(count)} cases. {cost}");
    }

    /// <summary>The options without the terminals that the cases replace. A note names each that was given.</summary>
    private static ReadOptions WithoutReplacedTerminals(ReadOptions options, string? each)
    {
        if (each == CaseSeries.EachPair && options.Sources.Count > 0)
        {
            NetworkArgument.Note("--source changes nothing under --each pair. For one source and every other node, give --each sink.");
            options = options with { Sources = [] };
        }
        if (each is CaseSeries.EachPair or CaseSeries.EachSink && options.Sinks.Count > 0)
        {
            NetworkArgument.Note($"--sink changes nothing under --each {each}. To choose the sinks, list them with --cases.");
            options = options with { Sinks = [] };
        }
        return options;
    }
}
