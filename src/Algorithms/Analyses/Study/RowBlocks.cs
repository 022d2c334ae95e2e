using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Serialization;
using Flowrel.Execution;

namespace Flowrel.Analyses;

/// <summary>Carries the rows of a study as vectors, which every driver delivers in order and a coordinator stores in blocks.</summary>
/// <remarks>A vector holds the JSON of one row, two bytes in a cell, and is filled up with spaces to the longest in its block.</remarks>
internal static class RowBlocks
{
    public static VectorRows Write(IReadOnlyList<StudyRow> rows)
    {
        byte[][] texts = [.. rows.Select(row => JsonSerializer.SerializeToUtf8Bytes(row, RowJsonContext.Default.StudyRow))];
        int longest = 0;
        foreach (byte[] text in texts)
            longest = Math.Max(longest, text.Length);
        var block = new VectorRows((longest + 1) / sizeof(ushort), texts.Length);
        foreach (byte[] text in texts)
        {
            Span<byte> cells = MemoryMarshal.AsBytes(block.Append());
            cells.Fill((byte)' ');
            text.CopyTo(cells);
        }
        return block;
    }

    public static List<StudyRow> Read(VectorRows block)
    {
        var rows = new List<StudyRow>(block.Count);
        for (int row = 0; row < block.Count; row++)
            rows.Add(JsonSerializer.Deserialize(MemoryMarshal.AsBytes(block[row]), RowJsonContext.Default.StudyRow)!);
        return rows;
    }

    /// <summary>A block as a session's output takes it. It has no demand and no capacities of its own.</summary>
    public static VectorBlock ToOutput(VectorRows block) => new(Demand.Of(0), [], block);
}

/// <summary>The generated metadata of a row, with its case and its answer as objects of their own.</summary>
[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    GenerationMode = JsonSourceGenerationMode.Metadata,
    Converters = [typeof(DemandConverter), typeof(BasisConverter)])]
[JsonSerializable(typeof(StudyRow))]
internal sealed partial class RowJsonContext : JsonSerializerContext;
