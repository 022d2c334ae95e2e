using System.Text;
using Flowrel.Formats;

namespace Flowrel.Coordinator;

/// <summary>The arguments of the table's <c>submit</c>.</summary>
internal static class TextSubmission
{
    public static readonly TextArgument[] Arguments =
    [
        new("file", "A network file within the coordinator's --networks folder."),
        new("network", "The network itself, as JSON."),
        new("analysis", "reliability (the default), paths, cuts, bounds, estimate, importance, resilience or design."),
        new("demand", "The demands: 3, 1..5 or 2,4."),
        new("commodities", "The demand of each commodity: 3,3."),
        new("budget", "The most that all flow may cost."),
        new("method", "The method. Default: auto."),
        new("time", "The most seconds to take."),
        new("request", "Any other settings, as the JSON of \"request\" in POST /jobs."),
        new("key", "Submitting again with this key gives the same job."),
    ];

    public static (Network Network, Request Request) Read(IReadOnlyDictionary<string, string> given, CoordinatorSettings settings)
    {
        if (given.Values.Sum(value => (long)value.Length) > settings.MostBodyBytes)
            throw ApiException.TooLarge(settings.MostBodyBytes);
        Network network = (given.GetValueOrDefault("file"), given.GetValueOrDefault("network")) switch
        {
            ({ } name, null) => ReadFile(name, settings),
            (null, { } json) => NetworkFile.ReadJson(Encoding.UTF8.GetBytes(json), "--network"),
            _ => throw new InputException("give the network with either --file or --network."),
        };
        Request request = Submission.ReadRequest(
            given.GetValueOrDefault("analysis", "reliability"), Encoding.UTF8.GetBytes(given.GetValueOrDefault("request", "{}")));
        return (network, request with
        {
            Demands = given.TryGetValue("demand", out string? demands) ? Quantities.Demands(demands, "--demand") : request.Demands,
            Commodities = given.TryGetValue("commodities", out string? amounts)
                ? Quantities.Numbers(amounts, "--commodities")
                : request.Commodities,
            Budget = given.TryGetValue("budget", out string? budget) ? Quantities.Number(budget, "--budget") : request.Budget,
            Method = given.GetValueOrDefault("method") ?? request.Method,
            Time = given.TryGetValue("time", out string? time) ? (double)Quantities.Number(time, "--time") : request.Time,
        });
    }

    private static Network ReadFile(string name, CoordinatorSettings settings)
    {
        string folder = settings.Networks ?? throw new InputException(
            "--file: this coordinator reads no files. Start it with --networks FOLDER, or use --network.");
        // One message for all that is wrong with a name, so that it tells nothing of what lies outside the folder.
        var unknown = new InputException(
            $"--file: there is no file {InputFile.Quote(name)} in the coordinator's --networks folder. Name one in it.");
        try
        {
            string root = Resolve(folder);
            string path = Resolve(Path.Combine(root, name));
            if (Path.IsPathRooted(name) || name.Split('/', '\\').Contains("..") || !File.Exists(path)
                || !path.StartsWith(Path.TrimEndingDirectorySeparator(root) + Path.DirectorySeparatorChar, StringComparison.Ordinal))
            {
                throw unknown;
            }
            using FileStream file = File.OpenRead(path);
            return file.Length > settings.MostBodyBytes
                ? throw ApiException.TooLarge(settings.MostBodyBytes)
                : NetworkFile.Read(file, name);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw unknown;
        }
    }

    /// <summary>The full path with every link in it followed, since a link in the folder may lead out of it.</summary>
    private static string Resolve(string path, int links = 0)
    {
        path = Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));
        if (Path.GetDirectoryName(path) is not { } parent)
            return path;
        parent = Resolve(parent, links);
        var entry = new FileInfo(Path.Combine(parent, Path.GetFileName(path)));
        return entry.LinkTarget is not { } target ? entry.FullName
            : links < 20 ? Resolve(Path.Combine(parent, target), links + 1)
            : throw new IOException("The links form a loop.");
    }
}
