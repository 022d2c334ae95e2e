using System.CommandLine;
using Flowrel.Messages;
using Flowrel.Worker;
using Microsoft.Extensions.Logging;

namespace Flowrel.Cli;

internal sealed class WorkerCommand : NodeCommand
{
    private readonly TextSetting join =
        new("--join", "HOST:PORT", "The coordinator's --listen or --advertise address. It need not be up yet.");

    public WorkerCommand()
        : base("worker", "Run a cluster's pieces.", "a free port, on the address from which it reaches the coordinator") =>
            AddSettings(join);

    public override IReadOnlyList<string> Examples =>
        ["worker --join 127.0.0.1:4053", "worker --join 127.0.0.1:4053 --threads 4 --memory 8GB"];

    protected override void Serve(ParseResult line, CancellationToken cancellation)
    {
        string address =
            join.Read(line) ?? throw new InputException("--join is missing. Give the coordinator's address, such as 127.0.0.1:4053.");
        HostPort coordinator = HostPort.Parse(address, join.Name, ClusterNode.DefaultPort);
        if (coordinator.IsWildcard || coordinator.Port == 0)
            throw new InputException(
                $"--join: nobody can connect to {coordinator}. Give the address that the coordinator logs when it is ready.");
        using ILoggerFactory log = OpenLog(line);
        var worker = new WorkerNode(coordinator, ReadNode(line), ReadWorker(line), log.CreateLogger("worker"));
        using (ServeProbes(line, () => worker.IsReady ? null : "it has not joined."))
            worker.Run(cancellation);
    }
}
