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
        string id = await Say("submit", "--file", "plant/bridge.json", "--demand", "2..3", "--method", "ssd", "--time", "");
        Assert.StartsWith($"Job {id} (reliability) is done", await Say("watch", "id", id), StringComparison.Ordinal);
        Assert.StartsWith($"Job {id} (reliability) is done", await Say("status", "id", id), StringComparison.Ordinal);
        Assert.Matches($"^id +state(.|\n)*\n{id} +done +100%", await Say("list"));
        Assert.Matches(@"worker +up +2", await Say("cluster"));

        Result expected =
            Cases.Load("bridge").Analyze(new ReliabilityRequest { Demands = [2, 3], Method = "ssd" }) with { Counts = null };
        Expect.Same(expected, ResultJson.Read("reliability", System.Text.Encoding.UTF8.GetBytes(await Say("result", "id", id))));
        await Say("remove", "id", id);
        Assert.StartsWith("there is no job", await Refused("status", "id", id), StringComparison.Ordinal);
    }

    [Fact]
    public async Task An_inline_network_takes_any_analysis_with_its_settings()
    {
        string[] arguments =
            ["network", File.ReadAllText(Bridge), "analysis", "cuts", "request", """{"binary": true}""", "key", "inline"];
        string id = await Say("submit", arguments);
        Assert.Equal(id, await Say("submit", arguments));
        await Say("watch", "id", id);
        Assert.Equal(4, JsonElement.Parse(await Say("result", "id", id)).GetProperty("sets").GetArrayLength());
    }

    [Fact]
    public async Task A_watch_streams_until_the_job_is_cancelled_and_can_be_left_without_harming_it()
    {
        string id = cluster.Submit(new FakeSearch(0, Seconds: 3600));
        Assert.True(Assert.Single(await All(Run("watch", ["id", id], new CancellationToken(canceled: true)))).Final);
        Assert.Contains("Cancel it first", await Refused("remove", "id", id), StringComparison.Ordinal);

        List<TextReply> replies = [];
        await foreach (TextReply reply in Run("watch", ["id", id]))
        {
            replies.Add(reply);
            await Say("cancel", "id", id);
        }
        Assert.Equal([false, true], replies.Select(reply => reply.Final));
        Assert.Contains("is cancelled", replies[^1].Text, StringComparison.Ordinal);
        Assert.Contains("has no result", await Refused("result", "id", id), StringComparison.Ordinal);
    }

    [Fact]
    public async Task No_name_leads_out_of_the_folder()
    {
        string outside = cluster.Folder.PathTo("networks-private");
        File.Copy(Bridge, Path.Combine(Directory.CreateDirectory(outside).FullName, "secret.json"));
        File.CreateSymbolicLink(Path.Combine(Networks, "link.json"), Path.Combine(outside, "secret.json"));
        Directory.CreateSymbolicLink(Path.Combine(Networks, "door"), "../networks-private");
        File.CreateSymbolicLink(Path.Combine(Networks, "loop"), "loop");
        foreach (string name in (string[])["../networks-private/secret.json", Path.Combine(outside, "secret.json"), "link.json",
            "door/secret.json", "loop", "-", ".", "a\0b"])
            Assert.StartsWith("--file: there is no file", await Refused("submit", "file", name), StringComparison.Ordinal);

        // Kubernetes mounts each file of a volume as a link within it.
        File.Copy(Bridge, Path.Combine(Directory.CreateDirectory(Path.Combine(Networks, "..data")).FullName, "mounted.json"));
        File.CreateSymbolicLink(Path.Combine(Networks, "mounted.json"), "..data/mounted.json");
        Assert.Matches("^[0-9a-f]{12}$", await Say("submit", "file", "mounted.json"));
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
        Assert.Contains(expected, await Refused(command, arguments), StringComparison.Ordinal);

    private static Task<List<TextReply>> All(IAsyncEnumerable<TextReply> replies) =>
        Task.Run(() => replies.ToBlockingEnumerable().ToList());

    private IAsyncEnumerable<TextReply> Run(string command, string[] arguments, CancellationToken cancellation = default) =>
        new CommandTable(cluster.Jobs)
            .Run(command, arguments.Chunk(2).Select(pair => KeyValuePair.Create(pair[0], pair[1])), cancellation);

    private async Task<string> Say(string command, params string[] arguments)
    {
        TextReply last = (await All(Run(command, arguments)))[^1];
        Assert.True(last is { Final: true, IsError: false }, last.Text);
        return last.Text;
    }

    private async Task<string> Refused(string command, params string[] arguments)
    {
        TextReply only = Assert.Single(await All(Run(command, arguments)));
        Assert.True(only is { Final: true, IsError: true }, only.Text);
        return only.Text;
    }
}
