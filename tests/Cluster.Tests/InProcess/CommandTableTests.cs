using System.Text.Json;
using Flowrel.Coordinator;

namespace Flowrel.Tests;

public sealed class CommandTableTests(SharedCluster shared) : IClassFixture<SharedCluster>
{
    private static readonly string Bridge = Repository.PathTo("tests/cases/bridge.json");
    private readonly InProcessCluster cluster = shared.Cluster;

    private string Networks => cluster.Jobs.Settings.Networks;

    [Fact]
    public async Task A_file_in_the_folder_is_submitted_watched_listed_read_and_removed()
    {
        File.Copy(Bridge, Path.Combine(Directory.CreateDirectory(Path.Combine(Networks, "plant")).FullName, "bridge.json"));
        string id = await Reply("submit", "--file", "plant/bridge.json", "--demand", "2..3", "--method", "ssd", "--time", "");
        Assert.StartsWith($"Job {id} (reliability) is done", await Reply("watch", "id", id), StringComparison.Ordinal);
        Assert.StartsWith($"Job {id} (reliability) is done", await Reply("status", "id", id), StringComparison.Ordinal);
        Assert.Matches($"^id +state(.|\n)*\n{id} +done +100%", await Reply("list"));
        Assert.Matches(@"worker +up +2", await Reply("cluster"));

        Result expected =
            Cases.Load("bridge").Analyze(new ReliabilityRequest { Demands = [2, 3], Method = "ssd" }) with { Counts = null };
        Expect.Same(expected, ResultJson.Read("reliability", System.Text.Encoding.UTF8.GetBytes(await Reply("result", "id", id))));
        await Reply("remove", "id", id);
        Assert.StartsWith("there is no job", await ErrorReply("status", "id", id), StringComparison.Ordinal);
    }

    [Fact]
    public async Task An_inline_network_takes_any_analysis_with_its_settings()
    {
        string[] arguments =
            ["network", File.ReadAllText(Bridge), "analysis", "cuts", "request", """{"binary": true}""", "key", "inline"];
        string id = await Reply("submit", arguments);
        Assert.Equal(id, await Reply("submit", arguments));
        await Reply("watch", "id", id);
        Assert.Equal(4, JsonElement.Parse(await Reply("result", "id", id)).GetProperty("sets").GetArrayLength());
    }

    [Theory]
    [InlineData(500, false)]
    [InlineData(501, true)]
    public async Task A_long_series_gives_its_totals_without_its_periods(int periods, bool isAbridged)
    {
        string request = $$$"""{"series": {"demands": [{{{string.Join(',', Enumerable.Repeat(3, periods))}}}]}}""";
        string id = await Reply("submit", "network", File.ReadAllText(Bridge), "analysis", "adequacy", "request", request);
        await Reply("watch", "id", id);
        JsonElement result = JsonElement.Parse(await Reply("result", "id", id));
        Assert.Equal(periods * (1 - new Enumeration(Cases.Load("bridge"), 3).Reliability), result.GetProperty("lole").GetDouble(), 1e-10);
        Assert.Equal((isAbridged, !isAbridged), (result.TryGetProperty("abridged", out _), result.TryGetProperty("periods", out _)));
    }

    [Fact]
    public async Task An_analysis_takes_its_own_options_as_arguments()
    {
        string id = await Reply("submit", "network", File.ReadAllText(Bridge), "analysis", "cuts", "--binary", "true", "--count", "true");
        await Reply("watch", "id", id);
        JsonElement result = JsonElement.Parse(await Reply("result", "id", id));
        Assert.Equal(4, result.GetProperty("count").GetInt32());
        Assert.False(result.TryGetProperty("sets", out _));
    }

    [Theory]
    [InlineData("reliability has no option --gap", "gap", "0.1")]
    [InlineData("--count: \"yes\" is neither true nor false", "analysis", "paths", "count", "yes")]
    [InlineData("submit has no argument \"scenario\"", "analysis", "resilience", "scenario", "storm.json")]
    [InlineData("submit has no argument \"options\"", "analysis", "design", "options", "options.json")]
    [InlineData("submit has no argument \"output\"", "analysis", "paths", "output", "paths.csv")]
    public async Task An_option_that_does_not_apply_or_names_a_file_is_refused(string expected, params string[] arguments) =>
        Assert.StartsWith(
            expected, await ErrorReply("submit", ["network", File.ReadAllText(Bridge), .. arguments]), StringComparison.Ordinal);

