using System.Buffers;
using System.Collections;
using System.Text;

namespace Flowrel.Formats;

/// <summary>A list of texts, kept end to end as UTF-8. A million dates take a third of the memory that they would as strings.</summary>
internal sealed class PackedTexts : IReadOnlyList<string>
{
    private readonly ArrayBufferWriter<byte> bytes = new();

    /// <summary>Where each text starts, and then where the last one ends.</summary>
    private readonly List<int> starts = [0];

    public int Count => starts.Count - 1;

    /// <summary>Whether every text is empty.</summary>
    public bool IsBlank => bytes.WrittenCount == 0;

    public string this[int index] => Encoding.UTF8.GetString(bytes.WrittenSpan[starts[index]..starts[index + 1]]);

    /// <summary>Adds a text, unless the list already holds as much as a file may. A workbook can repeat a long text in every row.</summary>
    public bool TryAdd(string text)
    {
        if (bytes.WrittenCount > InputFile.MaxBytes)
            return false;
        Encoding.UTF8.GetBytes(text, bytes);
        starts.Add(bytes.WrittenCount);
        return true;
    }

    public IEnumerator<string> GetEnumerator()
    {
        for (int index = 0; index < Count; index++)
            yield return this[index];
    }

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
