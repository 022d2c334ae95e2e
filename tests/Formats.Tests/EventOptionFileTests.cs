using System.Text.Json;
using Flowrel.Formats;

namespace Flowrel.Tests;

public sealed class EventOptionFileTests : IDisposable
{
    private const string Options = """
        {"options": [
          {"event": "duct", "name": "armour", "price": 5,
           "probability": 1e-5},
          {"event": "duct", "name": "second duct", "price": 3,
           "component": "e2"}]}
        """;

    private readonly ScratchFolder folder = new();
    private readonly Network bridge = Cases.Load("bridge") with { Events = [new("duct", [new(0.01, [new(["e1", "e2"])])])] };

    [Fact]
    public void Both_kinds_are_read_from_a_file_and_from_a_request()
    {
        DesignOption[] expected =
            [DesignOption.ForEvent("duct", "armour", 5, 1e-5), DesignOption.OutOfEvent("duct", "e2", "second duct", 3)];
        Assert.Equal(expected, OptionsFile.Read(folder.Write("o.json", Options), bridge));
        Assert.Equal(expected, JsonSerializer.Deserialize(Options, AnalysisJsonContext.Default.DesignRequest).Options);
    }

    [Theory]
    [InlineData("\"duct\", \"name\": \"a", "\"dcut\", \"name\": \"a", "line 2: options[0].event: \"dcut\" is not an event of the network.")]
    [InlineData("1e-5", "1.5", "line 3: options[0].probability: it is 1.5. Give a number from 0 to 1.")]
    [InlineData("1e-5", "-0.1", "line 3: options[0].probability: it is -0.1.")]
    [InlineData("1e-5", "null", "line 2: options[0]: it does not say what changes.")]
    [InlineData("1e-5", "0, \"component\": \"e1\"", "line 3: options[0].probability: an option either gives")]
    [InlineData("\"e2\"", "\"e2\", \"probabilities\": [0, 0, 1]", "line 5: options[1].probabilities: an option on an event has no states.")]
    [InlineData("\"e2\"", "\"e2\", \"capacities\": [1]", "line 5: options[1].capacities: an option on an event has no states.")]
    [InlineData("\"e2\"", "\"e3\"", "line 5: options[1].component: the event \"duct\" does not hit \"e3\".")]
    [InlineData("\"e2\"", "\"x\"", "line 5: options[1].component: \"x\" is not a component")]
    [InlineData("\"event\": \"duct\", \"name\": \"a", "\"component\": \"e1\", \"name\": \"a",
        "line 3: options[0].probability: it is an event's")]
    [InlineData("5,", "-5,", "line 2: options[0].price: it is -5.")]
    [InlineData("}]}", "}, {\"event\": \"duct\", \"component\": \"e2\", \"name\": \"second duct\", \"price\": 1}]}",
        "line 5: options[2].name: \"e2\" in the event \"duct\" already has an option \"second duct\".")]
    public void A_fault_has_its_line_and_place(string right, string wrong, string message) => Assert.Contains(
        $"o.json, {message}",
        Assert.Throws<InputException>(() => OptionsFile.Read(folder.Write("o.json", Options.Replace(right, wrong)), bridge)).Message);

    public void Dispose() => folder.Dispose();
}
