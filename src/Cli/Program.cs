using System.CommandLine;
using System.CommandLine.Invocation;

namespace Flowrel.Cli;

internal static class Program
{
    private static int Main(string[] args)
    {
        WarmUp.Start(args);
        var root = new RootCommand("How likely is a network whose links have random capacities to carry its demand?");
        foreach (Command command in Commands())
            root.Subcommands.Add(command);
        FlowrelCommand.ShowExamplesInHelp(root);

        // Response files are off, so that a name which starts with @ is only a name.
        ParseResult line = root.Parse(args.Length == 0 ? ["--help"] : args, new ParserConfiguration { ResponseFileTokenReplacer = null });
        if (line.Action is not ParseErrorAction)
            return line.Invoke(new InvocationConfiguration { EnableDefaultExceptionHandler = false });
        Screen.ErrorLine(UsageError.Describe(line));
        return ExitStatus.BadInput;
    }

    /// <summary>The commands that run one analysis each.</summary>
    public static IEnumerable<AnalysisCommand> Analyses() =>
    [
        new ReliabilityCommand(), new PathsCommand(), new CutsCommand(), new BoundsCommand(), new EstimateCommand(),
        new ImportanceCommand(), new AdequacyCommand(), new GuaranteeCommand(), new ResilienceCommand(), new DesignCommand(),
        new StudyCommand(),
    ];

    /// <summary>Every command, in the order of the help.</summary>
    public static IEnumerable<Command> Commands() =>
        [.. Analyses(), new ReportCommand(), new CheckCommand(), new ConvertCommand(), .. ClusterCommands.All()];
}
