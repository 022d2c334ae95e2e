using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using Flowrel.Messages;

namespace Flowrel.Tests;

public sealed class SecurityTests
{
    [Fact]
    public void Only_a_node_with_a_certificate_from_the_authority_joins()
    {
        using var cluster = new ProcessCluster();
        TestCertificates ours = TestCertificates.Make(cluster.Folder, "ours"), theirs = TestCertificates.Make(cluster.Folder, "theirs");
        cluster.StartCoordinator(ours.Options);

        // The second trusts the coordinator, so it is the coordinator that must refuse.
        NodeProcess[] strangers =
        [
            cluster.StartWorker("--patience", "3"),
            cluster.StartWorker([.. (theirs with { Ca = ours.Ca }).Options, "--patience", "3"]),
        ];
        Expect.Eventually(() => strangers.All(node => node.Log.Contains("does not let this worker join", StringComparison.Ordinal)),
            () => cluster.Log);
        cluster.AwaitLog("Refused the node");
        Assert.True(IsClosedOnAClientWithoutACertificate(cluster.NodePort, ours));
        Assert.Single(cluster.AwaitMembers(status => status.Members.Count > 0).Members);
        Assert.All(strangers, node => Assert.Equal(0, node.Signal("TERM").AwaitExit()));

        cluster.StartWorker(ours.Options);
        var request = new ReliabilityRequest { Method = "ssd" };
        Expect.Same(Expect.Local(Cases.Load("bridge"), request), cluster.Result(cluster.Submit(Cases.Load("bridge"), request)));
    }

    [SkippableTheory]
    [InlineData("sqlite")]
    [InlineData("postgres")]
    public void Https_and_secrets_come_from_files_and_no_secret_is_logged_or_stored(string store)
    {
        const string token = "a-token-nobody-may-see";
        using Postgres? postgres = Postgres.For(store);
        using var cluster = new ProcessCluster();
        TestCertificates ours = TestCertificates.Make(cluster.Folder, "ours");
        string tokenFile = cluster.Folder.Write("token", $"{token}\n"), password = postgres?.Password ?? "unused/password";
        NodeProcess coordinator = cluster.Start(
            [
                "coordinator", "--with-worker", "--listen", $"127.0.0.1:{cluster.NodePort}", "--http",
                $"127.0.0.1:{cluster.HttpPort}",
                "--https-cert", ours.Cert, "--https-key", ours.Key, "--token-file", tokenFile, "--log-level", "debug",
                "--store-file", cluster.Folder.Write("store", postgres?.Address ?? cluster.Store),
            ],
            ("FLOWREL_STORE_PASSWORD_FILE", cluster.Folder.Write("password", password)));
        cluster.AwaitLog("Coordinator ready");

        string[] analysis = ["reliability", "examples/bridge.json", "--cluster", $"https://127.0.0.1:{cluster.HttpPort}"];
        FlowrelProcess[] runs =
        [
            FlowrelProcess.Run([.. analysis, "--cluster-ca", ours.Ca, "--token-file", tokenFile]),
            FlowrelProcess.Run([.. analysis, "--cluster-ca", ours.Ca, "--token", $"{token}-not"]),
            FlowrelProcess.Run([.. analysis, "--cluster-ca", TestCertificates.Make(cluster.Folder, "theirs").Ca, "--token", token]),
        ];
        Assert.Equal([0, 1, 1], runs.Select(run => run.Status));
        Assert.Contains("the token is missing or wrong", runs[1].Errors, StringComparison.Ordinal);
        Assert.Contains("no secure connection", runs[2].Errors, StringComparison.Ordinal);

        Assert.Equal(0, coordinator.Signal("TERM").AwaitExit());
        string seen = string.Concat(
            [coordinator.Log, .. runs.Select(run => run.Errors + run.Output),
                .. Directory.GetFiles(cluster.Folder.Root, "jobs.db*").Select(File.ReadAllText)]);
        Assert.DoesNotContain(token, seen, StringComparison.Ordinal);
        Assert.DoesNotContain(password.Split('/')[1], seen, StringComparison.Ordinal);
    }

    [SkippableFact]
    public void A_wrong_database_password_is_reported_without_being_shown()
    {
        using var postgres = new Postgres();
        FlowrelProcess run = FlowrelProcess.Run(
            "coordinator", "--listen", "127.0.0.1:0", "--http", "127.0.0.1:0", "--store",
            postgres.Url.Replace("secret", "wrong", StringComparison.Ordinal));
        Assert.Equal(2, run.Status);
        Assert.Contains("authentication failed", run.Errors, StringComparison.Ordinal);
        Assert.DoesNotContain(postgres.Password.Split('/')[1], run.Errors, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("--token", "coordinator", "--listen", "127.0.0.1:0", "--http", "0.0.0.0:0")]
    [InlineData("--insecure-remoting", "coordinator", "--listen", "0.0.0.0:0", "--http", "127.0.0.1:0")]
    [InlineData("--insecure-remoting", "worker", "--listen", "0.0.0.0:0")]
    [InlineData("all of --tls-cert, --tls-key and --tls-ca", "worker", "--tls-ca", "README.md")]
    [InlineData("Give PEM files", "worker", "--tls-ca", "LICENSE", "--tls-cert", "LICENSE", "--tls-key", "LICENSE")]
    public void A_node_that_would_be_open_refuses_to_start(string advice, params string[] arguments)
    {
        using var cluster = new ProcessCluster();
        string[] own = arguments[0] == "worker" ? ["--join", $"127.0.0.1:{cluster.NodePort}"] : ["--store", cluster.Store];
        FlowrelProcess run = FlowrelProcess.Run([.. arguments, .. own]);
        Assert.Equal(2, run.Status);
        Assert.Contains(advice, run.Errors, StringComparison.Ordinal);
    }

    private static bool IsClosedOnAClientWithoutACertificate(int port, TestCertificates certificates)
    {
        using var socket = new TcpClient(AddressFamily.InterNetwork) { ReceiveTimeout = 60_000 };
        socket.Connect(IPAddress.Loopback, port);
        using var tls = new SslStream(socket.GetStream());
        try
        {
            tls.AuthenticateAsClient(new SslClientAuthenticationOptions
            {
                TargetHost = "127.0.0.1",
                CertificateChainPolicy = NodeCertificate.Trusting(NodeCertificate.ReadAll(certificates.Ca, "")),
            });
            return tls.ReadByte() < 0;
        }
        catch (Exception error) when (error is IOException or System.Security.Authentication.AuthenticationException)
        {
            return error.InnerException is not SocketException { SocketErrorCode: SocketError.TimedOut };
        }
    }
}
