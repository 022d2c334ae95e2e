using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using System.Runtime.InteropServices;

namespace Flowrel.Cli;

/// <summary>What all commands share: Ctrl-C, examples in their help, and errors turned into a message and an exit status.</summary>
internal abstract class FlowrelCommand : Command
{
    private const string StoppedMessage = "stopped before it was finished.";

    /// <summary>Short enough that Ctrl-C ends a command within a second, even one that does not look at its token.</summary>
    private static readonly TimeSpan DefaultStopTimeout = TimeSpan.FromSeconds(0.8);

    protected FlowrelCommand(string name, string description)
        : base(name, description) => SetAction(Execute);

    /// <summary>Command lines for <c>--help</c>, without the leading <c>flowrel</c>.</summary>
    public virtual IReadOnlyList<string> Examples => [];

    /// <summary>How long the command may take to stop after Ctrl-C before the process is ended for it.</summary>
    protected virtual TimeSpan StopTimeout => DefaultStopTimeout;

    public static void ShowExamplesInHelp(RootCommand root)
    {
        HelpOption help = root.Options.OfType<HelpOption>().Single();
        help.Action = new HelpWithExamples((HelpAction)help.Action!);
    }

    /// <summary>Does the work. It throws <see cref="InputException"/> for exit 2 and <see cref="LimitException"/> for exit 1.</summary>
    /// <param name="cancellation">Set by Ctrl-C or SIGTERM.</param>
    protected abstract void Run(ParseResult line, CancellationToken cancellation);

    private static string Describe(Exception error, bool wasStopped) => error switch
    {
        InputException or LimitException or IOException or UnauthorizedAccessException => error.Message,
        OperationCanceledException when wasStopped => StoppedMessage,
        OutOfMemoryException => "the machine ran out of memory. Give a lower --memory, or try `flowrel estimate`.",
        _ => $"this is a fault in flowrel; please report it with the input. {error.GetType().Name}: {error.Message}",
    };

    private static void EndProcess()
    {
        OutputFile.DeleteUnfinished();
        Screen.ErrorLine(StoppedMessage);
        Environment.Exit(ExitStatus.Unfinished);
    }

    private int Execute(ParseResult line)
    {
        using var stop = new CancellationTokenSource();
        using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop);
        using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop);
        try
        {
            Run(line, stop.Token);
            return ExitStatus.Done;
        }
        catch (Exception error)
        {
            Screen.ErrorLine(Describe(error, stop.IsCancellationRequested));
            return error is InputException ? ExitStatus.BadInput : ExitStatus.Unfinished;
        }

        void Stop(PosixSignalContext signal)
        {
            signal.Cancel = true;
            // Reading a file or waiting on standard input does not look at the token, so the process is ended after a while.
            // A second signal ends it at once.
            TimeSpan timeout = stop.IsCancellationRequested ? TimeSpan.Zero : StopTimeout;
            Task.Delay(timeout, CancellationToken.None).ContinueWith(_ => EndProcess(), TaskScheduler.Default);
            stop.Cancel();
        }
    }

    /// <summary>The parser's help, then the command's examples. A group of commands shows the first example of each.</summary>
    private sealed class HelpWithExamples(HelpAction standardHelp) : SynchronousCommandLineAction
    {
        public override bool ClearsParseErrors => true;

        public override int Invoke(ParseResult parseResult)
        {
            int status = standardHelp.Invoke(parseResult);
            Command command = parseResult.CommandResult.Command;
            string[] examples = command is FlowrelCommand own
                ? [.. own.Examples]
                : [.. command.Subcommands.OfType<FlowrelCommand>().SelectMany(sub => sub.Examples.Take(1))];
            if (examples.Length > 0)
                Console.Out.WriteLine($"Examples:{string.Concat(examples.Select(example => $"\n  flowrel {example}"))}");
            return status;
        }
    }
}
