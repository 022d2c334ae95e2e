using System.Diagnostics;
using System.Text;
using Flowrel.Coordinator;

namespace Flowrel.Tests;

/// <summary>Assertions for the cluster's tests.</summary>
internal static class Expect
{
    private const int PollMilliseconds = 50;

    /// <summary>It only ends a test that hangs, so it is long enough for a machine under load.</summary>
    private static readonly TimeSpan Timeout = TimeSpan.FromMinutes(5);

    /// <summary>Reads a value until it meets a condition, and returns it.</summary>
    /// <param name="context">Gives more text, such as a log, for the message if it never does.</param>
    public static T Eventually<T>(Func<T> read, Func<T, bool> holds, Func<string>? context = null)
    {
        for (var clock = Stopwatch.StartNew(); ; Thread.Sleep(PollMilliseconds))
        {
            T seen = read();
            if (holds(seen))
                return seen;
            if (clock.Elapsed > Timeout)
                Assert.Fail($"Still {seen}.\n{context?.Invoke()}");
        }
    }

    public static void Eventually(Func<bool> holds, Func<string>? context = null) => Eventually(holds, seen => seen, context);

    /// <summary>Asserts that two results agree in every bit but their time, their counts of work included.</summary>
    public static void Same(Result expected, Result actual) => Assert.Equal(Text(expected), Text(actual));

    public static string Text(Result result) => Encoding.UTF8.GetString(ResultJson.ToBytes(result with { Seconds = 0 }));

    /// <summary>The result of a run without a cluster.</summary>
    public static Result Local(Network network, Request request) =>
        Analysis.RunHere(network, request, null, null, CancellationToken.None);
}
