namespace Flowrel.Tests;

/// <summary>What the compose file or a manifest says of a container.</summary>
/// <param name="Command">The entrypoint and its arguments.</param>
/// <param name="Mounts">The name of the volume or Secret at each path.</param>
internal sealed record Container(string[] Command, Dictionary<string, string> Variables, Dictionary<string, string> Mounts)
{
    /// <summary>The volume that holds the file which a variable names, and the file's name in it.</summary>
    public (string Volume, string File) FileOf(string variable)
    {
        string path = Variables[variable];
        return (Mounts[path[..path.LastIndexOf('/')]], Path.GetFileName(path));
    }

    /// <summary>Checks the settings that a run on loopback does not use, since it has the test's own store and needs no TLS.</summary>
    /// <param name="database">PostgreSQL's HOST:PORT.</param>
    public static void CheckWiring(Container coordinator, Container worker, Container postgres, string database)
    {
        Assert.Equal(
            $"postgres://{postgres.Variables["POSTGRES_USER"]}@{database}/{postgres.Variables["POSTGRES_DB"]}",
            coordinator.Variables["FLOWREL_STORE"]);
        Assert.Equal(postgres.FileOf("POSTGRES_PASSWORD_FILE"), coordinator.FileOf("FLOWREL_STORE_PASSWORD_FILE"));
        Assert.All([coordinator, worker], node => Assert.Equal("0.0.0.0:4053", node.Variables["FLOWREL_LISTEN"]));
        Assert.Equal("0.0.0.0:8080", coordinator.Variables["FLOWREL_HTTP"]);
        Assert.Equal(coordinator.FileOf("FLOWREL_TLS_KEY"), worker.FileOf("FLOWREL_TLS_KEY"));

        // Each has only the secrets that it needs.
        Assert.Equal([worker.FileOf("FLOWREL_TLS_KEY").Volume], worker.Mounts.Values);
        Assert.DoesNotContain(coordinator.FileOf("FLOWREL_TOKEN_FILE").Volume, postgres.Mounts.Values);

        Assert.DoesNotContain("FLOWREL_THREADS", worker.Variables.Keys);
        Assert.DoesNotContain("FLOWREL_MEMORY", worker.Variables.Keys);
    }
}
