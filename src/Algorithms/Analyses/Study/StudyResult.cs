using System.Text.Json.Serialization;

namespace Flowrel;

/// <summary>The answers to one question in many cases. Its method is the one that answered the most cases.</summary>
public sealed record StudyResult : Result
{
    /// <summary>A row for each case that was finished, in order. Null if the rows were streamed, or are too many to list.</summary>
    [JsonPropertyOrder(-3)]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<StudyRow>? Cases { get; init; }

    /// <summary>The question: <c>reliability</c>, <c>adequacy</c> or <c>guarantee</c>.</summary>
    public required string Ask { get; init; }

    /// <summary>The names of the fields that the cases change, such as <c>source</c> and <c>sink</c>.</summary>
    public required IReadOnlyList<string> Changes { get; init; }

    /// <summary>How many cases the study has.</summary>
    public required int Count { get; init; }

    /// <summary>How many of them have a row. They are the first, and are fewer than all only if the study was stopped.</summary>
    public required int Finished { get; init; }

    /// <summary>How many rows have an error in place of an answer.</summary>
    public required int Errors { get; init; }

    /// <summary>What the least sure answer rests on.</summary>
    public required Basis Basis { get; init; }

    /// <summary>Whether some standard error assumes that the cuts which the sampler did not list add little.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Unchecked { get; init; }

    /// <summary>The seed that every case's samples started from, where any answer is an estimate.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public long? Seed { get; init; }

    /// <summary>Up to twenty rows, from the worst: those with the highest Q or mean shortfall, or with the lowest guarantee.</summary>
    public required IReadOnlyList<StudyRow> Worst { get; init; }

    /// <summary>The first few rows that have an error.</summary>
    public required IReadOnlyList<StudyRow> FirstErrors { get; init; }
}

/// <summary>One case with its answer, or with the reason why it has none. In JSON all their fields stand side by side.</summary>
/// <param name="Case">What it changed.</param>
public sealed record StudyRow(StudyCase Case)
{
    /// <summary>The answer of a study of reliability.</summary>
    public ReliabilityLevel? Reliability { get; init; }

    /// <summary>The answer of a study of adequacy.</summary>
    public AdequacyResult? Adequacy { get; init; }

    /// <summary>The answer of a study of guarantees.</summary>
    public GuaranteeResult? Guarantee { get; init; }

    /// <summary>Why the case has no answer: its input is wrong, or it ran out of time or memory.</summary>
    public string? Error { get; init; }
}
