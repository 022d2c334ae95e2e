using System.Text.Json.Serialization;

namespace Flowrel;

/// <summary>What a network holds, what looks wrong in it, and how <c>reliability</c> would go about it.</summary>
public sealed record CheckResult
{
    /// <summary>The network's title.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Name { get; init; }

    /// <summary>How many nodes it has.</summary>
    public required int Nodes { get; init; }

    /// <summary>How many edges it has.</summary>
    public required int Edges { get; init; }

    /// <summary>How many of the edges are directed.</summary>
    public required int DirectedEdges { get; init; }

    /// <summary>How many of the nodes can fail or limit flow.</summary>
    public required int UnreliableNodes { get; init; }

    /// <summary>How many events it has.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public int Events { get; init; }

    /// <summary>How many outcomes its events have in all.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public int Outcomes { get; init; }

    /// <summary>The nodes that may supply flow, of any commodity.</summary>
    public required IReadOnlyList<string> Sources { get; init; }

    /// <summary>The nodes that may take flow, of any commodity.</summary>
    public required IReadOnlyList<string> Sinks { get; init; }

    /// <summary>
    /// The maximum flow with every component in its top state, weights and budget aside. With commodities, the largest between the
    /// terminals of any one. If it is <see cref="Unlimited"/>, this is the largest decimal.
    /// </summary>
    public required decimal MaxFlow { get; init; }

    /// <summary>Whether the maximum flow has no limit, because a path has only unlimited components.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Unlimited { get; init; }

    /// <summary>What is allowed but may not be meant, a sentence each.</summary>
    public required IReadOnlyList<string> Warnings { get; init; }

    /// <summary>What <c>auto</c> would start with at the hardest level: an exact method, <c>pruned</c> or <c>estimate</c>.</summary>
    public required string Method { get; init; }

    /// <summary>The prediction at each demand.</summary>
    public required IReadOnlyList<Prediction> Levels { get; init; }
}

/// <summary>What <c>reliability</c> with the method <c>auto</c> expects at one demand.</summary>
/// <param name="Demand">What the network is asked to carry.</param>
/// <param name="Method">The method that it tries first, or <c>estimate</c> if it expects to sample.</param>
/// <param name="Exact">Whether the answer should be exact: true, false, or null if it is unsure and will try.</param>
/// <param name="Width">The most nodes on the frontier of a sweep, where one applies.</param>
/// <param name="Seconds">A rough guess at the method's time on one core. Levels that one sweep takes together each show the whole.</param>
/// <param name="Bytes">As rough a guess at its memory.</param>
public sealed record Prediction(Demand Demand, string Method, bool? Exact, int? Width, double? Seconds, double? Bytes);
