using System.CommandLine;
using Flowrel.Coordinator;

namespace Flowrel.Cli;

internal sealed class JobWatchCommand() : JobCommand("watch", "Follow a job until it ends. Ctrl-C leaves it running.")
{
    /// <summary>Without a terminal, progress is logged as lines. This keeps the log of a long job short.</summary>
    private const long MillisecondsBetweenLines = 2000;

    protected override void Run(ParseResult line, CoordinatorClient client, JobStatus job, CancellationToken cancellation)
    {
        string lastLine = "";
        long nextLineDue = 0;
        using (ProgressBar? bar = ProgressBar.OnTerminal())
            job = client.Await(job, bar is null ? Log : status => bar.Report(JobResults.Progress(status)), cancellation);
        if (job.State == JobState.Done || line.GetValue(Json))
            Print(line, job);
        JobResults.ThrowUnlessDone(job);

        void Log(JobStatus status)
        {
            if (Environment.TickCount64 < nextLineDue || JobText.Line(status) == lastLine)
                return;
            lastLine = JobText.Line(status);
            nextLineDue = Environment.TickCount64 + MillisecondsBetweenLines;
            Screen.ErrorLine(lastLine);
        }
    }
}
