using System.CommandLine;
using System.Text.Json;
using System.Text.Json.Nodes;
using Flowrel.Cli;
using Flowrel.Coordinator;
using Flowrel.Formats;

namespace Flowrel.Tests;

/// <summary>The command line and the coordinator's table of commands read the same words alike.</summary>
public class RequestOptionTests
{
    private const string Refusal = "refused: ";

    private static readonly Network Waterworks = NetworkFile.Read(Repository.PathTo("examples/waterworks.json"));
    private static readonly string OptionsPath = Repository.PathTo("examples/waterworks-options.json");

    public static TheoryData<string> Analyses => [.. AnalysisJson.Analyses.Select(analysis => analysis.Command)];

    [Theory]
    [MemberData(nameof(Analyses))]
    public void Every_option_sets_a_field_of_its_own_in_both(string analysis)
    {
        HashSet<string> fields = [];
        JsonNode plain = JsonNode.Parse(FromCommandLine(analysis));
        foreach (RequestOption option in OptionsOf(analysis))
        {
            string[] words = [option.Name, option.Sample is null ? "true" : "7000000"];
            string request = FromCommandLine(analysis, words);
            Assert.Equal(request, FromTable(analysis, words));
            var changed = Assert.Single(JsonNode.Parse(request).AsObject(), field => !JsonNode.DeepEquals(field.Value, plain[field.Key]));
            Assert.True(fields.Add(changed.Key), $"Two options set {changed.Key}.");
        }
    }

    [Theory]
    [MemberData(nameof(Analyses))]
    public void Any_value_gives_the_same_request_or_the_same_error(string analysis)
    {
        foreach (RequestOption option in OptionsOf(analysis))
        {
            string[] values = option.Sample is null ? ["false", "True"] : ["many", "-1", "4", "0.5", "2,3", "1..3", "5..1", "2GB", "1e30"];
            foreach (string value in values)
                Assert.Equal(FromCommandLine(analysis, option.Name, value), FromTable(analysis, option.Name, value));
        }
    }

    [Theory]
    [InlineData("reliability --demand 1..2,5 --budget 2.5 --method ssd", """{"demands":[1,2,5],"budget":2.5,"method":"ssd"}""")]
    [InlineData("reliability --commodities 3,2 --threads 1e10 --time 0.5", """{"commodities":[3,2],"threads":2147483647,"time":0.5}""")]
    [InlineData("reliability --from cuts --search diagram --seed 7", """{"from":"cuts","search":"diagram","seed":7}""")]
    [InlineData("paths --count true --memory 1KB", """{"count":true,"binary":false,"memory":1024}""")]
    [InlineData("cuts --binary true", """{"count":false,"binary":true}""")]
    [InlineData("bounds --gap 0.25 --threshold 0.5", """{"gap":0.25,"threshold":0.5}""")]
    [InlineData("estimate --relative-error 0.25 --confidence 0.5", """{"relativeError":0.25,"confidence":0.5}""")]
    [InlineData("estimate --samples 2e3 --seed 7", """{"samples":2000,"seed":7}""")]
    [InlineData("importance --rank-by raw --samples 9 --seed 7", """{"rankBy":"raw","samples":9,"seed":7}""")]
    [InlineData("resilience --no-expected-flow true --samples 9 --seed 7", """{"expectedFlow":false,"samples":9,"seed":7}""")]
    [InlineData("adequacy --by-sink true --samples 9 --seed 7 --digits 5", """{"bySink":true,"samples":9,"seed":7,"digits":5}""")]
    [InlineData("guarantee --target 0.9999 --digits 6 --seed 7", """{"target":0.9999,"digits":6,"seed":7}""")]
    [InlineData("design --spend 60 --target 0.5", """{"spend":60,"target":0.5}""")]
    public void Words_become_the_fields_that_they_name(string line, string expected)
    {
        string[] words = line.Split(' ');
        string request = FromCommandLine(words[0], words[1..]);
        Assert.Equal(request, FromTable(words[0], words[1..]));
        Assert.All(JsonElement.Parse(expected).EnumerateObject(), field =>
            Assert.Equal(field.Value.GetRawText(), JsonElement.Parse(request).GetProperty(field.Name).GetRawText()));
    }

    [Theory]
    [InlineData("reliability", "--memory", "4", "--memory: 4 has no unit")]
    [InlineData("bounds", "--gap", "small", "--gap: \"small\" is not a number")]
    [InlineData("estimate", "--samples", "0.5", "--samples: \"0.5\" is not a whole number")]
    public void A_wrong_value_is_refused_under_the_name_of_its_option(string analysis, string option, string value, string message)
    {
        Assert.StartsWith(Refusal + message, FromCommandLine(analysis, option, value));
        Assert.StartsWith(Refusal + message, FromTable(analysis, option, value));
    }

    [Fact]
    public void An_argument_overrides_its_field_of_the_JSON_and_no_other()
    {
        Request request = TextSubmission.ReadRequest(new Dictionary<string, string>
        {
            ["analysis"] = "paths",
            ["request"] = """{"time": 5, "threads": 2, "count": true, "binary": true}""",
            ["time"] = "9",
            ["binary"] = "false",
        });
        Assert.Equal(new PathsRequest { Time = 9, Threads = 2, Count = true }, request);
    }

    private static RequestOption[] OptionsOf(string analysis) => RequestOptionTable.Analyses.Single(row => row.Command == analysis).All();

    private static string FromCommandLine(string analysis, params string[] words) => JsonOrRefusal(() =>
    {
        AnalysisCommand command = Program.Analyses().Single(command => command.Name == analysis);
        string[] files = analysis == "design" ? ["--options", OptionsPath] : [];
        ParseResult line = command.Parse(["network.json", "--json", .. files, .. words]);
        Assert.Empty(line.Errors);
        return command.ReadRequest(line, Waterworks);
    });

    /// <summary>What the command line reads from files, the table of commands takes in the JSON of its <c>request</c>.</summary>
    private static string FromTable(string analysis, params string[] words) => JsonOrRefusal(() =>
    {
        var given = words.Chunk(2).ToDictionary(pair => pair[0].TrimStart('-'), pair => pair[1]);
        Assert.Subset(TextSubmission.Arguments.Select(argument => argument.Name).ToHashSet(), given.Keys.ToHashSet());
        given["analysis"] = analysis;
        given["request"] = analysis switch
        {
            "design" => ToJson(new DesignRequest { Options = OptionsFile.Read(OptionsPath, Waterworks) }),
            "resilience" => """{"scenarios": []}""",
            _ => "{}",
        };
        return TextSubmission.ReadRequest(given);
    });

    private static string JsonOrRefusal(Func<Request> read)
    {
        try
        {
            return ToJson(read());
        }
        catch (InputException error)
        {
            return Refusal + error.Message;
        }
    }

    private static string ToJson(Request request) => JsonSerializer.Serialize(request, request.GetType(), AnalysisJsonContext.Default);
}
