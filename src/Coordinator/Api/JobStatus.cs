using System.Text.Json.Serialization;

namespace Flowrel.Coordinator;

/// <summary>How a job stands.</summary>
/// <param name="Progress">An estimate of the share that is done, from 0 to 1.</param>
/// <param name="Command">The analysis, such as <c>reliability</c>.</param>
internal sealed record JobStatus(string Id, JobState State, double Progress, string Command, DateTimeOffset Submitted)
{
    /// <summary>The network's name.</summary>
    public string? Name { get; init; }

    public DateTimeOffset? Finished { get; init; }

    /// <summary>How long it has run, not counting time without a worker or a coordinator.</summary>
    public double Seconds { get; init; }

    /// <summary>How many of its pieces have finished.</summary>
    public long Pieces { get; init; }

    /// <summary>What it is doing, in a few words.</summary>
    public string? Stage { get; init; }

    /// <summary>A proven lower bound on the reliability at the demand being solved, if the method has one.</summary>
    public double? Lower { get; init; }

    /// <summary>A proven upper bound on the same reliability.</summary>
    public double? Upper { get; init; }

    /// <summary>Why it cannot go on just now.</summary>
    public string? Waiting { get; init; }

    /// <summary>A remark that it was started again or stopped early, if it was.</summary>
    public string? Note { get; init; }

    /// <summary>How many d-MPs or d-MCs can be fetched.</summary>
    public long? Vectors { get; init; }

    /// <summary>Why it failed.</summary>
    public string? Error { get; init; }

    /// <summary>True if it failed for a fault in its input.</summary>
    public bool? BadInput { get; init; }

    [JsonIgnore]
    public bool HasEnded => State > JobState.Running;
}

/// <summary>Every job, from the oldest.</summary>
internal sealed record JobList(IReadOnlyList<JobStatus> Jobs);
