using System.Text;
using System.Text.Json;

namespace Flowrel.Formats;

/// <summary>Turns the JSON parser's errors, which are written for programmers, into messages for whoever edits the file.</summary>
internal static class JsonSyntaxErrors
{
    /// <summary>How much of the text at the error a message quotes: enough to find it by.</summary>
    private const int BytesShown = 16;

    /// <summary>The first byte in UTF-8 of the curly quotes that word processors put in.</summary>
    private const byte CurlyQuoteStart = 0xE2;

    /// <param name="depth">How many lists and objects were open when the parser stopped.</param>
    public static InputException Explain(InputFile file, JsonException error, int depth)
    {
        ReadOnlySpan<byte> rest = file.Text.Span;
        int line = (int)(error.LineNumber ?? 0);
        for (int skipped = 0; skipped < line; skipped++)
            rest = rest[(rest.IndexOf((byte)'\n') + 1)..];
        int position = (int)Math.Min(error.BytePositionInLine ?? 0, rest.Length);
        int column = Encoding.UTF8.GetCharCount(rest[..position]) + 1;
        rest = rest[position..];

        if (depth >= InputFile.MaxDepth - 1 && rest is [(byte)'[' or (byte)'{', ..])
            return file.Error(line + 1, $"the JSON is nested deeper than the limit of {InputFile.MaxDepth} levels. Flatten it.");
        if ((rest.Trim(" \t\r\n,"u8).IsEmpty && depth > 0) || rest.IsEmpty)
            return file.Error(line + 1, "the JSON ends too soon. Close every quote, [ and {, and check that the file is whole.");
        string shown = Encoding.UTF8.GetString(rest[..Math.Min(rest.Length, BytesShown)]).Split('\r', '\n')[0];
        string advice = rest[0] switch
        {
            (byte)'\'' or CurlyQuoteStart => "Put text in straight double quotes.",
            (byte)'\r' or (byte)'\n' => "Close the quotes on this line, or finish its number.",
            (byte)'`' => "Remove the lines of backquotes round it.",
            (byte)'N' or (byte)'I' => "JSON has no NaN or Infinity, and text needs quotes.",
            (byte)'.' => "Write a digit before the point.",
            _ => "Look there and just before it for a missing or stray comma, colon, quote or bracket.",
        };
        return file.Error(line + 1, $"the JSON is broken at column {column}{(shown == "" ? "" : $", at `{shown}`")}. {advice}");
    }
}
