using System.Numerics;
using System.Text.Json.Serialization;

namespace Flowrel;

/// <summary>The d-MPs or the d-MCs of a network, or the minimal paths or cuts of its graph.</summary>
public sealed record VectorsResult : Result
{
    /// <summary>The id of the component at each position of a vector.</summary>
    public required IReadOnlyList<string> Components { get; init; }

    /// <summary>One entry for each demand; none for the paths or cuts of the graph.</summary>
    public required IReadOnlyList<VectorsLevel> Levels { get; init; }

    /// <summary>How many minimal paths or cuts the graph has, if those were asked for.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public BigInteger? Count { get; init; }

    /// <summary>The minimal paths or cuts of the graph, each as the ids of its components, unless counted or streamed.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<IReadOnlyList<string>>? Sets { get; init; }

    /// <summary>Whether a list was left out for being longer than <see cref="VectorsRequest.Most"/>.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Abridged { get; init; }
}

/// <summary>The d-MPs or the d-MCs at one demand.</summary>
/// <param name="Demand">The demand d.</param>
/// <param name="Count">How many there are.</param>
/// <param name="Vectors">The capacity of each component in each of them, unless they were only counted or were streamed.</param>
public sealed record VectorsLevel(
    Demand Demand,
    BigInteger Count,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] IReadOnlyList<IReadOnlyList<decimal>>? Vectors = null);
