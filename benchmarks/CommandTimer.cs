using System.Diagnostics;
using System.Text.Json;
using Flowrel.Formats;
using Flowrel.Tests;
using static System.FormattableString;

namespace Flowrel.Benchmarks;

/// <summary>Times whole runs of the program and prints a Markdown row for each.</summary>
internal sealed class CommandTimer(string programPath, ScratchFolder folder)
{
    /// <summary>A short run is repeated so often, and the median is taken.</summary>
    private const int RunsOfShortCommand = 3;

    /// <summary>A run of at least this many seconds is timed once, since noise matters little to it.</summary>
    private const double LongRunSeconds = 5;

    /// <summary>How far a reliability may lie from the reference, which leaves room for rounding alone.</summary>
    private const double Tolerance = 1e-12;

    /// <summary>How often the peak memory is read: seldom enough not to disturb the run.</summary>
    private const int MemoryPollMilliseconds = 40;

    private bool hasPrintedHeading;

    public string ProgramPath => programPath;

    /// <summary>Times a command on a reference case or a grid, and checks the answer wherever there is a reference.</summary>
    public void Row(string name, string command) => Row(name, Cases.Load(name), command);

    /// <param name="command">The command and its options. SCRATCH stands for a file to write.</param>
    public void Row(string name, Network network, string command)
    {
        using (FileStream file = File.Create(folder.PathTo("network.json")))
            NetworkFile.WriteJson(network, file);
        string[] words = [.. command.Split(' ').Select(word => word.Replace("SCRATCH", folder.PathTo("output"), StringComparison.Ordinal))];
        string[] arguments = [words[0], folder.PathTo("network.json"), .. words[1..]];
        if (words[0] != "report")
            arguments = [.. arguments, "--json"];

        List<(double Seconds, long Bytes, JsonElement Result)> runs = [Time(arguments)];
        while (runs.Count < RunsOfShortCommand && runs[0].Seconds < LongRunSeconds)
            runs.Add(Time(arguments));
        (double seconds, long bytes, JsonElement result) = runs.OrderBy(run => run.Seconds).ElementAt(runs.Count / 2);
        JsonElement[] levels = result.TryGetProperty("levels", out JsonElement all) ? [.. all.EnumerateArray()] : [result];
        CheckAgainstReference(name, words[0], levels);

        if (!hasPrintedHeading)
            Console.WriteLine("| network | command | seconds | MB | answer |\n| --- | --- | ---: | ---: | --- |");
        hasPrintedHeading = true;
        string shown = string.Join(' ', command.Split(' ').Select(Path.GetFileName)).Replace("SCRATCH", "FILE", StringComparison.Ordinal);
        Console.WriteLine(Invariant($"| {name} | `{shown}` | {seconds:0.00} | {bytes >> 20} | {Answer(levels)} |"));
    }

    private static string Answer(JsonElement[] levels)
    {
        JsonElement level = levels[0];
        double Number(string field) => level.GetProperty(field).GetDouble();
        if (levels.Length > 1)
            return $"{levels.Length} levels";
        if (level.TryGetProperty("count", out JsonElement count))
            return level.TryGetProperty("cases", out _) ? $"{count} cases" : $"{count} vectors";
        if (level.TryGetProperty("lole", out _))
            return $"LOLE {Measure("lole")}, EUE {Measure("eue")}";
        if (level.TryGetProperty("lolp", out _))
            return $"LOLP {Measure("lolp")}, shortfall {Measure("shortfall")}";
        if (level.TryGetProperty("scale", out JsonElement scale))
            return $"scale {scale}";
        if (!level.TryGetProperty("basis", out JsonElement basis))
            return "a page";
        if (basis.GetString() == "bounds" && level.TryGetProperty("reliability", out _))
            return Invariant($"Q ≈ {Number("unreliability"):0.000e0}, proven to {RelativeGap():0e0}");
        if (level.TryGetProperty("standardError", out _))
            return Invariant($"Q ≈ {Number("unreliability"):0.000e0} ± {Number("standardError") / Number("unreliability"):0.00%}");
        if (level.TryGetProperty("reliability", out _))
            return Invariant($"R = {Number("reliability"):0.000000000000}");
        return Invariant($"gap {Number("upper") - Number("lower"):0.0e0}");

        string Measure(string field) => Number($"{field}Lower") == Number($"{field}Upper")
            ? Invariant($"{Number(field):G7}")
            : Invariant($"{Number($"{field}Lower"):G6} to {Number($"{field}Upper"):G6}");

        double RelativeGap() => 2 * Number("standardError") / Math.Min(Number("reliability"), Number("unreliability"));
    }

    private static void CheckAgainstReference(string name, string command, JsonElement[] levels)
    {
        if (!Cases.Names.Contains(name))
            return;
        foreach (JsonElement expected in Cases.Levels(name))
        {
            foreach (JsonElement level in levels)
            {
                bool sameDemand = JsonElement.DeepEquals(level.GetProperty("demand"), expected.GetProperty("demand"));
                if (sameDemand && Differs(command, level, expected))
                    throw new InvalidOperationException($"{name}: {command} gave {level}, and the reference is {expected}");
            }
        }
    }

    private static bool Differs(string command, JsonElement level, JsonElement expected) => command switch
    {
        "reliability" =>
            Math.Abs(level.GetProperty("reliability").GetDouble() - expected.GetProperty("reliability").GetDouble()) > Tolerance,
        "paths" or "cuts" => expected.TryGetProperty(command == "cuts" ? "cut_count" : "count", out JsonElement count)
            && !JsonElement.DeepEquals(count, level.GetProperty("count")),
        _ => false,
    };

    private (double Seconds, long Bytes, JsonElement Result) Time(string[] arguments)
    {
        long start = Stopwatch.GetTimestamp();
        long peak = 0;
        using Process process = Process.Start(new ProcessStartInfo(programPath, arguments) { RedirectStandardOutput = true })!;
        Task<string> output = process.StandardOutput.ReadToEndAsync();
        // The system forgets a process's peak when it ends, so it is read while it runs.
        while (!process.WaitForExit(MemoryPollMilliseconds))
        {
            try
            {
                process.Refresh();
                peak = Math.Max(peak, process.PeakWorkingSet64);
            }
            catch (InvalidOperationException)
            {
                break;
            }
        }
        double seconds = Stopwatch.GetElapsedTime(start).TotalSeconds;
        return process.ExitCode == 0
            ? (seconds, peak, JsonElement.Parse(arguments[^1] == "--json" ? output.Result : "{}"))
            : throw new InvalidOperationException($"flowrel {string.Join(' ', arguments)} ended with status {process.ExitCode}.");
    }
}
