using System.CommandLine;
using Flowrel.Coordinator;

namespace Flowrel.Cli;

internal sealed class JobStatusCommand() : JobCommand("status", "How a job stands.")
{
    protected override void Run(ParseResult line, CoordinatorClient client, JobStatus job, CancellationToken cancellation) =>
        Print(line, job);
}
