namespace Flowrel.Formats;

/// <summary>Reads the series of <c>flowrel adequacy</c>: a table with a row for each period, as text or in a workbook.</summary>
/// <example>
/// <code>
/// AdequacyResult year = network.Analyze(new AdequacyRequest { Series = SeriesFile.Read("year.csv", network) });
/// </code>
/// </example>
public static class SeriesFile
{
    /// <summary>Reads the series in a file, or on standard input if the path is <c>-</c>.</summary>
    /// <param name="network">Its sinks and components are what columns may be named after.</param>
    /// <exception cref="InputException">The file cannot be read or is wrong. The message names the cell and the cause.</exception>
    public static LoadSeries Read(string path, Network network) => Read(path, network, options: null, scaleColumn: null);

    /// <inheritdoc cref="Read(string, Network)"/>
    /// <param name="options">Only its encoding, decimal mark and notes apply.</param>
    /// <param name="scaleColumn">The column to read as <c>scale</c>, or null for the one of that name.</param>
    public static LoadSeries Read(string path, Network network, ReadOptions? options, string? scaleColumn) =>
        Read(InputFile.Open(path, options?.Encoding), network, options, scaleColumn);

    /// <summary>Reads the series in a stream, which stays open.</summary>
    /// <param name="name">What messages call it.</param>
    /// <inheritdoc cref="Read(string, Network, ReadOptions?, string?)"/>
    public static LoadSeries Read(Stream stream, string name, Network network, ReadOptions? options, string? scaleColumn)
    {
        ArgumentNullException.ThrowIfNull(stream);
        return Read(InputFile.From(stream, name, options?.Encoding), network, options, scaleColumn);
    }

    private static LoadSeries Read(InputFile file, Network network, ReadOptions? options, string? scaleColumn)
    {
        ArgumentNullException.ThrowIfNull(network);
        var header = new SeriesHeader(file, options ?? new(), new SeriesNames(network), scaleColumn);
        LoadSeries series = SeriesRows.Read(header.Table, header.Columns);
        SeriesNotes.Write(header.Table, series, network);
        return series;
    }
}
