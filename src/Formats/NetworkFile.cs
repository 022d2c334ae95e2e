namespace Flowrel.Formats;

/// <summary>Reads a network from any <see cref="NetworkFormat"/>, and writes it as network JSON or an edge table.</summary>
/// <example>
/// <code>
/// Network pipes = NetworkFile.Read("pipes.xlsx", new() { Sources = ["well"], Sinks = ["plant"], Availability = 0.99m });
/// </code>
/// </example>
public static class NetworkFile
{
    /// <summary>Reads the network in a file, or on standard input if the path is <c>-</c>.</summary>
    /// <exception cref="InputException">The file cannot be read or is wrong. The message names the place and the cause.</exception>
    public static Network Read(string path) => Read(path, options: null);

    /// <inheritdoc cref="Read(string)"/>
    public static Network Read(string path, ReadOptions? options) => Read(InputFile.Open(path, options?.Encoding), options ?? new());

    /// <summary>Reads the network in a stream, which stays open.</summary>
    /// <param name="name">What messages call it. Its extension helps to guess the format.</param>
    /// <exception cref="InputException">The content is wrong. The message names the place and the cause.</exception>
    public static Network Read(Stream stream, string name) => Read(stream, name, options: null);

    /// <inheritdoc cref="Read(Stream, string)"/>
    public static Network Read(Stream stream, string name, ReadOptions? options)
    {
        ArgumentNullException.ThrowIfNull(stream);
        return Read(InputFile.From(stream, name, options?.Encoding), options ?? new());
    }

    /// <summary>Writes network JSON, which reads back to exactly the same values. The stream stays open.</summary>
    public static void WriteJson(Network network, Stream stream)
    {
        ArgumentNullException.ThrowIfNull(network);
        using var text = new StreamWriter(stream, leaveOpen: true, bufferSize: InputFile.TextBufferSize);
        new NetworkJsonWriter(text).Write(network);
    }

    /// <summary>Writes the edges as a table of text. The stream stays open.</summary>
    /// <param name="separator">A comma, a semicolon or a tab.</param>
    /// <returns>A sentence for each thing that the table leaves out, such as the terminals.</returns>
    /// <exception cref="InputException">No options could make the table give the network's results. Nothing is written.</exception>
    public static IReadOnlyList<string> WriteTable(Network network, Stream stream, char separator = ',')
    {
        ArgumentNullException.ThrowIfNull(network);
        if (separator is not (',' or ';' or '\t'))
            throw new ArgumentOutOfRangeException(nameof(separator), "Use a comma, a semicolon or a tab.");
        return EdgeTableWriter.Write(network, stream, separator);
    }

    /// <summary>Reads network JSON and no other format.</summary>
    internal static Network ReadJson(ReadOnlyMemory<byte> bytes, string name, bool needsTerminals = true) =>
        ReadJson(bytes, name, new ReadOptions { NeedsTerminals = needsTerminals });

    internal static Network ReadJson(ReadOnlyMemory<byte> bytes, string name, ReadOptions options)
    {
        var draft = new NetworkDraft(new InputFile(name, bytes), options);
        NetworkJsonReader.Read(draft);
        return NetworkBuilder.Build(draft);
    }

    internal static Network Read(InputFile file, ReadOptions options)
    {
        var draft = new NetworkDraft(file, options);
        try
        {
            FormatTable.Read(draft);
            return NetworkBuilder.Build(draft);
        }
        catch (OverflowException)
        {
            throw file.Error("its numbers are too large to work with exactly. Give them in a larger unit.");
        }
    }
}
