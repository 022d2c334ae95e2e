using System.Text.Json;
using System.Text.Json.Serialization;

namespace Flowrel.Coordinator;

/// <summary>A job is queued until a worker has had one of its pieces, then runs, and then ends in one of three ways.</summary>
[JsonConverter(typeof(JobStateConverter))]
internal enum JobState
{
    Queued,
    Running,
    Done,
    Failed,
    Cancelled,
}

internal static class JobStates
{
    /// <summary>The state as JSON, metrics and messages spell it.</summary>
    public static string Name(this JobState state) => state.ToString().ToLowerInvariant();
}

internal sealed class JobStateConverter() : JsonStringEnumConverter<JobState>(JsonNamingPolicy.CamelCase);
