using System.Text;
using System.Text.Json;
using Flowrel.Coordinator;
using Flowrel.Formats;

namespace Flowrel.Tests;

public sealed class EventJobTests(SharedCluster shared) : IClassFixture<SharedCluster>
{
    private const string Events = """
        event,outcome,probability,component,chance,keeps
        duct 7,,0.002,e1 e4,,
        quake,north,0.01,e1 e2 e3,0.3,0.5
        quake,south,0.02,e4 e5,0.1,
        flood,,0.05,e2 e5,0.5,
        """;

    private static readonly Network Bridge =
        EventsFile.AddTo(Cases.Load("bridge") with { Demand = 2 }, new MemoryStream(Encoding.UTF8.GetBytes(Events)), "events.csv", null);

    private static readonly Dictionary<string, Request> Requests = new()
    {
        ["reliability"] = new ReliabilityRequest { Seed = 1 },
        ["paths"] = new PathsRequest(),
        ["cuts"] = new CutsRequest(),
        ["bounds"] = new BoundsRequest { Digits = 6 },
        ["estimate"] = new EstimateRequest { Samples = 20_000, Seed = 2 },
        ["importance"] = new ImportanceRequest { Seed = 3 },
        ["adequacy"] = new AdequacyRequest { Seed = 4 },
        ["guarantee"] = new GuaranteeRequest { Target = 0.9m, Seed = 5 },
        ["resilience"] = new ResilienceRequest
        {
            Scenarios = [new(10, [new(1, ["e1"], [new() { Keeps = 0, Duration = new("fixed") { Value = 4 } }])]) { Step = 2 }],
            Seed = 6,
        },
        ["design"] = new DesignRequest { Options = [new("e2", "better", 1, [0.001, 0.001, 0.998])], Spend = 1, Seed = 7 },
        ["study"] = new StudyRequest { Cases = [new(), new() { Given = "flood=none + quake=north", Without = "e3" }], Seed = 8 },
    };

    private readonly InProcessCluster cluster = shared.Cluster;

    public static TheoryData<string> Analyses => [.. AnalysisJson.Analyses.Select(analysis => analysis.Command)];

    [Theory]
    [MemberData(nameof(Analyses))]
    public void A_job_with_events_has_the_local_result(string analysis)
    {
        Request request = Requests[analysis] with { Given = ["flood"], Time = 3600 };
        Expect.Same(Expect.Local(Bridge, request), cluster.Result(cluster.Submit(Bridge, request)));
    }

    [Fact]
    public async Task The_table_of_commands_takes_a_file_of_events_and_several_outcomes()
    {
        string networks = cluster.Jobs.Settings.Networks;
        File.Copy(Repository.PathTo("tests/cases/bridge.json"), Path.Combine(networks, "bridge.json"));
        await File.WriteAllTextAsync(Path.Combine(networks, "events.csv"), Events);
        TextReply submitted = await Submit("events", "events.csv", "given", "quake=south", "given", "flood=none", "demand", "2");
        Network given = EventOracle.Given(EventOracle.Given(Bridge, "quake", Bridge.Events[1].Outcomes[1]), "flood", null);
        var result = (ReliabilityResult)cluster.Result(submitted.Text);
        Assert.Equal(EventOracle.Chance(given, 2).Fails, result.Levels[0].Unreliability, 1e-14);

        cluster.Folder.Write("outside.csv", Events);
        Assert.StartsWith("--events: there is no file", (await Submit("events", "../outside.csv")).Text, StringComparison.Ordinal);
        Assert.StartsWith("--given \"flood\": the network has no events", (await Submit("given", "flood")).Text, StringComparison.Ordinal);

        Task<TextReply> Submit(params string[] words) => Task.Run(() => new CommandTable(cluster.Jobs)
            .Run("submit", words.Chunk(2).Append(["file", "bridge.json"]).Select(pair => KeyValuePair.Create(pair[0], pair[1])))
            .ToBlockingEnumerable().Single());
    }

    [Fact]
    public async Task The_description_of_the_API_has_what_is_given()
    {
        JsonElement api = JsonElement.Parse(await cluster.Http.GetStringAsync("openapi.json"));
        JsonElement body = api.GetProperty("paths").GetProperty("/jobs").GetProperty("post").GetProperty("requestBody");
        JsonElement jobs = body.GetProperty("content").GetProperty("application/json").GetProperty("schema").GetProperty("oneOf");
        Assert.All(jobs.EnumerateArray(), job =>
            Assert.True(job.GetProperty("properties").GetProperty("request").GetProperty("properties").TryGetProperty("given", out _)));
    }

    [Fact]
    public void Events_and_what_is_given_outlast_a_restart()
    {
        var request = new StudyRequest { Each = "pair", Given = ["quake=north"], Seed = 1 };
        using var restarted = new InProcessCluster();
        restarted.Start().AddWorker(gate: new(allowed: 3));
        string id = restarted.Submit(Bridge, request);
        restarted.Await(id, job => job.Pieces >= 2);
        restarted.StopAll();

        restarted.Start().AddWorker();
        var result = (StudyResult)restarted.Result(id);
        Expect.Same(Bridge.Analyze(request), result);
        Network north = EventOracle.Given(Bridge, "quake", Bridge.Events[1].Outcomes[0]);
        Assert.All(result.Cases, row => Assert.Equal(
            EventOracle.Chance(north with { Sources = [new(row.Case.Source)], Sinks = [new(row.Case.Sink)] }, 2).Fails,
            row.Reliability.Unreliability, 1e-14));
    }
}
