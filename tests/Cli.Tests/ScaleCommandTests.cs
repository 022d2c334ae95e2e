using System.Text.Json;

namespace Flowrel.Tests;

public class ScaleCommandTests
{
    private const string Towns = """
        {"source": "s", "sink": {"a": 30, "b": 20}, "demand": 50, "edges": [
          {"from": "s", "to": "a", "capacities": [0, 20, 40], "probabilities": [0.1, 0.2, 0.7]},
          {"from": "s", "to": "b", "capacities": [0, 20, 40], "probabilities": [0.1, 0.3, 0.6]}]}
        """;

    private static FlowrelProcess Run(string line) => FlowrelProcess.Run(FlowrelProcess.StartInfo(line.Split(' ')), Towns);

    [Fact]
    public void A_demand_that_may_be_meant_as_a_scale_gets_a_note_beside_the_JSON()
    {
        FlowrelProcess byDemand = Run("reliability - --demand 25 --json");
        Assert.Equal(25, byDemand.Json.GetProperty("levels")[0].GetProperty("demand").GetDecimal());
        Assert.Matches("^flowrel: note: .*--scale 0.5", byDemand.Errors);

        FlowrelProcess byScale = Run("reliability - --scale 0.5 --json");
        JsonElement level = byScale.Json.GetProperty("levels")[0];
        Assert.Equal(25, level.GetProperty("demand").GetDecimal());
        Assert.Equal(0.9 * 0.9, level.GetProperty("reliability").GetDouble(), 1e-12);
        Assert.Empty(byScale.Errors);
    }

    [Fact]
    public void The_reports_table_and_axis_say_that_they_go_by_scale()
    {
        string page = Run("report - --scale 1.2 --output -").Output;
        Assert.Contains("""<tr class="lead"><td class="n">1.2</td><td class="n">60</td>""", page);
        Assert.Contains(">Scale of the load<", page);
        Assert.Contains("load at a scale of 1.2", page);
    }
}
