namespace Flowrel.Execution;

/// <summary>The unit in which methods measure and share their effort: a step takes a few nanoseconds.</summary>
/// <remarks>They count steps and not seconds, because reading the clock would make two runs differ.</remarks>
internal static class WorkSteps
{
    /// <summary>The name in a tally of the steps taken.</summary>
    public const string TallyName = "steps";

    /// <summary>About how many steps a core takes in a second.</summary>
    public const double PerSecond = 1.2e8;

    /// <summary>The budget of a piece. At a tenth of a second, little is lost with a worker and little goes on messages.</summary>
    public const long PerPiece = 12_000_000;

    /// <summary>What starting and ending a round is taken to cost, so that even an empty one counts for something.</summary>
    public const double PerRound = 2e4;

    /// <summary>The time limit of an analysis that has been given no other end.</summary>
    public const double UsualSeconds = 60;

    /// <summary>The steps that a round took.</summary>
    public static double Of(Tally tally) => PerRound + tally[TallyName].ToDouble();
}
