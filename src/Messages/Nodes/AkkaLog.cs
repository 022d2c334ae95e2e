using Akka.Actor;
using Microsoft.Extensions.Logging;
using LogEvent = Akka.Event.LogEvent;

namespace Flowrel.Messages;

/// <summary>
/// Forwards Akka's log to flowrel's. Akka warns of much that is routine here, such as a worker that has gone, and flowrel reports
/// what matters in its own words. So every entry is logged at the debug level, except a crash of one of flowrel's own actors.
/// </summary>
internal sealed partial class AkkaLog(ILogger log) : UntypedActor
{
    protected override void OnReceive(object message)
    {
        var entry = (LogEvent)message;
        bool crash = entry is Akka.Event.Error { Cause: not null } && entry.LogSource.Contains("/user/", StringComparison.Ordinal);
        Write(log, crash ? LogLevel.Error : LogLevel.Debug, entry.LogSource, entry.Message, entry.Cause);
    }

    [LoggerMessage(EventId = 100, Message = "{Source}: {Text}")]
    private static partial void Write(ILogger log, LogLevel level, string source, object text, Exception? cause);
}
