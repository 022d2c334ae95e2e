using System.Runtime.InteropServices;
using System.Text;
using System.Text.Unicode;

namespace Flowrel.Formats;

/// <summary>The bytes of a user's file, under the name that messages call it by.</summary>
/// <param name="encoding">The encoding of text with no byte-order mark. Default: UTF-8, and Windows-1252 for what is not.</param>
internal sealed class InputFile(string name, ReadOnlyMemory<byte> bytes, Encoding? encoding = null)
{
    /// <summary>The largest file that is read. A file is held in memory whole.</summary>
    public const int MaxBytes = 256 << 20;

    /// <summary>How deeply the lists, objects or elements of any file may be nested. It keeps recursive readers within the stack.</summary>
    public const int MaxDepth = 64;

    /// <summary>The buffer for reading and writing text. The default is small for files of many megabytes.</summary>
    public const int TextBufferSize = 1 << 14;

    /// <summary>The size at which the buffer starts for a stream of unknown length, such as a pipe.</summary>
    private const int MinBufferBytes = 4096;

    /// <summary>The most characters of a user's text that a message quotes.</summary>
    private const int MaxQuotedLength = 60;

    /// <summary>Enough for an XML declaration, which must come first in its file.</summary>
    private const int MaxXmlDeclarationBytes = 100;

    /// <summary>Old Windows programs end a file with this character.</summary>
    private const byte ControlZ = 0x1A;

    private ReadOnlyMemory<byte>? utf8;

    public string Name => name;

    public ReadOnlyMemory<byte> Bytes => bytes;

    /// <summary>The text as valid UTF-8 with no byte-order mark, however it was saved.</summary>
    public ReadOnlyMemory<byte> Text => utf8 ??= Decode();

    /// <summary>Whether <see cref="Text"/> had to assume a code page.</summary>
    public bool EncodingWasGuessed { get; private set; }

    /// <summary>The encoding with a name or code page such as <c>windows-1251</c>, <c>cp932</c> or <c>850</c>, or null.</summary>
    public static Encoding? EncodingNamed(string name)
    {
        try
        {
            return int.TryParse(name.AsSpan().TrimStart("cpCP"), out int page)
                ? CodePagesEncodingProvider.Instance.GetEncoding(page) ?? Encoding.GetEncoding(page)
                : CodePagesEncodingProvider.Instance.GetEncoding(name) ?? Encoding.GetEncoding(name == "utf8" ? "utf-8" : name);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            return null;
        }
    }

