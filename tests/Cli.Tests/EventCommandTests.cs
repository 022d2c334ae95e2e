using System.Text.Json;

namespace Flowrel.Tests;

public sealed class EventCommandTests : IDisposable
{
    private readonly ScratchFolder folder = new();
    private readonly string events;

    /// <summary>Two edges side by side, each up with probability 0.9, in a duct that is cut with probability 0.1.</summary>
    private readonly string[] network;

    public EventCommandTests()
    {
        events = folder.Write("events.csv", "event,outcome,probability,component\nduct 7,,0.1,\nquake,north,0,e1\nquake,south,0,e2\n");
        string edges = folder.Write("edges.csv", "from,to,availability,srlg\ns,t,0.9,duct 7\ns,t,0.9,duct 7\n");
        network = [edges, "--source", "s", "--sink", "t", "--events", events, "--demand", "1"];
    }

    public void Dispose() => folder.Dispose();

    [Fact]
    public void A_table_with_its_events_is_converted_and_answered()
    {
        string json = folder.PathTo("network.json");
        Assert.Equal(0, FlowrelProcess.Run(["convert", .. network, "--output", json]).Status);
        JsonElement level = FlowrelProcess.Run("reliability", json, "--json").Json.GetProperty("levels")[0];
        Assert.Equal(0.1 + (0.9 * 0.01), level.GetProperty("unreliability").GetDouble(), 1e-14);
    }

    [Fact]
    public void The_table_says_what_was_given()
    {
        FlowrelProcess run = FlowrelProcess.Run(["reliability", "--given", "duct 7=none", "--given", "quake=north", .. network]);
        Assert.Matches(@"^Given: duct 7=none, quake=north\r?\n.*\n +1 +0\.90* +0\.10*\s", run.Output);
    }

    [Theory]
    [InlineData("old.csv", "an edge table cannot hold events")]
    [InlineData("events.csv", "the output would replace its own input")]
    public void Convert_loses_no_events(string output, string message)
    {
        folder.Write("old.csv", "event");
        FlowrelProcess run = FlowrelProcess.Run(["convert", .. network, "--output", folder.PathTo(output)]);
        Assert.Equal(2, run.Status);
        Assert.Contains(message, run.Errors);
        Assert.StartsWith("event", File.ReadAllText(folder.PathTo(output)));
    }

    [Fact]
    public void A_study_shows_what_each_case_was_given()
    {
        string cases = folder.Write("cases.csv", "name,given\nusual,\nshaken,quake = south; duct 7=none\n");
        string rows = folder.PathTo("rows.csv");
        JsonElement shaken =
            FlowrelProcess.Run(["study", .. network, "--cases", cases, "--json", "--output", rows]).Json.GetProperty("cases")[1];
        Assert.Equal("quake=south + duct 7=none", shaken.GetProperty("given").GetString());
        Assert.Equal(0.1, shaken.GetProperty("unreliability").GetDouble(), 1e-14);
        Assert.Matches("^name,given,demand.*\nusual,,1,.*\nshaken,quake=south \\+ duct 7=none,1,", File.ReadAllText(rows));
    }

    [Fact]
    public void Check_counts_the_events_and_warns_of_one_that_cuts()
    {
        string output = FlowrelProcess.Run(["check", .. network]).Output;
        Assert.Contains("Events: 2 (3 outcomes)", output);
        Assert.Contains("cuts the source from the sink, whenever it happens: \"duct 7\" (probability 0.1)", output);
    }
}
