using System.Collections.Concurrent;
using System.Data.Common;
using System.Net;
using System.Net.Sockets;
using Flowrel.Coordinator;

namespace Flowrel.Tests;

/// <summary>A database of the test's own, on the server that FLOWREL_TEST_POSTGRES names, behind a relay that can be cut.</summary>
internal sealed class Postgres : IDisposable
{
    private static readonly string? Server = Environment.GetEnvironmentVariable("FLOWREL_TEST_POSTGRES");
    private readonly string name = $"flowrel_{Guid.NewGuid():N}";
    private readonly TcpListener relay = new(IPAddress.Loopback, 0);
    private readonly ConcurrentBag<TcpClient> connections = [];
    private volatile bool away;

    public Postgres()
    {
        Skip.If(string.IsNullOrEmpty(Server), "FLOWREL_TEST_POSTGRES does not name a PostgreSQL server.");
        Administer($"CREATE ROLE {name} LOGIN PASSWORD '{Password}'");
        Administer($"CREATE DATABASE {name} OWNER {name}");
        relay.Start();
        _ = Task.Run(Relay);
    }

    /// <summary>It holds a slash, so that it must be escaped in a URL.</summary>
    public string Password { get; } = $"secret/{Guid.NewGuid():N}";

    /// <summary>The database's URL without the password.</summary>
    public string Address => $"postgres://{name}@{relay.LocalEndpoint}/{name}";

    public string Url => Address.Replace("@", $":{Uri.EscapeDataString(Password)}@", StringComparison.Ordinal);

    /// <summary>A new database if the store is "postgres", and otherwise null, so that one theory covers both stores.</summary>
    public static Postgres? For(string store) => store == "postgres" ? new() : null;

    /// <summary>With true, breaks every connection and refuses new ones. With false, accepts them again.</summary>
    public void SetAway(bool value)
    {
        away = value;
        while (value && connections.TryTake(out TcpClient connection))
            connection.Dispose();
    }

    public void Dispose()
    {
        SetAway(true);
        relay.Dispose();
        Administer($"DROP DATABASE {name} WITH (FORCE)");
        Administer($"DROP ROLE {name}");
    }

    private static void Administer(string statement)
    {
        using DbConnection connection = StoreAddress.Parse(Server).Open();
        connection.Execute(statement);
    }

    private async Task Relay()
    {
        while (true)
            _ = Forward(await relay.AcceptTcpClientAsync());
    }

    private async Task Forward(TcpClient client)
    {
        using TcpClient fromClient = client, toServer = new() { NoDelay = true };
        fromClient.NoDelay = true;
        connections.Add(fromClient);
        if (away)
            return;
        var server = new Uri(Server);
        await toServer.ConnectAsync(server.Host, server.Port > 0 ? server.Port : 5432);
        await Task.WhenAny(
            fromClient.GetStream().CopyToAsync(toServer.GetStream()), toServer.GetStream().CopyToAsync(fromClient.GetStream()));
    }
}
