using System.CommandLine;
using Flowrel.Coordinator;

namespace Flowrel.Cli;

/// <summary>A command about one job.</summary>
internal abstract class JobCommand : ClientCommand
{
    private readonly Argument<string> id = new("ID") { Description = "The job's id, as --detach printed it." };

    protected JobCommand(string name, string description)
        : base(name, description, $"job {name} 5f0c2a9b71de") => Arguments.Add(id);

    protected abstract void Run(ParseResult line, CoordinatorClient client, JobStatus job, CancellationToken cancellation);

    protected sealed override void Run(ParseResult line, CoordinatorClient client, CancellationToken cancellation) =>
        Run(line, client, client.Status(line.GetRequiredValue(id), cancellation), cancellation);

    protected void Print(ParseResult line, JobStatus job)
    {
        if (!TryPrintJson(line, job, ApiJson.Default.JobStatus))
            Screen.Line(JobText.Line(job));
    }
}
