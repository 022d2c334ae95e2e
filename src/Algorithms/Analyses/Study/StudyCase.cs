using System.Text.Json.Serialization;

namespace Flowrel;

/// <summary>What one case of a study changes. Whatever it leaves null stays as the network and the request have it.</summary>
public sealed record StudyCase
{
    /// <summary>A name for people.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Name { get; init; }

    /// <summary>The one node that supplies flow, with no limit, in place of the network's sources.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Source { get; init; }

    /// <summary>The one node that takes flow, with no limit, in place of the network's sinks.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Sink { get; init; }

    /// <summary>The demand, before it is scaled.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public decimal? Demand { get; init; }

    /// <summary>The factor on the load, in place of the request's.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public decimal? Scale { get; init; }

    /// <summary>The most that all flow may cost.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public decimal? Budget { get; init; }

    /// <summary>
    /// The probability that each of <see cref="StudyRequest.AvailabilityEdges"/> has its highest capacity. Otherwise it has its lowest.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public decimal? Availability { get; init; }

    /// <summary>The id of a component that is held at its lowest state, or several ids with <c>+</c> between them.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Without { get; init; }

    /// <summary>
    /// An outcome to take as certain, as <see cref="Request.Given"/> names it, or several with <c>+</c> between them. Each replaces what
    /// the request gives for the same event.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Given { get; init; }
}
