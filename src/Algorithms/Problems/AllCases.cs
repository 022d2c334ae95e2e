using static System.FormattableString;

namespace Flowrel.Problems;

/// <summary>The rules for the methods that need independent links, and so take events by solving every case in turn.</summary>
internal static class AllCases
{
    /// <summary>The most cases for a method that takes them as pieces. Even on a small network they take about a minute.</summary>
    public const int MaxCount = 100_000;

    /// <summary>In how many ways the events that can hit a link can turn out. It is 1 without events, and may be infinite.</summary>
    public static double Count(Problem problem)
    {
        double count = 1;
        foreach (int cause in problem.HasEvents ? EventHits.Hitting(problem) : [])
            count *= Array.FindAll(problem.Events[cause].Distribution(), probability => probability > 0).Length;
        return count;
    }

    public static bool AreFew(Problem problem) => Count(problem) <= MaxCount;

    /// <exception cref="InputException">There are more cases than a method takes. The message names one that carries events.</exception>
    public static void RequireAtMost(int maxCount, Problem problem, string method)
    {
        if (Count(problem) > maxCount)
        {
            throw new InputException(
                Invariant($"--method {method} solves each way in which the events can turn out, and there are more than {maxCount:N0}. ")
                + (problem.IsPlain ? "Use --method pruned." : "Use --method diagram, or `flowrel bounds`."));
        }
    }

    /// <summary>The last defence of code that multiplies the links' own probabilities, which would pass over events.</summary>
    public static void RequireIndependentLinks(this Problem problem)
    {
        if (problem.HasEvents)
            throw new InvalidOperationException("A problem with events has reached code that takes its links to be independent.");
    }
}
