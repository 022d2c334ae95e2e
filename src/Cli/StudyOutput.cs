using Flowrel.Analyses;
using Flowrel.Formats;

namespace Flowrel.Cli;

/// <summary>Where the rows of a study go as they come, from this machine or from a job: to CSV, to JSON, to both or to neither.</summary>
/// <remarks>
/// A file takes its name with its first rows. So a run that fails before it has any leaves an older file as it was, and one that is
/// stopped later keeps what it has written.
/// </remarks>
internal sealed class StudyOutput : IDisposable
{
    private readonly string? path;
    private readonly OutputFile? file;
    private readonly Stream standardOutput = Console.OpenStandardOutput();
    private readonly StudyCsv? csv;
    private readonly List<(Stream Stream, StudyJson Writer)> jsons = [];
    private readonly bool printsSummary;

    /// <param name="changes">The names of the fields that the cases change.</param>
    /// <param name="path">The value of <c>--output</c>. The rows go there as CSV, or as JSON if it ends in .json.</param>
    /// <param name="file">The file at that path, unless there is none or it is <c>-</c>. It stays the caller's to close.</param>
    /// <param name="json">Whether JSON goes to standard output.</param>
    public StudyOutput(string ask, IEnumerable<string> changes, string? path, OutputFile? file, bool json)
    {
        this.path = path;
        this.file = file;
        printsSummary = !json && path != "-";
        if (file is not null && path!.EndsWith(".json", StringComparison.OrdinalIgnoreCase))
            jsons.Add((file.Stream, new StudyJson(file.Stream)));
        else if (file is not null || (path == "-" && !json))
            csv = new StudyCsv(file?.Stream ?? standardOutput, ask, changes);
        if (json)
            jsons.Add((standardOutput, new StudyJson(standardOutput)));
    }

    /// <summary>Takes the blocks of rows. Null if nobody wants them.</summary>
    public Action<VectorBlock>? Receiver => csv is null && jsons.Count == 0 ? null : Write;

    /// <summary>Ends the output, and prints the summary for people unless standard output holds the rows.</summary>
    /// <exception cref="LimitException">Some case has no answer, which is to give exit status 1.</exception>
    public void Finish(StudyResult result, AnalysisCommand printer, bool withCounts)
    {
        foreach ((Stream stream, StudyJson writer) in jsons)
        {
            writer.Finish(withCounts ? result : result with { Counts = null });
            stream.Write("\n"u8);
            stream.Flush();
        }
        if (printsSummary)
        {
            if (path is not null)
                Screen.Line($"Wrote {path}.");
            printer.Print(result, json: false, withCounts);
        }
        if (StudyText.WhatIsMissing(result) is { } missing)
            throw new LimitException(missing);
    }

    public void Dispose()
    {
        csv?.Dispose();
        standardOutput.Dispose();
    }

    private void Write(VectorBlock block)
    {
        List<StudyRow> rows = RowBlocks.Read(block.States);
        csv?.Write(rows);
        foreach ((_, StudyJson writer) in jsons)
            writer.Write(rows);
        file?.Publish();
    }
}
