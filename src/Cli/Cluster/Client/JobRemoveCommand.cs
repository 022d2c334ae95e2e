using System.CommandLine;
using Flowrel.Coordinator;

namespace Flowrel.Cli;

internal sealed class JobRemoveCommand() : JobCommand("remove", "Remove a job that has ended, with its result.")
{
    protected override void Run(ParseResult line, CoordinatorClient client, JobStatus job, CancellationToken cancellation)
    {
        JobText.CheckRemovable(job);
        client.Remove(job.Id, cancellation);
        if (!TryPrintJson(line, job, ApiJson.Default.JobStatus))
            Screen.Line($"Job {job.Id} is removed.");
    }
}
