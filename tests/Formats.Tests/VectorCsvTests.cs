using System.Text;
using Flowrel.Formats;

namespace Flowrel.Tests;

public class VectorCsvTests
{
    [Theory]
    [InlineData("1")]
    [InlineData("2")]
    [InlineData("3000000000.25")]
    public void Rows_hold_the_capacities_of_the_listed_vectors(string unit)
    {
        // Capacities that are their states' numbers take the vector kernel, and the others the plain one.
        decimal scale = OptionParser.Number(unit, "unit");
        Network grid = Grids.Make(2, 13);
        grid = grid with
        {
            Edges = [.. grid.Edges.Select(edge => edge with { Capacities = [.. edge.Capacities.Select(c => c * scale)] })],
        };
        var request = new PathsRequest { Demands = [scale] };
        Assert.Equal(
            grid.Analyze(request).Levels[0].Vectors.Select(vector => string.Join(',', vector.Prepend(scale).Select(Numbers.Exact))),
            Lines(grid, request).Skip(1));
    }

    [Fact]
    public void An_id_stays_text_in_a_spreadsheet()
    {
        var network = new Network
        {
            Edges = [new("=1+1", "s", "m", [0, 1], [0.5, 0.5]), new("a,\"b\"", "m", "t", [0, 1], [0.5, 0.5])],
            Sources = [new("s")],
            Sinks = [new("t")],
        };
        Assert.Equal(["demand,'=1+1,\"a,\"\"b\"\"\"", "1,1,1"], Lines(network, new PathsRequest()));
    }

    private static string[] Lines(Network network, PathsRequest request)
    {
        var text = new MemoryStream();
        network.Analyze(request, vectors: new VectorCsv(text, network.Components().Select(component => component.Id)).Write);
        return Encoding.UTF8.GetString(text.ToArray()).TrimEnd('\n').Split('\n');
    }
}
