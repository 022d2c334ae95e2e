namespace Flowrel.Cli;

internal static class ExitStatus
{
    public const int Done = 0;

    /// <summary>The input was sound, but a limit, a signal or a fault ended the work.</summary>
    public const int Unfinished = 1;

    /// <summary>The command line or a file is wrong.</summary>
    public const int BadInput = 2;
}
