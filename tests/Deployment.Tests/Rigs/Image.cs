using System.Diagnostics;
using System.Text.Json;

namespace Flowrel.Tests;

/// <summary>The image's files: the Dockerfile's COPY lines and publish command, carried out in a temporary folder.</summary>
public sealed class Image : IDisposable
{
    private static readonly string[][] Lines =
    [
        .. File.ReadLines(Repository.PathTo("deploy/Dockerfile"))
            .Where(line => line is [not '#', ..]).Select(line => line.Split(' ')),
    ];

    private readonly ScratchFolder folder = new();
    private readonly Lazy<string> root;

    public Image() => root = new(Build);

    public static string[] Entrypoint => JsonSerializer.Deserialize<string[]>(LastArguments("ENTRYPOINT"));

    public static string User => LastArguments("USER");

    /// <summary>What the image puts at the front of PATH.</summary>
    public static string Programs =>
        LastArguments("ENV").Split('=', ':') is ["PATH", var first, "$PATH"] ? first : throw new FormatException(LastArguments("ENV"));

    /// <summary>The folder that stands for /. It is built when first asked for.</summary>
    public string Root => root.Value;

    public void Dispose() => folder.Dispose();

    /// <summary>The arguments of the Dockerfile's last instruction of a kind.</summary>
    private static string LastArguments(string instruction) => string.Join(' ', Lines.Last(line => line[0] == instruction)[1..]);

    /// <summary>The path of a source of COPY, which .dockerignore must let into the build context.</summary>
    private static string InContext(string source)
    {
        Assert.Contains($"!{source}", File.ReadLines(Repository.PathTo(".dockerignore")));
        return Repository.PathTo(source);
    }

    private static void Copy(string source, string target)
    {
        Directory.CreateDirectory(target);
        if (File.Exists(source))
        {
            File.Copy(source, Path.Combine(target, Path.GetFileName(source)));
            return;
        }
        foreach (string entry in Directory.EnumerateFileSystemEntries(source))
            Copy(entry, File.Exists(entry) ? target : Path.Combine(target, Path.GetFileName(entry)));
    }

    /// <summary>Runs the publish. Its time limit is long, since all the other tests may be running meanwhile.</summary>
    private static void Publish(ProcessStartInfo start)
    {
        using var publish = new NodeProcess(start);
        Assert.True(publish.Process.WaitForExit(TimeSpan.FromMinutes(15)), "The publish did not end.");
        if (publish.Process.ExitCode != 0)
            Assert.Fail($"{publish.Output.Result}\n{publish.Log}");
    }

    /// <summary>Carries out each stage of the Dockerfile in a folder of its own, and returns that of the last.</summary>
    private string Build()
    {
        string stage = "";
        string working = "/";
        Dictionary<string, string> variables = new() { ["MSBUILDDISABLENODEREUSE"] = "1" };
        string InStage(string path) => stage + Path.GetFullPath(path, working);
        foreach (string[] line in Lines)
        {
            switch (line)
            {
                case ["FROM", _, .. var alias]:
                    stage = folder.PathTo(alias is ["AS", var name] ? name : "image");
                    working = "/";
                    break;
                case ["ARG", var argument]:
                    variables.Add(argument.Split('=')[0], argument.Split('=')[1]);
                    break;
                case ["WORKDIR", var path]:
                    working = path;
                    break;
                case ["COPY", var from, var source, var target] when from.Split('=') is ["--from", var earlier]:
                    Copy(folder.PathTo(earlier) + source, InStage(target));
                    break;
                case ["COPY", .. var sources, var target]:
                    Array.ForEach(sources, source => Copy(InContext(source), InStage(target)));
                    break;
                case ["RUN", "dotnet", "publish", ..]:
                    ProcessStartInfo start = Tool.StartInfo(
                        "sh", "-c", string.Join(' ', line[1..].Select(word => word[0] == '/' ? $"'{InStage(word)}'" : word)));
                    start.WorkingDirectory = InStage(".");
                    foreach ((string variable, string value) in variables)
                        start.Environment[variable] = value;
                    Publish(start);
                    break;
            }
        }
        return stage;
    }
}
