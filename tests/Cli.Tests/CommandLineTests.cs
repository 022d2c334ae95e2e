using System.Diagnostics;
using System.Text.Json;
using Flowrel.Cli;
using Flowrel.Formats;

namespace Flowrel.Tests;

public class CommandLineTests
{
    private const string Bridge = "examples/bridge.json";

    [Fact]
    public void Json_holds_the_documented_fields_and_nothing_goes_to_standard_error()
    {
        FlowrelProcess run = FlowrelProcess.Run("reliability", Bridge, "--json");
        Assert.Equal(["method", "seconds", "levels", "basis", "expectedFlow"], run.Json.EnumerateObject().Select(field => field.Name));
        JsonElement third = run.Json.GetProperty("levels")[2];
        Assert.Equal(
            ["demand", "reliability", "unreliability", "lower", "upper", "exact", "basis"],
            third.EnumerateObject().Select(field => field.Name));
        Assert.Equal(0.98600191417375, third.GetProperty("reliability").GetDouble(), 1e-12);
        Assert.Equal(
            0.9999610539004 + 0.9997185642922 + 0.98600191417375 + 0.944459561287, run.Json.GetProperty("expectedFlow").GetDouble(), 1e-12);
        Assert.Empty(run.Errors);
    }

    [Theory]
    [InlineData("frobnicate", "frobnicate")]
    [InlineData("relability nowhere.json", "there is no command \"relability\". Did you mean \"reliability\"?")]
    [InlineData("reliability", "FILE is missing. See `flowrel reliability --help`")]
    [InlineData("worker --store=postgres://user:secret@host/db", "flowrel: there is no option --store. ")]
    [InlineData("job", "give a command: list")]
    [InlineData($"reliability --demnad 3 {Bridge}", "there is no option --demnad. Did you mean \"--demand\"?")]
    [InlineData($"reliability {Bridge} --demand 2 4", "\"4\" is not expected")]
    [InlineData($"reliability {Bridge} --memory 4", "4GB")]
    [InlineData("reliability nowhere.json", "nowhere.json")]
    [InlineData($"reliability {Bridge} --demnad 3", "--demand")]
    [InlineData($"reliability {Bridge} --demand three", "--demand: \"three\" is not a number")]
    [InlineData($"reliability {Bridge} --demand -1", "negative")]
    [InlineData($"reliability {Bridge} --method fronteir", "Did you mean \"frontier\"?")]
    [InlineData($"reliability {Bridge} --threads 0", "--threads")]
    [InlineData($"reliability {Bridge} --memory lots", "4GB")]
    [InlineData($"reliability {Bridge} --commodities 1,1", "has none")]
    [InlineData("reliability examples/manufacturing.json --method frontier", "--method diagram")]
    public void Bad_usage_is_exit_2_with_the_cause(string line, string cause)
    {
        FlowrelProcess run = FlowrelProcess.Run(line.Split(' '));
        Assert.Equal((2, ""), (run.Status, run.Output));
        Assert.Contains(cause, run.Errors);
        Assert.DoesNotContain("   at ", run.Errors);
    }

    [Theory]
    [InlineData("--time", TestInputs.ExpiredTime)]
    [InlineData("--memory", "30MB")]
    public void A_limit_is_exit_1_and_says_what_to_try(string option, string value)
    {
        using var folder = new ScratchFolder();
        FlowrelProcess run = FlowrelProcess.Run("reliability", folder.Save(Grids.Make(9, 9)), "-d", "3", "-m", "frontier", option, value);
        Assert.Equal((1, ""), (run.Status, run.Output));
        Assert.Contains(option, run.Errors);
        Assert.Contains("flowrel estimate", run.Errors);
    }

    [SkippableFact]
    public void A_stopped_listing_leaves_the_old_file_and_no_other()
    {
        Skip.If(OperatingSystem.IsWindows(), "It sends a POSIX signal.");
        using var folder = new ScratchFolder();
        string network = folder.Save(TestInputs.TooManyPathsToWrite());
        string output = folder.Write("paths.csv", "earlier");
        FlowrelProcess run = FlowrelProcess.Run(
            FlowrelProcess.StartInfo("paths", network, "--output", output), meanwhile: process =>
        {
            Assert.True(SpinWait.SpinUntil(() =>
                new DirectoryInfo(folder.Root).GetFiles("*.part") is [{ Length: > 0 }], TimeSpan.FromMinutes(1)));
            Process.Start("sh", ["-c", $"kill -TERM {process.Id}"]).WaitForExit();
        });
        Assert.Equal(1, run.Status);
        Assert.Equal("earlier", File.ReadAllText(output));
        Assert.Equal(2, Directory.GetFiles(folder.Root).Length);
    }

    [Fact]
    public void Names_reach_the_terminal_as_text()
    {
        using var folder = new ScratchFolder();
        Network network = Grids.Make(1, 2);
        string path = folder.Save(network with { Edges = [network.Edges[0] with { Id = "[red]\u001b[2J" }] });
        Assert.Contains("[red]\\u001b[2J", FlowrelProcess.Run("importance", path).Output);
    }

    [Fact]
    public void Columns_line_up_under_names_in_wide_scripts()
    {
        using var folder = new ScratchFolder();
        Network line = Grids.Make(1, 3);
        string path = folder.Save(line with { Edges = [line.Edges[0] with { Id = "水道管" }, line.Edges[1] with { Id = "Köln" }] });
        Assert.Contains(
            "demand  水道管  Köln\n     1       1     1\n", FlowrelProcess.Run("paths", path, "-d", "1").Output.ReplaceLineEndings("\n"));
    }

    [Theory]
    [InlineData(0.999999, 1e-6, "0.9999990000")]
    [InlineData(0.9999999998, 2e-10, "0.999999999800")]
    [InlineData(1, 3e-20, "1 - 3.000000e-20")]
    [InlineData(1, 0, "1")]
    [InlineData(0, 1, "0")]
    public void A_reliability_below_1_never_looks_like_1(double works, double fails, string shown) =>
        Assert.Equal(shown, Numbers.Probability(works, fails));

    [Theory]
    [InlineData("3", "3")]
    [InlineData("1..3,7.5", "1 2 3 7.5")]
    [InlineData("1e3", "1000")]
    public void Demands_are_numbers_ranges_and_lists(string typed, string meant) =>
        Assert.Equal(meant, string.Join(' ', OptionParser.Demands(typed, "--demand").Select(Numbers.Exact)));

    [Theory]
    [InlineData("5..1")]
    [InlineData("1..99999999999")]
    [InlineData("1,000")]
    [InlineData("")]
    public void Doubtful_demands_are_refused(string typed) => Assert.Throws<InputException>(() => OptionParser.Demands(typed, "--demand"));

    [Fact]
    public void The_progress_bar_shows_the_time_left_and_the_bounds() => Assert.Equal(
        "[#####---------------] 25%, about 30 s left, R from 0.50 to 0.75: searching",
        ProgressBar.Describe(new AnalysisProgress("searching", 0.25, 0.5, 0.75), seconds: 10));
}
