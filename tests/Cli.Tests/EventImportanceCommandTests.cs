namespace Flowrel.Tests;

public sealed class EventImportanceCommandTests : IDisposable
{
    /// <summary>Q is 0.01 + 0.99 × 0.1 × 0.02. The event's id would be a formula in a spreadsheet.</summary>
    private const string Network = """
        {"source": "s", "sink": "t", "demand": 1,
         "edges": [{"id": "a", "from": "s", "to": "t", "capacities": [0, 1], "probabilities": [0.1, 0.9]},
                   {"id": "b", "from": "s", "to": "t", "capacities": [0, 1], "probabilities": [0.02, 0.98]}],
         "events": [{"id": "=duct", "probability": 0.01, "hits": [{"components": ["a", "b"]}]},
                    {"id": "idle", "probability": 0.5, "hits": [{"components": ["a"], "keeps": 1}]}]}
        """;

    private readonly ScratchFolder folder = new();

    [Fact]
    public void The_table_and_the_csv_rank_events_among_the_components()
    {
        string path = folder.Write("duct.json", Network), csv = folder.PathTo("out.csv");
        var run = FlowrelProcess.Run("importance", path);
        Assert.True(run.Status == 0, run.Errors);
        Assert.Matches(@"(?s)1 +event +=duct +0\.00998.+happens: 0 +does not: 0\.998.+2 +component +b .+4 +event +idle", run.Output);

        Assert.Equal(0, FlowrelProcess.Run("importance", path, "--output", csv).Status);
        string[][] rows = [.. File.ReadLines(csv).Select(line => line.Split(','))];
        Assert.Equal(["kind", "event", "component", "component", "event"], rows.Select(row => row[1]));
        Assert.Equal(["id", "'=duct", "b", "a", "idle"], rows.Select(row => row[2].Trim('"')));
    }

    public void Dispose() => folder.Dispose();
}
