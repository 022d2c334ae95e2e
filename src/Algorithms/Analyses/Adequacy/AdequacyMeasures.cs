using System.Text.Json.Serialization;

namespace Flowrel;

/// <inheritdoc cref="IAdequacyMeasures"/>
public record AdequacyMeasures : IAdequacyMeasures
{
    /// <summary>Measures that are all 0.</summary>
    public AdequacyMeasures()
    {
    }

    /// <inheritdoc/>
    public Basis Basis { get; init; }

    /// <inheritdoc/>
    public double Lolp { get; init; }

    /// <inheritdoc/>
    public double LolpLower { get; init; }

    /// <inheritdoc/>
    public double LolpUpper { get; init; }

    /// <inheritdoc/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? LolpError { get; init; }

    /// <inheritdoc/>
    public double Shortfall { get; init; }

    /// <inheritdoc/>
    public double ShortfallLower { get; init; }

    /// <inheritdoc/>
    public double ShortfallUpper { get; init; }

    /// <inheritdoc/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? ShortfallError { get; init; }

    /// <inheritdoc/>
    public double Served { get; init; }

    /// <inheritdoc/>
    public double ServedLower { get; init; }

    /// <inheritdoc/>
    public double ServedUpper { get; init; }

    /// <inheritdoc/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? ServedError { get; init; }

    /// <inheritdoc/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? Lole { get; init; }

    /// <inheritdoc/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? LoleLower { get; init; }

    /// <inheritdoc/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? LoleUpper { get; init; }

    /// <inheritdoc/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? LoleError { get; init; }

    /// <inheritdoc/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? Eue { get; init; }

    /// <inheritdoc/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? EueLower { get; init; }

    /// <inheritdoc/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? EueUpper { get; init; }

    /// <inheritdoc/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? EueError { get; init; }

    /// <inheritdoc/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Unchecked { get; init; }
}

/// <summary>The adequacy in one period of a series.</summary>
public sealed record AdequacyPeriod : AdequacyMeasures
{
    /// <summary>A period whose measures are all 0.</summary>
    public AdequacyPeriod()
    {
    }

    internal AdequacyPeriod(AdequacyMeasures measures)
        : base(measures)
    {
    }

    /// <summary>The period's text in each of the series' other columns, by their names.</summary>
    [JsonPropertyOrder(-1)]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyDictionary<string, string>? Labels { get; init; }

    /// <summary>How long it lasts.</summary>
    [JsonPropertyOrder(-1)]
    public decimal Hours { get; init; }

    /// <summary>What the network is asked to carry in it.</summary>
    [JsonPropertyOrder(-1)]
    public required Demand Demand { get; init; }
}

/// <summary>The adequacy at one sink, where sinks that compete lose equal shares of their load as far as the network lets them.</summary>
public sealed record SinkAdequacy : AdequacyMeasures
{
    /// <summary>A sink whose measures are all 0.</summary>
    public SinkAdequacy()
    {
    }

    internal SinkAdequacy(AdequacyMeasures measures)
        : base(measures)
    {
    }

    /// <summary>The sink's node.</summary>
    [JsonPropertyOrder(-1)]
    public required string Id { get; init; }

    /// <summary>Its limit; over a series, the mean over the hours.</summary>
    [JsonPropertyOrder(-1)]
    public double Load { get; init; }
}
