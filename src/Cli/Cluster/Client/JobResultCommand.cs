using System.CommandLine;
using Flowrel.Coordinator;
using Flowrel.Formats;

namespace Flowrel.Cli;

internal sealed class JobResultCommand : JobCommand
{
    private readonly TextOption output = new(
        "--output", "FILE", "Write the result: as CSV where its command would, and otherwise as JSON. - is standard output.", "-o");
    private readonly Option<bool> verbose = AnalysisCommand.VerboseOption();

    public JobResultCommand()
        : base("result", "What a job that is done would have printed.")
    {
        Options.Add(output);
        Options.Add(verbose);
    }

    protected override void Run(ParseResult line, CoordinatorClient client, JobStatus job, CancellationToken cancellation)
    {
        JobResults.ThrowUnlessDone(job);
        bool json = line.GetValue(Json);
        bool withCounts = line.GetValue(verbose);
        string? path = line.GetValue(output);
        AnalysisCommand printer = Program.Analyses().First(analysis => analysis.Name == job.Command);
        if (printer is StudyCommand)
        {
            var study = (StudyResult)client.Result(job, cancellation);
            using OutputFile? file = path is null or "-" ? null : new OutputFile(path);
            using var rows = new StudyOutput(study.Ask, study.Changes, path, file, json);
            if (rows.Receiver is { } receive)
                client.Vectors(job, receive, reuseMemory: true, cancellation);
            rows.Finish(study, printer, withCounts);
        }
        else if (path is null)
        {
            PrintResult(JobResults.Fetch(client, job, json, null, cancellation));
        }
        else if (path == "-")
        {
            using Stream standardOutput = Console.OpenStandardOutput();
            Write(standardOutput, asJson: json);
        }
        else
        {
            using var file = new OutputFile(path);
            Result summary = Write(file.Stream, asJson: path.EndsWith(".json", StringComparison.OrdinalIgnoreCase));
            file.Commit();
            if (!json)
                Screen.Line($"Wrote {path}.");
            PrintResult(summary);
        }

        void PrintResult(Result result) => printer.Print(result, json, withCounts);

        // Writes the whole result, and returns it without the vectors that the job keeps apart.
        Result Write(Stream stream, bool asJson)
        {
            Result summary = client.Result(job, cancellation);
            if (summary is VectorsResult listed && !asJson)
                client.Vectors(job, new VectorCsv(stream, listed.Components).Write, reuseMemory: true, cancellation);
            else if (OutputFile.IsCsv(path) && ResultCsv.HasRows(summary))
                ResultCsv.Write(summary, stream);
            else
                AnalysisCommand.WriteJson(JobResults.WithVectors(client, job, summary, cancellation), withCounts, stream);
            return summary;
        }
    }
}
