using System.Text.Json;

namespace Flowrel.Tests;

public class GuaranteeCommandTests
{
    private static readonly Network Line = new()
    {
        Edges = [new("line", "plant", "town", [0, 100], [0.01, 0.99])],
        Sources = [new("plant")],
        Sinks = [new("town", 30)],
        Demand = 30,
    };

    [Fact]
    public void The_json_has_the_scale_the_demand_and_their_bounds()
    {
        using var folder = new ScratchFolder();
        JsonElement result = FlowrelProcess.Run("guarantee", folder.Save(Line), "--target", "0.99", "--json").Json;
        Assert.All(
            (string[])["scale", "scaleLower", "scaleUpper"], field => Assert.Equal("3.333", result.GetProperty(field).GetRawText()));
        Assert.All(
            (string[])["demand", "demandLower", "demandUpper"], field => Assert.Equal("99.99", result.GetProperty(field).GetRawText()));
        Assert.Equal(0.99, result.GetProperty("reliability").GetDouble());
        Assert.Equal(("exact", true), (result.GetProperty("basis").GetString(), result.GetProperty("proven").GetBoolean()));
    }

    [Theory]
    [InlineData("0.99", @"0\.99 +3\.333 +99\.99 +0\.990* +0\.01\s+It is proven that this scale")]
    [InlineData("0.999", "no load above 0 meets the target")]
    public void The_table_says_what_is_proven(string target, string pattern)
    {
        using var folder = new ScratchFolder();
        Assert.Matches(pattern, FlowrelProcess.Run("guarantee", folder.Save(Line), "--target", target).Output);
    }
}
