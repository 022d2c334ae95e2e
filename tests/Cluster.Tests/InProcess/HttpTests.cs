using System.Text;
using System.Text.Json;
using Flowrel.Coordinator;
using Flowrel.Formats;

namespace Flowrel.Tests;

public sealed class HttpTests(SharedCluster shared) : IClassFixture<SharedCluster>
{
    private static readonly string Bridge = File.ReadAllText(Repository.PathTo("examples/bridge.json"));
    private readonly InProcessCluster cluster = shared.Cluster;

    [Fact]
    public async Task A_job_is_submitted_read_and_removed()
    {
        Reply created = await Post(cluster, Body("paths", """{"demands": [2]}"""));
        string job = $"jobs/{created.Json.GetProperty("id")}";
        Assert.Equal((201, $"/{job}"), (created.Status, created.Message.Headers.Location.ToString()));
        JsonElement status = (await Send(cluster, $"GET {job}?wait=60")).Json;
        Assert.Equal(("done", 1), (status.GetProperty("state").GetString(), status.GetProperty("progress").GetDouble()));

        var csv = new MemoryStream();
        Network network = NetworkFile.Read(Repository.PathTo("examples/bridge.json"));
        var request = new PathsRequest { Demands = [2] };
        network.Analyze(request, vectors: new VectorCsv(csv, network.Components().Select(component => component.Id)).Write);
        Assert.Equal(Encoding.UTF8.GetString(csv.ToArray()), (await Send(cluster, $"GET {job}/vectors")).Text);
        Expect.Same(network.Analyze(request) with { Counts = null },
            ResultJson.Read("paths", Encoding.UTF8.GetBytes((await Send(cluster, $"GET {job}/result")).Text)));

        Assert.Equal(204, (await Send(cluster, $"DELETE {job}")).Status);
        Assert.Equal(404, (await Send(cluster, $"GET {job}")).Status);
        Assert.Equal([0], cluster.Sql($"SELECT count(*) FROM blobs WHERE job = '{job[5..]}'"));
    }

    [Fact]
    public async Task A_design_takes_options_on_events_as_their_file_has_them()
    {
        const string Job = """
            {"command": "design",
             "network": {"source": "s", "sink": "t", "demand": 1,
              "edges": [{"id": "a", "from": "s", "to": "t", "probabilities": [0.5, 0.5]},
               {"id": "b", "from": "s", "to": "t", "probabilities": [0.5, 0.5]}],
              "events": [{"id": "duct", "probability": 0.5, "hits": [{"components": ["a", "b"]}]}]},
             "request": {"spend": 3, "options": [{"event": "duct", "name": "armour", "price": 1, "probability": 0.25},
              {"event": "duct", "component": "b", "name": "moved", "price": 2}]}}
            """;
        string job = $"jobs/{(await Post(cluster, Job)).Json.GetProperty("id")}";
        await Send(cluster, $"GET {job}?wait=60");
        JsonElement result = (await Send(cluster, $"GET {job}/result")).Json;
        Assert.Equal(0.5 * (0.25 + (0.75 * 0.5)), result.GetProperty("unreliability").GetDouble());
        Assert.Equal(
            """[{"event":"duct","name":"armour","price":1,"probability":0.25},{"event":"duct","name":"moved","price":2,"component":"b"}]""",
            result.GetProperty("eventChoices").GetRawText());
    }

    [Fact]
    public async Task One_idempotency_key_makes_one_job()
    {
        Reply[] replies =
            await Task.WhenAll(Enumerable.Range(0, 8).Select(_ => Post(cluster, Body("estimate"), ("Idempotency-Key", "once"))));
        Assert.Equal([200, 200, 200, 200, 200, 200, 200, 201], replies.Select(reply => reply.Status).Order());
        Assert.Single(replies.Select(reply => reply.Json.GetProperty("id").GetString()).Distinct());
        Assert.Equal(409, (await Post(cluster, Body("cuts"), ("Idempotency-Key", "once"))).Status);
    }

    [Fact]
    public async Task A_bad_request_gets_the_message_of_the_command_line()
    {
        Reply reply = await Post(cluster, Body("reliability", """{"method": "frontire"}"""));
        FlowrelProcess local = FlowrelProcess.Run("reliability", "examples/bridge.json", "--method", "frontire");
        Assert.Equal((400, "application/problem+json"), (reply.Status, reply.Message.Content.Headers.ContentType.MediaType));
        Assert.Equal($"flowrel: examples/bridge.json: {reply.Detail}", local.Errors.Trim());
    }

