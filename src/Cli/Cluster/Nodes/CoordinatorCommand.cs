using System.CommandLine;
using System.Security.Cryptography.X509Certificates;
using Akka.Actor;
using Flowrel.Coordinator;
using Flowrel.Formats;
using Flowrel.Messages;
using Flowrel.Worker;
using Microsoft.Extensions.Logging;

namespace Flowrel.Cli;

internal sealed class CoordinatorCommand : NodeCommand
{
    /// <summary>Each running job has a thread of its own in the coordinator, so <c>--max-running</c> is bounded.</summary>
    private const int HighestMaxRunning = 1000;

    private readonly TextSetting http =
        new("--http", "HOST:PORT", "Where to serve the API. Default: 127.0.0.1:8080. Off loopback it needs --token.");
    private readonly SecretSetting store = new("--store", "FILE.db | postgres://...", "Where to keep the jobs. Default: flowrel.db.");
    private readonly SecretSetting password = new("--store-password", "PASSWORD", "PostgreSQL's password, if it is not in --store.");
    private readonly FlagSetting withWorker = new("--with-worker", "Also run pieces in this process.");
    private readonly SecretSetting token = new("--token", "TOKEN", "The bearer token that every route but the probes then needs.");
    private readonly TextSetting certificate = new("--https-cert", "FILE", "Serve the API over HTTPS with this certificate (PEM).");
    private readonly TextSetting key = new("--https-key", "FILE", "Its private key (PEM).");
    private readonly TextSetting networksFolder =
        new("--networks", "FOLDER", "The only folder from which pbm's `job submit --file` may read.");
    private readonly TextSetting maxBody = new("--max-body", "64MB", "The largest submission. Default: 64MB.");
    private readonly TextSetting maxJobs = new("--max-jobs", "N", "The most unfinished jobs. Default: 1000.");
    private readonly TextSetting maxRunning =
        new("--max-running", "N", "The most jobs that share the workers; the rest queue. Default: 32.");
    private readonly TextSetting maxVectors = new("--max-vectors", "N", "The most vectors that one job may keep. Default: 1e9.");

    public CoordinatorCommand()
        : base("coordinator", "Accept jobs, keep them, and share them among workers.", "127.0.0.1:4053") =>
        AddSettings(withWorker, http, store, password, token, certificate, key, networksFolder, maxBody, maxJobs, maxRunning, maxVectors);

    public override IReadOnlyList<string> Examples =>
    [
        "coordinator --with-worker",
        "coordinator --store postgres://flowrel@127.0.0.1/flowrel --store-password-file password.txt",
    ];

    protected override void Serve(ParseResult line, CancellationToken cancellation)
    {
        CoordinatorSettings settings = ReadCoordinator(line);
        WorkerSettings workerSettings = ReadWorker(line);
        using ILoggerFactory log = OpenLog(line);
        using var coordinator = new CoordinatorNode(settings, log.CreateLogger("coordinator"));
        using IDisposable? probes = ServeProbes(line, () => coordinator.Jobs.Trouble);
        WorkerRole? worker = null;
        try
        {
            coordinator.Start(withWorker.Read(line) ? StartWorker : null, cancellation);
            coordinator.Run(cancellation);
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
        {
            // Stopping a node that is still starting is as clean as any other stop.
        }
        finally
        {
            worker?.Dispose();
        }

        IActorRef StartWorker(ActorSystem system)
        {
            worker = new WorkerRole(system, workerSettings);
            return worker.Region;
        }
    }

    private CoordinatorSettings ReadCoordinator(ParseResult line)
    {
        var defaults = new CoordinatorSettings { Store = StoreAddress.Parse(store.Read(line) ?? "flowrel.db", password.Read(line)) };
        string? folder = networksFolder.Read(line);
        return defaults with
        {
            Node = ReadNode(line),
            Http = http.Read(line) is { } address ? HostPort.Parse(address, http.Name) : defaults.Http,
            Token = token.ReadToken(line),
            Https = ReadHttps(line),
            Networks = folder is null || Directory.Exists(folder)
                ? folder
                : throw new InputException($"--networks: {folder} is not a folder. Name one."),
            MaxBodyBytes = Math.Min(maxBody.ReadBytes(line) ?? defaults.MaxBodyBytes, InputFile.MaxBytes),
            MaxJobs = (int)(maxJobs.ReadCount(line) ?? defaults.MaxJobs),
            MaxRunning = (int)(maxRunning.ReadCount(line, HighestMaxRunning) ?? defaults.MaxRunning),
            MaxVectors = maxVectors.ReadCount(line, long.MaxValue) ?? defaults.MaxVectors,
        };
    }

    private X509Certificate2Collection? ReadHttps(ParseResult line) => (certificate.Read(line), key.Read(line)) switch
    {
        (null, null) => null,
        ({ } chain, { } secret) =>
            [NodeCertificate.ReadPair(chain, secret, "--https-cert and --https-key"),
                .. NodeCertificate.ReadAll(chain, certificate.Name).Skip(1)],
        _ => throw new InputException("HTTPS needs both --https-cert and --https-key. Give the other."),
    };
}
