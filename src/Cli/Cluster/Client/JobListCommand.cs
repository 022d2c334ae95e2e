using System.CommandLine;
using Flowrel.Coordinator;

namespace Flowrel.Cli;

internal sealed class JobListCommand() : ClientCommand("list", "Every job, from the oldest.", "job list")
{
    protected override void Run(ParseResult line, CoordinatorClient client, CancellationToken cancellation)
    {
        JobList list = client.List(cancellation);
        if (TryPrintJson(line, list, ApiJson.Default.JobList))
            return;
        if (list.Jobs.Count > 0)
            Table(JobText.Table(list.Jobs));
        else
            Screen.Line("There are no jobs.");
    }
}
