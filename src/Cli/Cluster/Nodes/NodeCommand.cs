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
    /// <summary>With less patience than this, an ordinary pause of a healthy node would be taken for its death.</summary>
    private const int LeastPatienceSeconds = 2;

    /// <summary>More than an hour is taken for a mistake, such as a value in milliseconds.</summary>
    private const int MostPatienceSeconds = 3600;

    /// <summary>More threads than this are taken for a mistake.</summary>
    private const int MostThreads = 4096;

    /// <summary>A node takes up to 20 s to stop, and the deployments kill it after 30 s.</summary>
    private static readonly TimeSpan NodeStopTimeout = TimeSpan.FromSeconds(25);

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

    protected NodeCommand(string name, string description, string defaultListen)
        : base(name, $"{description} Each option is also read from FLOWREL_ and its name.") =>
        listen = new("--listen", "HOST:PORT", $"Where to listen for other nodes. Default: {defaultListen}.");

    protected override TimeSpan StopTimeout => NodeStopTimeout;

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
            Tls = ReadTls(line),
        };
        if (node.Advertise is { IsWildcard: true })
            throw new InputException($"--advertise: nobody can connect to {node.Advertise.Host}. Give this node's name or address.");
        return patience.Read(line) is { } seconds ? node with { Patience = ParsePatience(seconds) } : node;
    }

    protected WorkerSettings ReadWorker(ParseResult line) => new()
    {
        Threads = (int)(threads.ReadCount(line, MostThreads) ?? Environment.ProcessorCount),
        Memory = MemoryLimit.Resolve(memory.ReadBytes(line)),
    };

    /// <summary>Starts the server of <c>--probes</c>, if that is given.</summary>
    /// <param name="trouble">Says why the node is not ready, or null if it is.</param>
    protected IDisposable? ServeProbes(ParseResult line, Func<string?> trouble) =>
        probes.Read(line) is { } address ? new WebServer(HostPort.Parse(address, probes.Name), probes.Name, trouble) : null;

    protected ILoggerFactory OpenLog(ParseResult line) => NodeLog.Open(logLevel.Read(line) ?? "info", logFormat.Read(line) ?? "text");

    private NodeCertificate? ReadTls(ParseResult line) => (certificate.Read(line), key.Read(line), authority.Read(line)) switch
    {
        (null, null, null) => null,
        ({ } certificatePath, { } keyPath, { } authorityPath) => new(
            NodeCertificate.ReadPair(certificatePath, keyPath, "--tls-cert and --tls-key"),
            NodeCertificate.ReadAll(authorityPath, authority.Name)),
        _ => throw new InputException("mutual TLS needs all of --tls-cert, --tls-key and --tls-ca. Give the rest."),
    };

    private TimeSpan ParsePatience(string text)
    {
        decimal seconds = OptionParser.Number(text, patience.Name);
        if (seconds is < LeastPatienceSeconds or > MostPatienceSeconds)
            throw new InputException($"--patience is {text}. Give from {LeastPatienceSeconds} to {MostPatienceSeconds} seconds.");
        return TimeSpan.FromSeconds((double)seconds);
    }
}
