namespace Flowrel.Tests;

public sealed class ComposeTests
{
    private readonly Dictionary<string, ComposeFile.Service> services = ComposeFile.Read().Services;

    [SkippableFact]
    public void Compose_accepts_the_file()
    {
        bool plugin = Tool.Find("docker") is not null
            && FlowrelProcess.Run(Tool.StartInfo("docker", "compose", "version")).Status == 0;
        string[] check = ["-f", "deploy/compose.yaml", "config", "--services"];
        string listed = Tool.Run(
            plugin ? Tool.StartInfo("docker", ["compose", .. check]) : Tool.StartInfo("docker-compose", check));
        Assert.Equal(["coordinator", "postgres", "secrets", "worker"], listed.Trim().ReplaceLineEndings(" ").Split(' ').Order());
    }

    [Fact]
    public void The_services_fit_together()
    {
        ComposeFile.Service coordinator = services["coordinator"];
        ComposeFile.Service worker = services["worker"];
        ComposeFile.Service postgres = services["postgres"];
        Container.CheckWiring(coordinator.Container, worker.Container, postgres.Container, "postgres:5432");
        Assert.NotEmpty(coordinator.Networks.Intersect(worker.Networks));
        Assert.NotEmpty(coordinator.Networks.Intersect(postgres.Networks));
        Assert.Empty(worker.Networks.Intersect(postgres.Networks));
    }

    [Fact]
    public void Only_the_API_is_published_and_only_on_loopback() =>
        Assert.Matches("^127.0.0.1:.+:8080$", Assert.Single(services.Values.SelectMany(service => service.Ports)));

    [SkippableFact]
    public void Secrets_are_made_once_and_differ_from_those_of_any_other_cluster()
    {
        Skip.If(Tool.Find("openssl") is null, "openssl is not installed.");
        using ScratchFolder ours = new(), theirs = new();
        Dictionary<string, string> first = Make(ours);
        Assert.Equal(["api/token", "node/ca.crt", "node/tls.crt", "node/tls.key", "store/password"], first.Keys.Order());
        Assert.Equal(2 * first.Count, first.Values.Union(Make(theirs).Values).Count());
        Assert.Equal(first, Make(ours));

        File.Delete(ours.PathTo("node/tls.key"));
        Assert.Equal(["api/token", "store/password"], Make(ours).Intersect(first).Select(file => file.Key).Order());

        static Dictionary<string, string> Make(ScratchFolder folder)
        {
            Tool.Run(Tool.StartInfo("sh", "deploy/make-secrets", folder.Root));
            return Directory.GetFiles(folder.Root, "*", SearchOption.AllDirectories)
                .ToDictionary(path => Path.GetRelativePath(folder.Root, path), File.ReadAllText);
        }
    }
}
