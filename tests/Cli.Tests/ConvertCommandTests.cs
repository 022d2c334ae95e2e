namespace Flowrel.Tests;

public class ConvertCommandTests
{
    [Fact]
    public void A_table_on_standard_input_is_answered()
    {
        FlowrelProcess run = FlowrelProcess.Run(
            FlowrelProcess.StartInfo(
                "reliability", "--source", "a", "--source", "b", "-", "--sink", "c", "--availability", "90,0%", "--demand", "0.8",
                "--json"),
            "from;to;capacity\na;c;0,7\nb;c;0,1\n");
        Assert.Equal(0.81, run.Json.GetProperty("levels")[0].GetProperty("reliability").GetDouble(), 1e-12);
        Assert.Empty(run.Errors);
    }

    [Fact]
    public void A_network_comes_back_from_a_table_with_the_options_that_convert_names()
    {
        using var folder = new ScratchFolder();
        FlowrelProcess toTable = FlowrelProcess.Run("convert", "examples/bridge.json", "--output", folder.PathTo("bridge.tsv"));
        Assert.Equal(0, toTable.Status);
        Assert.Contains("--source s --sink t", toTable.Errors);
        FlowrelProcess toJson = FlowrelProcess.Run(
            "convert", folder.PathTo("bridge.tsv"), "--source", "s", "--sink", "t", "--output", "-");
        Assert.Equal(
            File.ReadAllLines(Repository.PathTo("examples/bridge.json")).Where(line => !line.Contains("\"name\"")),
            toJson.Output.TrimEnd().Split('\n'));
    }

    [Fact]
    public void The_output_never_replaces_the_input()
    {
        using var folder = new ScratchFolder();
        const string Table = "from,to,availability,owner\na,b,0.9,city";
        string path = folder.Write("n.csv", Table);
        FlowrelProcess run = FlowrelProcess.Run("convert", path, "--output", Path.Combine(folder.Root, ".", "n.csv"));
        Assert.Equal((2, Table), (run.Status, File.ReadAllText(path)));
    }

    [Fact]
    public void Check_counts_the_notes_of_reading_among_its_warnings()
    {
        FlowrelProcess run = FlowrelProcess.Run(
            FlowrelProcess.StartInfo("check", "-", "--source", "a", "--sink", "c", "--availability", "0.9", "--json"),
            "from,to\na,pump\nPump,c\na,c");
        Assert.Contains("\"pump\" and \"Pump\" are read as two nodes", run.Json.GetProperty("warnings")[0].GetString());
        Assert.Empty(run.Errors);
    }

    [Theory]
    [InlineData("examples/two-commodities.json", "out.csv", "an edge table cannot hold commodities")]
    [InlineData("examples/pipes.csv", "out.xlsx", "writes json, csv or tsv")]
    [InlineData("examples/none.csv", "out.json", "examples/none.csv: there is no such file")]
    public void A_refusal_leaves_the_output_as_it_was(string input, string output, string cause)
    {
        using var folder = new ScratchFolder();
        FlowrelProcess run = FlowrelProcess.Run("convert", input, "--output", folder.Write(output, "before"));
        Assert.Equal(2, run.Status);
        Assert.Contains(cause, run.Errors);
        Assert.Equal("before", File.ReadAllText(Assert.Single(Directory.GetFiles(folder.Root))));
    }
}
