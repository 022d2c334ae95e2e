using Flowrel.Coordinator;
using Flowrel.Execution;
using Flowrel.Formats;

namespace Flowrel.Cli;

/// <summary>Turns a job that has ended into what the same analysis would have returned or thrown here.</summary>
internal static class JobResults
{
    /// <summary>No table shows this many vectors, so a longer list is not downloaded for one.</summary>
    private const long MostFetchedForTable = 10_000;

    public static void ThrowUnlessDone(JobStatus job)
    {
        if (job.State != JobState.Done)
            throw job.BadInput == true ? new InputException(job.Error!) : new LimitException(job.Error ?? JobText.NoResult(job));
    }

    /// <summary>The result with its vectors, unless a receiver takes them.</summary>
    public static Result Fetch(
        CoordinatorClient client, JobStatus job, bool json, Action<VectorBlock>? receive, CancellationToken cancellation)
    {
        ThrowUnlessDone(job);
        Result result = client.Result(job, cancellation);
        if (receive is not null)
        {
            client.Vectors(job, receive, reuseMemory: true, cancellation);
            return result;
        }
        return !json && job.Vectors > MostFetchedForTable && result is VectorsResult listed
            ? listed with { Abridged = true }
            : WithVectors(client, job, result, cancellation);
    }

    /// <summary>Adds to a result any vectors that its job keeps apart.</summary>
    public static Result WithVectors(CoordinatorClient client, JobStatus job, Result result, CancellationToken cancellation)
    {
        if (result is not VectorsResult listed || job.Vectors is not { } count)
            return result;
        long memory = MemoryLimit.Resolve(null);
        if (count * listed.Components.Count > memory / sizeof(decimal))
        {
            throw new LimitException(
                $"{Numbers.Count(count)} vectors do not fit in {MemoryLimit.Describe(memory)} of memory. "
                + $"Write them to a file with `flowrel job result {job.Id} --output FILE.csv`.");
        }
        List<VectorBlock> blocks = [];
        client.Vectors(job, blocks.Add, reuseMemory: false, cancellation);
        return VectorLists.Fill(listed, blocks);
    }

    public static AnalysisProgress Progress(JobStatus job) =>
        new(job.Waiting is null ? job.Stage ?? "" : "waiting", job.Progress, job.Lower, job.Upper);
}
