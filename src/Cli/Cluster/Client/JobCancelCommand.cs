using System.CommandLine;
using Flowrel.Coordinator;

namespace Flowrel.Cli;

internal sealed class JobCancelCommand() : JobCommand("cancel", "Cancel a job, unless it has ended.")
{
    protected override void Run(ParseResult line, CoordinatorClient client, JobStatus job, CancellationToken cancellation) =>
        Print(line, client.PostAction(job.Id, "cancel", cancellation));
}
