using System.Diagnostics;
using System.Text.Json;
using System.Text.RegularExpressions;
using Flowrel.Coordinator;

namespace Flowrel.Tests;

public sealed partial class CommandLineTests(OneProcessCluster shared) : IClassFixture<OneProcessCluster>
{
    private const string Bridge = "examples/bridge.json";
    private readonly ProcessCluster cluster = shared.Cluster;

    [Theory]
    [InlineData("reliability", Bridge, "--verbose")]
    [InlineData("paths", Bridge, "--demand", "0..9")]
    [InlineData("cuts", Bridge, "--binary", "--json")]
    [InlineData("resilience", "examples/waterworks.json", "--scenario", "examples/scenarios/storm.json")]
    public void An_analysis_prints_what_it_prints_locally_whether_it_waits_or_detaches(params string[] analysis)
    {
        analysis = [.. analysis, "--time", "3600"];
        string expected = WithoutTimes(FlowrelProcess.Run(analysis));
        Assert.Equal(expected, WithoutTimes(cluster.Flowrel(analysis)));

        string printed = cluster.Flowrel([.. analysis, "--detach"]).Output.Trim();
        string id = analysis.Contains("--json") ? JsonElement.Parse(printed).GetProperty("id").GetString() : printed;
        cluster.End(id);
        Assert.Equal(expected, WithoutTimes(cluster.Flowrel(["job", "result", id, .. analysis.Intersect(["--json", "--verbose"])])));
    }

    [Fact]
    public void A_table_of_far_too_many_vectors_only_counts_them_and_a_nameless_network_goes_by_its_file()
    {
        string[] analysis = ["paths", cluster.Save(Grids.Make(4, 12) with { Name = null }), "--demand", "2"];
        Assert.Equal(WithoutTimes(FlowrelProcess.Run(analysis)), WithoutTimes(cluster.Flowrel(analysis)));
        Assert.Equal(Path.GetFileName(analysis[1]), cluster.Client.List(default).Jobs[^1].Name);
    }

    [Theory]
    [InlineData("--cluster is missing", "--detach")]
    [InlineData("--cluster is not a URL", "--cluster", "ftp://127.0.0.1")]
    [InlineData("--detach returns before", "--detach", "--output", "-")]
    public void A_mistake_in_these_options_is_not_blamed_on_the_network(string message, params string[] options)
    {
        FlowrelProcess run = FlowrelProcess.Run(["paths", Bridge, .. options]);
        Assert.Equal(2, run.Status);
        Assert.StartsWith($"flowrel: {message}", run.Errors, StringComparison.Ordinal);
    }

    [Fact]
    public void A_detached_job_is_watched_listed_written_to_a_file_and_removed()
    {
        string id = cluster.Flowrel("paths", Bridge, "--detach").Output.Trim(), csv = cluster.Folder.PathTo("paths.csv");
        Assert.Contains("is done", cluster.Flowrel("job", "watch", id).Output, StringComparison.Ordinal);
        JsonElement status = cluster.Flowrel("job", "status", id, "--json").Json;
        Assert.Equal((id, "done", 1), (status.GetProperty("id").GetString(), status.GetProperty("state").GetString(),
            status.GetProperty("progress").GetDouble()));
        Assert.Matches($"{id} +done +100% +paths", cluster.Flowrel("job", "list").Output);
        string printed = WithoutTimes(FlowrelProcess.Run("paths", Bridge, "--output", csv));
        string written = File.ReadAllText(csv);
        File.Delete(csv);
        Assert.Equal((printed, written), (WithoutTimes(cluster.Flowrel("job", "result", id, "--output", csv)), File.ReadAllText(csv)));
        Assert.Equal(written, cluster.Flowrel("job", "result", id, "--output", "-").Output);
        Assert.Equal(0, cluster.Flowrel("job", "result", id, "--output", $"{csv}.json").Status);
        Assert.Equal(WithoutTimes(FlowrelProcess.Run("paths", Bridge, "--json")), Time().Replace(File.ReadAllText($"{csv}.json"), ""));

        cluster.AwaitMembers(members => members.Members is [{ Pieces: > 0 }]);
        JsonElement member = cluster.Flowrel("cluster", "show", "--json").Json.GetProperty("members")[0];
        Assert.Equal(($"127.0.0.1:{cluster.NodePort}", "up"),
            (member.GetProperty("address").GetString(), member.GetProperty("status").GetString()));
        Assert.Equal("""["coordinator","worker"]""", member.GetProperty("roles").GetRawText());
        Assert.True(member.GetProperty("pieces").GetInt64() > 0);

        Assert.Equal([0, 2], [cluster.Flowrel("job", "remove", id).Status, cluster.Flowrel("job", "status", id).Status]);
        Expect.Eventually(() => shared.Node.Log.Split('\n').Any(
            line => JsonElement.Parse(line).GetProperty("State").TryGetProperty("Job", out JsonElement job) && job.ValueEquals(id)));
    }

