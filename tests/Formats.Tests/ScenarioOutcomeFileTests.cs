using System.Text.Json;
using Flowrel.Formats;

namespace Flowrel.Tests;

/// <summary>The fields <c>together</c> and <c>outcome</c> of a scenario file.</summary>
public sealed class ScenarioOutcomeFileTests : IDisposable
{
    private const string Scenario = """
        {"horizon": 48, "disturbances": [
          {"at": 2, "outcome": "quake=north",
           "chance": 0.5, "together": true,
           "stages": [{"duration": {"distribution": "fixed", "value": 6}},
            {"keeps": 1}]}]}
        """;

    private readonly ScratchFolder folder = new();

    private readonly Network bridge = Cases.Load("bridge") with
    {
        Events = [new("quake", [new(0.1, [new(["e2", "e3"])]) { Name = "north" }, new(0.1, [new(["e4"])]) { Name = "south" }])],
    };

    [Fact]
    public void They_are_read()
    {
        Disturbance read = ScenarioFile.Read(folder.Write("s.json", Scenario), bridge).Disturbances.Single();

        Assert.Equal(("quake=north", true, 0.5, 0), (read.Outcome, read.Together, read.Chance, read.Components.Count));
    }

    [Fact]
    public void A_request_needs_no_components_beside_an_outcome()
    {
        var strict = new JsonSerializerOptions(AnalysisJsonContext.Default.Options)
        {
            RespectNullableAnnotations = true,
            RespectRequiredConstructorParameters = true,
        };

        var request = JsonSerializer.Deserialize<ResilienceRequest>($$"""{"scenarios": [{{Scenario}}]}""", strict);
        var stored = JsonSerializer.Deserialize<ResilienceRequest>(JsonSerializer.Serialize(request, strict), strict);

        Disturbance read = stored.Scenarios.Single().Disturbances.Single();
        Assert.Equal(("quake=north", true, 0), (read.Outcome, read.Together, read.Components.Count));
    }

    [Theory]
    [InlineData("=north", "=nort", "line 2: disturbances[0].outcome: \"quake\" has no outcome \"nort\". Did you mean \"north\"?")]
    [InlineData("=north", "", "line 2: disturbances[0].outcome: \"quake\" has 2 outcomes.")]
    [InlineData("=north", "=none", "line 2: disturbances[0].outcome: \"quake=none\" hits nothing.")]
    [InlineData("quake=", "storm=", "line 2: disturbances[0].outcome: \"storm\" is not an event of the network.")]
    [InlineData("\"chance\": 0.5", "\"components\": [\"e1\"]", "line 3: disturbances[0].components: the \"outcome\" already says")]
    [InlineData("true", "\"yes\"", "line 3: ")]
    [InlineData("\"keeps\": 1", "\"probabilities\": [0, 0, 1]", "line 5: disturbances[0].stages[1].probabilities: \"e3\" has 2 states")]
    [InlineData("\"outcome\": \"quake=north\"", "\"components\": [\"e1\"]", "line 4: disturbances[0].stages[0]: it does not say")]
    public void A_fault_has_its_line_and_place(string right, string wrong, string message) => Assert.Contains(
        $"s.json, {message}",
        Assert.Throws<InputException>(() => ScenarioFile.Read(folder.Write("s.json", Scenario.Replace(right, wrong)), bridge)).Message);

    public void Dispose() => folder.Dispose();
}
