using System.Text;
using Flowrel.Formats;

namespace Flowrel.Coordinator;

/// <summary>The arguments of the table's <c>submit</c>, and how they become a network and a request.</summary>
internal static class TextSubmission
{
    /// <summary>A path that leads through more symbolic links than this is taken for a loop.</summary>
    private const int MostLinksFollowed = 20;

    /// <summary>An argument for each name in the <see cref="RequestOptionTable"/>, whichever analyses take it.</summary>
    private static readonly TextArgument[] OptionArguments =
    [
        .. RequestOptionTable.Analyses.SelectMany(analysis => analysis.All()).DistinctBy(option => option.Name)
            .Select(option => new TextArgument(ArgumentName(option.Name), Describe(option.Name), Repeats: option.Repeats)),
    ];

    public static readonly TextArgument[] Arguments =
    [
        new("file", "A network file within the coordinator's --networks folder."),
        new("network", "The network itself, as JSON."),
        new("events", "A file of events within the coordinator's --networks folder. Repeat it for several.", Repeats: true),
        new("analysis", $"One of {string.Join(", ", AnalysisJson.Analyses.Select(analysis => analysis.Command))}. Default: reliability."),
        .. OptionArguments,
        new("request", "Any other settings, as the JSON of \"request\" in POST /jobs."),
        new("key", "Submitting again with this key gives the same job."),
    ];

    /// <param name="given">The value of each argument, under its name without dashes.</param>
    public static (Network Network, Request Request) Read(IReadOnlyDictionary<string, string> given, CoordinatorSettings settings)
    {
        if (given.Values.Sum(value => (long)value.Length) > settings.MaxBodyBytes)
            throw ApiException.TooLarge(settings.MaxBodyBytes);
        Request request = ReadRequest(given);
        var options = new ReadOptions
        {
            NeedsTerminals = Submission.NeedsTerminals(request),
            Events = given.GetValueOrDefault("events")?.Split('\n') ?? [],
            OpenEvents = name => Open("--events", name, settings),
        };
        Network network = (given.GetValueOrDefault("file"), given.GetValueOrDefault("network")) switch
        {
            ({ } name, null) => NetworkFile.Read(Open("--file", name, settings), options),
            (null, { } json) => NetworkFile.ReadJson(Encoding.UTF8.GetBytes(json), "--network", options),
            _ => throw new InputException("give the network with either --file or --network."),
        };
        return (network, request);
    }

    /// <summary>The request in the JSON of <c>--request</c>, with each option that is given in place of the same field.</summary>
    public static Request ReadRequest(IReadOnlyDictionary<string, string> given)
    {
        string command = given.GetValueOrDefault("analysis", "reliability");
        Request request = Submission.ReadRequest(command, Encoding.UTF8.GetBytes(given.GetValueOrDefault("request", "{}")));
        RequestOption[] options = RequestOptionTable.Analyses.Single(analysis => analysis.Command == command).All();
        foreach (TextArgument argument in OptionArguments)
        {
            if (!given.TryGetValue(argument.Name, out string? text))
                continue;
            RequestOption option = options.FirstOrDefault(option => ArgumentName(option.Name) == argument.Name)
                ?? throw new InputException($"{command} has no option --{argument.Name}. Leave it out, or give another --analysis.");
            foreach (string value in option.Repeats ? text.Split('\n') : [text])
                request = option.ApplyTo(request, value);
        }
        return request;
    }

    private static string ArgumentName(string optionName) => optionName.TrimStart('-');

    /// <summary>An option's help. Where the analyses differ in it, or only some take it, each text says which it is for.</summary>
    private static string Describe(string optionName)
    {
        IGrouping<string, string>[] commandsByHelp =
        [
            .. from analysis in RequestOptionTable.Analyses
               from option in analysis.All()
               where option.Name == optionName
               let help = RequestOption.HelpWithChoices(option.Help, option.Choices)
               group analysis.Command by $"<{option.Sample ?? "true | false"}> {help}",
        ];
        if (commandsByHelp[0].Count() == RequestOptionTable.Analyses.Length)
            return commandsByHelp[0].Key;
        return string.Join(' ', commandsByHelp.Select(commands => $"For {string.Join(", ", commands)}: {commands.Key}"));
    }

    /// <summary>Reads a file of the coordinator's folder, which an argument names.</summary>
    private static InputFile Open(string argument, string name, CoordinatorSettings settings)
    {
        string folder = settings.Networks ?? throw new InputException(
            $"{argument}: this coordinator reads no files. Start it with --networks FOLDER, or use --network.");
        // One message for all that is wrong with a name, so that it tells nothing of what lies outside the folder.
        var noSuchFile = new InputException(
            $"{argument}: there is no file {InputFile.Quote(name)} in the coordinator's --networks folder. Name one in it.");
        try
        {
            string root = FollowLinks(folder);
            string path = FollowLinks(Path.Combine(root, name));
            bool nameLeadsOut = Path.IsPathRooted(name) || name.Split('/', '\\').Contains("..");
            bool isInFolder =
                path.StartsWith(Path.TrimEndingDirectorySeparator(root) + Path.DirectorySeparatorChar, StringComparison.Ordinal);
            if (nameLeadsOut || !isInFolder || !File.Exists(path))
                throw noSuchFile;
            using FileStream file = File.OpenRead(path);
            return file.Length > settings.MaxBodyBytes
                ? throw ApiException.TooLarge(settings.MaxBodyBytes)
                : InputFile.From(file, name);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw noSuchFile;
        }
    }

    /// <summary>The full path with every link in it followed, since a link in the folder may lead out of it.</summary>
    private static string FollowLinks(string path, int linksFollowed = 0)
    {
        path = Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));
        if (Path.GetDirectoryName(path) is not { } parent)
            return path;
        parent = FollowLinks(parent, linksFollowed);
        var entry = new FileInfo(Path.Combine(parent, Path.GetFileName(path)));
        if (entry.LinkTarget is not { } target)
            return entry.FullName;
        if (linksFollowed >= MostLinksFollowed)
            throw new IOException("The links form a loop.");
        return FollowLinks(Path.Combine(parent, target), linksFollowed + 1);
    }
}
