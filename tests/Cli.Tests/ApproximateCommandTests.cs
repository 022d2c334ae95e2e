using System.Text.Json;
using Flowrel.Cli;

namespace Flowrel.Tests;

public class ApproximateCommandTests
{
    private const double ReferenceError = 1e-12;

    [Fact]
    public void Bounds_answer_a_threshold()
    {
        using var folder = new ScratchFolder();
        double reference = Cases.Levels("grid-7x7").Single(level => level.GetProperty("demand").GetInt32() == 3)
            .GetProperty("reliability").GetDouble();
        JsonElement level = FlowrelProcess.Run("bounds", folder.Save(Cases.Load("grid-7x7")), "-d", "3", "--threshold", "0.89", "--json")
            .Json.GetProperty("levels")[0];
        Assert.True(level.GetProperty("meetsThreshold").GetBoolean());
        Assert.InRange(level.GetProperty("lower").GetDouble(), 0.89, reference + ReferenceError);
        Assert.True(level.GetProperty("upper").GetDouble() >= reference - ReferenceError);
    }

    [Fact]
    public void An_estimate_names_its_seed_and_its_interval()
    {
        FlowrelProcess run = FlowrelProcess.Run(
            "estimate", "examples/grid.json", "-d", "3", "--samples", "2e3", "--confidence", "0.99", "--seed", "7");
        Assert.Matches(@"99% interval on R.*\n +3 +0\.9\d+ .* 0\.9\d+ to 0\.9\d+ +2,000\n", run.Output.ReplaceLineEndings("\n"));
        Assert.Contains("--seed 7", run.Output);
    }

    [Fact]
    public void Reliability_says_what_each_level_rests_on()
    {
        using var folder = new ScratchFolder();
        string network = folder.Save(Grids.Make(12, 12));
        FlowrelProcess run = FlowrelProcess.Run("reliability", network, "-d", "0,3", "--digits", "3", "--time", "600");
        Assert.True(run.Status == 0, run.Errors);
        Assert.Matches(@"basis +proven bounds on R\s+0 +1 +0 +exact\s+3 .* bounds +0\.893\d+ to 0\.893\d+", run.Output);
    }

    [Fact]
    public void An_estimate_that_assumes_its_cuts_are_all_that_matter_says_so()
    {
        using var folder = new ScratchFolder();
        string network = folder.Save(RouteNetworks.FullMesh());
        string[] command = ["estimate", network, "-d", $"{RouteNetworks.FullMeshDemand}", "--relative-error", "0.1", "--seed", "1"];
        Assert.Matches(@"(?s), unchecked.*Unchecked: .* Q may be far higher\.", FlowrelProcess.Run(command).Output);
        Assert.True(FlowrelProcess.Run([.. command, "--json"]).Json.GetProperty("levels")[0].GetProperty("unchecked").GetBoolean());
    }

    [Fact]
    public void A_crude_estimate_tells_of_events_that_its_error_hides()
    {
        using var folder = new ScratchFolder();
        NetworkEvent duct = new("duct", [new(2.5e-9, [new(["e1", "e2"])])]);
        string network = folder.Save(Grids.Make(2, 2, [1e-6, 1 - 1e-6]) with { Events = [duct] });
        FlowrelProcess run = FlowrelProcess.Run("estimate", network, "-d", "1", "-m", "crude", "--samples", "5000", "--seed", "1");
        Assert.Contains("events make Q at least 2.4e-9", run.Output);
    }

    [Theory]
    [InlineData("reliability")]
    [InlineData("estimate")]
    public void With_nothing_known_there_is_no_value(string command)
    {
        FlowrelProcess run = FlowrelProcess.Run(command, "examples/grid.json", "-d", "3", "--time", TestInputs.ExpiredTime, "--json");
        Assert.Equal((1, ""), (run.Status, run.Output));
        Assert.Contains("Allow more --time", run.Errors);
    }

    [Fact]
    public void A_tiny_time_is_not_rounded_to_zero() => Assert.Contains(
        "in 1e-09 s", FlowrelProcess.Run("reliability", "examples/grid.json", "-d", "3", "-m", "ssd", "--time", "1e-9").Errors);

    [Theory]
    [InlineData("--digits", "0", "from 1 to 15")]
    [InlineData("--digits", "16", "from 1 to 15")]
    [InlineData("--digits", "2.5", "whole number")]
    [InlineData("--threshold", "0.99999999999999999999", "too close to 1")]
    [InlineData("--demand", "1e-40", "cannot be held exactly")]
    [InlineData("--availability", "1e-40", "cannot be held exactly")]
    public void A_goal_that_cannot_be_held_is_refused(string option, string value, string cause)
    {
        FlowrelProcess run = FlowrelProcess.Run("bounds", "examples/bridge.json", option, value);
        Assert.Equal(2, run.Status);
        Assert.Contains(cause, run.Errors);
    }

    [Fact]
    public void Check_gives_counts_and_a_prediction()
    {
        JsonElement result = FlowrelProcess.Run("check", "examples/grid.json", "-d", "3", "--time", TestInputs.ExpiredTime, "--json").Json;
        Assert.Equal([100, 180, 6], ((string[])["nodes", "edges", "maxFlow"]).Select(name => result.GetProperty(name).GetInt32()));
        Assert.Equal("pruned", result.GetProperty("method").GetString());
    }

    [Theory]
    [InlineData(0.123456789049, 0.123456789051, "0.1234567890", "0.1234567891")]
    [InlineData(0.99999999996, 0.99999999996, "0.9999999999599", "0.9999999999601")]
    [InlineData(1.23456789e-9, 1.23456711e-9, "1.234567e-9", "1.234568e-9")]
    [InlineData(0, 1, "0", "1")]
    public void Printed_bounds_still_hold(double lower, double upper, string low, string high) =>
        Assert.Equal(
            [low, high],
            BoundsText.ReliabilityEnds(lower - (lower * 1e-15), Math.Min(1, upper + (upper * 1e-15)), 1 - upper, 1 - lower));
}