    [Fact]
    public async Task A_watch_streams_until_the_job_is_cancelled_and_can_be_left_without_harming_it()
    {
        string id = cluster.Submit(new FakeSearch(0, Seconds: 3600));
        Assert.True(Assert.Single(await All(Run("watch", ["id", id], new CancellationToken(canceled: true)))).Final);
        Assert.Contains("Cancel it first", await ErrorReply("remove", "id", id), StringComparison.Ordinal);

        List<TextReply> replies = [];
        await foreach (TextReply reply in Run("watch", ["id", id]))
        {
            replies.Add(reply);
            await Reply("cancel", "id", id);
        }
        Assert.Equal([false, true], replies.Select(reply => reply.Final));
        Assert.Contains("is cancelled", replies[^1].Text, StringComparison.Ordinal);
        Assert.Contains("has no result", await ErrorReply("result", "id", id), StringComparison.Ordinal);
    }

    [Fact]
    public async Task No_name_leads_out_of_the_folder()
    {
        string outside = cluster.Folder.PathTo("networks-private");
        File.Copy(Bridge, Path.Combine(Directory.CreateDirectory(outside).FullName, "secret.json"));
        File.CreateSymbolicLink(Path.Combine(Networks, "link.json"), Path.Combine(outside, "secret.json"));
        Directory.CreateSymbolicLink(Path.Combine(Networks, "linked-folder"), "../networks-private");
        File.CreateSymbolicLink(Path.Combine(Networks, "loop"), "loop");
        foreach (string name in (string[])["../networks-private/secret.json", Path.Combine(outside, "secret.json"), "link.json",
            "linked-folder/secret.json", "loop", "-", ".", "a\0b"])
            Assert.StartsWith("--file: there is no file", await ErrorReply("submit", "file", name), StringComparison.Ordinal);

        // Kubernetes mounts each file of a volume as a link within it.
        File.Copy(Bridge, Path.Combine(Directory.CreateDirectory(Path.Combine(Networks, "..data")).FullName, "mounted.json"));
        File.CreateSymbolicLink(Path.Combine(Networks, "mounted.json"), "..data/mounted.json");
        Assert.Matches("^[0-9a-f]{12}$", await Reply("submit", "file", "mounted.json"));
    }

    [Fact]
    public void Without_a_folder_no_file_is_read() => Assert.Contains(
        "--networks",
        Assert.Throws<InputException>(() => TextSubmission.Read(
            new Dictionary<string, string> { ["file"] = "README.md" }, cluster.Jobs.Settings with { Networks = null })).Message,
        StringComparison.Ordinal);

    [Theory]
    [InlineData("either --file or --network", "submit")]
    [InlineData("either --file or --network", "submit", "file", "a", "network", "{}")]
    [InlineData("Did you mean \"demand\"?", "submit", "demnd", "3")]
    [InlineData("--network, line 1", "submit", "network", "{nonsense")]
    [InlineData("--id is missing", "status")]
    [InlineData("--id is given twice", "status", "id", "a", "--id", "b")]
    [InlineData("is not a command", "launch")]
    public async Task A_mistake_is_an_error_reply_that_names_it(string expected, string command, params string[] arguments) =>
        Assert.Contains(expected, await ErrorReply(command, arguments), StringComparison.Ordinal);

    private static Task<List<TextReply>> All(IAsyncEnumerable<TextReply> replies) =>
        Task.Run(() => replies.ToBlockingEnumerable().ToList());

    private IAsyncEnumerable<TextReply> Run(string command, string[] arguments, CancellationToken cancellation = default) =>
        new CommandTable(cluster.Jobs)
            .Run(command, arguments.Chunk(2).Select(pair => KeyValuePair.Create(pair[0], pair[1])), cancellation);

    private async Task<string> Reply(string command, params string[] arguments)
    {
        TextReply last = (await All(Run(command, arguments)))[^1];
        Assert.True(last is { Final: true, IsError: false }, last.Text);
        return last.Text;
    }

    private async Task<string> ErrorReply(string command, params string[] arguments)
    {
        TextReply only = Assert.Single(await All(Run(command, arguments)));
        Assert.True(only is { Final: true, IsError: true }, only.Text);
        return only.Text;
    }
}
