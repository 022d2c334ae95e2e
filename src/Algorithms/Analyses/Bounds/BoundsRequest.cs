using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Methods.Refining;
using Flowrel.Numerics;
using static System.FormattableString;

namespace Flowrel;

/// <summary>Asks for proven bounds on the reliability, which tighten for as long as it runs.</summary>
/// <remarks>
/// It stops at the first of <see cref="Gap"/>, <see cref="Threshold"/> and <see cref="Request.Time"/> that is given; with none, when
/// the smaller of R and Q is known to one part in a thousand or after 60 seconds. When it is cancelled, it returns what it has.
/// </remarks>
public sealed record BoundsRequest : Request<BoundsResult>
{
    internal const double UsualRelativeGap = 1e-3;

    /// <summary>Stop when the bounds are no further apart than this.</summary>
    public double? Gap { get; init; }

    /// <summary>Stop when the reliability is proven to be at least this, or to be less.</summary>
    public double? Threshold { get; init; }

    internal override bool PoolsCommodities => true;

    internal override void Check(Network network)
    {
        base.Check(network);
        if (Gap is { } gap && gap is not (>= 0 and <= 1))
            throw new InputException(Invariant($"--gap is {gap}. Give a difference of probabilities from 0 to 1, such as 0.001."));
        if (Threshold is { } threshold && threshold is not (>= 0 and <= 1))
            throw new InputException(Invariant($"--threshold is {threshold}. Give a probability from 0 to 1, such as 0.999."));
        if (BoundsRefinement.Methods.Chosen(Method) == BoundsRefinement.Frontier)
            RequirePlain(network, BoundsRefinement.Frontier, instead: BoundsRefinement.Ssd);
    }

    internal override BoundsResult Answer(Network network, Session session)
    {
        bool usual = Gap is null && Threshold is null && Time is null;
        var goal = new BoundsGoal(Gap, usual ? UsualRelativeGap : null, Threshold);
        var prepared = PreparedNetwork.For(network, this);
        LevelState[] levels = LevelState.All(prepared, DemandLevels.For(prepared, this).Demands);
        BoundsRefinement[] all = [.. levels.Select(level => new BoundsRefinement(level, goal, BoundsRefinement.Methods.Chosen(Method)))];
        RoundEnding ending =
            Refinement.Run(all, usual ? session with { Deadline = WorkSteps.UsualSeconds } : session, () => LevelState.ShareBounds(levels));
        if (ending == RoundEnding.Finished
            && all.FirstOrDefault(one => one.Limit is not null && one.Level.Proven == ReliabilityBounds.Unknown) is { } stuck)
            throw new LimitException(stuck.Limit!);
        return new() { Method = all.MaxBy(one => one.Spent)!.LowerBy, Levels = [.. all.Select(Describe)], Threshold = Threshold };

        BoundsLevel Describe(BoundsRefinement one)
        {
            ReliabilityBounds proven = one.Level.Proven;
            bool? meets = goal.Meets(proven);
            string stoppedBy = one.IsExact ? "exact" : meets is not null ? "threshold" : goal.IsNarrow(proven) ? "gap"
                : Refinement.Cause(one.IsDone ? RoundEnding.OverLimit : ending);
            return new(one.Level.Demand, proven.WorksLow, proven.WorksHigh, proven.FailsLow, proven.FailsHigh, meets, one.LowerBy,
                one.UpperBy, stoppedBy);
        }
    }
}