    [Theory]
    [InlineData("reliabilty", "{}", "Did you mean \"reliability\"?")]
    [InlineData("reliability", """{"demand": 3}""", "Did you mean \"demands\"?")]
    [InlineData("reliability", """{"demands": "three"}""", "\"demands\"")]
    [InlineData("reliability", """{"demands": [1e400]}""", "\"demands[0]\"")]
    [InlineData("reliability", """{"threads": 0}""", "--threads is 0")]
    [InlineData("reliability", "[]", "an object")]
    [InlineData("reliability", "{", "line")]
    [InlineData("paths", """{"output": "vectors.csv"}""", "\"output\" is not a known field")]
    [InlineData("design", "{}", "lacks a field")]
    [InlineData("design", """{"options": [null], "spend": 1}""", "null")]
    [InlineData("design", """{"options": [{}], "spend": 1}""", "options[0]")]
    [InlineData("resilience", """{"scenarios": null}""", "scenarios")]
    [InlineData("resilience", """{"scenarios": [{"horizon": 1}]}""", "scenarios[0]")]
    public async Task Bad_settings_get_a_400_that_names_them(string command, string request, string expected)
    {
        Reply reply = await Post(cluster, Body(command, request));
        Assert.True(reply.Status == 400, reply.Text + cluster.Log);
        Assert.Contains(expected, reply.Detail, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_network_cannot_be_named_by_its_path()
    {
        string path = JsonSerializer.Serialize(Repository.PathTo("examples/bridge.json"));
        Assert.Equal(400, (await Post(cluster, $$"""{"command": "reliability", "network": {{path}}}""")).Status);
    }

    [Theory]
    [InlineData("GET nowhere", 404)]
    [InlineData("PUT jobs", 405)]
    [InlineData("GET jobs/none/result", 404)]
    [InlineData("POST jobs/none/cancel", 404)]
    [InlineData("GET jobs/none?wait=soon", 400)]
    public async Task Every_error_is_problem_details(string route, int status) =>
        Assert.Equal(status, (await Send(cluster, route)).Json.GetProperty("status").GetInt32());

    [Theory]
    [InlineData("Host", "rebound.example:8080", 403)]
    [InlineData("Host", "127.0.0.1.example", 403)]
    [InlineData("Origin", "https://page.example", 403)]
    [InlineData("Origin", "null", 403)]
    [InlineData("Sec-Fetch-Site", "cross-site", 403)]
    [InlineData("Host", "localhost:9000", 201)]
    [InlineData("Host", "[::1]:9000", 201)]
    public async Task A_web_page_cannot_drive_a_coordinator_that_has_no_token(string header, string value, int status) =>
        Assert.Equal(status, (await Post(cluster, Body("reliability"), (header, value))).Status);

    [Theory]
    [InlineData("text/plain")]
    [InlineData("application/x-www-form-urlencoded")]
    public async Task A_body_that_a_form_could_send_is_refused(string type) =>
        Assert.Equal(415, (await Send(cluster, "POST jobs", new StringContent(Body("reliability"), Encoding.UTF8, type))).Status);

    [Fact]
    public async Task The_token_guards_every_route_but_the_two_probes()
    {
        const string token = "the-right-token";
        using InProcessCluster locked = new InProcessCluster().Start(settings => settings with { Token = token });
        JsonElement api = (await Send(locked, "GET openapi.json", null, ("Authorization", $"Bearer {token}"))).Json;
        string[] routes = [.. api.GetProperty("paths").EnumerateObject()
            .SelectMany(path => path.Value.EnumerateObject().Select(method => $"{method.Name.ToUpperInvariant()} {path.Name[1..]}"))];
        Assert.Superset(
            new HashSet<string>
            {
                "POST jobs", "GET jobs", "GET jobs/{id}", "GET jobs/{id}/result", "GET jobs/{id}/vectors", "DELETE jobs/{id}",
                "GET cluster", "GET healthz", "GET readyz", "GET metrics",
            },
            routes.ToHashSet());
        foreach (string route in routes.Concat(["GET openapi.json", "GET nowhere", "POST healthz"]))
        {
            foreach (string shown in (string[])["", "Bearer", "Bearer the-right", $"Bearer {token}x", $"Basic {token}"])
                Assert.Equal(route is "GET healthz" or "GET readyz" ? 200 : 401,
                    (await Send(locked, route, null, ("Authorization", shown))).Status);
        }
        Assert.DoesNotContain("the-right", locked.Log, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Past_its_limits_the_coordinator_refuses_and_it_runs_the_oldest_jobs_first()
    {
        using InProcessCluster small =
            new InProcessCluster().Start(settings => settings with { MaxJobs = 2, MaxRunning = 1, MaxBodyBytes = 2000 });
        Assert.Equal(413, (await Post(small, Body("reliability") + new string(' ', 2000))).Status);
        Assert.Contains(
            "--max-body", Assert.Throws<LimitException>(() => small.Submit(Grids.Make(100, 100))).Message, StringComparison.Ordinal);
        string first = small.Submit(new FakeSearch(0, Seconds: 3600));
        string second = (await Post(small, Body("reliability"), ("Idempotency-Key", "second"))).Json.GetProperty("id").GetString();
        Assert.Equal(429, (await Post(small, Body("reliability"))).Status);
        Assert.Equal(200, (await Post(small, Body("reliability"), ("Idempotency-Key", "second"))).Status);

        small.AddWorker(threads: 2).Await(first, job => job.State == JobState.Running);
        Assert.Equal((JobState.Queued, 409), (small.Status(second).State, (await Send(small, $"GET jobs/{second}/result")).Status));
        Assert.Equal("cancelled", (await Send(small, $"DELETE jobs/{first}")).Json.GetProperty("state").GetString());
        Assert.Equal(JobState.Done, small.End(second).State);
    }

    [Fact]
    public void Metrics_count_the_work_and_the_log_is_quiet()
    {
        using InProcessCluster own = new InProcessCluster().Start().AddWorker(threads: 2);
        own.End(own.Submit(new FakeSearch(Depth: 2, Vectors: 7)));
        Assert.Equal(["Information"], own.Log.Split('\n').Select(line => line.Split(':')[0]).Distinct());
        own.End(own.Submit(new FakeSearch(Depth: 1, Fan: 2, Trouble: "throws")));
        own.Submit(new FakeSearch(Depth: 0, Seconds: 3600));
        own.AwaitMembers(members => members.PiecesRunning == 1 && own.Metric("flowrel_jobs{state=\"running\"}") == 1);

        string[] names = ["jobs{state=\"done\"}", "jobs{state=\"failed\"}", "pieces_waiting", "pieces_running", "vectors_total",
            "workers"];
        Assert.Equal([1, 1, 0, 1, 70, 1], names.Select(name => own.Metric($"flowrel_{name}")));
        // Besides the piece that threw, one that was slow to start may have gone out again.
        Assert.InRange(own.Metric("flowrel_pieces_retried_total"), Scheduler.MaxFaults - 1, 100);
        Assert.InRange(own.Metric("flowrel_journal_write_seconds_count"), 13, 100);
    }

    private static string Body(string command, string request = "{}") =>
        $$"""{"command": "{{command}}", "request": {{request}}, "network": {{Bridge}}}""";

    private static Task<Reply> Post(ClusterRig rig, string body, params (string Name, string Value)[] headers) =>
        Send(rig, "POST jobs", new StringContent(body, Encoding.UTF8, "application/json"), headers);

    private static async Task<Reply> Send(
        ClusterRig rig, string route, HttpContent? body = null, params (string Name, string Value)[] headers)
    {
        using var request = new HttpRequestMessage(new HttpMethod(route.Split(' ')[0]), route.Split(' ')[1]) { Content = body };
        foreach ((string name, string value) in headers)
            request.Headers.TryAddWithoutValidation(name, value);
        HttpResponseMessage response = await rig.Http.SendAsync(request);
        return new(response, await response.Content.ReadAsStringAsync());
    }

    private sealed record Reply(HttpResponseMessage Message, string Text)
    {
        public int Status => (int)Message.StatusCode;

        public JsonElement Json => JsonElement.Parse(Text);

        public string Detail => Json.GetProperty("detail").GetString();
    }
}
