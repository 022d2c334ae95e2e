using System.Text;
using System.Text.Json.Nodes;
using Flowrel.Coordinator;

namespace Flowrel.Tests;

public sealed class StudyJobTests
{
    /// <summary>It has no terminals, which the pairs supply.</summary>
    private static readonly Network Grid = Grids.Make(3, 4) with { Sources = [], Sinks = [] };

    private static readonly StudyRequest Pairs = new() { Each = "pair", Demands = [2], Seed = 1 };

    [Fact]
    public async Task A_study_resumes_after_a_restart_and_gives_each_row_once()
    {
        using var cluster = new InProcessCluster();
        cluster.Start().AddWorker(gate: new(allowed: 20));
        string id = cluster.Submit(Grid, Pairs);
        cluster.Await(id, job => job.Pieces >= 18);
        cluster.StopAll();

        var gate = new PieceGate();
        cluster.Start().AddWorker(gate: gate).AddWorker(threads: 2, gate: gate);
        StudyResult local = Grid.Analyze(Pairs);
        Expect.Same(local, cluster.Result(id));
        Assert.InRange(gate.Finished.Distinct().Count(), 1, local.Count - 18);
        Expect.Same(local, cluster.Jobs.Result(id, maxCells: long.MaxValue));
        Expect.Same(local, ResultJson.Read("study", await cluster.Http.GetByteArrayAsync($"jobs/{id}/result?counts=true")));
    }

    [Fact]
    public void A_study_that_is_stopped_keeps_the_rows_that_it_has()
    {
        using InProcessCluster cluster = new InProcessCluster().Start().AddWorker(gate: new(allowed: 5));
        string id = cluster.Submit(Grid, Pairs);
        cluster.Await(id, job => job.Pieces >= 4);
        cluster.Client.PostAction(id, "stop", default);
        var stopped = (StudyResult)cluster.Result(id);
        Assert.InRange(stopped.Finished, 1, 5);
        Assert.Equal(Grid.Analyze(Pairs).Cases.Take(stopped.Finished), stopped.Cases);
    }

    [Fact]
    public async Task The_command_line_gives_the_local_rows_and_exit_status_from_a_cluster()
    {
        using InProcessCluster cluster = new InProcessCluster().Start().AddWorker();
        string cases = cluster.Folder.Write("cases.csv", "name,sink,scale\nloop,lake,\nhigh,,1.25\n");
        string[] study = ["study", "examples/waterworks.json", "--cases", cases, "--ask", "adequacy"];
        FlowrelProcess local = FlowrelProcess.Run([.. study, "--json", "-o", cluster.Folder.PathTo("local.csv")]);
        FlowrelProcess remote = FlowrelProcess.Run([.. study, "--json", "--cluster", cluster.Url]);
        string id = cluster.Client.List(default).Jobs[0].Id;
        FlowrelProcess fetched = FlowrelProcess.Run("job", "result", id, "--cluster", cluster.Url, "-o", "-");

        Assert.Equal((1, 1, 1), (local.Status, remote.Status, fetched.Status));
        Assert.Equal(Untimed(local.Output), Untimed(remote.Output));
        Assert.Equal(File.ReadAllText(cluster.Folder.PathTo("local.csv"), Encoding.UTF8), fetched.Output);
        Assert.Equal(fetched.Output, await cluster.Http.GetStringAsync($"jobs/{id}/vectors"));

        static string Untimed(string json)
        {
            JsonObject result = JsonNode.Parse(json).AsObject();
            result.Remove("seconds");
            return result.ToJsonString();
        }
    }
}
