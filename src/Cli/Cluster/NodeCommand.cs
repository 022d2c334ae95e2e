using System.CommandLine;
using Flowrel.Coordinator;
using Flowrel.Execution;
using Flowrel.Formats;
using Flowrel.Messages;
using Flowrel.Worker;
using Microsoft.Extensions.Logging;

namespace Flowrel.Cli;

/// <summary>The options that <c>coordinator</c> and <c>worker</c> share.</summary>
internal abstract class NodeCommand : FlowrelCommand
{
    private readonly TextSetting listen;
    private readonly TextSetting advertise =
        new("--advertise", "HOST[:PORT]", "The address at which other nodes reach this one, if it is not --listen.");
    private readonly TextSetting threads =
        new("--threads", "N", "The threads that run pieces. Default: the processors, or the container's limit.");
    private readonly TextSetting memory =
        new("--memory", "4GB", "The memory for pieces. Default: three quarters of what the process may use.");
    private readonly TextSetting patience =
        new("--patience", "SECONDS", "How long a node may be silent before it is taken for dead. Default: 5.");
    private readonly TextSetting certificate =
        new("--tls-cert", "FILE", "This node's certificate (PEM), for mutual TLS between nodes.");
    private readonly TextSetting key = new("--tls-key", "FILE", "Its private key (PEM).");
    private readonly TextSetting authority = new("--tls-ca", "FILE", "The authority whose certificates admit a node (PEM).");
    private readonly FlagSetting insecure = new("--insecure-remoting", "Allow traffic between nodes to leave loopback without TLS.");
    private readonly TextSetting probes =
        new("--probes", "HOST:PORT", "Serve /healthz and /readyz, and nothing else, over plain HTTP here.");
    private readonly TextSetting logLevel = new("--log-level", "LEVEL", "debug, info (the default), warning or error.");
    private readonly TextSetting logFormat = new("--log-format", "FORMAT", "text (the default), or json for an object on each line.");

    protected NodeCommand(string name, string description, string usualListen)
        : base(name, $"{description} Each option is also read from FLOWREL_ and its name.") =>
        listen = new("--listen", "HOST:PORT", $"Where to listen for other nodes. Default: {usualListen}.");

    protected override TimeSpan Patience => TimeSpan.FromSeconds(25);

    /// <summary>Runs the node until it is told to stop.</summary>
    protected abstract void Serve(ParseResult line, CancellationToken cancellation);

    protected sealed override void Run(ParseResult line, CancellationToken cancellation)
    {
        // Pool threads would spin after each message, on processors that pieces need. The pool reads this when it is first used.
        AppContext.SetData("System.Threading.ThreadPool.UnfairSemaphoreSpinLimit", "0");
        Serve(line, cancellation);
    }

    /// <summary>Adds the command's own options, and after them the shared ones.</summary>
    protected void AddSettings(params Setting[] own) => Setting.AddAll(
        this,
        [.. own, listen, advertise, threads, memory, patience, certificate, key, authority, insecure, probes, logLevel, logFormat]);

    protected NodeSettings ReadNode(ParseResult line)
    {
        var node = new NodeSettings
        {
            Listen = listen.Read(line) is { } bind ? HostPort.Parse(bind, listen.Name) : null,
            Advertise = advertise.Read(line) is { } shown ? HostPort.Parse(shown, advertise.Name, usualPort: 0) : null,
            Insecure = insecure.Read(line),
            Tls = (certificate.Read(line), key.Read(line), authority.Read(line)) switch
            {
                (null, null, null) => null,
                ({ } own, { } secret, { } trusted) =>
                    new(NodeCertificate.ReadPair(own, secret, "--tls-cert and --tls-key"),
                        NodeCertificate.ReadAll(trusted, authority.Name)),
                _ => throw new InputException("mutual TLS needs all of --tls-cert, --tls-key and --tls-ca. Give the rest."),
            },
        };
        if (node.Advertise is { IsWildcard: true })
            throw new InputException($"--advertise: nobody can connect to {node.Advertise.Host}. Give this node's name or address.");
        return patience.Read(line) is not { } text ? node
            : Quantities.Number(text, patience.Name) is >= 2 and <= 3600 and var seconds
                ? node with { Patience = TimeSpan.FromSeconds((double)seconds) }
            : throw new InputException($"--patience is {text}. Give from 2 to 3600 seconds.");
    }

    protected WorkerSettings ReadWorker(ParseResult line) => new()
    {
        Threads = (int)(threads.Count(line, 4096) ?? Environment.ProcessorCount),
        Memory = MemoryLimit.Resolve(memory.Bytes(line)),
    };

    protected IDisposable? ServeProbes(ParseResult line, Func<string?> trouble) =>
        probes.Read(line) is { } address ? new WebServer(HostPort.Parse(address, probes.Name), probes.Name, trouble) : null;

    protected ILoggerFactory OpenLog(ParseResult line) => NodeLog.Open(logLevel.Read(line) ?? "info", logFormat.Read(line) ?? "text");
}
