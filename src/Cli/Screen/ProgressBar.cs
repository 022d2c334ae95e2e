using System.Diagnostics;
using Flowrel.Formats;
using static System.FormattableString;

namespace Flowrel.Cli;

/// <summary>One line on standard error that shows how far a long analysis is. A quick one shows nothing.</summary>
internal sealed class ProgressBar : IProgress<AnalysisProgress>, IDisposable
{
    /// <summary>The width of the bar itself, which leaves most of a line for the text.</summary>
    private const int BarCells = 20;

    /// <summary>An analysis that ends sooner than this draws nothing.</summary>
    private const int FirstDrawMilliseconds = 400;

    /// <summary>Often enough to look alive. Reports arrive far more often, and only the latest is drawn.</summary>
    private const int RedrawMilliseconds = 200;

    /// <summary>Until this share is done, the time left would be a wild guess and is not shown.</summary>
    private const double LeastFractionForTimeLeft = 0.005;

    /// <summary>The width taken for a terminal that does not tell its own.</summary>
    private const int DefaultTerminalWidth = 80;

    private readonly long start = Stopwatch.GetTimestamp();
    private readonly Lock gate = new();
    private readonly Timer timer;
    private AnalysisProgress latest = new("preparing", 0);
    private int drawnLength;
    private bool closed;

    private ProgressBar() => timer = new Timer(_ => Draw(), null, FirstDrawMilliseconds, RedrawMilliseconds);

    /// <summary>Starts a bar, or returns null if standard error is not a terminal.</summary>
    public static ProgressBar? OnTerminal() => Console.IsErrorRedirected ? null : new ProgressBar();

    /// <summary>The line to draw, after so many seconds of work.</summary>
    public static string Describe(AnalysisProgress progress, double seconds)
    {
        int full = (int)(progress.Fraction * BarCells);
        string left = progress.Fraction is > LeastFractionForTimeLeft and < 1
            ? $", about {Numbers.Duration(Math.Ceiling((seconds / progress.Fraction) - seconds))} left"
            : "";
        string bounds = progress is { Lower: { } lower, Upper: { } upper } ? $", R from {KnownDigits.Range(lower, upper)}" : "";
        return Invariant(
            $"[{new string('#', full).PadRight(BarCells, '-')}] {Math.Floor(progress.Fraction * 100)}%{left}{bounds}: {progress.Stage}");
    }

    public void Report(AnalysisProgress value)
    {
        lock (gate)
            latest = value;
    }

    public void Dispose()
    {
        timer.Dispose();
        lock (gate)
        {
            closed = true;
            if (drawnLength > 0)
                Console.Error.Write($"\r{new string(' ', drawnLength)}\r");
        }
    }

    private void Draw()
    {
        lock (gate)
        {
            if (closed)
                return;
            string line = Describe(latest, Stopwatch.GetElapsedTime(start).TotalSeconds).PadRight(drawnLength);
            int terminalWidth = Console.WindowWidth > 1 ? Console.WindowWidth : DefaultTerminalWidth;
            // The last column stays free, because a line that wraps cannot be drawn over.
            drawnLength = Math.Min(line.Length, terminalWidth - 1);
            Console.Error.Write($"\r{line[..drawnLength]}");
        }
    }
}
