using System.CommandLine;

namespace Flowrel.Cli;

/// <summary>The commands that run a node of a cluster, or ask one.</summary>
internal static class ClusterCommands
{
    public static IEnumerable<Command> All() =>
    [
        new CoordinatorCommand(),
        new WorkerCommand(),
        new Command("job", "The jobs of a cluster.")
        {
            new JobListCommand(), new JobStatusCommand(), new JobWatchCommand(), new JobResultCommand(), new JobCancelCommand(),
            new JobRemoveCommand(),
        },
        new Command("cluster", "The members of a cluster.") { new ClusterShowCommand() },
        new ProbeCommand(),
    ];
}
