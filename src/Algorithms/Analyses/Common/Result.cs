using System.Text.Json.Serialization;

namespace Flowrel;

/// <summary>What every analysis says about itself.</summary>
public abstract record Result
{
    private protected Result()
    {
    }

    /// <summary>The method that ran; never <c>auto</c>.</summary>
    [JsonPropertyOrder(-2)]
    public required string Method { get; init; }

    /// <summary>How long the analysis took.</summary>
    [JsonPropertyOrder(-1)]
    public double Seconds { get; init; }

    /// <summary>The method's own counts of its work (states, subsets, candidates, terms), over all levels.</summary>
    [JsonPropertyOrder(1)]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyDictionary<string, long>? Counts { get; init; }
}
