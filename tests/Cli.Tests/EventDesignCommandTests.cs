namespace Flowrel.Tests;

public sealed class EventDesignCommandTests : IDisposable
{
    private const string Network = """
        {"source": "s", "sink": "t", "demand": 1,
         "edges": [{"id": "a", "from": "s", "to": "t", "probabilities": [0.01, 0.99]},
          {"id": "b", "from": "s", "to": "t", "probabilities": [0.01, 0.99]}],
         "events": [{"id": "duct 7", "probability": 0.001, "hits": [{"components": ["a", "b"]}]}]}
        """;

    private const string Options = """
        {"options": [
          {"component": "a", "name": "new cable", "price": 1, "probabilities": [0.001, 0.999]},
          {"event": "duct 7", "name": "armour", "price": 5, "probability": 1e-5},
          {"event": "duct 7", "component": "b", "name": "second duct", "price": 3}]}
        """;

    private readonly ScratchFolder folder = new();

    [Fact]
    public void The_table_says_what_each_choice_does_to_its_event()
    {
        string table = Run().Output;
        Assert.Matches(@"\na +new cable +1\r?\n", table);
        Assert.Matches(@"\nduct 7 +armour +5 +its probability falls to 1e-5\r?\n", table);
        Assert.Matches(@"\nduct 7 +second duct +3 +it no longer hits b\r?\n", table);
        Assert.Matches(@"\nwith this choice +9 ", table);
    }

    [Theory]
    [InlineData("0")]
    [InlineData("0.00025")]
    public void The_new_probability_reads_as_it_was_given(string probability)
    {
        string options = folder.Write("o.json", Options.Replace("1e-5", probability, StringComparison.Ordinal));
        FlowrelProcess run = FlowrelProcess.Run(["design", folder.Write("n.json", Network), "--options", options, "--spend", "9"]);
        Assert.Contains($"its probability falls to {probability}{Environment.NewLine}", run.Output);
    }

    [Fact]
    public void An_option_on_a_given_event_is_named_in_a_note()
    {
        FlowrelProcess run = Run("--given", "duct 7");
        Assert.Contains("options[1], \"armour\", is left out, because --given has fixed the event \"duct 7\".", run.Errors);
        Assert.Contains("second duct", run.Output);
        Assert.DoesNotContain("armour", run.Output);
    }

    public void Dispose() => folder.Dispose();

    private FlowrelProcess Run(params string[] more) => FlowrelProcess.Run(
        ["design", folder.Write("n.json", Network), "--options", folder.Write("o.json", Options), "--spend", "9", .. more]);
}
