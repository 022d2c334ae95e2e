namespace Flowrel.Formats;

/// <summary>Reads events from a file of their own: JSON, or a table with a row for each hit, as text or in a workbook.</summary>
/// <remarks>For a network whose own file has an <c>srlg</c> column, name the events' file in <see cref="ReadOptions.Events"/>.</remarks>
public static class EventsFile
{
    /// <summary>The network with the events of a file after its own.</summary>
    /// <exception cref="InputException">Something is wrong; the message names the line or the cell.</exception>
    public static Network AddTo(Network network, string path) => AddTo(network, InputFile.Open(path), new());

    /// <summary>The network with the events of a stream after its own. The stream stays open.</summary>
    /// <param name="name">What messages call it.</param>
    /// <param name="options">Its encoding and notes apply.</param>
    /// <exception cref="InputException">Something is wrong; the message names the line or the cell.</exception>
    public static Network AddTo(Network network, Stream stream, string name, ReadOptions? options)
    {
        ArgumentNullException.ThrowIfNull(stream);
        return AddTo(network, InputFile.From(stream, name, options?.Encoding), options ?? new());
    }

    internal static DeclaredEvents Read(InputFile file, Network network, ReadOptions options) =>
        IsJson(file) ? EventJson.ReadFile(file) : new EventTable(file, network, options).Read();

    private static Network AddTo(Network network, InputFile file, ReadOptions options)
    {
        ArgumentNullException.ThrowIfNull(network);
        return NetworkEvents.AddFiles(network, [file], options, groups: null);
    }

    private static bool IsJson(InputFile file)
    {
        if (file.Bytes.Span.StartsWith(FormatTable.Find("xlsx")!.Signature) || FormatTable.WhyUnreadable(file.Bytes.Span) is not null)
            return false;
        if (FormatTable.Named(Path.GetExtension(file.Name).TrimStart('.')) is { } format)
            return format == NetworkFormat.Json;
        return file.Text.Span.TrimStart(" \t\r\n"u8) is [(byte)'{' or (byte)'[', ..] or [(byte)'/', (byte)'/' or (byte)'*', ..];
    }
}
