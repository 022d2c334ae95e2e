using Flowrel.Execution;
using Flowrel.Formats;
using static System.FormattableString;

namespace Flowrel.Coordinator;

/// <summary>Describes jobs and the cluster as text, for both the command line and the table of commands.</summary>
/// <remarks>A table's first row holds its headings. A heading that starts with &gt; marks a column of numbers.</remarks>
internal static class JobText
{
    /// <summary>Why a job that is not done has no result.</summary>
    public static string NoResult(JobStatus job) => job.State switch
    {
        JobState.Failed => $"job {job.Id} failed: {job.Error}",
        JobState.Cancelled => $"job {job.Id} was cancelled, so it has no result.",
        _ => $"job {job.Id} is still {job.State.Name()}. Wait for it with `job watch`.",
    };

    /// <summary>Throws unless the job has ended.</summary>
    public static void CheckRemovable(JobStatus job)
    {
        if (!job.HasEnded)
            throw new LimitException($"job {job.Id} is still {job.State.Name()}. Cancel it first, with `job cancel`.");
    }

    /// <summary>One line that says how a job stands.</summary>
    public static string Line(JobStatus job)
    {
        string head = $"Job {job.Id} ({job.Command}) is {job.State.Name()}";
        string bounds = job is { Lower: { } lower, Upper: { } upper } ? $", R from {KnownDigits.Range(lower, upper)}" : "";
        string line = job.State switch
        {
            JobState.Queued => $"{head}.",
            JobState.Running => $"{head}: {Percent(job)}, {job.Stage}{bounds}.",
            JobState.Failed => $"Job {job.Id} ({job.Command}) failed: {job.Error}",
            _ => $"{head}, after {Numbers.Duration(job.Seconds)}.",
        };
        if (job.Note is not null)
            line += $" It was {job.Note}.";
        if (job.Waiting is not null)
            line += $" It waits: {job.Waiting}";
        return line;
    }

    public static IEnumerable<string[]> Table(IEnumerable<JobStatus> jobs) =>
    [
        ["id", "state", ">progress", "analysis", "network", "submitted", ">time"],
        .. jobs.Select(job => (string[])
        [
            job.Id, job.State.Name(), Percent(job), job.Command, job.Name ?? "", Invariant($"{job.Submitted:u}"),
            Numbers.Duration(job.Seconds),
        ]),
    ];

    public static IEnumerable<string[]> Table(ClusterStatus cluster) =>
    [
        ["address", "roles", "status", ">threads", ">memory", ">running", ">pieces"],
        .. cluster.Members.Select(member => (string[])
        [
            member.Address, string.Join(", ", member.Roles), member.Status, Invariant($"{member.Threads}"),
            member.Memory is { } bytes ? MemoryLimit.Describe(bytes) : "", Numbers.Count(member.Running),
            Numbers.Count(member.Pieces),
        ]),
    ];

    public static string Line(ClusterStatus cluster) =>
        $"Pieces: {Numbers.Count(cluster.PiecesRunning)} running, {Numbers.Count(cluster.PiecesWaiting)} waiting."
        + (cluster.Trouble is null ? "" : $" Jobs wait, because {cluster.Trouble}");

    private static string Percent(JobStatus job) => Invariant($"{Math.Floor(job.Progress * 100)}%");
}