    [Theory]
    [InlineData(1, "cancelled", "reliability")]
    [InlineData(0, "done", "bounds", "--gap", "0")]
    public void Stopping_a_waiting_client_does_what_it_does_locally(int exit, string state, params string[] analysis)
    {
        using var gated = new ProcessCluster();
        _ = new GatedWorker(gated, allowed: 20);
        gated.StartCoordinator();
        string file = gated.Save(Grids.Make(6, 6));
        NodeProcess client =
            gated.Start([.. analysis, file, "-d", "3", "-m", "ssd", "--time", "3600", "--json"], ("FLOWREL_CLUSTER", gated.Url));
        string id = Expect.Eventually(() => gated.Client.List(default).Jobs.SingleOrDefault(), job => job?.Pieces > 5, () => gated.Log).Id;
        Assert.True(exit == client.Signal("TERM").AwaitExit(), client.Log);
        Assert.Equal(state, gated.End(id).State.Name());
        Assert.Equal(exit, gated.Flowrel("job", "result", id).Status);
    }

    [Fact]
    public void A_job_that_outgrows_its_memory_fails_with_the_cause()
    {
        FlowrelProcess run =
            cluster.Flowrel("reliability", cluster.Save(Grids.Make(7, 7)), "-d", "3", "-m", "frontier", "--memory", "2MB");
        Assert.Equal(1, run.Status);
        Assert.Contains("2 MB of memory", run.Errors, StringComparison.Ordinal);
    }

    [Fact]
    public void A_worker_takes_the_limits_that_its_runtime_is_given_and_answers_probes()
    {
        using var own = new ProcessCluster();
        int probes = ClusterRig.FreePort();
        int port = ClusterRig.FreePort();
        // These are the two values that the runtime derives from a container's limits.
        own.Start(
            ["worker", "--join", $"127.0.0.1:{own.NodePort}", "--probes", $"127.0.0.1:{probes}", "--listen", $"127.0.0.1:{port}",
                "--advertise", "localhost"],
            ("DOTNET_PROCESSOR_COUNT", "3"), ("DOTNET_GCHeapHardLimit", "20000000"));
        own.AwaitLog("Waiting for a coordinator");
        Expect.Eventually(() => Probe($"127.0.0.1:{probes}/healthz") == 0);
        Assert.Equal(1, Probe($"127.0.0.1:{probes}"));
        Assert.Equal(1, own.Flowrel("job", "list").Status);

        own.StartCoordinator();
        own.AwaitLog("Joined");
        Expect.Eventually(() => Probe($"127.0.0.1:{probes}") == 0 && Probe(own.Url) == 0);
        ClusterMember worker = own.AwaitMembers(members => members.Workers == 1).Members.Single(member => member.Threads is not null);
        Assert.Equal(($"127.0.0.1:{port}", 3, 384L << 20), (worker.Address, worker.Threads, worker.Memory));

        static int Probe(string url) => FlowrelProcess.Run("probe", url).Status;
    }

    [Fact]
    public void A_port_that_is_taken_is_named()
    {
        string free = $"127.0.0.1:{ClusterRig.FreePort()}", store = cluster.Folder.PathTo("other.db");
        FlowrelProcess http =
            FlowrelProcess.Run("coordinator", "--http", $"127.0.0.1:{cluster.HttpPort}", "--listen", free, "--store", store);
        FlowrelProcess node =
            FlowrelProcess.Run("coordinator", "--http", free, "--listen", $"127.0.0.1:{cluster.NodePort}", "--store", store);
        Assert.Equal([2, 2], [http.Status, node.Status]);
        Assert.StartsWith("flowrel: --http: cannot listen", http.Errors, StringComparison.Ordinal);
        Assert.StartsWith("flowrel: --listen: cannot listen", node.Errors, StringComparison.Ordinal);
    }

    [SkippableFact]
    public void A_local_analysis_loads_none_of_the_cluster()
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "It reads /proc.");
        // The result of a thousand levels is more than a pipe holds, so the process lives on for as long as it is left unread.
        using Process local = Process.Start(FlowrelProcess.StartInfo("reliability", Bridge, "-d", "1..1000", "-m", "ssd", "--json"));
        Assert.Equal('{', local.StandardOutput.Read());
        string[] files = [.. File.ReadLines($"/proc/{local.Id}/maps").Select(line => line.Split('/')[^1])];
        local.Kill();
        Assert.Contains("Flowrel.Algorithms.dll", files);
        Assert.DoesNotContain(files, name => ClusterLibrary().IsMatch(name));
    }

    private static string WithoutTimes(FlowrelProcess run)
    {
        Assert.True(run.Status == 0, run.Errors);
        return Time().Replace(run.Output, "");
    }

    [GeneratedRegex("\"seconds\":[^,]*|(?<=Method [a-z-]+), .*")]
    private static partial Regex Time();

    [GeneratedRegex("^(Akka|Microsoft.AspNetCore|Google|Flowrel.(Coordinator|Worker|Messages))")]
    private static partial Regex ClusterLibrary();
}
