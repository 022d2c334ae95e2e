using System.CommandLine;
using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Formats;

namespace Flowrel.Cli;

internal sealed class CheckCommand : FlowrelCommand
{
    private const int Megabyte = 1 << 20;

    private readonly NetworkArgument input = new();
    private readonly RequestOptions requestOptions =
        new(Array.FindAll(RequestOptionTable.Reliability.Shared, row => row.Name != RequestOptionTable.MethodName));
    private readonly Option<bool> json = new("--json") { Description = "Print one JSON object in place of the text." };

    public CheckCommand()
        : base("check", "What was read, what looks wrong, and which method fits the --time and --memory.")
    {
        requestOptions.AddTo(this);
        Options.Add(json);
        input.AddTo(this);
    }

    public override IReadOnlyList<string> Examples =>
        ["check examples/bridge.json", "check examples/grid.json --demand 3 --time 600 --memory 8GB --json"];

    protected override void Run(ParseResult line, CancellationToken cancellation)
    {
        List<string> notes = [];
        Network network = Read(line, notes);
        var request = (ReliabilityRequest)requestOptions.Apply(line, new ReliabilityRequest());
        CheckResult result = input.NameFileInErrors(line, () => network.Check(request, cancellation));
        result = result with { Warnings = [.. notes, .. result.Warnings] };
        if (!line.GetValue(json))
        {
            Show(result, network, request);
            return;
        }
        using Stream output = Console.OpenStandardOutput();
        AnalysisJson.Write(result, output);
        output.Write("\n"u8);
    }

    /// <summary>
    /// Reads the network and collects the reader's notes, which this command lists among its warnings. If reading fails, the notes
    /// are printed at once, since they may explain the failure.
    /// </summary>
    private Network Read(ParseResult line, List<string> notes)
    {
        try
        {
            return input.Read(line, notes: notes.Add);
        }
        catch (InputException)
        {
            notes.ForEach(NetworkArgument.Note);
            throw;
        }
    }

    private static void Show(CheckResult result, Network network, Request request)
    {
        var labels = network.Places.Where(place => place.Label is not null).ToDictionary(place => place.Node, place => place.Label);
        if (result.Name is { } name)
            Screen.Line(name);
        Screen.Line($"Nodes: {Numbers.Count(result.Nodes)}{OfWhich(result.UnreliableNodes, "unreliable")}");
        Screen.Line($"Edges: {Numbers.Count(result.Edges)}{OfWhich(result.DirectedEdges, "directed")}");
        if (result.Events > 0)
            Screen.Line($"Events: {Numbers.Count(result.Events)}{Outcomes(result)}");
        AnalysisCommand.ShowGiven(request.Given);
        Screen.Line($"From {NodeList(result.Sources)} to {NodeList(result.Sinks)}");
        Screen.Line($"Maximum flow: {(result.Unlimited ? "unlimited" : Numbers.Exact(result.MaxFlow))}");
        Screen.Line();
        Screen.Line(result.Warnings.Count == 0 ? "Nothing looks wrong." : "Worth a look:");
        foreach (string warning in result.Warnings)
            Screen.Line($"- {warning}");
        Screen.Line();
        Screen.Table([">demand", "method", "answer", ">frontier width", "rough time", "rough memory"], Rows(result.Levels));
        if (result.Levels.Any(level => level.Exact != true))
        {
            Screen.Line();
            Screen.Line("Where it is not exact, `flowrel reliability` proves four digits if it can, and otherwise gives an estimate.");
        }

        static string OfWhich(int count, string kind) => count == 0 ? "" : $" ({Numbers.Count(count)} {kind})";

        static string Outcomes(CheckResult result) =>
            $" ({Numbers.Count(result.Outcomes)} {(result.Outcomes == 1 ? "outcome" : "outcomes")})";

        string NodeList(IReadOnlyList<string> nodes) =>
            NetworkWarnings.FirstFew([.. nodes.Select(node => labels.TryGetValue(node, out string? label) ? $"{node} ({label})" : node)]);
    }

    /// <summary>Neighbouring levels with the same prediction share a row.</summary>
    private static IEnumerable<string[]> Rows(IReadOnlyList<Prediction> levels)
    {
        int first = 0;
        while (first < levels.Count)
        {
            string[] cells = Cells(levels[first]);
            int end = first + 1;
            while (end < levels.Count && Cells(levels[end]).SequenceEqual(cells))
                end++;
            string demands = end - first > 1 ? $"{levels[first].Demand} to {levels[end - 1].Demand}" : $"{levels[first].Demand}";
            yield return [demands, .. cells];
            first = end;
        }

        static string[] Cells(Prediction level) =>
        [
            level.Method,
            level.Exact switch
            {
                true => "exact",
                false => level.Method == "pruned" ? "proven bounds" : "not exact",
                null => "exact if it finishes",
            },
            level.Width is { } width ? Numbers.Count(width) : "",
            level.Seconds switch { null => "", < 1 => "under 1 s", { } seconds => Numbers.Duration(seconds) },
            level.Bytes switch { null => "", < Megabyte => "under 1 MB", { } bytes => MemoryLimit.Describe(bytes) },
        ];
    }
}
