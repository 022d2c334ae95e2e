using System.Text.Json.Serialization;

namespace Flowrel;

/// <summary>How often and by how much the network falls short of its demand.</summary>
public sealed record AdequacyResult : Result, IAdequacyMeasures
{
    /// <summary>A result whose measures are all 0.</summary>
    public AdequacyResult()
    {
    }

    internal AdequacyResult(AdequacyMeasures total)
    {
        Basis = total.Basis;
        Lolp = total.Lolp;
        LolpLower = total.LolpLower;
        LolpUpper = total.LolpUpper;
        LolpError = total.LolpError;
        Shortfall = total.Shortfall;
        ShortfallLower = total.ShortfallLower;
        ShortfallUpper = total.ShortfallUpper;
        ShortfallError = total.ShortfallError;
        Served = total.Served;
        ServedLower = total.ServedLower;
        ServedUpper = total.ServedUpper;
        ServedError = total.ServedError;
        Lole = total.Lole;
        LoleLower = total.LoleLower;
        LoleUpper = total.LoleUpper;
        LoleError = total.LoleError;
        Eue = total.Eue;
        EueLower = total.EueLower;
        EueUpper = total.EueUpper;
        EueError = total.EueError;
        Unchecked = total.Unchecked;
    }

    /// <summary>What the network is asked to carry. Null over a series, whose periods each have their own.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public Demand? Demand { get; init; }

    /// <summary>How long all periods of the series last together.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public decimal? Hours { get; init; }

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

    /// <summary>The seed of the samples, where anything was sampled.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public long? Seed { get; init; }

    /// <summary>One entry for each sink, in the network's order, if they were asked for.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<SinkAdequacy>? Sinks { get; init; }

    /// <summary>One entry for each period of the series, in its order. Only their totals are held to the digits.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<AdequacyPeriod>? Periods { get; init; }

    /// <summary>Whether a coordinator left the periods out of its reply, since they were too many for it.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Abridged { get; init; }
}
