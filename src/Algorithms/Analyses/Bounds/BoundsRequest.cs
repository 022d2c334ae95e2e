using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Methods.Refining;
using Flowrel.Numerics;
using static System.FormattableString;

namespace Flowrel;

/// <summary>Asks for proven bounds on the reliability, which tighten for as long as it runs.</summary>
/// <remarks>
/// It stops at the first of <see cref="Digits"/>, <see cref="Gap"/>, <see cref="Threshold"/> and <see cref="Request.Time"/> that is given;
/// with none, when the smaller of R and Q is known to one part in a thousand or after 60 seconds. When it is cancelled, it returns what
/// it has.
/// </remarks>
public sealed record BoundsRequest : Request<BoundsResult>
{
    /// <summary>Stop when the bounds are no further apart than this.</summary>
    public double? Gap { get; init; }

    /// <summary>Stop when the reliability is proven to be at least this, or to be less.</summary>
    public double? Threshold { get; init; }

    /// <summary>Stop when the smaller of R and Q is proven to this many digits, from 1 to 15.</summary>
    public int? Digits { get; init; }

    internal override bool PoolsCommodities => true;

    internal override MethodTable Methods => BoundsRefinement.Methods;

    internal override void Check(Network network)
    {
        base.Check(network);
        RequestedDigits.Check(Digits);
        if (Gap is { } gap && gap is not (>= 0 and <= 1))
            throw new InputException(Invariant($"--gap is {gap}. Give a difference of probabilities from 0 to 1, such as 0.001."));
        if (Threshold is { } threshold && threshold is not (>= 0 and <= 1))
            throw new InputException(Invariant($"--threshold is {threshold}. Give a probability from 0 to 1, such as 0.999."));
    }

    internal override BoundsResult Answer(Network network, Session session)
    {
        bool hasNoEnd = Digits is null && Gap is null && Threshold is null && Time is null;
        double? relativeGap = Digits is { } digits ? BoundsGoal.OfDigits(digits).RelativeGap : null;
        var goal = new BoundsGoal(Gap, hasNoEnd ? BoundsGoal.UsualRelativeGap : relativeGap, Threshold);
        if (hasNoEnd)
            session = session with { Deadline = WorkSteps.UsualSeconds };
        var prepared = PreparedNetwork.For(network, this);
        LevelState[] levels = prepared.LevelsAt(DemandLevels.For(prepared, this).Demands);
        BoundsRefinement[] refinements = [.. levels.Select(level => new BoundsRefinement(level, goal, Methods.Chosen(Method)))];

        RoundEnding ending = Refinement.Run(refinements, session, () => LevelState.ShareBounds(levels));
        BoundsRefinement? stuck =
            Array.Find(refinements, one => one.LimitMessage is not null && one.Level.Proven == ReliabilityBounds.Unknown);
        if (ending == RoundEnding.Finished && stuck is not null)
            throw new LimitException(stuck.LimitMessage!);
        return new()
        {
            Method = refinements.MaxBy(one => one.Spent)!.LowerBy,
            Levels = [.. refinements.Select(one => Describe(one, goal, ending))],
            Threshold = Threshold,
        };
    }

    private static BoundsLevel Describe(BoundsRefinement refinement, BoundsGoal goal, RoundEnding ending)
    {
        ReliabilityBounds proven = refinement.Answer.Proven;
        return new(
            refinement.Level.Demand, proven.WorksLow, proven.WorksHigh, proven.FailsLow, proven.FailsHigh, goal.Meets(proven),
            refinement.LowerBy, refinement.UpperBy, StoppedBy(refinement, goal, ending))
        {
            Basis = refinement.Answer.Basis,
        };
    }

    private static string StoppedBy(BoundsRefinement refinement, BoundsGoal goal, RoundEnding ending)
    {
        ReliabilityAnswer answer = refinement.Answer;
        if (answer.Basis == Basis.Exact)
            return "exact";
        if (goal.Meets(answer.Proven) is not null)
            return "threshold";
        if (goal.IsNarrow(answer.Proven))
            return "gap";
        return Refinement.Cause(refinement.IsDone ? RoundEnding.OverLimit : ending);
    }
}
