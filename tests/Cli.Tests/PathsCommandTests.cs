using System.Text.Json;

namespace Flowrel.Tests;

public sealed class PathsCommandTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void A_short_list_is_shown_and_a_long_one_points_to_a_file()
    {
        Assert.Matches(
            @"demand +e1 +e2 +e3 +e4 +e5\n +3 +1 +1 +0 +2 +2\n", FlowrelProcess.Run("paths", "examples/bridge.json", "-d", "3").Output);
        FlowrelProcess run = FlowrelProcess.Run("paths", Grid(5), "--demand", "3");
        Assert.Equal(0, run.Status);
        Assert.Contains("35,297,466", run.Output);
        Assert.Contains("--output", run.Output);
    }

    [Fact]
    public void A_file_has_a_row_for_each_vector_and_the_JSON_keeps_the_counts()
    {
        string csv = folder.PathTo("paths.csv");
        JsonElement json = FlowrelProcess.Run("paths", Grid(4), "--demand", "1..3", "--output", csv, "--json").Json;
        Assert.Equal(
            [184, 3499, 30_380], json.GetProperty("levels").EnumerateArray().Select(level => level.GetProperty("count").GetInt32()));
        Assert.False(json.GetProperty("levels")[0].TryGetProperty("vectors", out _));
        string[] lines = File.ReadAllLines(csv);
        Assert.Equal(json.GetProperty("components").Deserialize<string[]>().Prepend("demand"), lines[0].Split(','));
        Assert.Equal([184, 3499, 30_380], lines.Skip(1).Distinct().CountBy(line => line[0]).Select(level => level.Value));
    }

    [Fact]
    public void Rows_on_standard_output_come_alone() => Assert.Equal(
        ["\"2,1\",2,1,1,0,2,3", "\"2,1\",2,2,0,0,2,2", "\"2,1\",3,2,1,0,1,2", "demand,a1,a2,a3,a4,a5,a6"],
        FlowrelProcess.Run("paths", "examples/two-commodities.json", "--output", "-").Output.TrimEnd().Split('\n')
            .Order(StringComparer.Ordinal));

    [Fact]
    public void The_paths_of_the_graph_are_sets_of_ids() => Assert.Equal(
        ["e1 e2", "e1 e3 e5", "e2 e3 e4", "e4 e5"],
        FlowrelProcess.Run("paths", "examples/bridge.json", "--binary", "--json").Json.GetProperty("sets").Deserialize<string[][]>()
            .Select(set => string.Join(' ', set)).Order());

    [Fact]
    public void A_listing_that_is_cut_short_leaves_the_earlier_file_as_it_was()
    {
        string network = folder.Save(TestInputs.TooManyPathsToWrite());
        string csv = folder.Write("paths.csv", "earlier");
        FlowrelProcess run = FlowrelProcess.Run("paths", network, "--output", csv, "--time", "0.3");
        Assert.Equal(1, run.Status);
        Assert.Contains("Allow more --time", run.Errors);
        Assert.Equal("earlier", File.ReadAllText(csv));
        Assert.Equal([network, csv], Directory.GetFiles(folder.Root).Order());
    }

    [Theory]
    [InlineData("network.csv", "network.csv")]
    [InlineData("network.csv", "link.csv")]
    [InlineData("link.csv", "network.csv")]
    [InlineData("network.csv", "linked/network.csv")]
    public void The_network_is_not_overwritten_by_its_vectors_under_any_name(string input, string output)
    {
        const string table = "from,to,p0,p1\ns,t,0.1,0.9\n";
        string file = folder.Write("network.csv", table);
        File.CreateSymbolicLink(folder.PathTo("link.csv"), file);
        Directory.CreateSymbolicLink(folder.PathTo("linked"), folder.Root);
        FlowrelProcess run =
            FlowrelProcess.Run("paths", folder.PathTo(input), "--source", "s", "--sink", "t", "--output", folder.PathTo(output));
        Assert.Equal((2, table), (run.Status, File.ReadAllText(file)));
        Assert.Contains("would replace its own input", run.Errors);
        Assert.Empty(Directory.GetFiles(folder.Root, "*.part"));
    }

    [Theory]
    [InlineData("Give one of the two", "--count", "--output", "-")]
    [InlineData("writes CSV", "--output", "paths.xlsx")]
    [InlineData("looks only at the graph", "--binary", "--demand", "2")]
    public void Options_that_contradict_each_other_are_named(string message, params string[] options)
    {
        FlowrelProcess run = FlowrelProcess.Run(["paths", "examples/bridge.json", .. options]);
        Assert.Equal((2, ""), (run.Status, run.Output));
        Assert.Contains(message, run.Errors);
    }

    private string Grid(int side) => folder.Save(Grids.Make(side, side));
}
