using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Console;

namespace Flowrel.Cli;

/// <summary>A node's log, on standard error.</summary>
internal static class NodeLog
{
    private const string TimestampFormat = "yyyy-MM-ddTHH:mm:ss.fffZ";

    public static ILoggerFactory Open(string level, string format)
    {
        LogLevel minimumLevel = level switch
        {
            "debug" => LogLevel.Debug,
            "info" => LogLevel.Information,
            "warning" => LogLevel.Warning,
            "error" => LogLevel.Error,
            _ => throw new InputException($"--log-level \"{level}\" is not known. Choose from debug, info, warning, error."),
        };
        if (format is not ("text" or "json"))
            throw new InputException($"--log-format \"{format}\" is not known. Choose from text, json.");
        return LoggerFactory.Create(logging =>
        {
            logging.SetMinimumLevel(minimumLevel).AddConsole(console => console.LogToStandardErrorThreshold = LogLevel.Trace);
            if (format == "json")
                logging.AddJsonConsole(ConfigureJson);
            else
                logging.AddSimpleConsole(ConfigureText);
            // A log that nobody reads must not stop the node.
            logging.AddConsole(console => console.QueueFullMode = ConsoleLoggerQueueFullMode.DropWrite);
        });
    }

    private static void ConfigureJson(JsonConsoleFormatterOptions options)
    {
        options.TimestampFormat = TimestampFormat;
        options.UseUtcTimestamp = true;
    }

    private static void ConfigureText(SimpleConsoleFormatterOptions options)
    {
        options.TimestampFormat = $"{TimestampFormat} ";
        options.UseUtcTimestamp = true;
        options.SingleLine = true;
    }
}
