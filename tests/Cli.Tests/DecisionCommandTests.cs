using System.Text.Json;
using System.Text.RegularExpressions;
using Flowrel.Formats;

namespace Flowrel.Tests;

public partial class DecisionCommandTests
{
    private const string Waterworks = "examples/waterworks.json";
    private const string Options = "examples/waterworks-options.json";

    [Theory]
    [InlineData("docs/study.md", 7)]
    [InlineData("docs/events.md", 2)]
    public void A_worked_example_shows_what_its_commands_print(string page, int commands)
    {
        MatchCollection blocks = ConsoleBlock().Matches(File.ReadAllText(Repository.PathTo(page)).ReplaceLineEndings("\n"));
        Assert.Equal(commands, blocks.Count);
        foreach (Match block in blocks)
        {
            var run = FlowrelProcess.Run(block.Groups["command"].Value.Split(' '));
            Assert.True(run.Status == 0, run.Errors);
            string[] lines = run.Output.TrimEnd().ReplaceLineEndings("\n").Split('\n');
            Assert.Equal(block.Groups["output"].Value.Split('\n'),
                lines.Where(line => !line.StartsWith("Method ", StringComparison.Ordinal)));
        }
    }

    [Fact]
    public void The_example_scenarios_recover_unless_the_change_is_permanent()
    {
        string[] files = ["five-phases", "permanent", "overlapping"];
        JsonElement result = FlowrelProcess.Run(
            ["resilience", "examples/bridge.json", "--demand", "3", "--json",
                .. files.SelectMany(file => new[] { "--scenario", $"examples/scenarios/{file}.json" })]).Json;
        JsonElement[] scenarios = [.. result.GetProperty("scenarios").EnumerateArray()];
        Assert.Equal([JsonValueKind.Number, JsonValueKind.Null, JsonValueKind.Number],
            scenarios.Select(each => each.GetProperty("recoveredAt").ValueKind));
        foreach (string field in new[] { "curve", "loss", "minimum", "recoveredAt", "meanServed", "minimumServed" })
            Assert.True(JsonElement.DeepEquals(scenarios[0].GetProperty(field), result.GetProperty(field)));
        Assert.Equal(
            ["time", "reliability", "unreliability", "recovery", "expectedFlow", "basis", "served", "servedLower", "servedUpper"],
            result.GetProperty("curve")[0].EnumerateObject().Select(field => field.Name));
    }

    [Fact]
    public void Importance_and_design_have_their_fields_in_json()
    {
        JsonElement first =
            FlowrelProcess.Run("importance", Waterworks, "--json").Json.GetProperty("levels")[0].GetProperty("components")[0];
        Assert.Equal(
            ["id", "capacities", "conditional", "birnbaum", "improvement", "raw", "rrw", "fussellVesely"],
            first.EnumerateObject().Select(field => field.Name));
        JsonElement design = FlowrelProcess.Run("design", Waterworks, "--options", Options, "--spend", "60", "--json").Json;
        Assert.Equal("""{"river-line":"relined"}""", design.GetProperty("choices").GetRawText());
        Assert.Equal((60, true), (design.GetProperty("price").GetInt32(), design.GetProperty("optimal").GetBoolean()));
    }

    [Fact]
    public void Proven_importance_has_its_bounds_in_json_and_open_ranks_in_the_table()
    {
        string[] command = ["importance", "examples/grid.json", "--demand", "1", "--method", "pruned", "--digits", "2"];
        JsonElement level = FlowrelProcess.Run([.. command, "--json"]).Json.GetProperty("levels")[0];
        Assert.Equal("bounds", level.GetProperty("basis").GetString());
        Assert.InRange(Number(level, "reliability"), Number(level, "lower"), Number(level, "upper"));
        Assert.InRange(Number(level, "unreliability"), Number(level, "unreliabilityLower"), Number(level, "unreliabilityUpper"));
        JsonElement first = level.GetProperty("components")[0];
        foreach (string measure in new[] { "birnbaum", "improvement", "raw", "rrw", "fussellVesely" })
            Assert.InRange(Number(first, measure), Number(first, $"{measure}Lower"), Number(first, $"{measure}Upper"));
        Assert.Equal(4, first.GetProperty("conditionalLower").GetArrayLength());

        string table = FlowrelProcess.Run(command).Output;
        Assert.Contains("from proven bounds", table);
        Assert.Matches(@"\n +1-4  ", table);
        Assert.DoesNotContain("is exact", table);

        static double Number(JsonElement parent, string name) => parent.GetProperty(name).GetDouble();
    }

    [Fact]
    public void Design_by_sampling_says_so_and_calls_no_choice_optimal()
    {
        string[] line = ["design", Waterworks, "--options", Options, "--spend", "60", "--method", "sampling", "--samples", "5000"];
        JsonElement design = FlowrelProcess.Run([.. line, "--seed", "7", "--json"]).Json;
        Assert.Equal("samples", design.GetProperty("basis").GetString());
        Assert.False(design.GetProperty("optimal").GetBoolean());
        Assert.Equal(7, design.GetProperty("seed").GetInt64());
        Assert.Contains("an estimate from fresh samples (--seed 7)", FlowrelProcess.Run([.. line, "--seed", "7"]).Output);
    }

    [Theory]
    [InlineData(2, "needs a goal", "design", Waterworks, "--options", Options)]
    [InlineData(1, "The most reliable gives R = 0.99", "design", Waterworks, "--options", Options, "--target", "1")]
    [InlineData(2, "needs a demand", "resilience", "examples/bridge.json", "--scenario", "examples/scenarios/permanent.json")]
    [InlineData(2, "permanent.json, line 7: disturbances[0].components[0]: \"e1\" is not", "resilience", Waterworks, "--scenario",
        "examples/scenarios/permanent.json")]
    public void What_cannot_be_answered_says_why(int status, string message, params string[] arguments)
    {
        var run = FlowrelProcess.Run(arguments);
        Assert.Equal((status, ""), (run.Status, run.Output));
        Assert.Contains(message, run.Errors);
    }

    [Fact]
    public void Requests_and_results_read_back_from_their_json()
    {
        Network network = NetworkFile.Read(Repository.PathTo(Waterworks));
        Scenario storm = ScenarioFile.Read(Repository.PathTo("examples/scenarios/storm.json"), network);
        Request[] requests =
        [
            new ImportanceRequest(),
            new ImportanceRequest { Method = "sampling", Samples = 500, Seed = 1 },
            new DesignRequest { Options = OptionsFile.Read(Repository.PathTo(Options), network), Spend = 200 },
            new ResilienceRequest { Scenarios = [storm] },
            new ResilienceRequest { Scenarios = [storm, storm], Method = "sampling", Samples = 100, Seed = 1 },
        ];
        foreach (Request request in requests)
            Assert.Equal(Json(Answer(request)), Json(ReadBack(Answer(ReadBack(request)))));

        Result Answer(Request request) =>
            Analysis.RunHere(network, request, null, null, CancellationToken.None) with { Seconds = 0 };

        static string Json(object value) => JsonSerializer.Serialize(value, value.GetType(), AnalysisJsonContext.Default);

        static T ReadBack<T>(T value) => (T)JsonSerializer.Deserialize(Json(value), value.GetType(), AnalysisJsonContext.Default);
    }

    [GeneratedRegex(@"```console\n\$ flowrel (?<command>[^\n]*)\n(?<output>.*?)\n```", RegexOptions.Singleline)]
    private static partial Regex ConsoleBlock();
}
