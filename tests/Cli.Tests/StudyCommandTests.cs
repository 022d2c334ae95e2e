using System.Diagnostics;
using System.Text.Json;

namespace Flowrel.Tests;

public sealed class StudyCommandTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void A_row_has_the_fields_of_the_single_command_in_JSON_and_in_CSV()
    {
        string network = folder.Write("edges.csv", "from,to,capacity\na,b,2\nb,c,3\na,c,1\n");
        string cases = folder.Write("cases.csv", "name,source,sink,demand,scale,availability\n=1+1,a,c,1,2,97%\nother,b,c,3,,0.5\n");
        string output = folder.PathTo("rows.csv");
        JsonElement study = FlowrelProcess.Run("study", network, "--cases", cases, "--json", "--output", output).Json;
        JsonElement single = FlowrelProcess.Run(
            "reliability", network, "--source", "a", "--sink", "c", "-d", "1", "--scale", "2", "--availability", "97%", "--json").Json;

        JsonElement row = study.GetProperty("cases")[0];
        string[][] lines = [.. File.ReadLines(output).Select(line => line.Split(','))];
        Dictionary<string, string> cells = lines[0].Zip(lines[1]).ToDictionary();
        Assert.All(single.GetProperty("levels")[0].EnumerateObject(), field =>
        {
            Assert.Equal(field.Value.GetRawText(), row.GetProperty(field.Name).GetRawText());
            Assert.Equal(field.Value.GetRawText().Trim('"'), cells[field.Name]);
        });
        Assert.Equal(0.97 * 0.97, row.GetProperty("reliability").GetDouble(), 1e-15);
        Assert.Equal(("=1+1", "'=1+1", 3), (row.GetProperty("name").GetString(), cells["name"], lines.Length));
    }

    [Theory]
    [InlineData("adequacy", "--demand", "3")]
    [InlineData("guarantee", "--target", "0.9")]
    public void The_CSV_has_every_field_of_any_question(string ask, string option, string value)
    {
        string output = folder.PathTo("rows.csv");
        JsonElement study = FlowrelProcess.Run(
            "study", "examples/bridge.json", "--each", "outage", "--ask", ask, option, value, "--json", "-o", output).Json;
        string[][] lines = [.. File.ReadLines(output).Select(line => line.Split(','))];
        Dictionary<string, string> cells = lines[0].Zip(lines[1]).ToDictionary();
        Assert.All(study.GetProperty("cases")[0].EnumerateObject(), field =>
            Assert.Equal(field.Value.GetRawText().Trim('"'), cells[field.Name]));
    }

    [Fact]
    public void A_case_with_an_error_gives_exit_status_1_and_the_others_stand()
    {
        string cases = folder.Write("cases.csv", "name,sink\nloop,lake\nusual,\n");
        FlowrelProcess run = FlowrelProcess.Run("study", "examples/waterworks.json", "--cases", cases);
        Assert.Equal(1, run.Status);
        Assert.Matches(@"usual +40 +0\.9835244224", run.Output);
        Assert.Contains("loop: \"lake\" is both source and sink", run.Output);
        Assert.Contains("1 of 2 cases could not be answered", run.Errors);
    }

    [Fact]
    public void Bad_input_leaves_an_older_output_as_it_was()
    {
        string output = folder.Write("rows.csv", "older");
        FlowrelProcess run = FlowrelProcess.Run("study", "examples/waterworks.json", "--each", "sink", "--digits", "99", "-o", output);
        Assert.Equal((2, "older"), (run.Status, File.ReadAllText(output)));
        Assert.Single(Directory.GetFiles(folder.Root));
    }

    [SkippableFact]
    public void A_study_of_a_million_pairs_tells_its_cost_and_keeps_its_rows_when_it_is_stopped()
    {
        Skip.If(OperatingSystem.IsWindows());
        Edge[] star = [.. Enumerable.Range(1, 1500).Select(i => new Edge($"e{i}", "hub", $"n{i}", [0, 1], [0.5, 0.5]))];
        string output = folder.PathTo("rows.csv");
        ProcessStartInfo start =
            FlowrelProcess.StartInfo("study", folder.Save(new() { Edges = star, Demand = 1 }), "--each", "pair", "-o", output);
        FlowrelProcess run = FlowrelProcess.Run(start, meanwhile: process =>
        {
            while (!File.Exists(output) && !process.HasExited)
                Thread.Sleep(20);
            Process.Start("sh", ["-c", $"kill -TERM {process.Id}"]).WaitForExit();
        });

        string[] lines = File.ReadAllLines(output);
        Assert.Equal(1, run.Status);
        Assert.Contains("the study has 1,125,750 cases.", run.Errors);
        Assert.Contains(FormattableString.Invariant($"stopped after {lines.Length - 1:N0} of 1,125,750 cases"), run.Errors);
        Assert.StartsWith("hub,n1,1,0.5,0.5,", lines[1]);
    }
}
