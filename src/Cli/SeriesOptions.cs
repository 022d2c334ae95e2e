using System.CommandLine;
using Flowrel.Formats;

namespace Flowrel.Cli;

/// <summary>The options that give a command a series of periods.</summary>
internal sealed class SeriesOptions
{
    public TextOption File { get; } =
        new("--series", "S.csv", "A table with a row for each period: scale or demand, hours, and columns for sinks and components.");

    public TextOption ScaleColumn { get; } = new("--scale-column", "NAME", "The column of the series that multiplies the load.");

    /// <summary>The series' file, if there is one.</summary>
    public string[] Paths(ParseResult line) => line.GetValue(File) is { } path ? [path] : [];

    /// <summary>The series, or null if none is given.</summary>
    public LoadSeries? Read(ParseResult line, NetworkArgument input, Network network)
    {
        string? scaleColumn = line.GetValue(ScaleColumn);
        if (line.GetValue(File) is not { } path)
            return scaleColumn is null ? null : throw new InputException("--scale-column picks a column of a series. Give --series too.");
        if (string.IsNullOrWhiteSpace(path))
            throw new InputException("--series is empty. Give it the name of a file.");
        if (path == "-" && input.Path(line) == "-")
            throw new InputException("the network and --series are both standard input. Give one of them as a file.");
        return SeriesFile.Read(path, network, input.ToReadOptions(line), scaleColumn);
    }
}
