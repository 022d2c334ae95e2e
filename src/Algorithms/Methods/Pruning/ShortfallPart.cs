using Flowrel.Execution;
using Flowrel.Numerics;

namespace Flowrel.Methods.Pruning;

/// <summary>What a pass of the pruned sweep found about the mean shortfall, as a share of the demand.</summary>
/// <param name="Seen">The shortfall that was booked.</param>
/// <param name="Forgotten">The most that the forgotten entries can add to it.</param>
/// <param name="ForgottenFailures">The most that they can add to Q.</param>
/// <param name="Dropped">The probability that the backward pass left out. Those states may fail, and may lack the whole demand.</param>
/// <param name="IsFailureDecided">Whether every possible state fails, or none does.</param>
internal sealed record ShortfallPart(double Seen, double Forgotten, double ForgottenFailures, double Dropped, bool IsFailureDecided = false)
{
    /// <summary>The scale of a first pass. A power system that fails lacks about this share of its load.</summary>
    public const double UsualScale = 1.0 / 16;

    /// <summary>A scale stays within two to this power of 1, so that neither measure is lost from sight.</summary>
    private const int MaxScaleExponent = 60;

    private const string SeenName = "shortfall", ForgottenName = "forgotten shortfall", FailuresName = "forgotten failures";
    private const string DroppedName = "dropped states", DecidedName = "decided", PresentName = "has shortfall";

    /// <summary>The part that <see cref="AddTo"/> wrote at a position, if one did.</summary>
    public static ShortfallPart? Read(Tally tally, int position)
    {
        return Sum(PresentName) == 0
            ? null
            : new(Sum(SeenName), Sum(ForgottenName), Sum(FailuresName), Sum(DroppedName), Sum(DecidedName) > 0);

        double Sum(string name) => tally[name, position].ToDouble();
    }

    public Tally AddTo(Tally tally, int position) => tally
        .Add(PresentName, 1.0, position).Add(SeenName, Seen, position).Add(ForgottenName, Forgotten, position)
        .Add(FailuresName, ForgottenFailures, position).Add(DroppedName, Dropped, position)
        .Add(DecidedName, IsFailureDecided ? 1.0 : 0, position);

    /// <summary>The power of two at which both measures would gain their digits together; null if nothing was seen.</summary>
    public double? SuggestedScale(Chance seen)
    {
        double smaller = IsFailureDecided ? 1 : Math.Min(seen.Works, seen.Fails);
        if (Seen == 0 || smaller == 0)
            return null;
        return Math.ScaleB(1, Math.Clamp(Math.ILogB(Seen) - Math.ILogB(smaller), -MaxScaleExponent, MaxScaleExponent));
    }
}