    /// <summary>Reads a file, or standard input for <c>-</c>.</summary>
    public static InputFile Open(string path, Encoding? encoding = null)
    {
        try
        {
            using Stream stream = path == "-"
                ? Console.OpenStandardInput()
                : new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
            return From(stream, NameOf(path), encoding);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"{path}: " + error switch
            {
                _ when Directory.Exists(path) => "this is a folder. Name a file in it.",
                FileNotFoundException or DirectoryNotFoundException or ArgumentException => "there is no such file. Check the path.",
                UnauthorizedAccessException => "you may not read this file. Check its permissions.",
                _ => $"it cannot be read. {error.Message}",
            });
        }
    }

    /// <summary>What messages call the file at a path.</summary>
    public static string NameOf(string path) => path == "-" ? "standard input" : path;

    /// <summary>Reads the rest of a stream, which stays open.</summary>
    public static InputFile From(Stream stream, string name, Encoding? encoding = null)
    {
        long expected = stream.CanSeek ? Math.Max(0, stream.Length - stream.Position) : 0;
        if (expected > MaxBytes)
            throw TooLarge();
        // With a byte to spare, the end of the stream is found without growing the buffer.
        byte[] buffer = new byte[Math.Max(expected + 1, MinBufferBytes)];
        int length = 0;
        while (true)
        {
            int read = stream.Read(buffer.AsSpan(length));
            if (read <= 0)
                break;
            length += read;
            if (length > MaxBytes)
                throw TooLarge();
            if (length == buffer.Length)
                Array.Resize(ref buffer, length >= MaxBytes / 2 ? MaxBytes + 1 : 2 * length);
        }
        return new InputFile(name, buffer.AsMemory(0, length), encoding);

        InputException TooLarge() =>
            new($"{name}: the file is larger than the limit of {MaxBytes >> 20} MB. Keep only the network in it.");
    }

    /// <summary>A user's text in quotes, cut short if it is too long for a message.</summary>
    public static string Quote(ReadOnlySpan<char> text) =>
        text.Length > MaxQuotedLength ? $"\"{text[..(MaxQuotedLength - "...".Length)]}...\"" : $"\"{text}\"";

    /// <summary>The first few of a user's texts, each in quotes, with commas between them.</summary>
    public static string QuoteList(IEnumerable<string> texts, int maxCount) =>
        string.Join(", ", texts.Take(maxCount).Select(text => Quote(text)));

    public StreamReader OpenText() => new(AsStream(Text), Encoding.UTF8, detectEncodingFromByteOrderMarks: false, TextBufferSize);

    /// <summary>The lines that are not blank, trimmed, each with its number.</summary>
    public IEnumerable<(int Number, string Text)> Lines()
    {
        using StreamReader reader = OpenText();
        for (int number = 1; reader.ReadLine() is { } line; number++)
        {
            if (line.Trim() is { Length: > 0 } text)
                yield return (number, text);
        }
    }

    public Stream OpenBytes() => AsStream(bytes);

    /// <summary>The line, from 1, of a position in <see cref="Text"/>. It counts from the start, so it is for messages only.</summary>
    public int LineAt(int offset)
    {
        byte lineEnd = Text.Span.Contains((byte)'\n') ? (byte)'\n' : (byte)'\r';
        return Text.Span[..offset].Count(lineEnd) + 1;
    }

    public InputException Error(string cause) => new($"{name}: {cause}");

    public InputException Error(int line, string cause) => new($"{name}, line {line}: {cause}");

    private static MemoryStream AsStream(ReadOnlyMemory<byte> memory) =>
        MemoryMarshal.TryGetArray(memory, out ArraySegment<byte> part)
            ? new MemoryStream(part.Array!, part.Offset, part.Count, writable: false)
            : new MemoryStream(memory.ToArray(), writable: false);

    private ReadOnlyMemory<byte> Decode()
    {
        // A byte-order mark names the encoding. Without one, a zero byte in the first character shows UTF-16.
        (Encoding? utf16Or32, int markLength) = bytes.Span switch
        {
            [0xEF, 0xBB, 0xBF, ..] => (null, 3),
            [0xFF, 0xFE, 0, 0, ..] => (Encoding.UTF32, 4),
            [0, 0, 0xFE, 0xFF, ..] => (new UTF32Encoding(bigEndian: true, byteOrderMark: false), 4),
            [0xFF, 0xFE, ..] => (Encoding.Unicode, 2),
            [0xFE, 0xFF, ..] => (Encoding.BigEndianUnicode, 2),
            [not 0, 0, _, _, ..] => (Encoding.Unicode, 0),
            [0, not 0, _, _, ..] => (Encoding.BigEndianUnicode, 0),
            _ => ((Encoding?)null, 0),
        };
        ReadOnlyMemory<byte> body = bytes[markLength..];
        Encoding? known = utf16Or32 ?? (markLength > 0 ? null : encoding);
        if (known is not null)
            body = Encoding.UTF8.GetBytes(known.GetString(body.Span));
        else if (!Utf8.IsValid(body.Span))
            body = Encoding.UTF8.GetBytes(DeclaredEncoding(body.Span)?.GetString(body.Span) ?? DecodeMixed(body.Span));
        return body.TrimEnd(ControlZ);
    }

    /// <summary>The code page that an XML declaration names, or null. Unicode and ASCII are ignored: the text is neither.</summary>
    private static Encoding? DeclaredEncoding(ReadOnlySpan<byte> text)
    {
        if (!text.StartsWith("<?xml"u8))
            return null;
        string declaration = Encoding.Latin1.GetString(text[..Math.Min(text.Length, MaxXmlDeclarationBytes)]).Split('>')[0];
        string[] keysAndValues = declaration.Split('"', '\'');
        int key = Array.FindIndex(keysAndValues, word => word.Contains("encoding", StringComparison.Ordinal));
        if (key < 0 || key + 1 == keysAndValues.Length)
            return null;
        Encoding? named = EncodingNamed(keysAndValues[key + 1]);
        return named is UTF8Encoding or UnicodeEncoding or UTF32Encoding or ASCIIEncoding ? null : named;
    }

    /// <summary>Reads UTF-8, and any byte that is not UTF-8 as Windows-1252, so that a name written both ways is one name.</summary>
    private string DecodeMixed(ReadOnlySpan<byte> text)
    {
        EncodingWasGuessed = true;
        Encoding windows1252 = EncodingNamed("1252")!;
        char[] letters = new char[text.Length];
        int length = 0;
        while (!text.IsEmpty)
        {
            Utf8.ToUtf16(text, letters.AsSpan(length), out int read, out int written, replaceInvalidSequences: false);
            length += written;
            text = text[read..];
            if (text.IsEmpty)
                break;
            length += windows1252.GetChars(text[..1], letters.AsSpan(length));
            text = text[1..];
        }
        return new string(letters, 0, length);
    }
}
