namespace Flowrel.Execution;

/// <summary>
/// The measure by which approximate methods share their effort. They count steps, since the clock would make runs differ.
/// </summary>
internal static class WorkSteps
{
    /// <summary>The name in a tally of the steps taken.</summary>
    public const string TallyName = "steps";

    /// <summary>About how many steps a core takes in a second.</summary>
    public const double PerSecond = 1.2e8;

    /// <summary>The step budget of a piece.</summary>
    public const long PerPiece = 12_000_000;

    /// <summary>What any round is taken to cost besides.</summary>
    public const double PerRound = 2e4;

    /// <summary>The time limit of a search that has been given no other end.</summary>
    public const double UsualSeconds = 60;

    public static double Of(Tally tally) => PerRound + tally[TallyName].ToDouble();
}
