using System.CommandLine;
using System.Numerics;
using Flowrel.Formats;

namespace Flowrel.Cli;

/// <summary>What <c>paths</c> and <c>cuts</c> share: counting, listing on the screen, and streaming to a file.</summary>
internal abstract class VectorsCommand : AnalysisCommand<VectorsResult>
{
    /// <summary>A longer list is of no use on a screen, so only its count is shown.</summary>
    private const int MostShown = 500;

    private readonly TextOption output =
        new("--output", "FILE.csv", "Write a row for each vector: the demand, then the components. - is standard output.", "-o");

    private readonly string vectorsName;

    /// <param name="vectorsName">What the command's vectors are called, such as <c>d-MPs</c>.</param>
    protected VectorsCommand(AnalysisOptions analysis, string description, string vectorsName)
        : base(analysis, description)
    {
        this.vectorsName = vectorsName;
        AddOption(output, before: "--binary");
    }

    /// <summary>A request of the command's own kind, with no settings.</summary>
    protected abstract VectorsRequest EmptyRequest { get; }

    protected sealed override Request NewRequest(ParseResult line, Network network)
    {
        string? path = line.GetValue(output);
        if (path is not null)
            CheckOutput(path, line);
        bool listsOnScreen = path is null && !line.GetValue(Json);
        return EmptyRequest with { Most = listsOnScreen ? MostShown : null };
    }

    protected sealed override Result? Analyze(ParseResult line, Network network, Func<Action<VectorBlock>?, Result?> run)
    {
        if (line.GetValue(output) is not { } path)
            return run(null);
        using OutputFile? file = Input.CreateOutput(line, path);
        using Stream? standardOutput = file is null ? Console.OpenStandardOutput() : null;
        var csv = new VectorCsv(file?.Stream ?? standardOutput!, network.Components().Select(component => component.Id));
        Result? result = run(csv.Write);
        // When the rows go to standard output, no summary may follow them there.
        if (result is null || file is null)
            return null;
        file.Commit();
        if (!line.GetValue(Json))
            Screen.Line($"Wrote {path}.");
        return result;
    }

    protected sealed override void Show(VectorsResult result)
    {
        BigInteger total = result.Count ?? result.Levels.Aggregate(BigInteger.Zero, (sum, level) => sum + level.Count);
        bool listed = result.Sets is not null || result.Levels.Any(level => level.Vectors is not null);
        bool tooMany = result.Abridged || (listed && total > MostShown);
        if (listed && !tooMany && !total.IsZero)
        {
            List(result);
            Screen.Line();
        }
        if (result.Count is { } sets)
        {
            Screen.Line($"Minimal {Name}: {Numbers.Count(sets)}");
        }
        else
        {
            Screen.Table(
                [">demand", $">{vectorsName}"], result.Levels.Select(level => (string[])[$"{level.Demand}", Numbers.Count(level.Count)]));
            Screen.Line();
        }
        if (tooMany)
            Screen.Line("That is too many to show. Write them to a file with --output FILE.csv.");
    }

    private void CheckOutput(string path, ParseResult line)
    {
        if (line.GetValue<bool>("--count"))
            throw new InputException("--count leaves the vectors out, so --output would have nothing to write. Give one of the two.");
        if (path == "-" && line.GetValue(Json))
            throw new InputException("--json and --output - would both print on standard output. Give --output the name of a file.");
        if (Path.GetExtension(path).ToUpperInvariant() is ".JSON" or ".XLSX" or ".TSV")
            throw new InputException($"{path}: --output writes CSV. End its name in .csv, or use --json for JSON.");
    }

    private static void List(VectorsResult result)
    {
        foreach (IReadOnlyList<string> set in result.Sets ?? [])
            Screen.Line($"{{{string.Join(", ", set)}}}");
        if (result.Sets is null)
        {
            Screen.Table(
                [">demand", .. result.Components.Select(id => $">{id}")],
                result.Levels.SelectMany(level =>
                    level.Vectors!.Select(vector => (string[])[$"{level.Demand}", .. vector.Select(Numbers.Exact)])));
        }
    }
}
