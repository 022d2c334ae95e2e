using System.Buffers;
using System.Text.Json;

namespace Flowrel.Formats;

/// <summary>Writes a study's result as <see cref="AnalysisJson"/> does, but row by row, so that the rows need not be kept.</summary>
/// <param name="stream">Nothing is written to it before the first rows. It stays open.</param>
internal sealed class StudyJson(Stream stream)
{
    private readonly ArrayBufferWriter<byte> buffer = new();
    private bool hasRows;

    public void Write(IEnumerable<StudyRow> rows)
    {
        using var writer = new Utf8JsonWriter(buffer);
        foreach (StudyRow row in rows)
        {
            buffer.Write(hasRows ? ","u8 : "{\"cases\":["u8);
            hasRows = true;
            StudyRowConverter.Write(writer, row);
            writer.Flush();
            writer.Reset();
        }
        stream.Write(buffer.WrittenSpan);
        buffer.ResetWrittenCount();
    }

    /// <summary>Writes the rest of the result, which has at least one row and lists none.</summary>
    public void Finish(StudyResult summary)
    {
        var whole = new MemoryStream();
        AnalysisJson.Write(summary, whole);
        stream.Write("],"u8);
        stream.Write(whole.ToArray().AsSpan("{".Length));
    }
}
