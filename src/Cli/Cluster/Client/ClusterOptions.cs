using System.CommandLine;
using System.CommandLine.Parsing;
using Flowrel.Coordinator;

namespace Flowrel.Cli;

/// <summary>The options that send an analysis to a cluster.</summary>
internal sealed class ClusterOptions
{
    private readonly ConnectionOptions connection = new("Run on the cluster whose coordinator is at this URL");
    private readonly Option<bool> detach = new("--detach") { Description = "With --cluster: print the job's id and return." };
    private readonly TextOption key = new("--key", "TEXT", "With --cluster: submitting again with this key gives the same job.");

    /// <summary>Whether a job is under way, so that Ctrl-C must reach the coordinator before the process ends.</summary>
    public bool HasJob { get; private set; }

    public void AddTo(Command command)
    {
        connection.AddTo(command);
        command.Options.Add(detach);
        command.Options.Add(key);
    }

    /// <summary>Whether the analysis is to run on a cluster. It throws if these options are wrong.</summary>
    public bool IsWanted(ParseResult line)
    {
        if (!connection.IsGiven(line) && !line.GetValue(detach) && line.GetValue(key) is null)
            return false;
        if (line.GetValue(detach) && line.CommandResult.Children.Any(given => given is OptionResult { Option.Name: "--output" }))
            throw new InputException(
                "--detach returns before there is anything to write. Give --output to `flowrel job result` instead.");
        // Making a client checks the URL, the token and the authority, without any traffic.
        connection.Connect(line).Dispose();
        return true;
    }

    /// <summary>Runs a request there. With <c>--detach</c> it prints the job's id and returns null.</summary>
    public Result? Run(
        ParseResult line, Network network, Request request, bool json, IProgress<AnalysisProgress>? progress,
        Action<VectorBlock>? vectors, CancellationToken cancellation)
    {
        bool detached = line.GetValue(detach);
        request.Check(network);
        // Nobody knows yet whether the result will be wanted as a table, so the job keeps all its vectors.
        if (detached && request is VectorsRequest listing)
            request = listing with { Most = null };

        // A network without a name takes its file's, so that `job list` can tell the jobs apart.
        string file = line.GetRequiredValue<string>("FILE");
        if (network.Name is null && file != "-")
            network = network with { Name = Path.GetFileName(file) };

        using CoordinatorClient client = connection.Connect(line);
        string idempotencyKey = line.GetValue(key) is { Length: > 0 } given ? given : Guid.NewGuid().ToString("N");
        HasJob = true;
        JobStatus job = client.Submit(network, request, idempotencyKey, cancellation);
        if (detached)
        {
            Screen.Line(json ? $$"""{"id":"{{job.Id}}"}""" : job.Id);
            return null;
        }
        try
        {
            job = client.Await(job, status => progress?.Report(JobResults.Progress(status)), cancellation);
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
        {
            // As in a local run, bounds, estimates and studies end with what they have and the rest are abandoned.
            job = client.PostAction(job.Id, "stop", CancellationToken.None);
            job = client.Await(job, _ => { }, CancellationToken.None);
            if (job.State != JobState.Done || (job.Vectors is not null && request is VectorsRequest))
                throw;
            cancellation = CancellationToken.None;
        }
        return JobResults.Fetch(client, job, json, vectors, cancellation);
    }
}
