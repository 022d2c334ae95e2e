using System.CommandLine;
using Flowrel.Formats;

namespace Flowrel.Cli;

/// <summary>An analysis whose result has rows, which <c>--output</c> writes as CSV.</summary>
internal abstract class TabularCommand<TResult> : AnalysisCommand<TResult>
    where TResult : Result
{
    private readonly TextOption output;

    /// <param name="row">What each row is about, such as <c>demand</c>.</param>
    protected TabularCommand(AnalysisOptions analysis, string description, string row)
        : base(analysis, description)
    {
        output = new("--output", "FILE.csv", $"Write a row for each {row}. - is standard output.", "-o");
        AddOption(output, before: "--verbose");
    }

    /// <summary>The files that the command reads besides the network, which the output must not replace.</summary>
    protected virtual string[] OtherInputs(ParseResult line) => [];

    protected sealed override Result? Analyze(ParseResult line, Network network, Func<Action<VectorBlock>?, Result?> run) =>
        line.GetValue(output) is { } path ? AnalyzeToFile(line, path, run) : run(null);

    private Result? AnalyzeToFile(ParseResult line, string path, Func<Action<VectorBlock>?, Result?> run)
    {
        // The file is opened first, so that a wrong path costs no work.
        using OutputFile? file = CreateCsvOutput(line, path, OtherInputs(line));
        if (run(null) is not { } result)
            return null;
        using Stream stream = file?.Stream ?? Console.OpenStandardOutput();
        ResultCsv.Write(result, stream);
        // When the rows go to standard output, no summary may follow them there.
        if (file is null)
            return null;
        file.Commit();
        if (!line.GetValue(Json))
            Screen.Line($"Wrote {path}.");
        return result;
    }
}
