using System.Diagnostics;
using Flowrel.Execution;

namespace Flowrel.Analyses;

/// <summary>What a study is expected to take on one core, from a few cases that are spread over it and timed on this machine.</summary>
/// <remarks>It reads the clock, so it is for telling people, and no method may use it.</remarks>
/// <param name="Timed">How many cases the forecast rests on. With 0 none was finished, and the time is too low.</param>
internal sealed record StudyForecast(double CoreSeconds, int Timed)
{
    /// <summary>Costs vary a hundredfold between cases, so their mean needs a few dozen.</summary>
    private const int MaxTimed = 24;

    /// <summary>The timed cases run one after another and are thrown away, so they are at most one in so many.</summary>
    private const int MinCasesPerTimed = 100;

    /// <summary>The longest that the user waits for the forecast.</summary>
    private const double MaxSeconds = 3;

    /// <summary>Multiples of this fraction spread evenly over 0 to 1, however few of them are taken.</summary>
    private const double GoldenRatioFraction = 0.6180339887;

    /// <param name="request">It has passed its check.</param>
    public static StudyForecast Of(Network network, StudyRequest request, CancellationToken cancellation)
    {
        // The cases run inline, as they do in the study, so they need a thread with the stack that a piece has.
        var outcome = new Task<StudyForecast>(() => TimeCases(network, request, cancellation));
        new Thread(() => outcome.RunSynchronously(), LocalRound.StackBytes) { IsBackground = true }.Start();
        return outcome.GetAwaiter().GetResult();
    }

    private static StudyForecast TimeCases(Network network, StudyRequest request, CancellationToken cancellation)
    {
        var cases = new StudyCases(network, (StudyRequest)request.WithSeed());
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        stop.CancelAfter(TimeSpan.FromSeconds(MaxSeconds));
        long memory = MemoryLimit.Resolve(request.Memory);
        List<double> seconds = [];
        double unfinishedSeconds = 0;
        int wanted = Math.Min(MaxTimed, cases.Series.Count / MinCasesPerTimed);
        while (seconds.Count <= wanted && !stop.IsCancellationRequested)
        {
            double taken = SecondsOf((int)((seconds.Count + 1) * GoldenRatioFraction % 1 * cases.Series.Count));
            if (stop.IsCancellationRequested)
                unfinishedSeconds = taken;
            else
                seconds.Add(taken);
        }
        cancellation.ThrowIfCancellationRequested();

        // The first case also loads and compiles the code.
        if (seconds.Count > 1)
            seconds.RemoveAt(0);
        return new(cases.Series.Count * (seconds.Sum() + unfinishedSeconds) / Math.Max(1, seconds.Count), seconds.Count);

        double SecondsOf(int number)
        {
            long start = Stopwatch.GetTimestamp();
            var driver = new LocalDriver(1, memory, null, stop.Token) { RunsInline = true };
            try
            {
                cases.Answer(number, new Session(driver, memory, request.Time, stop.Token));
            }
            catch (OperationCanceledException) when (stop.IsCancellationRequested)
            {
                // The time that it has taken so far still counts.
            }
            return Stopwatch.GetElapsedTime(start).TotalSeconds;
        }
    }
}
