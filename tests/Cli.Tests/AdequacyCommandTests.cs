using System.Globalization;
using System.Text.Json;

namespace Flowrel.Tests;

/// <summary>The <c>adequacy</c> command, and <c>--output</c> on it and on the other commands whose results have rows.</summary>
public sealed class AdequacyCommandTests : IDisposable
{
    /// <summary>The plant gives 0, 20 or 40 with 0.01, 0.09 and 0.9, and a load of 30 lies behind it.</summary>
    private static readonly Network Plant = new()
    {
        Edges = [new("plant", "fuel", "town", [0, 20, 40], [0.01, 0.09, 0.9]), new("line", "town", "mill", [50], [1])],
        Sources = [new("fuel")],
        Sinks = [new("town", 20), new("mill", 10)],
        Demand = 30,
    };

    private readonly ScratchFolder folder = new();

    [Fact]
    public void The_table_gives_the_measures_at_one_load()
    {
        string table = FlowrelProcess.Run("adequacy", folder.Save(Plant)).Output;
        Assert.Matches(@"At demand 30:[\s\S]+LOLP +0\.1 .+\s+shortfall +1\.2 .+\s+served +0\.960* [\s\S]+The result is exact", table);
    }

    [Fact]
    public void A_series_gives_its_totals_its_worst_periods_and_a_row_for_each_period()
    {
        string rows = folder.PathTo("periods.CSV");
        var run = FlowrelProcess.Run("adequacy", folder.Save(Plant), "--series", Year(), "--output", rows);

        // LOLE = 100 × 0.01 + 10 × 0.1, and EUE = 100 × 0.15 + 10 × 1.2.
        Assert.Matches(@"2 periods, 110 h[\s\S]+LOLE +2 .+\s+EUE +27 ", run.Output);
        Assert.Matches(@"shortfall\s+2 +peak +x +10 +30 +0\.10* +1\.20*\s+1 +=night", run.Output);
        Assert.Contains("\"time\", \"basis\"", run.Errors);
        string[] lines = File.ReadAllLines(rows);
        Assert.Equal(3, lines.Length);
        Assert.StartsWith("time,labels.basis,hours,demand,basis,lolp,lolpLower,lolpUpper,lolpError,shortfall,", lines[0]);
        Assert.StartsWith("'=night,x,100,15,exact,", lines[1]);
        Assert.Equal(0.15, double.Parse(lines[1].Split(',')[9], CultureInfo.InvariantCulture), 1e-14);
    }

    [Theory]
    [InlineData("reliability examples/bridge.json", "levels")]
    [InlineData("importance examples/bridge.json --demand 3", "levels.components")]
    [InlineData("resilience examples/waterworks.json --scenario examples/scenarios/storm.json", "curve")]
    [InlineData("adequacy examples/island.json --series examples/island-year.csv", "periods")]
    [InlineData("adequacy examples/island.json --by-sink --seed 1", "sinks")]
    public void The_CSV_has_every_number_of_the_JSON_under_the_same_name(string command, string list)
    {
        string path = folder.PathTo("rows.csv");
        JsonElement[] rows = [FlowrelProcess.Run([.. command.Split(' '), "--json", "-o", path]).Json];
        foreach (string name in list.Split('.'))
            rows = [.. rows.SelectMany(row => row.GetProperty(name).EnumerateArray())];
        string[][] lines = [.. File.ReadLines(path).Select(line => line.Split(','))];
        Assert.Equal(rows.Length + 1, lines.Length);
        Assert.Contains("basis", lines[0]);
        Assert.Distinct(lines[0]);
        foreach ((JsonElement row, string[] cells) in rows.Zip(lines.Skip(1)))
        {
            Assert.All(row.EnumerateObject().Where(field => field.Value.ValueKind == JsonValueKind.Number), field => Assert.Equal(
                field.Value.GetDouble(), double.Parse(cells[Array.IndexOf(lines[0], field.Name)], CultureInfo.InvariantCulture)));
        }
    }

    [Theory]
    [InlineData("year.csv", "would replace its own input")]
    [InlineData("map.geojson", "--output writes CSV")]
    public void A_wrong_output_is_refused_and_nothing_is_lost(string name, string message)
    {
        string year = Year(), before = File.ReadAllText(year);
        var run = FlowrelProcess.Run("adequacy", folder.Save(Plant), "--series", year, "--output", folder.PathTo(name));
        Assert.Equal(2, run.Status);
        Assert.Contains(message, run.Errors);
        Assert.Equal((before, 2), (File.ReadAllText(year), Directory.GetFiles(folder.Root).Length));
    }

    public void Dispose() => folder.Dispose();

    private string Year() => folder.Write("year.csv", "time,basis,hours,scale\n=night,x,100,50%\npeak,x,10,1\n");
}
